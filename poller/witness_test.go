package poller_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/internal/sim/snmpagent"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/poller"
)

// Whichever requests the MIB is away for, the table comes whole or is marked.
func TestAMIBThatDropsOutInMidWalk(t *testing.T) {
	root := smi.MustOID("1.3.6.1.4.1.32473.5")
	beyond := smi.Varbind{OID: smi.MustOID("1.3.6.1.4.1.32473.6.0"), Value: upTime.Value}
	scalars := []smi.Varbind{{OID: root.Append(2, 1, 0), Value: upTime.Value}, {OID: root.Append(2, 4, 0), Value: upTime.Value}}
	tables := []smi.Table{
		{Entry: entry, Columns: table.Columns, Witnesses: []smi.OID{root}},
		{Entry: root.Append(2), Columns: []uint32{1, 2, 3, 4}, Scalars: true, Witnesses: []smi.OID{root}},
	}
	values := []int{3 * 6, 2}
	for name, config := range map[string]poller.Config{
		"GETBULK":           {MaxVarbinds: 8},
		"a row in two":      {MaxVarbinds: 2},
		"SNMPv1":            {Credentials: poller.Credentials{Version: "1"}},
		"one column a time": {MaxVarbinds: 3, AllowUnordered: true},
	} {
		for _, rest := range [][]smi.Varbind{{upTime}, {upTime, beyond}} {
			t.Run(fmt.Sprintf("%s with %d objects left", name, len(rest)), func(t *testing.T) {
				whole := slices.Concat(grid(6, nil), scalars, rest[1:])
				simulated := testrig.NewRouter(t, whole)
				agent := simulated.Source(t, config)
				for i, table := range tables {
					for _, lasts := range []int{1, 2, 1000} {
						for from, struck := 0, true; struck; from++ {
							requests := 0
							simulated.Set(whole)
							// An observer's change takes effect with the next request.
							simulated.SetFaults(snmpagent.Faults{Observe: func(*gosnmp.SnmpPacket) {
								if requests++; requests == from+1 {
									simulated.Set(rest)
								} else if requests == from+1+lasts {
									simulated.Set(whole)
								}
							}})
							session, _ := agent.Open(t.Context())
							session.Read(t.Context(), []smi.Table{system})
							result := session.Read(t.Context(), []smi.Table{table})[0]
							struck = session.Info().Requests > from+1
							session.Close()
							got := countValues(result.Rows, len(table.Columns))
							if result.Err != nil || got != values[i] && !result.Unwitnessed || result.Unwitnessed && !struck {
								t.Fatalf("away for %d requests after %d: %d of %d values, unwitnessed %t, error %v", lasts, from+1, got, values[i], result.Unwitnessed, result.Err)
							}
						}
					}
				}
			})
		}
	}
}

func countValues(rows *smi.Rows, width int) (count int) {
	for row := range rows.Len() {
		for column := range width {
			if rows.Value(row, column).Type != smi.Absent {
				count++
			}
		}
	}
	return count
}

package poller_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gosnmp/gosnmp"
	"go.uber.org/goleak"

	"github.com/pimgate/pimgate/internal/sim/snmpagent"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/snmp/walkfile"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/poller"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m, goleak.IgnoreCurrent()) }

var (
	entry  = smi.MustOID("1.3.6.1.4.1.32473.5.1")
	table  = smi.Table{Name: "exampleTable", Entry: entry, Columns: []uint32{2, 3, 5, 9}}
	upTime = smi.Varbind{OID: smi.MustOID("1.3.6.1.2.1.1.3.0"), Value: smi.Value{Type: smi.TimeTicks, Number: 1}}
	system = smi.Table{Entry: smi.MustOID("1.3.6.1.2.1.1"), Columns: []uint32{1, 3, 5}, Scalars: true}
)

func cell(column, row uint32) smi.Varbind {
	return smi.Varbind{OID: entry.Append(column, row, 1<<31+row), Value: smi.Value{Type: smi.Gauge32, Number: uint64(1000*column + row)}}
}

// grid fills columns 2 to 5 where has says so. Column 4 is never asked for, and 9 never served.
func grid(rows uint32, has func(column, row uint32) bool) []smi.Varbind {
	varbinds := []smi.Varbind{upTime}
	for column := uint32(2); column <= 5; column++ {
		for row := range rows {
			if has == nil || has(column, row) {
				varbinds = append(varbinds, cell(column, row))
			}
		}
	}
	return varbinds
}

func asked(varbinds []smi.Varbind) []smi.Varbind {
	return slices.DeleteFunc(slices.Clone(varbinds), func(vb smi.Varbind) bool {
		rest, inside := vb.OID.Under(entry)
		return !inside || rest[0] == 4
	})
}

// read does as a poll does: the system group, then the table.
func read(ctx context.Context, agent *poller.Agent) (cells []smi.Varbind, requests int, err error) {
	session, err := agent.Open(ctx)
	if err != nil {
		return nil, 0, err
	}
	defer session.Close()
	if err := session.Read(ctx, []smi.Table{system})[0].Err; err != nil {
		return nil, session.Info().Requests, err
	}
	result := session.Read(ctx, []smi.Table{table})[0]
	return cellsOf(table, result.Rows), session.Info().Requests, result.Err
}

func cellsOf(table smi.Table, rows *smi.Rows) (cells []smi.Varbind) {
	for c, column := range table.Columns {
		for row := range rows.Len() {
			if v := rows.Value(row, c); v.Type != smi.Absent {
				cells = append(cells, smi.Varbind{OID: table.Entry.Append(column) + rows.Index(row), Value: v})
			}
		}
	}
	return cells
}

func expectWhole(t *testing.T, agent *poller.Agent, varbinds []smi.Varbind) (requests int) {
	t.Helper()
	got, requests, err := read(t.Context(), agent)
	if want := asked(varbinds); err != nil || !slices.Equal(got, want) {
		t.Fatalf("got %d of %d values, and the error %v", len(got), len(want), err)
	}
	return requests
}

func TestSparseTablesAreReadWhole(t *testing.T) {
	router := testrig.NewRouter(t, nil)
	for seed := range uint64(150) {
		random := rand.New(rand.NewPCG(seed, 0))
		var density [6]float64
		for i := range density {
			density[i] = []float64{0, 0.05, 0.5, 1, 1}[random.IntN(5)]
		}
		varbinds := grid(uint32(random.IntN(40)), func(column, _ uint32) bool { return random.Float64() < density[column] })
		if random.IntN(2) == 0 {
			varbinds = append(varbinds, smi.Varbind{OID: smi.MustOID("1.3.6.1.4.1.32473.6.0"), Value: upTime.Value})
		}
		router.Set(varbinds)
		router.SetFaults(snmpagent.Faults{TruncateAbove: random.IntN(8)})
		config := poller.Config{MaxVarbinds: 1 + random.IntN(50), MaxInFlight: 1 + random.IntN(8), AllowUnordered: seed%5 == 0}
		config.Credentials.Version = []string{"1", "2c", "2c"}[random.IntN(3)]
		agent := router.Source(t, config)
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			expectWhole(t, agent, varbinds)
			expectWhole(t, agent, varbinds) // Now it expects where the table ends.
		})
	}
}

func TestRequestsAreFewSmallAndReadOnly(t *testing.T) {
	varbinds := grid(160, nil)
	for version, kind := range map[string]gosnmp.PDUType{"1": gosnmp.GetNextRequest, "2c": gosnmp.GetBulkRequest} {
		router := testrig.NewRouter(t, varbinds)
		router.SetFaults(snmpagent.Faults{Observe: func(r *gosnmp.SnmpPacket) {
			if r.PDUType != kind && r.PDUType != gosnmp.GetRequest || len(r.Variables)*int(r.MaxRepetitions) > 50 {
				t.Errorf("v%s sent a %s for %d × %d", version, r.PDUType, len(r.Variables), r.MaxRepetitions)
			}
			for _, pdu := range r.Variables {
				if strings.HasPrefix(pdu.Name, "."+entry.String()+".4") {
					t.Errorf("v%s asked for %s", version, pdu.Name)
				}
			}
		}})
		// 480 values are 160 GETNEXTs or ten full GETBULKs, and a few more find the ends.
		limit := map[string]int{"1": 168, "2c": 13}[version]
		agent := router.Source(t, poller.Config{Credentials: poller.Credentials{Version: version}})
		// The first poll also tests the table's end, or that GETBULK skips no row.
		for _, limit := range []int{limit + 2, limit} {
			before := router.Requests()
			if got := expectWhole(t, agent, varbinds); got > limit || got != router.Requests()-before {
				t.Errorf("v%s counted %d requests and sent %d, want at most %d", version, got, router.Requests()-before, limit)
			}
		}
	}
}

func TestFaultsThatAreSurvived(t *testing.T) {
	broken := smi.Varbind{OID: smi.MustOID("1.3.6.1.4.1.32473.7.0"), Value: upTime.Value}
	dense := append(grid(60, nil), cell(9, 0), smi.Varbind{OID: smi.MustOID("1.3.6.1.4.1.32473.6.0"), Value: upTime.Value}, broken)
	quick := poller.Config{Timeout: 30 * time.Millisecond, Attempts: 12}
	for name, c := range map[string]struct {
		faults snmpagent.Faults
		config poller.Config
	}{
		"loss":                  {snmpagent.Faults{Loss: 0.3, Seed: 1}, quick},
		"delay":                 {snmpagent.Faults{Delay: 20 * time.Millisecond}, poller.Config{}},
		"duplicates":            {snmpagent.Faults{Duplicate: 1}, poller.Config{}},
		"late replies":          {snmpagent.Faults{Late: 0.5, LateBy: 45 * time.Millisecond, Duplicate: 0.5, Seed: 2}, quick},
		"truncation":            {snmpagent.Faults{TruncateAbove: 2}, poller.Config{}},
		"tooBig":                {snmpagent.Faults{TooBigAbove: 1}, poller.Config{}},
		"genErr past the table": {snmpagent.Faults{Status: gosnmp.GenErr, StatusUnder: broken.OID}, poller.Config{}},
		"another source":        {snmpagent.Faults{OtherSource: true}, poller.Config{AllowOtherSource: true}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			router := testrig.NewRouter(t, dense)
			router.SetFaults(c.faults)
			expectWhole(t, router.Source(t, c.config), dense)
		})
	}
}

func TestTheSizeThatWorkedIsRemembered(t *testing.T) {
	varbinds := grid(60, nil)
	for name, faults := range map[string]snmpagent.Faults{"tooBig": {TooBigAbove: 15}, "dropped": {DropAbove: 15}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			router := testrig.NewRouter(t, varbinds)
			router.SetFaults(faults)
			agent := router.Source(t, poller.Config{Timeout: 100 * time.Millisecond})
			expectWhole(t, agent, varbinds)
			var largest atomic.Int64
			router.SetFaults(snmpagent.Faults{Observe: func(r *gosnmp.SnmpPacket) {
				largest.Store(max(largest.Load(), int64(len(r.Variables))*int64(r.MaxRepetitions)))
			}})
			if expectWhole(t, agent, varbinds); largest.Load() > 15 {
				t.Errorf("the second poll asked for %d values", largest.Load())
			}
			for range 200 {
				expectWhole(t, agent, varbinds)
			}
			if largest.Load() < 45 {
				t.Errorf("long after the fault ended it asks for only %d values", largest.Load())
			}
		})
	}
}

func TestFaultsThatFailTheTable(t *testing.T) {
	middle, earlier := cell(3, 30).OID, cell(3, 10).OID
	impatient := poller.Config{Timeout: 100 * time.Millisecond, Attempts: 2, MaxVarbinds: 4}
	for name, c := range map[string]struct {
		faults  snmpagent.Faults
		config  poller.Config
		cause   smi.Cause
		message string
	}{
		"genErr":              {snmpagent.Faults{Status: gosnmp.GenErr, StatusUnder: middle}, poller.Config{}, smi.CauseAgentError, "genErr"},
		"endless tooBig":      {snmpagent.Faults{Status: gosnmp.TooBig, StatusUnder: middle}, poller.Config{}, smi.CauseAgentError, "tooBig"},
		"authorizationError":  {snmpagent.Faults{Status: gosnmp.AuthorizationError, StatusUnder: middle}, poller.Config{}, smi.CauseCredentials, "authorizationError"},
		"noSuchName on v2c":   {snmpagent.Faults{Status: gosnmp.NoSuchName, StatusUnder: middle}, poller.Config{}, smi.CauseAgentError, "NoSuchName"},
		"silence":             {snmpagent.Faults{SilentUnder: middle}, impatient, smi.CauseTimeout, "no answer"},
		"going backwards":     {snmpagent.Faults{Jumps: map[smi.OID]smi.OID{middle: earlier}}, poller.Config{}, smi.CauseBadReply, "allow_unordered"},
		"standing still":      {snmpagent.Faults{Jumps: map[smi.OID]smi.OID{middle: middle}}, poller.Config{}, smi.CauseBadReply, "not increasing"},
		"leaving backwards":   {snmpagent.Faults{Jumps: map[smi.OID]smi.OID{middle: upTime.OID}}, poller.Config{}, smi.CauseBadReply, "not increasing"},
		"a tolerated loop":    {snmpagent.Faults{Jumps: map[smi.OID]smi.OID{middle: earlier}}, poller.Config{AllowUnordered: true}, smi.CauseBadReply, "loop"},
		"too many rows":       {snmpagent.Faults{}, poller.Config{MaxRows: 59}, smi.CauseLimit, "more than 59 rows"},
		"too many, unordered": {snmpagent.Faults{}, poller.Config{MaxRows: 59, AllowUnordered: true}, smi.CauseLimit, "max_rows"},
		"another source":      {snmpagent.Faults{OtherSource: true}, impatient, smi.CauseTimeout, "no answer"},
		"request ID 0":        {snmpagent.Faults{ZeroRequestID: true}, poller.Config{}, smi.CauseBadReply, "request ID 0"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			router := testrig.NewRouter(t, grid(60, nil))
			router.SetFaults(c.faults)
			cells, _, err := read(t.Context(), router.Source(t, c.config))
			if err == nil || len(cells) > 0 || smi.CauseOf(err) != c.cause || !strings.Contains(err.Error(), c.message) {
				t.Errorf("got %d values and %v (%s), want none and %q (%s)", len(cells), err, smi.CauseOf(err), c.message, c.cause)
			}
		})
	}
	expectWhole(t, testrig.NewRouter(t, grid(60, nil)).Source(t, poller.Config{MaxRows: 60}), grid(60, nil))
}

func TestUnorderedRowsCanBeTolerated(t *testing.T) {
	varbinds := grid(5, nil)
	router := testrig.NewRouter(t, varbinds)
	jump := func(from, to uint32) (smi.OID, smi.OID) { return cell(3, from).OID, cell(3, to).OID }
	jumps := map[smi.OID]smi.OID{}
	for _, pair := range [][2]uint32{{0, 3}, {3, 1}, {2, 4}} { // 0, 3, 1, 2, 4
		from, to := jump(pair[0], pair[1])
		jumps[from] = to
	}
	router.SetFaults(snmpagent.Faults{Jumps: jumps})
	expectWhole(t, router.Source(t, poller.Config{AllowUnordered: true, MaxVarbinds: 2}), varbinds)
}

func TestRowsThatStayAreNeverMissedOrTorn(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	agent, err := snmpagent.Listen("127.0.0.1:0", func(string) []smi.Varbind {
		present := random.Uint64() // Odd rows come and go between any two requests.
		return grid(64, func(_, row uint32) bool { return row%2 == 0 || present>>row&1 == 1 })
	})
	if err != nil {
		t.Fatal(err)
	}
	defer agent.Close()
	source, err := poller.NewAgent(poller.Config{Address: agent.Addr(), Credentials: poller.Credentials{Community: "x"}, MaxVarbinds: 12})
	if err != nil {
		t.Fatal(err)
	}
	for range 20 {
		cells, _, err := read(t.Context(), source)
		if err != nil {
			t.Fatal(err)
		}
		var columns [64]int
		for _, vb := range cells {
			columns[vb.Value.Number%1000]++
		}
		for row, count := range columns {
			if count != 3 && (row%2 == 0 || count != 0) {
				t.Fatalf("row %d has %d of its 3 values", row, count)
			}
		}
	}
}

func TestADeadRouterCostsOneRoundOfRetries(t *testing.T) {
	router := testrig.NewRouter(t, nil)
	session, err := router.Source(t, poller.Config{Timeout: 20 * time.Millisecond, MaxInFlight: 1}).Open(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer session.Close()
	for _, result := range session.Read(t.Context(), []smi.Table{system, table, table, table}) {
		if text := fmt.Sprint(result.Err); !strings.Contains(text, "community is wrong") || strings.Contains(text, testrig.Community) {
			t.Errorf("got %v", result.Err)
		}
	}
	if got := session.Info().Requests; got != 3 {
		t.Errorf("%d requests", got)
	}
	closed, err := poller.NewAgent(poller.Config{Address: testenv.FreeAddress(t, "udp"), Credentials: poller.Credentials{Community: "x"}})
	if err != nil {
		t.Fatal(err)
	}
	if _, _, err := read(t.Context(), closed); smi.CauseOf(err) != smi.CauseUnreachable {
		t.Errorf("a closed port gave %v", err)
	}
}

func TestCancellingInterruptsARead(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	router := testrig.NewRouter(t, grid(1, nil))
	router.SetFaults(snmpagent.Faults{Loss: 1, Observe: func(*gosnmp.SnmpPacket) { cancel() }})
	if _, _, err := read(ctx, router.Source(t, poller.Config{Timeout: time.Hour})); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestInstancesShareOneBudget(t *testing.T) {
	const delay, perSecond = 5 * time.Millisecond, 200
	for name, c := range map[string]struct {
		config poller.Config
		gap    time.Duration
	}{
		"in flight":  {poller.Config{MaxInFlight: 2}, delay / 2},
		"per second": {poller.Config{MaxInFlight: 16, MaxRate: perSecond}, time.Second / perSecond},
	} {
		router := testrig.NewRouter(t, grid(100, nil))
		router.SetFaults(snmpagent.Faults{Delay: delay})
		agent, started := router.Source(t, c.config), time.Now()
		var polls sync.WaitGroup
		for range 8 {
			instance, err := agent.Instance(poller.Credentials{Community: testrig.Community})
			if err != nil {
				t.Fatal(err)
			}
			polls.Go(func() {
				if _, _, err := read(t.Context(), instance); err != nil {
					t.Error(err)
				}
			})
		}
		polls.Wait()
		// A lower bound, which no slow machine can break.
		if least := time.Duration(router.Requests()-1) * c.gap; time.Since(started) < least {
			t.Errorf("%s: %d requests took %s, less than the limit allows (%s)", name, router.Requests(), time.Since(started), least)
		}
	}
}

func TestIPv6(t *testing.T) {
	agent, err := snmpagent.Listen("[::1]:0", snmpagent.Fixed("x", grid(3, nil)))
	if err != nil {
		testenv.Missing(t, "IPv6 on loopback")
	}
	defer agent.Close()
	source, err := poller.NewAgent(poller.Config{Address: agent.Addr(), Credentials: poller.Credentials{Community: "x"}})
	if err != nil {
		t.Fatal(err)
	}
	expectWhole(t, source, grid(3, nil))
}

func TestAddresses(t *testing.T) {
	for address, valid := range map[string]bool{
		"r1": true, "r1.example:1161": true, "::1": true, "[::1]": true, "[fe80::1%eth0]:161": true, "192.0.2.1": true,
		"": false, "r1:": false, "r1:0": false, "r1:99999": false, "udp://r1": false, "r 1": false, ":161": false,
	} {
		if _, err := poller.NewAgent(poller.Config{Address: address, Credentials: poller.Credentials{Community: "x"}}); (err == nil) != valid {
			t.Errorf("%q gave %v", address, err)
		}
	}
}

func TestSecretsCannotBePrinted(t *testing.T) {
	config := poller.Config{Address: "r1", Credentials: poller.Credentials{Community: "hunter2"}}
	agent, err := poller.NewAgent(config)
	if err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	fmt.Fprintf(&out, "%v %+v %#v %s %q %x %+v", config, config, config, config.Credentials.Community, config.Credentials.Community, config.Credentials.Community, agent)
	if err := json.NewEncoder(&out).Encode(config); err != nil {
		t.Fatal(err)
	}
	slog.New(slog.NewTextHandler(&out, nil)).Info("", "config", config, "community", config.Credentials.Community)
	slog.New(slog.NewJSONHandler(&out, nil)).Info("", "config", config, "community", config.Credentials.Community)
	if text := out.String(); strings.Contains(text, "hunter2") || strings.Contains(text, fmt.Sprintf("%x", "hunter2")) {
		t.Error(text)
	}
}

func TestARecordingReplaysWhatWasRead(t *testing.T) {
	varbinds := grid(10, nil)
	recorder := &walkfile.Recorder{Source: testrig.NewRouter(t, varbinds).Source(t, poller.Config{})}
	session, err := recorder.Open(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer session.Close()
	session.Read(t.Context(), []smi.Table{table, table})
	var saved strings.Builder
	if err := recorder.Save(&saved); err != nil || !slices.Equal(testrig.Varbinds(t, saved.String()), asked(varbinds)) {
		t.Errorf("%v\n%s", err, &saved)
	}
}

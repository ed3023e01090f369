package poller_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/internal/sim/snmpagent"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/snmp/usm"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/poller"
)

// nextObject follows the table.
var nextObject = smi.Varbind{OID: smi.MustOID("1.3.6.1.4.1.32473.6.0"), Value: upTime.Value}

var v3User = poller.Credentials{
	Username: testrig.Community, AuthProtocol: "SHA", AuthPassword: "auth-secret", PrivProtocol: "AES", PrivPassword: "priv-secret",
}

func newEngine() *snmpagent.Engine {
	return &snmpagent.Engine{ID: "engine", Boots: 7, Time: 100_000, User: usm.User{
		Name: testrig.Community, AuthProtocol: "SHA", AuthPassword: "auth-secret", PrivProtocol: "AES", PrivPassword: "priv-secret",
	}}
}

// quirks are the faults that leave every table readable.
var quirks = map[string]func(f *snmpagent.Faults){
	"ends in noSuchName":      func(f *snmpagent.Faults) { f.End = snmpagent.EndNoSuchName },
	"ends in noSuchObject":    func(f *snmpagent.Faults) { f.End = snmpagent.EndNoSuchObject },
	"ends in an empty reply":  func(f *snmpagent.Faults) { f.End = snmpagent.EndEmpty },
	"wraps":                   func(f *snmpagent.Faults) { f.End = snmpagent.EndWrap },
	"trailing bytes":          func(f *snmpagent.Faults) { f.Trailing = 3 },
	"extra repetitions":       func(f *snmpagent.Faults) { f.ExtraRepetitions = 2 },
	"no error-index":          func(f *snmpagent.Faults) { f.NoErrorIndex = true },
	"ignores GETBULK":         func(f *snmpagent.Faults) { f.NoBulk = true },
	"refuses GETBULK":         func(f *snmpagent.Faults) { f.BulkStatus = gosnmp.GenErr },
	"needs an existing row":   func(f *snmpagent.Faults) { f.ExactNext = []smi.OID{entry} },
	"skips rows":              func(f *snmpagent.Faults) { f.SkipAbove = 4 },
	"cuts replies":            func(f *snmpagent.Faults) { f.TruncateAbove = 7 },
	"tooBig":                  func(f *snmpagent.Faults) { f.TooBigAbove = 9 },
	"drops large replies":     func(f *snmpagent.Faults) { f.DropAbove = 2 },
	"duplicates":              func(f *snmpagent.Faults) { f.Duplicate = 1 },
	"late replies":            func(f *snmpagent.Faults) { f.Late, f.LateBy = 0.2, 3*time.Second },
	"loss":                    func(f *snmpagent.Faults) { f.Loss = 0.1 },
	"stalls":                  func(f *snmpagent.Faults) { f.StallAt, f.StallFor = entry, 14*time.Second },
	"genErr on sysName":       func(f *snmpagent.Faults) { f.Status, f.StatusUnder = gosnmp.GenErr, system.Entry.Append(5) },
	"a bad value, not wanted": func(f *snmpagent.Faults) { f.Undecodable = entry.Append(4) },
	"discovery in two steps":  func(f *snmpagent.Faults) { f.Engine.HideTime = true },
	"unsigned reports":        func(f *snmpagent.Faults) { f.Engine.HideTime, f.Engine.UnsignedReports = true, true },
	"discovery by user":       func(f *snmpagent.Faults) { f.Engine.DiscoveryByUnknownUser = true },
	"a short engine ID":       func(f *snmpagent.Faults) { f.Engine.ID = "\xffB" },
}

func expectQuirksSurvived(t *testing.T, seed uint64, version string, names []string) {
	t.Helper()
	random := rand.New(rand.NewPCG(seed, 1))
	faults, config := snmpagent.Faults{Seed: seed, Engine: newEngine()}, poller.Config{Attempts: 5, AllowUnordered: seed%7 == 6}
	for _, name := range names {
		quirks[name](&faults)
	}
	density := [6]float64{2: 1, 3: []float64{0.1, 0.5}[seed%2], 4: 1, 5: []float64{0.3, 1}[seed/2%2]}
	varbinds := grid(uint32(random.IntN(45)), func(column, _ uint32) bool { return random.Float64() < density[column] })
	if seed%3 == 2 {
		varbinds = append(varbinds, smi.Varbind{OID: nextObject.OID, Value: smi.Value{Type: smi.Opaque}})
	}
	if config.Credentials = v3User; version != "3" {
		faults.Engine, config.Credentials = nil, poller.Credentials{Version: version}
	} else {
		faults.Undecodable = ""
	}
	t.Run(fmt.Sprintf("seed %d v%s %q", seed, version, names), func(t *testing.T) {
		onBench(t, varbinds, faults, config, func(b *bench) {
			b.expectWhole()
			b.expectWhole()
		})
	})
}

func TestQuirksAloneAndCombined(t *testing.T) {
	names, versions := slices.Sorted(maps.Keys(quirks)), []string{"1", "2c", "3"}
	for _, name := range names {
		for seed := range uint64(9) {
			expectQuirksSurvived(t, seed, versions[seed/3], []string{name})
		}
	}
	for seed := range uint64(*combinations) * 10 {
		random := rand.New(rand.NewPCG(seed, 0))
		chosen := slices.DeleteFunc(slices.Clone(names), func(string) bool { return random.IntN(4) > 0 })
		expectQuirksSurvived(t, seed, versions[random.IntN(3)], chosen)
	}
}

func TestSkipsAreFoundWhenTheTestForThemIsTooBig(t *testing.T) {
	faults := snmpagent.Faults{SkipAbove: 4, ExtraRepetitions: 2, TooBigAbove: 9}
	onBench(t, grid(30, nil), faults, poller.Config{MaxVarbinds: 6, AllowUnordered: true}, func(b *bench) { b.expectWhole() })
}

func TestABrokenObjectNextToAColumnIsNotItsFailure(t *testing.T) {
	for _, broken := range []smi.OID{entry.Append(4), nextObject.OID} {
		for _, version := range []string{"1", "2c"} {
			faults := snmpagent.Faults{Status: gosnmp.GenErr, StatusUnder: broken}
			onBench(t, append(grid(20, nil), nextObject), faults, poller.Config{Credentials: poller.Credentials{Version: version}}, func(b *bench) { b.expectWhole() })
		}
	}
}

func TestAColumnIsNeverCutShort(t *testing.T) {
	for _, column := range []uint32{2, 3, 5} {
		for _, row := range []uint32{1, 12, 18} {
			at, before := cell(column, row).OID, cell(column, row-1).OID
			for name, c := range map[string]struct {
				faults snmpagent.Faults
				names  smi.OID
			}{
				"genErr":      {snmpagent.Faults{Status: gosnmp.GenErr, StatusUnder: at}, before},
				"noSuchName":  {snmpagent.Faults{Status: gosnmp.NoSuchName, StatusUnder: at}, before},
				"wrap":        {snmpagent.Faults{Jumps: map[smi.OID]smi.OID{before: upTime.OID}}, before},
				"end of MIB":  {snmpagent.Faults{Jumps: map[smi.OID]smi.OID{before: nextObject.OID}}, before},
				"all fails":   {snmpagent.Faults{Status: gosnmp.GenErr, StatusUnder: entry}, entry},
				"undecodable": {snmpagent.Faults{Undecodable: at}, at},
			} {
				for _, version := range []string{"1", "2c"} {
					onBench(t, grid(20, nil), c.faults, poller.Config{Credentials: poller.Credentials{Version: version}}, func(b *bench) {
						if cells, _, err := read(b.ctx, b.agent); len(cells) > 0 || !strings.Contains(fmt.Sprint(err), c.names.String()) {
							b.t.Errorf("v%s, %s at %s: got %d values and %v", version, name, at, len(cells), err)
						}
					})
				}
			}
		}
	}
}

func TestAHoleInAColumnGetsAWarning(t *testing.T) {
	hole := cell(3, 5)
	onBench(t, grid(20, nil), snmpagent.Faults{EndOfMIBAt: hole.OID}, poller.Config{}, func(b *bench) {
		b.holds = slices.DeleteFunc(grid(20, nil), func(vb smi.Varbind) bool { return vb == hole })
		b.expectWhole()
		if _, warnings := b.readOne(table); len(warnings) != 1 || !strings.Contains(warnings[0], hole.OID.String()) {
			b.t.Errorf("got the warnings %q", warnings)
		}
	})
}

func (b *bench) readOne(table smi.Table) (smi.Result, []string) {
	session, err := b.agent.Open(b.ctx)
	if err != nil {
		b.t.Fatal(err)
	}
	defer session.Close()
	return session.Read(b.ctx, []smi.Table{table})[0], session.Info().Warnings
}

func TestABrokenSystemObjectKeepsItsLastValue(t *testing.T) {
	name := smi.Varbind{OID: system.Entry.Append(5, 0), Value: smi.Value{Type: smi.OctetString, Bytes: "r1"}}
	for _, faults := range []snmpagent.Faults{{Status: gosnmp.GenErr, StatusUnder: name.OID}, {Undecodable: name.OID}} {
		onBench(t, []smi.Varbind{upTime, name}, snmpagent.Faults{}, poller.Config{}, func(b *bench) {
			b.readOne(system)
			b.SetFaults(faults)
			for range 2 {
				if got, warnings := b.readOne(system); got.Err != nil || got.Rows.Value(0, 2) != name.Value || len(warnings) != 1 || !strings.Contains(warnings[0], "sysName.0") {
					b.t.Errorf("got %v and the warnings %q", got.Err, warnings)
				}
			}
			b.SetFaults(snmpagent.Faults{Status: gosnmp.GenErr, StatusUnder: upTime.OID})
			b.expectError(smi.CauseAgentError, "sysUpTime.0")
		})
	}
}

func TestABrokenScalarFailsAnyOtherGroup(t *testing.T) {
	scalars := smi.Table{Entry: entry, Columns: []uint32{1, 2}, Scalars: true}
	varbinds := []smi.Varbind{{OID: entry.Append(1, 0), Value: upTime.Value}, {OID: entry.Append(2, 0), Value: upTime.Value}}
	onBench(t, varbinds, snmpagent.Faults{Status: gosnmp.GenErr, StatusUnder: varbinds[1].OID}, poller.Config{}, func(b *bench) {
		if got, _ := b.readOne(scalars); !strings.Contains(fmt.Sprint(got.Err), varbinds[1].OID.String()) {
			b.t.Errorf("got %v", got.Err)
		}
	})
}

func TestATableThatVanishesInMidWalkIsNotCutShort(t *testing.T) {
	for _, config := range []poller.Config{{}, {Credentials: poller.Credentials{Version: "1"}}, {AllowUnordered: true}} {
		faults := snmpagent.Faults{Vanish: entry, VanishAt: entry, VanishFor: time.Minute, Delay: time.Second}
		onBench(t, append(grid(60, nil), nextObject), faults, config, func(b *bench) {
			b.expectError(smi.CauseAgentError, "vanished")
			if faults.VanishFor = time.Second / 2; !config.AllowUnordered {
				b.SetFaults(faults)
				b.expectWhole()
			}
		})
	}
}

func TestAWalkGoesOnWhenItsRowIsDeleted(t *testing.T) {
	for _, version := range []string{"1", "2c"} {
		for _, deleted := range []uint32{1, 5} {
			onBench(t, append(grid(60, nil), nextObject), snmpagent.Faults{}, poller.Config{Credentials: poller.Credentials{Version: version}}, func(b *bench) {
				// The first GETBULK has 12 rows of the four columns, so row 11 is where the walk goes on from.
				fewer := append(grid(60, func(_, row uint32) bool { return row > 11 || row+deleted <= 11 }), nextObject)
				b.SetFaults(snmpagent.Faults{ExactNext: []smi.OID{entry}, Observe: func(r *gosnmp.SnmpPacket) {
					from := map[string]smi.OID{"1": cell(2, 10).OID, "2c": entry.Append(2)}[version]
					if r.Variables[0].Name == "."+from.String() && r.MaxRepetitions != 1 {
						b.Set(fewer)
					}
				}})
				b.expectWhole()
			})
		}
	}
}

func TestV3ErrorsNameTheCause(t *testing.T) {
	for _, c := range []struct {
		change  func(e *snmpagent.Engine)
		cause   smi.Cause
		message string
	}{
		{func(e *snmpagent.Engine) { e.User.PrivPassword = "other-secret" }, smi.CauseCredentials, "wrong privacy password"},
		{func(e *snmpagent.Engine) { e.User.Name = "other" }, smi.CauseTimeout, "SNMPv3 off"},
		{func(e *snmpagent.Engine) { e.Context = "blue" }, smi.CauseCredentials, "needs an SNMPv3 context"},
		{func(e *snmpagent.Engine) { e.User.AuthPassword = "other-secret" }, smi.CauseBadReply, "not signed"},
		{func(e *snmpagent.Engine) { e.UnsignedReplies = true }, smi.CauseBadReply, "not signed"},
	} {
		for variant := range 4 {
			engine := newEngine()
			engine.HideTime, engine.DiscoveryByUnknownUser = variant&1 != 0, variant&2 != 0
			c.change(engine)
			onBench(t, grid(3, nil), snmpagent.Faults{Engine: engine, Duplicate: 1}, poller.Config{Credentials: v3User}, func(b *bench) { b.expectError(c.cause, c.message) })
		}
	}
}

func TestV3FollowsARestartInMidPoll(t *testing.T) {
	onBench(t, grid(60, nil), snmpagent.Faults{}, poller.Config{Credentials: v3User}, func(b *bench) {
		restarted := newEngine()
		restarted.Boots, restarted.Time = 8, 1
		b.SetFaults(snmpagent.Faults{Engine: newEngine(), Observe: func(r *gosnmp.SnmpPacket) {
			if r.PDUType == gosnmp.GetBulkRequest {
				b.SetFaults(snmpagent.Faults{Engine: restarted})
			}
		}})
		if _, took := b.expectWhole(); took > 0 {
			b.t.Errorf("it took %s", took)
		}
	})
}

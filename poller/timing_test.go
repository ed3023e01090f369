package poller_test

import (
	"context"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/internal/sim/snmpagent"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/snmp/transport"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/poller"
)

// bench is a router in memory and its poller, on a simulated clock.
type bench struct {
	*testrig.Router
	t     *testing.T
	ctx   context.Context
	agent *poller.Agent
	holds []smi.Varbind
}

func onBench(t *testing.T, varbinds []smi.Varbind, faults snmpagent.Faults, config poller.Config, test func(b *bench)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		router := testrig.NewRouterInMemory(t, varbinds)
		router.SetFaults(faults)
		if config.Address == "" {
			config.Address = router.Addr()
		}
		if config.Credentials.Username == "" {
			config.Credentials.Community = testrig.Community
		}
		agent, err := poller.NewAgent(config)
		if err != nil {
			t.Fatal(err)
		}
		test(&bench{router, t, router.Context(t.Context()), agent, varbinds})
	})
}

func (b *bench) expectWhole() (requests int, took time.Duration) {
	b.t.Helper()
	started := time.Now()
	got, requests, err := read(b.ctx, b.agent)
	if want := asked(b.holds); err != nil || !slices.Equal(got, want) {
		b.t.Fatalf("got %d of %d values, and the error %v", len(got), len(want), err)
	}
	return requests, time.Since(started)
}

// expectError also fails if the community is blamed and that is not the message.
func (b *bench) expectError(cause smi.Cause, message string) (took time.Duration) {
	b.t.Helper()
	started := time.Now()
	cells, _, err := read(b.ctx, b.agent)
	if text := fmt.Sprint(err); err == nil || len(cells) > 0 || smi.CauseOf(err) != cause || !strings.Contains(text, message) ||
		strings.Contains(text, "community") != strings.Contains(message, "community") {
		b.t.Fatalf("got %d values and %v (%s), want none and %q (%s)", len(cells), err, smi.CauseOf(err), message, cause)
	}
	return time.Since(started)
}

func TestADeadRouterFailsAfterItsTimeouts(t *testing.T) {
	onBench(t, grid(30, nil), snmpagent.Faults{Delay: time.Second}, poller.Config{}, func(b *bench) {
		b.expectWhole()
		b.Set(nil)
		if took := b.expectError(smi.CauseTimeout, "community is wrong"); took != 6*time.Second {
			b.t.Errorf("it took %s, want 3 × 2s", took)
		}
	})
}

func TestASlowTableIsWaitedFor(t *testing.T) {
	for name, faults := range map[string]snmpagent.Faults{
		"the whole agent stalls":    {StallAt: entry, StallFor: 22 * time.Second},
		"each request is slow":      {SlowUnder: entry, SlowBy: 22 * time.Second},
		"a little past the limit":   {SlowUnder: entry, SlowBy: 7 * time.Second},
		"slow, and with no GETBULK": {StallAt: entry, StallFor: 14 * time.Second, NoBulk: true},
	} {
		t.Run(name, func(t *testing.T) {
			onBench(t, grid(30, nil), faults, poller.Config{}, func(b *bench) {
				b.expectWhole()
				if faults.NoBulk {
					return
				}
				b.SetFaults(faults)
				slow, _ := b.expectWhole()
				b.SetFaults(snmpagent.Faults{})
				if quick, _ := b.expectWhole(); slow != quick || quick > 4 {
					b.t.Errorf("a table known to be slow took %d requests, and %d once it was quick", slow, quick)
				}
				// It is no longer thought slow, so a lost packet is soon sent again.
				b.dropNextBulk()
				if _, took := b.expectWhole(); took != 2*time.Second {
					b.t.Errorf("a lost packet cost %s", took)
				}
			})
		})
	}
}

func (b *bench) dropNextBulk() {
	b.SetFaults(snmpagent.Faults{NoBulk: true, Observe: func(r *gosnmp.SnmpPacket) {
		if r.PDUType == gosnmp.GetBulkRequest {
			b.SetFaults(snmpagent.Faults{})
		}
	}})
}

func TestATableThatOutlastsThePatienceGetsMoreNextTime(t *testing.T) {
	for message, faults := range map[string]snmpagent.Faults{
		"in 24s, though it had just answered":      {StallAt: entry, StallFor: 40 * time.Second},
		"in 24s, though it answers other requests": {SlowUnder: entry, SlowBy: 40 * time.Second},
	} {
		onBench(t, grid(3, nil), faults, poller.Config{}, func(b *bench) {
			b.expectError(smi.CauseTimeout, message)
			time.Sleep(time.Minute)
			b.SetFaults(faults)
			b.expectWhole()
		})
	}
}

func TestNoBulkIsRememberedAndTestedAgain(t *testing.T) {
	for name, faults := range map[string]snmpagent.Faults{"ignored": {NoBulk: true}, "refused": {BulkStatus: gosnmp.GenErr}} {
		t.Run(name, func(t *testing.T) {
			onBench(t, grid(4, nil), faults, poller.Config{}, func(b *bench) {
				var sawBulk atomic.Bool
				faults.Observe = func(r *gosnmp.SnmpPacket) {
					if r.PDUType == gosnmp.GetBulkRequest {
						sawBulk.Store(true)
					}
				}
				b.SetFaults(faults)
				tests, waited := 0, time.Duration(0)
				for range 200 {
					_, took := b.expectWhole()
					if waited += took; sawBulk.Swap(false) {
						tests++
					}
				}
				if tests < 3 || tests > 10 || waited > time.Minute {
					b.t.Errorf("%d of 200 polls tried GETBULK, and waited %s for it", tests, waited)
				}
				b.SetFaults(snmpagent.Faults{})
				for range 65 {
					b.expectWhole()
				}
				if requests, _ := b.expectWhole(); requests > 2 {
					b.t.Errorf("long after GETBULK began to work, a poll takes %d requests", requests)
				}
			})
		})
	}
}

func TestAnOutageLeavesNoHabit(t *testing.T) {
	for outage := time.Second; outage < 30*time.Second; outage += 2 * time.Second {
		onBench(t, grid(100, nil), snmpagent.Faults{}, poller.Config{}, func(b *bench) {
			b.expectWhole()
			usual, _ := b.expectWhole()
			b.SetFaults(snmpagent.Faults{NoBulk: true, Observe: func(r *gosnmp.SnmpPacket) {
				if r.PDUType == gosnmp.GetBulkRequest {
					b.SetFaults(snmpagent.Faults{Loss: 1})
					time.AfterFunc(outage, func() { b.SetFaults(snmpagent.Faults{}) })
				}
			}})
			if _, _, err := read(b.ctx, b.agent); err != nil && outage < 18*time.Second {
				b.t.Errorf("an outage of %s gave %v", outage, err)
			}
			time.Sleep(time.Minute)
			if requests, _ := b.expectWhole(); requests != usual {
				b.t.Errorf("after an outage of %s a poll takes %d requests, not %d", outage, requests, usual)
			}
		})
	}
}

func TestANameWithSeveralAddresses(t *testing.T) {
	six, four, other := netip.MustParseAddr("2001:db8::1"), netip.MustParseAddr("192.0.2.1"), netip.MustParseAddr("192.0.2.2")
	onBench(t, grid(30, nil), snmpagent.Faults{}, poller.Config{Address: "r1.example"}, func(b *bench) {
		for _, answering := range []netip.Addr{four, six, other} {
			b.ctx = transport.With(b.t.Context(), snmpagent.Network{
				Names: map[string][]netip.Addr{"r1.example": {six, four, other}}, Agents: map[netip.Addr]*snmpagent.Agent{answering: b.Agent},
			})
			if _, took := b.expectWhole(); took > time.Second {
				b.t.Errorf("finding %s took %s", answering, took)
			}
			before := b.Requests()
			if requests, took := b.expectWhole(); took > 0 || requests != b.Requests()-before {
				b.t.Errorf("%s was not remembered: %d requests took %s", answering, requests, took)
			}
		}
		b.Set(nil)
		if took := b.expectError(smi.CauseTimeout, "community is wrong"); took > 7*time.Second {
			b.t.Errorf("a dead router took %s", took)
		}
		b.ctx = transport.With(b.t.Context(), snmpagent.Network{})
		b.expectError(smi.CauseUnreachable, "no such host")
	})
}

package scheduler

import (
	"fmt"
	"log/slog"
	"net/netip"
	"runtime"
	"strings"
	"testing"
	"testing/synctest"
	"time"
	"weak"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/pimgate/pimgate/internal/base/panics"
	"github.com/pimgate/pimgate/internal/fleet/events"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/service/config"
	"github.com/pimgate/pimgate/internal/service/trap"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/mibmap"
	"github.com/pimgate/pimgate/poller"
)

// bench is a scheduler whose every target is one router in memory, for use inside synctest.
type bench struct {
	*Scheduler
	t      *testing.T
	model  *routermodel.Router
	router *testrig.MemoryRouter
	traps  *TrapRouter
	log    *testenv.Buffer
}

const neighborCount = 40

func newBench(t *testing.T) *bench {
	t.Helper()
	b := &bench{t: t, model: routermodel.Sized("r", neighborCount, 3), log: &testenv.Buffer{}}
	b.router = testrig.NewMemoryRouter(b.walk())
	log := slog.New(slog.NewTextHandler(b.log, nil))
	b.Scheduler = New(log, panics.NewReporter(log), 1000, nil)
	b.sourcesOf = func(*config.Router) ([]poller.Source, error) { return []poller.Source{b.router, b.router}, nil }
	b.traps = NewTrapRouter(b.Scheduler, prometheus.NewRegistry())
	t.Cleanup(b.Close)
	return b
}

func (b *bench) walk() string { return testrig.Snmprec(b.model.Varbinds("PIM-STD-MIB")) }

func (b *bench) routers(targets ...string) []config.Router {
	b.t.Helper()
	text := "auths: {a: {community: c}}\ndefaults: {auth: a}\ntargets:\n"
	for _, settings := range targets {
		text += "- {address: 127.0.0.1, " + settings + "}\n"
	}
	cfg, err := config.Parse([]byte(text), "pimgate.yaml", nil)
	if err != nil {
		b.t.Fatal(err)
	}
	return cfg.Routers
}

// apply configures the one target r.
func (b *bench) apply(settings string) {
	b.t.Helper()
	if err := b.Apply(b.routers("name: r, " + settings)); err != nil {
		b.t.Fatal(err)
	}
}

// after lets time pass, and returns the target's sample.
func (b *bench) after(wait time.Duration) *state.Sample {
	time.Sleep(wait)
	synctest.Wait()
	return b.Store.Get("r")
}

func (b *bench) loseNeighbors(count int) {
	for i := range count {
		b.model.Interfaces[i].Links[0].Neighbors = nil
	}
	b.router.Set(b.walk())
}

func (b *bench) trapLoss(ifIndex int, targets ...string) {
	loss := &events.Loss{IfIndex: uint64(ifIndex), Neighbor: netip.AddrFrom4([4]byte{198, 18, byte(ifIndex), 2})}
	b.traps.Deliver(trap.Notice{Subjects: []mibmap.Subject{mibmap.Neighbors}, Loss: loss}, trap.Audience{Likely: targets})
}

func (b *bench) expectEvents(want string) {
	b.t.Helper()
	happened, _ := b.Events.After(0)
	got := ""
	for _, e := range happened {
		got += fmt.Sprintf("%s/%s/%s ", e.Target, e.Body.Type, e.Source())
	}
	if strings.TrimSpace(got) != strings.TrimSpace(want) {
		b.t.Errorf("the events are %q, want %q", got, want)
	}
}

func neighborsIn(sample *state.Sample) (count int) {
	for i := range sample.Tree().PIMInterfaces(multicast.IPv4) {
		count += i.Neighbors().Len()
	}
	return count
}

// longWalk ends between two polls, as a tie could go either way.
var longWalk = testrig.Habit{Takes: 53 * time.Second}

func TestNeighborsKeepTheirScheduleDuringARouteWalk(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t)
		b.router.SetHabit("pimSGTable", longWalk)
		b.apply("interval: 2s")
		if s := b.after(time.Second); neighborsIn(s) != neighborCount || s.Tree().Poll().Health() != multicast.HealthPending || b.Store.Ready() {
			t.Errorf("after a second: %d neighbors, %s, ready is %t", neighborsIn(s), s.Tree().Poll().Health(), b.Store.Ready())
		}
		b.after(10 * time.Second)
		b.loseNeighbors(1)
		early := b.after(2 * time.Second)
		if neighborsIn(early) != neighborCount-1 || !early.LastComplete.IsZero() || b.Store.Ready() {
			t.Errorf("after the loss: %d neighbors, complete at %s, ready is %t", neighborsIn(early), early.LastComplete, b.Store.Ready())
		}
		b.expectEvents("r/down/poll")
		s := b.after(44 * time.Second)
		if s.Tree().PIM(multicast.IPv4).Routes().Len() != 3 || !b.Store.Ready() || time.Since(s.LastComplete) > 4*time.Second {
			t.Errorf("after the walk: ready is %t, complete at %s", b.Store.Ready(), s.LastComplete)
		}
		if s.Totals.Missed > 0 || b.router.Reads()["pimNeighborTable"] != 29 || !s.Started.After(early.Started) || strings.Contains(b.log.String(), "WARN") {
			t.Errorf("%d polls missed, the reads %v, and the log %s", s.Totals.Missed, b.router.Reads(), b.log)
		}
	})
}

func TestTrapsDoNotWaitForARouteWalk(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t)
		b.router.SetHabit("pimSGTable", longWalk)
		b.apply("interval: 1h")
		b.after(time.Second)
		b.router.SetHabit("system", testrig.Habit{Takes: 5 * time.Second})
		b.loseNeighbors(30)
		for i := range 30 {
			b.trapLoss(i+1, "r")
		}
		want := strings.Repeat("r/down/trap ", 30)
		b.expectEvents(want)
		if counted := b.Store.Get("r").Totals.Events[[2]string{"pim-neighbor-event", "down"}]; counted != 30 {
			t.Errorf("%d events are counted", counted)
		}
		if s := b.after(30 * time.Second); neighborsIn(s) != neighborCount-30 {
			t.Errorf("%d neighbors are shown", neighborsIn(s))
		}
		b.after(2 * time.Minute)
		b.expectEvents(want)
	})
}

func TestAnAmbiguousTrapOnlyStartsPolls(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t)
		b.apply("interval: 1h, vrfs: [{name: blue, community: other}]")
		b.after(time.Second)
		b.trapLoss(1, "r", "r@blue")
		b.after(time.Second)
		b.expectEvents("")
		if reads := b.router.Reads(); reads["pimNeighborTable"] != 4 || reads["pimSGTable"] != 2 {
			t.Errorf("reads: %v", reads)
		}
	})
}

func TestATrapsPollIsNotACompleteOne(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t)
		b.apply("interval: 1h")
		first := b.after(time.Minute)
		b.trapLoss(1, "r")
		if s := b.after(time.Minute); s.Totals.Polls != 2 || first.LastComplete.IsZero() || !s.LastComplete.Equal(first.LastComplete) {
			t.Errorf("after %d polls the last complete one moved from %s to %s", s.Totals.Polls, first.LastComplete, s.LastComplete)
		}
	})
}

func TestATrapEndsABackOff(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t)
		b.router.SetHabit("system", testrig.Habit{Fails: true})
		b.apply("interval: 1m, max_backoff: 10h")
		if polls := b.after(5 * time.Hour).Totals.Polls; polls > 20 {
			t.Fatalf("a dead router got %d polls", polls)
		}
		b.router.SetHabit("system", testrig.Habit{})
		b.trapLoss(1, "r")
		if s := b.after(2 * time.Minute); s.LastComplete.IsZero() {
			t.Error("there was no regular poll in the two intervals after a trap")
		}
	})
}

func TestMissedPollsAreCounted(t *testing.T) {
	// Each table takes 5 s, at an interval of 2 s, for a little over 12 s.
	for table, want := range map[string]uint64{"system": 5, "pimNeighborTable": 4, "pimSGTable": 0} {
		t.Run(table, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				b := newBench(t)
				b.router.SetHabit(table, testrig.Habit{Takes: 5*time.Second + time.Millisecond})
				b.apply("interval: 2s")
				if got := b.after(13 * time.Second).Totals.Missed; got != want {
					t.Errorf("%d polls were missed, want %d", got, want)
				}
			})
		})
	}
}

func TestALossAcrossAReloadIsAnEvent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t)
		b.apply("interval: 1h")
		b.after(time.Second)
		b.loseNeighbors(1)
		b.apply("interval: 1h, labels: {site: fra}")
		if s := b.after(time.Second); s.Totals.Polls != 2 || s.Labels["site"] != "fra" {
			t.Errorf("%d polls, and the labels %v", s.Totals.Polls, s.Labels)
		}
		b.expectEvents("r/down/poll")
	})
}

func TestAReloadLetsGoOfItsRouterList(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t)
		routers := b.routers("name: r, interval: 1h", "name: other, interval: 1h")
		list := weak.Make(&routers[0])
		if err := b.Apply(routers); err != nil {
			t.Fatal(err)
		}
		b.after(time.Second)
		if runtime.GC(); list.Value() != nil {
			t.Error("the list is still in memory, so each reload that changes one target would add a whole one")
		}
	})
}

func TestAPanicCostsOnePoll(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t)
		b.apply("interval: 1m, intervals: {routes: 1m}")
		b.after(time.Second)
		b.router.SetHabit("pimSGTable", testrig.Habit{Panics: true})
		if s := b.after(time.Minute); s.Totals.Failures["internal"] != 1 || s.Tree().Poll().Health() != multicast.HealthPartial {
			t.Errorf("the failures are %v, and the health is %s", s.Totals.Failures, s.Tree().Poll().Health())
		}
		b.router.SetHabit("pimSGTable", testrig.Habit{})
		b.trapLoss(1, "r")
		if s := b.after(time.Minute); s.Tree().Poll().Health() != multicast.HealthUp || b.panics.Count(panics.InPoll) != 1 {
			t.Errorf("the health is %s, after %d panics", s.Tree().Poll().Health(), b.panics.Count(panics.InPoll))
		}
		if log := b.log.String(); !strings.Contains(log, "in=poll target=r panic=") || !strings.Contains(log, "memoryrouter.go") {
			t.Errorf("the log lacks the panic or its stack: %s", log)
		}
	})
}

func TestNeighborsThatAreReadRarelyRaiseNoFalseEvents(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t)
		b.apply("interval: 10s, intervals: {neighbors: 10m}")
		b.after(time.Second)
		// The trap's own read fails to show the loss, and the polls that follow do not read neighbors.
		b.trapLoss(1, "r")
		b.after(5 * time.Minute)
		b.expectEvents("r/down/trap")

		// This one's up-time has risen, but by less than the time since it was last read.
		b = newBench(t)
		neighbor := &b.model.Interfaces[0].Links[0].Neighbors[0]
		neighbor.UpTime = time.Minute
		b.router.Set(b.walk())
		b.apply("interval: 10s, intervals: {neighbors: 10m}")
		b.after(time.Second)
		neighbor.UpTime = 2 * time.Minute
		b.router.Set(b.walk())
		b.after(10 * time.Minute)
		b.expectEvents("r/down/poll r/up/poll")
	})
}

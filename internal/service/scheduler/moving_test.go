package scheduler

import (
	"context"
	"fmt"
	"log/slog"
	"maps"
	"math"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pimgate/pimgate/internal/base/panics"
	"github.com/pimgate/pimgate/internal/fleet/events"
	"github.com/pimgate/pimgate/internal/fleet/history/treedelta"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/service/config"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/poller"
)

const (
	trialInterval = 10 * time.Second
	trialSettings = "interval: 10s, stale_after: 3m"
	trialStale    = 3 * time.Minute
)

// trial has one router polled by a gateway that never moves, and by a series of gateways
// that hand it on. The first is the oracle for the rest. It is for use inside synctest.
type trial struct {
	*bench
	unmoved, moved *line
	routers        []config.Router
	started        time.Time
	// mibs are those that the model is served with. Without any, the router's walk stays as it is.
	mibs []string
	// traffic gives the packets that each route has forwarded by some time into the trial.
	traffic func(time.Duration) uint64
	// lag is how much sooner or later than the oracle a thing may show, and rateError by what part a rate may differ.
	lag       time.Duration
	rateError float64
	// ignored is a leaf that may differ.
	ignored string
}

// line is what the readers of a target see, whichever gateway has it.
type line struct {
	gateway *Scheduler
	stop    func()
	events  []string

	mu    sync.Mutex
	shown []sighting
}

type sighting struct {
	at     time.Time
	sample *state.Sample
}

func newTrial(t *testing.T, settings string, prepare func(*trial)) *trial {
	t.Helper()
	tr := &trial{
		bench: newBench(t), unmoved: &line{}, moved: &line{}, started: time.Now(), lag: trialInterval, rateError: 0.001,
		mibs:    []string{"PIM-STD-MIB", "IPMCAST-MIB", "MGMD-STD-MIB", "MSDP-MIB", "IP-MIB"},
		traffic: func(d time.Duration) uint64 { return uint64(d.Milliseconds()) },
	}
	tr.model = busyRouter()
	tr.routers = tr.bench.routers("name: r, " + settings)
	if prepare != nil {
		prepare(tr)
	}
	tr.serve()
	// A watcher may or may not be quick enough to see the sample from before the first poll.
	tr.unmoved.shown = []sighting{{time.Now(), &state.Sample{}}}
	tr.start(tr.unmoved, nil)
	tr.start(tr.moved, nil)
	t.Cleanup(func() {
		tr.unmoved.stop()
		tr.moved.stop()
	})
	return tr
}

func (tr *trial) start(l *line, legacies map[string]Legacy) {
	log := slog.New(slog.NewTextHandler(tr.log, nil))
	s := New(log, panics.NewReporter(log), 1000, nil)
	s.sourcesOf = func(*config.Router) ([]poller.Source, error) { return []poller.Source{tr.router}, nil }
	ctx, cancel := context.WithCancel(context.Background())
	watcher := s.Store.Watch("r")
	go func() {
		for {
			select {
			case <-watcher.Changed:
				l.mu.Lock()
				l.shown = append(l.shown, sighting{time.Now(), s.Store.Get("r")})
				l.mu.Unlock()
			case <-ctx.Done():
				return
			}
		}
	}()
	l.gateway, l.stop = s, sync.OnceFunc(func() {
		s.Close()
		synctest.Wait()
		cancel()
		happened, _ := s.Events.After(0)
		l.events = append(l.events, summaries(happened)...)
	})
	if err := s.Adopt(tr.routers, legacies); err != nil {
		tr.t.Fatal(err)
	}
	synctest.Wait()
}

func summaries(happened []events.Event) (all []string) {
	for _, e := range happened {
		all = append(all, e.Summary)
	}
	return all
}

func (tr *trial) serve() {
	if tr.mibs == nil {
		return
	}
	for i := range tr.model.Routes {
		route := &tr.model.Routes[i]
		route.Packets = 1000 + tr.traffic(time.Since(tr.started))
		route.Octets = 100 * route.Packets
	}
	tr.router.Set(testrig.Snmprec(tr.model.Varbinds(tr.mibs...)))
}

// run lets whole seconds pass. The router is brought up to date just before each poll can start.
func (tr *trial) run(d time.Duration) {
	for ; d > 0; d -= time.Second {
		time.Sleep(time.Second - time.Nanosecond)
		withLinks := *tr.model
		withLinks.Interfaces = withLinks.Interfaces[:len(withLinks.Interfaces)-1] // The last is the loopback.
		withLinks.Age(time.Second)
		tr.model.UpTime = withLinks.UpTime
		if tr.isPollNear() {
			tr.serve()
		}
		time.Sleep(time.Nanosecond)
		synctest.Wait()
	}
}

// isPollNear saves writing the router at seconds in which nobody reads it.
func (tr *trial) isPollNear() bool {
	return slices.ContainsFunc([]*line{tr.unmoved, tr.moved}, func(l *line) bool {
		started := l.gateway.Store.Get("r").Started
		return started.IsZero() || time.Since(started).Round(time.Second)%trialInterval == 0
	})
}

// stopMoved ends the owner, and returns what its standby has.
func (tr *trial) stopMoved() map[string]Legacy {
	tr.moved.stop()
	last := *tr.moved.gateway.Store.Get("r")
	var err error
	if last.Root, err = treedelta.Unmarshal(treedelta.Marshal(last.Root)); err != nil {
		tr.t.Fatal(err)
	}
	return map[string]Legacy{"r": {Sample: &last}}
}

// move hands the router to a new gateway. between is what happens while nobody polls it, and may be nil.
func (tr *trial) move(between func()) {
	legacies := tr.stopMoved()
	if between != nil {
		between()
	}
	tr.serve()
	tr.start(tr.moved, legacies)
}

func (tr *trial) habit(habit testrig.Habit, tables ...string) {
	for _, table := range tables {
		tr.router.SetHabit(table, habit)
	}
}

// factsOf leaves out what must differ between two gateways that poll at different moments.
func factsOf(t *testing.T, sample *state.Sample) map[string]string {
	t.Helper()
	facts := map[string]string{"health": string(sample.Tree().Poll().Health()), "first poll": fmt.Sprint(sample.FirstPollRunning)}
	for path, value := range testrig.Leaves(t, sample.Root, "/") {
		leaf := path[strings.LastIndexAny(path, "/:")+1:]
		switch {
		case leaf == "idle-time":
			ms, _ := strconv.Atoi(value)
			value = fmt.Sprint("long: ", ms > 240_000)
		case strings.HasSuffix(leaf, "per-second"), leaf == "boot-time", leaf == "discontinuity-time":
		case (leaf == "rows" || leaf == "feeds") && strings.Contains(path, "IP-MIB"):
			continue // It is seldom read, but a new owner reads it at once.
		case strings.Contains(path, "pimgate/poll/"):
			if !slices.Contains([]string{"status", "rows", "feeds", "up", "complete"}, leaf) {
				value = "some"
			}
		case strings.Contains(path, "traffic/"), strings.Contains(leaf, "time"), strings.Contains(leaf, "expir"):
			value = "some"
		}
		facts[path] = "=" + value
	}
	return facts
}

func (tr *trial) agree(path, got, want string) bool {
	if !strings.HasSuffix(path, "per-second") || got == "" || want == "" {
		return got == want || tr.ignored != "" && strings.HasSuffix(path, tr.ignored)
	}
	a, _ := strconv.ParseFloat(got[1:], 64)
	b, _ := strconv.ParseFloat(want[1:], 64)
	return math.Abs(a-b) <= tr.rateError*b
}

// expectInvisible ends the trial. At every moment, each fact of the moved target must be
// one that the unmoved had about then, and the events must be the same.
func (tr *trial) expectInvisible() {
	tr.t.Helper()
	tr.unmoved.stop()
	tr.moved.stop()
	if want, got := slices.Sorted(slices.Values(tr.unmoved.events)), slices.Sorted(slices.Values(tr.moved.events)); !slices.Equal(got, want) {
		tr.t.Errorf("the events are %q, want %q", got, want)
	}
	if log := tr.log.String(); strings.Contains(log, "panic") {
		tr.t.Errorf("the log has a panic: %s", log)
	}
	oracle := make([]map[string]string, len(tr.unmoved.shown))
	for i, s := range tr.unmoved.shown {
		oracle[i] = factsOf(tr.t, s.sample)
	}
	for i, s := range tr.moved.shown {
		until, facts := time.Now(), factsOf(tr.t, s.sample)
		if i+1 < len(tr.moved.shown) {
			until = tr.moved.shown[i+1].at
		}
		if i > 0 && s.sample.Started.Before(tr.moved.shown[i-1].sample.Started) {
			tr.t.Fatalf("at %s the time of the tree goes back", s.at.Sub(tr.started))
		}
		for _, at := range []time.Time{s.at, until} {
			if faults := tr.faults(facts, tr.about(at, oracle)); len(faults) > 0 {
				tr.t.Fatalf("at %s, %d facts differ:\n%s", at.Sub(tr.started), len(faults), strings.Join(faults[:min(4, len(faults))], "\n"))
			}
		}
	}
}

// about returns the oracle's states around a time.
func (tr *trial) about(at time.Time, oracle []map[string]string) (near []map[string]string) {
	for i, s := range tr.unmoved.shown {
		if isLast := i+1 == len(oracle); !s.at.After(at.Add(tr.lag)) && (isLast || !tr.unmoved.shown[i+1].at.Before(at.Add(-tr.lag))) {
			near = append(near, oracle[i])
		}
	}
	return near
}

func (tr *trial) faults(facts map[string]string, near []map[string]string) (faults []string) {
	paths := maps.Clone(facts)
	maps.Copy(paths, near[0])
	for path := range paths {
		if !slices.ContainsFunc(near, func(want map[string]string) bool { return tr.agree(path, facts[path], want[path]) }) {
			faults = append(faults, fmt.Sprintf("%s is %q, want %q", path, facts[path], near[0][path]))
		}
	}
	slices.Sort(faults)
	return faults
}

func busyRouter() *routermodel.Router {
	r := routermodel.Sized("r", 5, 2)
	r.UpTime = 24 * time.Hour
	addr, prefix := netip.MustParseAddr, netip.MustParsePrefix
	group, rp := addr("239.1.1.1"), addr("192.0.2.9")
	r.Interfaces[2].Links[0].Querier = r.Interfaces[2].Links[0].Address
	r.Interfaces = append(r.Interfaces, routermodel.Interface{Index: 9, Name: "Lo0", Long: "Loopback0", Loopback: true, Addresses: []netip.Prefix{prefix("192.0.2.1/32")}})
	r.Mappings = append(r.Mappings, routermodel.Mapping{Groups: prefix("239.0.0.0/8"), RP: rp, Mode: routermodel.ASM, Origin: "configRp"})
	r.Routes = append(r.Routes, routermodel.Route{
		Group: group, Mode: routermodel.ASM, RP: rp, Incoming: 1, Upstream: addr("198.18.1.2"), UpTime: time.Hour,
		Outgoing: []routermodel.Outgoing{{IfIndex: 3, Local: true, UpTime: time.Hour}},
	})
	r.Members = []routermodel.Member{{IfIndex: 3, Group: group, Reporter: addr("198.18.3.7"), UpTime: time.Hour, Expiry: time.Minute}}
	r.MSDP = routermodel.MSDP{
		Originator: addr("192.0.2.1"),
		Peers:      []routermodel.MSDPPeer{{Address: rp, Local: addr("192.0.2.1"), State: "established", Transitions: 1, Elapsed: time.Hour}},
	}
	r.Counters = map[string]uint64{"InvalidRegisterMsgsRcvd": 3}
	return r
}

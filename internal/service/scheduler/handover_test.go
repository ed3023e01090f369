package scheduler

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/events"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

var (
	answers = testrig.Habit{}
	fails   = testrig.Habit{Fails: true}
	// crawls ends between polls of either gateway.
	crawls = testrig.Habit{Takes: 25 * time.Second}
)

func (tr *trial) dropMIBs(mibs ...string) (restore func()) {
	all := tr.mibs
	tr.mibs = slices.DeleteFunc(slices.Clone(all), func(mib string) bool { return slices.Contains(mibs, mib) })
	return func() { tr.mibs = all }
}

// restart gives the router new ifIndexes for its names, and new lives to its neighbors and routes.
func (tr *trial) restart() {
	tr.router.Boot(time.Now().Add(-time.Second))
	tr.model.UpTime = time.Second
	in := tr.model.Interfaces
	in[0].Name, in[4].Name = in[4].Name, in[0].Name
	for i := range in[:5] {
		in[i].Links[0].Neighbors[0].UpTime = time.Second
	}
	for i := range tr.model.Routes {
		tr.model.Routes[i].UpTime = time.Second
	}
}

func (tr *trial) change() {
	tr.model.Interfaces[3].Links[0].Neighbors = nil
	tr.model.Interfaces[1].Links[0].Neighbors[0].UpTime = 0
	tr.model.Interfaces = slices.Delete(tr.model.Interfaces, 4, 5)
	tr.model.Routes = tr.model.Routes[1:]
	tr.model.MSDP.Peers[0].State = "listen"
	tr.model.Counters["InvalidRegisterMsgsRcvd"]++
}

// outage has some tables fail from the move on, for a time.
func outage(lasts time.Duration, tables ...string) func(*trial) {
	return func(tr *trial) {
		tr.move(func() { tr.habit(fails, tables...) })
		tr.run(lasts)
		tr.habit(answers, tables...)
	}
}

// outageBefore has the move come some time into an outage.
func outageBefore(before time.Duration, tables ...string) func(*trial) {
	return func(tr *trial) {
		tr.habit(fails, tables...)
		tr.run(before)
		outage(30*time.Second, tables...)(tr)
	}
}

func vanishing(lasts time.Duration, mibs ...string) func(*trial) {
	return func(tr *trial) {
		restore := tr.dropMIBs(mibs...)
		tr.move(nil)
		tr.run(lasts)
		restore()
	}
}

// expectCrawl compares only whether there are rates, as a walk that suddenly slows down gives any gateway wrong ones.
func (tr *trial) expectCrawl() { tr.lag, tr.rateError = tr.lag+crawls.Takes, 100 }

func slow(table string) func(*trial) {
	return func(tr *trial) {
		tr.expectCrawl()
		tr.move(func() { tr.habit(crawls, table) })
		tr.run(time.Minute)
	}
}

const (
	briefly = 30 * time.Second
	tooLong = trialStale + 40*time.Second
)

// Each begins 33 s after the first poll, so 3 s after the latest.
var moves = map[string]func(*trial){
	"nothing happens":     func(tr *trial) { tr.move(nil) },
	"the network changes": func(tr *trial) { tr.move(tr.change) },
	"the owner is killed": func(tr *trial) {
		tr.lag += 12 * time.Second
		tr.move(func() { tr.change(); tr.run(12 * time.Second) })
	},
	"the router's clock has drifted": func(tr *trial) {
		tr.move(func() { tr.router.Boot(tr.started.Add(-24*time.Hour - 3*time.Second)) })
	},

	"the routes are slow":    slow("pimSGTable"),
	"the neighbors are slow": slow("pimNeighborTable"),
	"the RPs are slow":       slow("pimGroupMappingTable"),
	"IF-MIB is slow":         slow("ifXTable"),
	"the addresses are slow": slow("ipAddressTable"),

	"the routes fail":                      outage(briefly, "pimSGTable"),
	"the routes fail for too long":         outage(tooLong, "pimSGTable"),
	"the counters of routes fail":          outage(briefly, "ipMcastRouteTable"),
	"the neighbors fail for too long":      outage(tooLong, "pimNeighborTable"),
	"the PIM interfaces fail":              outage(briefly, "pimInterfaceTable"),
	"the RPs fail for too long":            outage(tooLong, "pimGroupMappingTable", "pimStaticRPTable"),
	"the memberships fail":                 outage(briefly, "mgmdRouterCacheTable"),
	"the IGMP interfaces fail":             outage(briefly, "mgmdRouterInterfaceTable"),
	"the MSDP peers fail":                  outage(briefly, "msdpPeerTable"),
	"ifTable fails":                        outage(tooLong, "ifTable"),
	"ifXTable fails":                       outage(tooLong, "ifXTable"),
	"IF-MIB fails":                         outage(tooLong, "ifTable", "ifXTable"),
	"the router is down":                   outage(briefly, "system"),
	"the router is down for a few minutes": outage(trialStale-trialInterval, "system"),
	"the router has been down":             outageBefore(briefly, "system"),
	"the routes have been failing":         outageBefore(briefly, "pimSGTable", "ipMcastRouteTable"),
	"the routes are about to be too old":   outageBefore(trialStale-20*time.Second, "pimSGTable"),
	"the routes have been withdrawn":       outageBefore(tooLong, "pimSGTable"),
	"IF-MIB has been failing":              outageBefore(tooLong, "ifTable", "ifXTable"),
	"one MIB is gone":                      vanishing(briefly, "PIM-STD-MIB"),
	"one MIB is gone for a few minutes":    vanishing(trialStale-20*time.Second, "PIM-STD-MIB"),
	"one MIB is gone for too long":         vanishing(tooLong, "MSDP-MIB"),
	"every MIB is gone for a few minutes":  vanishing(trialStale-20*time.Second, "PIM-STD-MIB", "IPMCAST-MIB", "MGMD-STD-MIB", "MSDP-MIB"),

	"the router stays down": func(tr *trial) {
		tr.move(func() { tr.habit(fails, "system") })
		tr.run(tooLong)
	},
	"the network changes while the router is down": func(tr *trial) {
		tr.change()
		outage(briefly, "system")(tr)
	},
	"the network changes while IF-MIB fails": func(tr *trial) {
		tr.change()
		outage(2*briefly, "ifTable", "ifXTable")(tr)
	},
	"a link goes down while ifXTable fails": func(tr *trial) {
		tr.model.Interfaces[3].Down = true
		outage(briefly, "ifXTable")(tr)
	},
	"a route goes while an empty table fails": func(tr *trial) {
		tr.model.Routes = tr.model.Routes[1:]
		outage(briefly, "pimSGRptTable")(tr)
	},
	"the router restarts": func(tr *trial) { tr.move(tr.restart) },
	"the router restarts, and its routes are slow": func(tr *trial) {
		tr.restart()
		slow("pimSGTable")(tr)
	},
	"the router restarts, and IF-MIB fails": func(tr *trial) {
		tr.ignored = "discontinuity-time" // An interface that has not been read again keeps that of its old life.
		tr.restart()
		outage(2*briefly, "ifTable", "ifXTable")(tr)
	},
	"the router has restarted, and IF-MIB fails": func(tr *trial) {
		tr.restart()
		outageBefore(briefly, "ifTable", "ifXTable")(tr)
	},

	"it moves twice at once": func(tr *trial) {
		tr.move(nil)
		tr.move(nil)
	},
	"it moves twice during one walk": func(tr *trial) {
		tr.expectCrawl()
		tr.move(func() { tr.habit(crawls, "pimSGTable") })
		tr.run(2 * time.Second)
		tr.move(nil)
		tr.run(time.Minute)
	},
	"it keeps moving while the neighbors fail": func(tr *trial) {
		tr.habit(fails, "pimNeighborTable")
		for range 5 {
			tr.move(nil)
			tr.run(47 * time.Second)
		}
	},
}

func TestAMoveIsInvisible(t *testing.T) {
	documents := map[string]string{}
	for name, script := range moves {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				tr := newTrial(t, trialSettings, nil)
				tr.run(33 * time.Second)
				script(tr)
				tr.run(40 * time.Second)
				tr.expectInvisible()
				tr.collectInherited(name, documents)
			})
		})
	}
	t.Run("the trees are valid", func(t *testing.T) { testenv.ValidateTrees(t, documents) })
}

// collectInherited takes the first and the last tree that has another gateway's rows.
func (tr *trial) collectInherited(name string, documents map[string]string) {
	inherited := slices.DeleteFunc(slices.Clone(tr.moved.shown), func(s sighting) bool {
		return s.sample.BuiltOn.IsZero() || s.sample.BuiltOn.Equal(s.sample.Started)
	})
	if len(inherited) > 0 {
		documents[name+", first"] = testrig.JSON(inherited[0].sample.Root)
		documents[name+", last"] = testrig.JSON(inherited[len(inherited)-1].sample.Root)
	}
}

func TestRatesGoOnAfterAMove(t *testing.T) {
	for name, c := range map[string]struct {
		traffic func(time.Duration) uint64
		// A move shifts the polls, and so the moments at which a burst is seen.
		rateError float64
	}{
		"steady":             {func(d time.Duration) uint64 { return uint64(d.Milliseconds()) }, 0.001},
		"updated every 4 s":  {func(d time.Duration) uint64 { return uint64(d.Truncate(4 * time.Second).Milliseconds()) }, 0.25},
		"updated every 30 s": {func(d time.Duration) uint64 { return uint64(d.Truncate(30 * time.Second).Milliseconds()) }, 0.5},
		"stopped long ago":   {func(time.Duration) uint64 { return 0 }, 0},
	} {
		for _, wait := range []time.Duration{251 * time.Second, 257 * time.Second, 269 * time.Second} {
			t.Run(fmt.Sprint(name, ", moved at ", wait), func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					tr := newTrial(t, trialSettings, func(tr *trial) { tr.traffic, tr.rateError, tr.mibs = c.traffic, c.rateError, []string{"IPMCAST-MIB"} })
					tr.run(wait)
					tr.move(nil)
					tr.run(200 * time.Second)
					if tr.expectInvisible(); !tr.moved.gateway.Store.Get("r").Tree().HasRates() {
						t.Error("there are no rates")
					}
				})
			})
		}
	}
}

func TestRecordedRoutersMoveUnseen(t *testing.T) {
	paths, _ := filepath.Glob(testenv.Path("testdata/networks/mesh/ok-anycast-msdp/a/1/[ko]*.snmprec"))
	if len(paths) == 0 {
		t.Fatal("there is no recorded network")
	}
	names := slices.Concat(paths, []string{testenv.Path("testdata/section5.snmprec")}, testenv.Walks)
	documents := map[string]string{}
	for i, name := range names {
		t.Run(filepath.Base(name), func(t *testing.T) {
			if !filepath.IsAbs(name) {
				name = testenv.Walk(t, name)
			}
			synctest.Test(t, func(t *testing.T) {
				tr := newTrial(t, trialSettings, func(tr *trial) {
					tr.mibs = nil
					tr.router.Set(testenv.Read(t, name))
				})
				tr.run(3 * time.Second)
				tablesOf := map[multicast.Subject][]string{}
				for table := range tr.moved.gateway.Store.Get("r").Tree().Poll().Tables() {
					tablesOf[table.Subject()] = append(tablesOf[table.Subject()], table.Name())
				}
				for subject, tables := range tablesOf {
					tr.expectRowsKept(subject, tables)
					documents[fmt.Sprint(i, subject)] = testrig.JSON(tr.moved.gateway.Store.Get("r").Root)
					tr.habit(answers, tables...)
					tr.run(trialInterval)
				}
			})
		})
	}
	t.Run("the trees are valid", func(t *testing.T) { testenv.ValidateTrees(t, documents) })
}

// expectRowsKept moves a router that never changes while some tables fail.
func (tr *trial) expectRowsKept(what multicast.Subject, tables []string) {
	tr.t.Helper()
	tr.move(func() { tr.habit(fails, tables...) })
	want, got := testrig.RouterState(tr.t, tr.unmoved.gateway.Store.Get("r").Root), testrig.RouterState(tr.t, tr.moved.gateway.Store.Get("r").Root)
	if what == multicast.SubjectRouteFlags {
		// Without its 64-bit counters, a new owner shows the 32-bit ones that it has just read.
		isCounter := func(path, _ string) bool { return strings.Contains(path, ":traffic/") }
		maps.DeleteFunc(want, isCounter)
		maps.DeleteFunc(got, isCounter)
	}
	if !maps.Equal(want, got) {
		tr.t.Errorf("while the tables of %s fail:", what)
		testrig.ExpectEqual(tr.t, want, got)
	}
}

func TestCountsGoOnAfterAMove(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tr := newTrial(t, trialSettings, nil)
		tr.run(3 * time.Second)
		tr.model.Interfaces[3].Links[0].Neighbors = nil
		tr.run(30 * time.Second)
		before := tr.moved.gateway.Store.Get("r")
		tr.move(func() { tr.habit(fails, "pimSGTable") })
		after := tr.moved.gateway.Store.Get("r")
		if after.Totals.Polls != 5 || after.Totals.Failures["timeout"] != 1 || after.Totals.Events[eventKey(events.NeighborEvent, "down")] != 1 {
			t.Errorf("after five polls, a failure and a loss: %+v", after.Totals)
		}
		if before.Totals.Failures["timeout"] != 0 || !after.BuiltOn.Equal(before.Started) || !after.LastComplete.Equal(before.LastComplete) {
			t.Errorf("%+v\nfollows %+v", after, before)
		}
		tr.habit(answers, "pimSGTable")
		if tr.run(trialInterval); !tr.moved.gateway.Store.Get("r").BuiltOn.IsZero() {
			t.Error("a tree that has been read whole is said to have another member's rows")
		}
	})
}

func TestOnlyACurrentLegacyIsShown(t *testing.T) {
	for name, c := range map[string]struct {
		settings      string
		age           time.Duration
		stored, shown bool
	}{
		"a new one":                     {settings: trialSettings, age: 15 * time.Second, shown: true},
		"one from a history":            {settings: trialSettings, age: 15 * time.Second, stored: true},
		"one older than stale_after":    {settings: trialSettings, age: tooLong},
		"one of a seldom polled router": {settings: "interval: 30m, stale_after: 3m", age: 20 * time.Minute, shown: true},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				tr := newTrial(t, c.settings, nil)
				legacy := tr.stopMoved()["r"]
				legacy.Stored = c.stored
				time.Sleep(c.age)
				tr.model.Interfaces[3].Links[0].Neighbors = nil
				tr.serve()
				tr.habit(testrig.Habit{Takes: time.Second}, "system")
				tr.start(tr.moved, map[string]Legacy{"r": legacy})
				if shown := tr.moved.gateway.Store.Get("r").Root != nil; shown != c.shown {
					t.Errorf("it is shown: %t, want %t", shown, c.shown)
				}
				tr.run(5 * time.Second)
				if tr.moved.stop(); !slices.Equal(tr.moved.events, []string{"neighbor 198.18.4.2 on Te0/4 is down"}) {
					t.Errorf("the events are %q", tr.moved.events)
				}
			})
		})
	}
}

// fence is a cluster that has heard every event, and may have given the targets to others.
type fence struct {
	shut     atomic.Bool
	released []string
}

func (f *fence) MayWrite() bool                         { return !f.shut.Load() }
func (*fence) Tell(e events.Event) (events.Event, bool) { return e, false }
func (f *fence) Release(last *state.Sample) bool {
	f.released = append(f.released, fmt.Sprint(last.Name, " ", neighborsIn(last)))
	return true
}

func TestTheClusterDecidesWhatIsWritten(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b, cluster := newBench(t), &fence{}
		b.JoinCluster(cluster)
		b.apply("interval: 10s")
		before := b.after(time.Second)
		cluster.shut.Store(true)
		b.loseNeighbors(1)
		b.trapLoss(1, "r")
		if b.after(15*time.Second) != before {
			t.Error("a member that may have lost the target has published")
		}
		cluster.shut.Store(false)
		if s := b.after(10 * time.Second); neighborsIn(s) != neighborCount-1 || s.Totals.Events[eventKey(events.NeighborEvent, "down")] != 0 {
			t.Errorf("there are %d neighbors, and another member's event counts %v", neighborsIn(s), s.Totals.Events)
		}
		if err := b.Apply(nil); err != nil || !slices.Equal(cluster.released, []string{fmt.Sprint("r ", neighborCount-1)}) {
			t.Errorf("released %q: %v", cluster.released, err)
		}
	})
}

func TestMovedRoutersArePolledAtOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b, legacies := newBench(t), map[string]Legacy{}
		b.model = busyRouter()
		b.router.Set(b.walk())
		var targets []string
		for i := range 100 {
			targets, legacies[fmt.Sprint("r", i)] = append(targets, fmt.Sprint("name: r", i)), Legacy{Sample: &state.Sample{}}
		}
		if err := b.Adopt(b.routers(targets...), legacies); err != nil {
			t.Fatal(err)
		}
		if b.after(2 * time.Second); !b.Store.Ready() {
			t.Error("after 2 s some have not been polled")
		}
	})
}

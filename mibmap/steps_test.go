package mibmap_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pimgate/pimgate/internal/base/panics"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/mibmap"
)

const patience = 500 * time.Millisecond

// stepper runs overlapping polls, and keeps their steps.
type stepper struct {
	t      *testing.T
	ctx    context.Context
	reader *mibmap.Reader
	mu     sync.Mutex
	steps  []mibmap.Step
}

func newStepper(t *testing.T, walk string, options mibmap.Options) (*testrig.MemoryRouter, *stepper) {
	t.Helper()
	router, reader := newFakeRouter(t, walk, options)
	return router, &stepper{t: t, ctx: t.Context(), reader: reader}
}

// poll begins a poll, and lets some time pass.
func (s *stepper) poll(wait time.Duration, only ...mibmap.Subject) *tree.Node {
	go s.reader.PollInSteps(s.ctx, patience, func(step mibmap.Step) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.steps = append(s.steps, step)
	}, only...)
	return s.after(wait)
}

// after lets time pass, and returns the latest tree.
func (s *stepper) after(wait time.Duration) *tree.Node {
	time.Sleep(wait)
	return testrig.Root(s.last().Result)
}

func (s *stepper) all() []mibmap.Step {
	synctest.Wait()
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.steps)
}

func (s *stepper) last() mibmap.Step {
	s.t.Helper()
	steps := s.all()
	if len(steps) == 0 {
		s.t.Fatal("nothing has been published")
	}
	return steps[len(steps)-1]
}

// never fails if any step so far had a value at a path.
func (s *stepper) never(path, value string) {
	s.t.Helper()
	for i, step := range s.all() {
		if got := testrig.Values(s.t, testrig.Root(step.Result), "/.../"+path); strings.Contains(got, value) {
			s.t.Errorf("step %d has %s = %s", i, path, got)
		}
	}
}

func takes(d time.Duration) testrig.Habit { return testrig.Habit{Takes: d} }

func TestASmallRouterIsPublishedOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		router, s := newStepper(t, testrig.Section5(t), mibmap.Options{})
		router.SetHabit("pimSGTable", takes(patience/2))
		root := s.poll(time.Second)
		if steps := s.all(); len(steps) != 1 || !steps[0].Last || steps[0].Err != nil || router.Reads()["system"] != 2 {
			t.Errorf("steps: %+v; reads: %v", steps, router.Reads())
		}
		_, whole := newFakeRouter(t, testrig.Section5(t), mibmap.Options{})
		testrig.ExpectEqual(t, testrig.RouterState(t, pollAfter(t, whole, 0, "")), testrig.RouterState(t, root))
	})
}

func TestNeighborsDoNotWaitForAnyLargeTable(t *testing.T) {
	member := row("1.3.6.1.2.1.85.1.2.1", "239.1.1.1.7", "7|2|1")
	for table, subject := range map[string]mibmap.Subject{
		"pimSGTable": mibmap.Routes, "igmpCacheTable": mibmap.Memberships, "pimGroupMappingTable": mibmap.RPs, "pimBidirDFElectionTable": mibmap.DFElections,
	} {
		t.Run(table, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				router, s := newStepper(t, named+oneNeighbor+oneRoute+member, mibmap.Options{})
				router.SetHabit(table, takes(time.Minute))
				status := "table[name=" + table + "]/"
				expect(t, s.poll(2*time.Second), want{
					"ipv4-neighbor/address": "192.0.2.2", status + "status": "pending", status + "rows": "", status + "read-time": "",
					"poll/complete": "false", "poll/error": "", "poll/up": "true", "last-complete": "",
				})
				router.Set(named + oneRoute + member)
				expect(t, s.poll(2*time.Second), want{
					"ipv4-neighbor": "", status + "status": "pending", "table[name=pimNeighborTable]/read-time": "2000-01-01T00:00:02.000Z",
				})
				if step := s.last(); !step.Last || step.Err != nil || !slices.Contains(step.Busy, subject) || router.Reads()[table] != 1 {
					t.Errorf("the second poll ended with %+v, after %d reads of %s", step, router.Reads()[table], table)
				}
				expect(t, s.after(time.Minute), want{
					"ipv4-neighbor": "", "ipv4-route/group": "239.1.1.1", "group/group-address": "239.1.1.1", "poll/complete": "true",
					status + "read-time": "2000-01-01T00:00:00.000Z", status + "read-duration": "60000", "poll/time": "2000-01-01T00:00:02Z",
				})
				requests := 0
				for _, step := range s.all() {
					requests += step.Requests
				}
				for _, count := range router.Reads() {
					requests -= count
				}
				if requests != 0 {
					t.Errorf("the steps count %d requests too many", requests)
				}
			})
		})
	}
}

func TestNothingIsShownUnderAGuess(t *testing.T) {
	ssmRange := row(ranges, "3.1.4.239.0.0.0.8.0.0", "7|2|2")
	forwardingRoute := row(mroutes, "239.1.1.1.198.51.100.9.255.255.255.255", "5|2|7", "11|2|8")
	for _, slow := range []string{"ifXTable", "pimGroupMappingTable"} {
		t.Run(slow, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				router, s := newStepper(t, named+ssmRange+forwardingRoute, mibmap.Options{})
				router.SetHabit(slow, takes(5*time.Second))
				for range 2 {
					expect(t, s.poll(2*time.Second), want{"ipv4-route": "", "table[name=ipMRouteTable]/status": "pending", "poll/error": ""})
				}
				expect(t, s.after(2*time.Second), want{"ipv4-route/mode": "ietf-pim-base:pim-ssm", "incoming-interface": "eth7"})
			})
		})
	}
}

func TestANewInterfaceCostsOnlyItsName(t *testing.T) {
	grown := named + oneNeighbor + oneRoute + row(ifXTable, "8", "1|4|eth8") + row(neighbors, "8.1.4.192.0.2.6", "6|67|1")
	t.Run("Poll", func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) {
			router, reader := newFakeRouter(t, named+oneNeighbor+oneRoute, mibmap.Options{})
			pollAfter(t, reader, 0, "")
			router.Set(grown)
			expect(t, pollAfter(t, reader, time.Second, "", mibmap.Neighbors), want{"pim/interfaces/interface/name": "eth7 eth8"})
			if got := router.Reads(); got["pimSGTable"] != 1 || got["pimNeighborTable"] != 2 || got["ifXTable"] != 2 {
				t.Errorf("reads: %v", got)
			}
		})
	})
	t.Run("a slow IF-MIB", func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) {
			router, s := newStepper(t, named+oneNeighbor+oneRoute, mibmap.Options{})
			s.poll(time.Second)
			router.SetHabit("ifXTable", takes(10*time.Second))
			s.poll(time.Second) // Its read of IF-MIB is too early for eth8.
			router.Set(testrig.Without(grown, sg))
			expect(t, s.poll(time.Second), want{"ipv4-route": "", "ipv4-neighbor/address": "192.0.2.2"})
			expect(t, s.after(20*time.Second), want{"pim/interfaces/interface/name": "eth7 eth8"})
			s.never("interface/name", "ifIndex")
		})
	})
	t.Run("a failing IF-MIB", func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) {
			router, s := newStepper(t, named+oneNeighbor+oneRoute, mibmap.Options{})
			s.poll(time.Second)
			router.Set(grown)
			router.SetHabit("ifXTable", failing)
			expect(t, s.poll(time.Second), want{"table[name=pimNeighborTable]/status": "stale", "table[name=pimSGTable]/status": "fresh"})
			s.never("interface/name", "ifIndex")
			expect(t, s.poll(time.Second), want{"pim/interfaces/interface/name": "eth7 ifIndex-8"})
		})
	})
	t.Run("one that IF-MIB never lists", func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) {
			router, s := newStepper(t, named+oneNeighbor, mibmap.Options{})
			s.poll(time.Second)
			router.Set(testrig.Without(grown, "eth8"))
			for range 3 {
				expect(t, s.poll(time.Second), want{"pim/interfaces/interface/name": "eth7 ifIndex-8"})
			}
			if got := router.Reads()["ifXTable"]; got != 5 {
				t.Errorf("IF-MIB was read %d times, want once for each of four polls and once more", got)
			}
		})
	})
}

func TestInterfacesThatChangeDuringARouteWalk(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		routes := oneRoute + row(sg, "1.4.239.2.2.2"+source, "9|2|8")
		router, s := newStepper(t, named+row(ifXTable, "8", "1|4|eth8")+oneNeighbor+routes, mibmap.Options{})
		s.poll(time.Second)
		router.SetHabit("pimSGTable", takes(time.Minute))
		s.poll(time.Second)
		router.Set(row(ifXTable, "7", "1|4|uplink") + oneNeighbor + oneRoute)
		everywhere := want{"pim/interfaces/interface/name": "uplink", "incoming-interface": "eth8 uplink", "interface/if-index": "7 8"}
		expect(t, s.poll(time.Second), everywhere)
		expect(t, s.after(time.Minute), everywhere)
	})
}

func TestARestartDuringARouteWalk(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		router, s := newStepper(t, named+oneNeighbor+oneRoute, mibmap.Options{StaleAfter: 10 * time.Second})
		s.poll(time.Second)
		router.SetHabit("pimSGTable", takes(time.Minute))
		s.poll(30 * time.Second)
		router.Boot(time.Now())
		router.Set(renumbered + row(sg, "1.4.239.2.2.2"+source, "9|2|9"))
		time.Sleep(time.Second)
		// The old routes stay, marked, and under the name that their ifIndex had.
		old := want{"ipv4-neighbor": "", "ipv4-route/group": "239.1.1.1", "incoming-interface": "eth7", "table[name=pimSGTable]/status": "stale"}
		expect(t, s.poll(40*time.Second), old)
		expect(t, s.poll(time.Second), old)
		expect(t, s.after(20*time.Second), want{"ipv4-route/group": "239.2.2.2", "incoming-interface": "eth7", "poll/complete": "true"})
		s.never("incoming-interface", "other")
		s.never("poll/up", "false")
		s.never("table[name=system]/status", "stale")
	})
}

func TestRowsFromBeforeARestartAreNotFresh(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		router, s := newStepper(t, named+oneRoute, mibmap.Options{Intervals: map[mibmap.Subject]time.Duration{mibmap.Routes: time.Hour}})
		s.poll(time.Minute)
		router.Boot(time.Now())
		router.SetHabit("pimSGTable", takes(time.Minute))
		expect(t, s.poll(time.Second), want{"table[name=pimSGTable]/status": "stale", "table[name=pimNeighborTable]/status": "fresh"})
	})
}

func TestATrapsPollReadsAgainWhatWasBeingRead(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		router, s := newStepper(t, named+oneNeighbor+oneRoute, mibmap.Options{})
		s.poll(time.Second)
		router.SetHabit("pimNeighborTable", takes(10*time.Second))
		s.poll(time.Second)
		router.Set(named + oneRoute)
		router.SetHabit("pimNeighborTable", well)
		for range 5 {
			s.poll(time.Second, mibmap.Neighbors)
		}
		expect(t, s.after(time.Minute), want{"ipv4-neighbor": "", "table[name=pimNeighborTable]/read-time": "2000-01-01T00:00:11.000Z"})
		if got := router.Reads()["pimNeighborTable"]; got != 3 {
			t.Errorf("%d reads, want the five traps to share one", got)
		}
	})
}

func TestAnOldPollsFailureSparesWhatYoungerOnesRead(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		router, s := newStepper(t, named+oneNeighbor+oneRoute, mibmap.Options{})
		router.SetHabit("pimSGTable", takes(10*time.Second))
		s.poll(5 * time.Second)
		s.poll(time.Second)
		router.SetHabit("system", failing)
		expect(t, s.after(5*time.Second), want{
			"table[name=pimSGTable]/status": "unread", "table[name=pimNeighborTable]/status": "fresh", "ipv4-route": "", "poll/complete": "false",
		})
		expect(t, s.poll(time.Second), want{"table[name=pimNeighborTable]/status": "stale", "poll/up": "false"})
	})
}

func TestAStoppedPollBlamesNoTable(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		router, s := newStepper(t, named+oneNeighbor+oneRoute, mibmap.Options{})
		s.poll(time.Second)
		router.SetHabit("pimSGTable", takes(time.Minute))
		var stop context.CancelFunc
		s.ctx, stop = context.WithCancel(t.Context())
		s.poll(time.Second)
		stop()
		synctest.Wait()
		s.ctx = t.Context()
		s.poll(time.Second)
		s.never("table/status", "stale")
		if got := router.Reads()["pimSGTable"]; got != 3 {
			t.Errorf("%d reads of the routes, so the stopped one is still in the way", got)
		}
	})
}

func TestAMIBThatComesBackDoesNotBringItsOldRows(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		router, s := newStepper(t, named+oneRoute, mibmap.Options{})
		s.poll(time.Second)
		for _, served := range []bool{false, true} {
			if err := s.reader.Reconfigure(router, mibmap.Options{MIBs: map[string]bool{"PIM-STD-MIB": served}}); err != nil {
				t.Fatal(err)
			}
			router.SetHabit("pimSGTable", takes(time.Minute))
			expect(t, s.poll(time.Second), want{"ipv4-route": ""})
		}
	})
}

func TestAPanicCostsOnlyItsOwnTables(t *testing.T) {
	for table, neighborsAre := range map[string]multicast.TableStatus{"pimSGTable": multicast.TableFresh, "system": multicast.TableStale} {
		t.Run(table, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				router, s := newStepper(t, named+oneNeighbor+oneRoute, mibmap.Options{})
				s.poll(time.Second)
				router.SetHabit(table, testrig.Habit{Panics: true})
				expect(t, s.poll(time.Second), want{
					"ipv4-route/group": "239.1.1.1", "table[name=pimSGTable]/status": "stale", "table[name=pimNeighborTable]/status": string(neighborsAre),
				})
				if panicked, ok := errors.AsType[*panics.Error](s.last().Err); !ok || !strings.Contains(panicked.Stack, "memorySession") {
					t.Errorf("the error is %v", s.last().Err)
				}
				router.SetHabit(table, well)
				s.poll(time.Second, mibmap.Neighbors)
				if _, again := errors.AsType[*panics.Error](s.last().Err); again || s.last().Err == nil {
					t.Errorf("the next poll, which left the routes failing, has the error %v", s.last().Err)
				}
				expect(t, s.poll(time.Second), want{"poll/complete": "true"})
			})
		})
	}
}

func TestRowsThatCannotBeMappedGoStaleAndAreWithdrawn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		router, s := newStepper(t, named+oneNeighbor+oneRoute, mibmap.Options{StaleAfter: time.Minute})
		s.poll(time.Second)
		mibmap.BreakMappingOf(t, "pimSGTable")
		router.Set(named + row(sg, "1.4.239.2.2.2"+source, "9|2|7"))
		expect(t, s.poll(time.Minute), want{"ipv4-neighbor": "", "ipv4-route/group": "239.1.1.1", "table[name=pimSGTable]/status": "stale"})
		if _, ok := errors.AsType[*panics.Error](s.last().Err); !ok {
			t.Errorf("the error is %v", s.last().Err)
		}
		expect(t, s.poll(time.Second), want{"ipv4-route": "", "table[name=pimSGTable]/status": "withdrawn", "poll/up": "true"})
	})
}

package history_test

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/history"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/sim/demo"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

// What docs/history.md says is not kept exactly.
var (
	sampled = regexp.MustCompile(`(expiration|expire|rate-interval|octets|packets|bootstrap|advertisement|statistics/\w+/[\w-]+)$`)
	coarse  = regexp.MustCompile(`per-second$`)
	seconds = regexp.MustCompile(`(igmp|mld|msdp).*(up-time|elapsed-time)$`)
)

// expectFaithfulLeaves holds a stored tree to what is promised of it.
func expectFaithfulLeaves(t *testing.T, want, got map[string]string) {
	t.Helper()
	for path, text := range got {
		was, wasErr := strconv.ParseFloat(want[path], 64)
		is, err := strconv.ParseFloat(text, 64)
		near := false
		switch off := max(was-is, is-was); {
		case err != nil || wasErr != nil || off == 0:
		case coarse.MatchString(path):
			near = was <= 2*is && is <= 2*was
		case seconds.MatchString(path):
			near = off <= 1
		case strings.HasSuffix(path, "/up-time"):
			near = off < 100
		default:
			near = sampled.MatchString(path)
		}
		if near {
			got[path] = want[path]
		}
	}
	testrig.ExpectEqual(t, want, got)
}

func expectFaithful(t *testing.T, live, stored *state.Sample) {
	t.Helper()
	if expectFaithfulLeaves(t, testrig.Leaves(t, live.Root, "/"), testrig.Leaves(t, stored.Root, "/")); t.Failed() {
		t.Fatalf("in %s at %s", live.Name, live.Finished)
	}
	if !stored.Started.Equal(live.Started) || stored.Source != live.Source || stored.Interval != live.Interval || !maps.Equal(stored.Labels, live.Labels) {
		t.Fatalf("got %+v, want %+v", stored, live)
	}
}

func TestEveryPastTreeComesBack(t *testing.T) {
	t.Parallel()
	documents := map[string]string{}
	synctest.Test(t, func(t *testing.T) {
		// A new file is begun every two minutes.
		r, began, random := newRig(t, func(o *history.Options) { o.Retention = 16 * time.Minute }), time.Now(), rand.New(rand.NewPCG(14, 2))
		var outages []demo.Outage
		for i, fault := range demo.Faults {
			outages = append(outages, demo.Outage{Fault: fault, From: time.Duration(30+100*i) * time.Second, To: time.Duration(90+100*i) * time.Second})
		}
		var live []*state.Sample
		for time.Since(began) < 6*time.Minute {
			for _, router := range demo.Routers(time.Since(began), false, outages...) {
				for _, table := range []string{"pimNeighborTable", "pimSGTable", "ipMRouteTable", "system"} {
					if memory := r.routers[router.Name]; memory != nil {
						memory.SetHabit(table, testrig.Habit{Fails: random.IntN(12) == 0, Takes: time.Duration(random.IntN(30)) * time.Millisecond})
					}
				}
				if router.Name != "core2" {
					live = append(live, r.poll(router.Name, testrig.Snmprec(router.Varbinds(demo.MIBs(router.Name)...))))
				}
			}
			time.Sleep(time.Duration(1+random.IntN(30)) * time.Second)
		}
		r.restart(time.Second)
		for i, sample := range live {
			stored := r.at(sample.Name, sample.Finished)
			if expectFaithful(t, sample, stored); i%10 == 0 {
				documents[fmt.Sprint("tree", i)] = testrig.JSON(stored.Root)
			}
		}
		if len(r.segments()) < 4 {
			t.Errorf("there are only %d files", len(r.segments()))
		}
	})
	t.Run("and is valid", func(t *testing.T) { testenv.ValidateTrees(t, documents) })
}

func TestRealRecordingsComeBackExactly(t *testing.T) {
	t.Parallel()
	for _, name := range testenv.Walks {
		walk := testenv.Read(t, testenv.Walk(t, name))
		synctest.Test(t, func(t *testing.T) {
			r := newRig(t)
			for _, text := range []string{testrig.Section5(t), walk, walk} {
				time.Sleep(20 * time.Second)
				expectFaithful(t, r.poll("r", text), r.at("r", time.Now()))
			}
		})
	}
}

// changesIn counts what is stored from now on while a router does something at each poll.
func changesIn(t *testing.T, polls int, gap time.Duration, each func(r *routermodel.Router, poll int)) (changes int) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		r, router := newRig(t), routermodel.Sized("r", 3, 4)
		var live []*state.Sample
		for poll := range polls {
			each(router, poll)
			live = append(live, r.poll("r", walkOf(router)))
			time.Sleep(gap)
		}
		for _, sample := range live {
			expectFaithful(t, sample, r.at("r", sample.Finished))
		}
		for _, err := range r.Changes("r", live[0].Finished, time.Now()) {
			if changes++; err != nil {
				t.Fatal(err)
			}
		}
	})
	return changes
}

func TestRunningClocksAreNotChanges(t *testing.T) {
	t.Parallel()
	const stuck = 429496729 * 10 * time.Millisecond
	for name, c := range map[string]struct {
		each    func(r *routermodel.Router, poll int)
		changes int
	}{
		"all run":      {func(r *routermodel.Router, _ int) { r.Age(time.Second) }, 0},
		"none runs":    {func(*routermodel.Router, int) {}, 0},
		"run in jerks": {func(r *routermodel.Router, poll int) { r.Age(time.Duration(poll%3/2) * 3 * time.Second) }, 0},
		"Cisco's stop": {func(r *routermodel.Router, _ int) { r.Age(time.Second); r.Routes[0].UpTime = stuck }, 0},
		"reach the stop": {func(r *routermodel.Router, poll int) {
			r.Age(time.Second)
			r.Routes[1].UpTime = min(stuck, stuck+time.Duration(poll-4)*time.Second)
		}, 1},
		"one stands": {func(r *routermodel.Router, _ int) { r.Age(time.Second); r.Routes[0].UpTime = time.Hour }, 7},
		"one starts anew": {func(r *routermodel.Router, poll int) {
			if r.Age(time.Second); poll == 3 {
				r.Interfaces[0].Links[0].Neighbors[0].UpTime = time.Second / 2
			}
		}, 1},
		"one leaps": {func(r *routermodel.Router, poll int) {
			if r.Age(time.Second); poll == 3 {
				r.Routes[2].UpTime += time.Minute
			}
		}, 1},
	} {
		t.Run(name, func(t *testing.T) {
			if got := changesIn(t, 8, time.Second, c.each); got != c.changes {
				t.Errorf("%d changes are stored, want %d", got, c.changes)
			}
		})
	}
}

func TestRatesAreCoarseAndZeroIsExact(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		r, stream, began := newRig(t), testrig.Stream{N: 1, Packets: 1e6, Octets: 1e9, Wide: true}, time.Now()
		send := func(rates ...uint64) (changes int) {
			from := time.Now()
			for _, rate := range rates {
				time.Sleep(10 * time.Second)
				stream.Packets, stream.Octets, stream.Age = stream.Packets+10*rate, stream.Octets+10_000*rate, time.Since(began).Truncate(time.Second)
				expectFaithful(t, r.poll("r", testrig.Streams(0, stream)), r.at("r", time.Now()))
			}
			for _, err := range r.Changes("r", from, time.Now()) {
				if changes++; err != nil {
					t.Fatal(err)
				}
			}
			return changes
		}
		send(1000, 1000)
		if changes := send(1010, 990, 1050, 960); changes != 0 {
			t.Errorf("a steady stream made %d changes", changes)
		}
		send(1150, 1380, 1650, 1980, 2370, 2840, 0, 0, 0, 0, 0, 1, 0, 500)
	})
}

func TestATimeThatWasNotRecordedSaysSo(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		r, began := newRig(t), time.Now()
		r.Record(state.Sample{Target: state.Target{Name: "r"}}, nil)
		time.Sleep(time.Second)
		first := r.poll("r", sized(1))
		time.Sleep(9 * time.Second)
		stopped := time.Now()
		r.restart(time.Minute)
		restarted := time.Now()
		time.Sleep(time.Second)
		second := r.poll("r", sized(2))
		r.Forget("r")
		time.Sleep(time.Second)

		r.expectRefused("r", began.Add(-time.Second), history.ErrNotRecorded, "the history begins at 2000-01-01T00:00:01Z")
		if r.at("r", began).Root != nil {
			t.Error("there is a tree from before the first poll")
		}
		r.expectStored(first, stopped)
		r.expectRefused("r", stopped.Add(time.Millisecond), history.ErrNotRecorded, "the gateway was down, or its history stopped, from 2000-01-01T00:00:10Z to 2000-01-01T00:01:11Z")
		r.expectRefused("r", restarted, history.ErrNotRecorded, `no target was named "r"`)
		r.expectStored(second, second.Finished)
		r.expectRefused("q", second.Finished, history.ErrNotRecorded, "the targets then included r")
		r.expectRefused("r", time.Now(), history.ErrNotRecorded, "no target")
		r.expectRefused("r", time.Now().Add(time.Hour), history.ErrNotRecorded, "in the future")
		if gaps := r.Unrecorded(began, time.Now()); len(gaps) != 1 || !gaps[0].From.Equal(stopped) || !gaps[0].To.Equal(restarted) {
			t.Errorf("the unrecorded times are %v", gaps)
		}
		var told []string
		for change, err := range r.Changes("", began, time.Now()) {
			told = append(told, fmt.Sprint(change.Time.Sub(began), change.Sample != nil, err))
		}
		if got := strings.Join(told, "; "); got != "1s true <nil>; 1m11.01s true <nil>; 1m11.02s false <nil>" {
			t.Errorf("the changes are %s", got)
		}
	})
}

func TestHistoryThatIsOff(t *testing.T) {
	var off *history.Archive
	off.Record(state.Sample{}, nil)
	_, sampleErr := off.Samples(time.Now())
	_, eventErr := off.Events("", time.Time{}, time.Now(), 1)
	_, reportErr := off.Report(time.Now())
	_, episodeErr := off.Episodes(time.Time{}, time.Now())
	for _, err := range []error{sampleErr, eventErr, reportErr, episodeErr} {
		if !errors.Is(err, history.ErrOff) {
			t.Errorf("got %v", err)
		}
	}
	if off.Close(); off.Status().Enabled || off.LastSamples("r") != nil {
		t.Error("it has something")
	}
}

func TestARouterThatIsSeldomPolledOutlivesTheFilesThatHeldIt(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, func(o *history.Options) { o.Retention = 32 * time.Second })
		live := r.poll("r", sized(2))
		for range 30 {
			time.Sleep(3 * time.Second)
			r.expectStored(live, time.Now())
			if time.Since(live.Finished) > 32*time.Second {
				r.expectStored(live, time.Now().Add(-32*time.Second))
			}
		}
	})
}

func TestTheLastStateIsFoundBehindRunsThatReadNothing(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t)
		r.poll("r", sized(1))
		last := r.poll("r", sized(2))
		r.poll("gone", sized(1))
		r.Forget("gone")
		for range 2 {
			r.restart(time.Second)
			r.Record(state.Sample{Target: last.Target}, nil)
		}
		r.restart(time.Second)
		samples := r.LastSamples("r")
		if len(samples) == 0 || r.LastSamples("gone") != nil || r.LastSamples("new") != nil {
			t.Fatalf("got %d samples, or some of a target that has none", len(samples))
		}
		expectFaithful(t, last, samples[0])
	})
}

func TestAKillLosesAtMostFiveSeconds(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t)
		for routes := range 3 {
			live := r.poll("r", sized(routes+1))
			time.Sleep(4900 * time.Millisecond)
			synctest.Wait()
			// A copy of the files is what a kill would leave now.
			left := newRig(t, func(o *history.Options) {
				if err := os.CopyFS(o.Path, os.DirFS(r.options.Path)); err != nil {
					t.Fatal(err)
				}
			})
			left.expectStored(live, live.Finished)
		}
	})
}

func TestTheLastStateIsFoundBehindRowsThatWereWithdrawn(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t)
		r.poll("r", sized(1))
		last := r.poll("r", sized(2))
		for poll := range 100 {
			dead := *last
			if dead.Root = testrig.AsFailed(last.Root, multicast.TableWithdrawn, multicast.SubjectNeighbors); poll > 50 {
				dead.Warnings = []string{"This has the tree written whole."}
			}
			r.Record(dead, nil)
			time.Sleep(10 * time.Millisecond)
		}
		r.restart(time.Second)
		expectFaithful(t, last, r.LastSamples("r")[0])
	})
}

func TestATargetThatIsRemovedAndAddedAgainStartsAfresh(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t)
		r.poll("r", sized(1))
		r.restart(time.Second)
		r.poll("r", sized(2))
		if r.Forget("r"); r.LastSamples("r") != nil {
			t.Error("it is compared with the run before, so its events are raised twice")
		}
	})
}

func TestAPollIsFoundAtOnceThoughACommitHasPassedItsTime(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t)
		late := *r.poll("r", sized(1))
		time.Sleep(1500 * time.Millisecond)
		late.Root, late.Finished = testrig.Tree(t, sized(2)), time.Now()
		time.Sleep(700 * time.Millisecond)
		r.Record(late, nil)
		testrig.ExpectEqual(t, testrig.Leaves(t, late.Root, "/routing"), testrig.Leaves(t, r.at("r", late.Finished).Root, "/routing"))
	})
}

func TestAnOlderTreeDoesNotStandInForOneWhoseFileIsGone(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		// A new file is begun every 10 s.
		r, began := newRig(t, func(o *history.Options) { o.Retention = 80 * time.Second }), time.Now()
		for routes := range 3 {
			time.Sleep(5 * time.Second)
			r.poll("r", sized(routes+1))
			time.Sleep(5 * time.Second)
		}
		r.Close()
		if err := os.Remove(r.segments()[1]); err != nil {
			t.Fatal(err)
		}
		r.open()
		r.expectRefused("r", began.Add(22*time.Second), history.ErrNotRecorded, "no longer kept")
	})
}

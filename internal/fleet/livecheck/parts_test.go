package livecheck

import (
	"log/slog"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/mibmap"
)

// domains is two routers that are checked apart, and joined by one surveyor. It is for use inside synctest.
type domains struct {
	*Surveyor
	t       *testing.T
	routers map[string]*testrig.MemoryRouter
	parts   map[string]*Part
	polls   uint64
	ended   []Episode
}

func walkOf(name string, faulty bool) string {
	r := routermodel.Sized(name, 3, 1)
	if faulty {
		r.Interfaces[0].Links[0].Neighbors = nil // The route's RPF neighbor.
	}
	return testrig.Snmprec(r.Varbinds("PIM-STD-MIB"))
}

// newDomains returns once each router's fault stands.
func newDomains(t *testing.T) *domains {
	t.Helper()
	d := &domains{Surveyor: New(state.NewStore(), quietReporter()), t: t, routers: map[string]*testrig.MemoryRouter{}, parts: map[string]*Part{}}
	d.Chronicle(slog.New(slog.DiscardHandler), nil, func(r *Report) { d.ended = append(d.ended, r.Ended...) })
	for _, name := range []string{"r1", "r2"} {
		d.store.Publish(state.Sample{Target: state.Target{Name: name}})
		d.routers[name] = testrig.NewMemoryRouter(walkOf(name, true))
		d.handOver(name)
	}
	for range 2 {
		d.Join([]*Report{d.check("r1"), d.check("r2")}, nil)
	}
	if len(d.Standing()) != 2 {
		t.Fatalf("the findings are %+v", d.Standing())
	}
	return d
}

func (d *domains) handOver(name string) {
	stood := slices.DeleteFunc(slices.Clone(d.Standing()), func(e Episode) bool { return e.Router != name })
	d.parts[name] = d.NewPart(slog.New(slog.DiscardHandler), stood)
}

func (d *domains) check(name string) *Report {
	time.Sleep(20 * time.Second)
	d.polls++
	trees := state.NewStore()
	trees.Publish(state.Sample{
		Target: state.Target{Name: name}, Root: testrig.Root(testrig.Poll(d.t, d.routers[name], mibmap.Options{})), Totals: state.Totals{Polls: d.polls},
	})
	return d.parts[name].Check(trees)
}

func (d *domains) expectStanding(when string, want []Episode) {
	d.t.Helper()
	same := func(a, b Episode) bool { return a.Identity() == b.Identity() && a.Start.Equal(b.Start) }
	if got := d.Latest(); !slices.EqualFunc(got.Episodes, want, same) || len(got.Findings) != len(want) {
		d.t.Errorf("%s the findings are %+v, want %+v", when, got.Episodes, want)
	}
}

func unchecked(names ...string) (gaps []audit.Gap) {
	for _, name := range names {
		gaps = append(gaps, audit.Gap{Router: name, Subject: audit.Everything, Reason: "no report", Blocking: true})
	}
	return gaps
}

func TestPartsAddUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDomains(t)
		first, second := *d.check("r1"), *d.check("r2")
		first.Memberships, second.Memberships = audit.Outcomes{ByPackets: 1, ByState: 2, Waiting: 3, Broken: 4, Unknown: 5}, audit.Outcomes{Broken: 10}
		first.Waived = []audit.Waiver{{Line: 7, Gaps: unchecked("r1")}}
		second.Waived = []audit.Waiver{{Line: 2, Gaps: unchecked("r2")}, {Line: 7, Gaps: unchecked("r2")}}
		second.Gaps = unchecked("r2")
		d.Join([]*Report{&first, &second}, nil)
		got := d.Latest()
		if want := (audit.Tally{Routers: 2, Interfaces: 6, Neighbors: 4, RPRanges: 2 * first.Examined.RPRanges, Routes: 2}); got.Examined != want {
			t.Errorf("examined %+v, want %+v", got.Examined, want)
		}
		if want := (audit.Outcomes{ByPackets: 1, ByState: 2, Waiting: 3, Broken: 14, Unknown: 5}); got.Memberships != want {
			t.Errorf("the memberships are %+v, want %+v", got.Memberships, want)
		}
		if len(got.Waived) != 2 || got.Waived[0].Line != 2 || len(got.Waived[1].Gaps) != 2 {
			t.Errorf("waived %+v", got.Waived)
		}
		if !got.Time.Equal(first.Time) || !slices.Contains(got.Gaps, second.Gaps[0]) || got.Counts["r2"][Class{audit.RPFNotNeighbor, audit.Critical}] != 1 {
			t.Errorf("the report is %+v", got)
		}
	})
}

func TestAFindingOutlastsItsChecker(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDomains(t)
		stood := d.Standing()
		d.handOver("r1")
		for range 5 {
			d.Join([]*Report{d.check("r1"), d.check("r2")}, nil)
			d.expectStanding("with a new checker", stood)
		}
		if len(d.ended) > 0 {
			t.Errorf("%+v have ended", d.ended)
		}
	})
}

func TestAFindingEndsOnce(t *testing.T) {
	for name, c := range map[string]struct{ moves, missesAReport bool }{
		"plainly": {}, "while it moves": {moves: true}, "in a report that is missed": {missesAReport: true},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				d := newDomains(t)
				stood := d.Standing()
				if d.routers["r1"].Set(walkOf("r1", false)); c.moves {
					d.handOver("r1")
				}
				repaired := time.Now().Add(20 * time.Second)
				if c.missesAReport {
					d.check("r1")
					repaired = time.Now().Add(40 * time.Second)
				}
				for range 5 {
					parts := []*Report{d.check("r1"), d.check("r2")}
					d.Join(parts, nil)
					d.Join(parts, nil)
				}
				d.expectStanding("after a repair", stood[1:])
				if len(d.ended) != 1 || !d.ended[0].Start.Equal(stood[0].Start) || !d.ended[0].End.Equal(repaired) {
					t.Errorf("%+v have ended, want r1's at %s", d.ended, repaired)
				}
			})
		})
	}
}

func TestAnUncheckedDomainIsNeitherCleanNorRecent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDomains(t)
		stood, checked, series := d.Standing(), d.Latest().Time, testutil.CollectAndCount(d)
		for name, join := range map[string]func(){
			"without one report": func() { d.Join([]*Report{d.check("r2")}, unchecked("r1")) },
			"without any report": func() { d.Join(nil, unchecked("r1", "r2")) },
		} {
			join()
			d.expectStanding(name, stood)
			if got := d.Latest(); !got.Time.Equal(checked) || !slices.Contains(got.Gaps, unchecked("r1")[0]) || testutil.CollectAndCount(d) != series {
				t.Errorf("%s: checked at %s, want %s; %d series, want %d; gaps %v", name, got.Time, checked, testutil.CollectAndCount(d), series, got.Gaps)
			}
		}
		if d.Join([]*Report{d.check("r1"), d.check("r2")}, nil); !d.Latest().Time.After(checked) || len(d.ended) > 0 {
			t.Errorf("with both again: checked at %s, and %+v have ended", d.Latest().Time, d.ended)
		}
	})
}

func TestAFindingThatBeginsAnewEndsItsEpisode(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDomains(t)
		old := d.Standing()[0]
		again := &Report{Time: time.Now(), Episodes: []Episode{{Finding: old.Finding, Start: time.Now()}}}
		again.Ended = []Episode{{Finding: old.Finding, Start: old.Start.Add(-time.Hour), End: old.Start.Add(-time.Minute)}}
		d.Join([]*Report{again}, unchecked("r1", "r2"))
		if len(d.ended) != 1 || !d.ended[0].Start.Equal(old.Start) || d.ended[0].End.Before(old.Start) || len(d.Standing()) != 2 {
			t.Errorf("%+v have ended, and %+v stand", d.ended, d.Standing())
		}
	})
}

func TestFindingsFromBeforeARestartStandUntilChecked(t *testing.T) {
	stood := []Episode{{Finding: audit.Finding{Kind: audit.RPFNotNeighbor, Router: "r1"}, Start: time.Now()}}
	d := &domains{Surveyor: New(state.NewStore(), quietReporter()), t: t}
	d.Chronicle(slog.New(slog.DiscardHandler), stood, func(*Report) {})
	d.Join([]*Report{{Time: time.Now()}}, unchecked("r1"))
	d.expectStanding("after a restart", stood)
}

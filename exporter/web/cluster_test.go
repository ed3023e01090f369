package web_test

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pimgate/pimgate/exporter/web"
	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/base/panics"
	"github.com/pimgate/pimgate/internal/fleet/events"
	"github.com/pimgate/pimgate/internal/fleet/history"
	"github.com/pimgate/pimgate/internal/fleet/livecheck"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/sim/demo"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testfleet"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

const whyLost = "it is unavailable, as it is polled by the member gw2: connection refused"

// fakeCluster sends no more of a tree than it is asked for, and notes each Want.
type fakeCluster struct {
	whole *state.Store
	// lost names the targets that are unavailable.
	lost   []string
	status state.ClusterStatus
	wants  []state.Want
	// stall holds up the next Open, as a member that freezes does.
	stall time.Duration
}

func (c *fakeCluster) Status() state.ClusterStatus { return c.status }

func (c *fakeCluster) Open(ctx context.Context, want state.Want) *state.Store {
	c.wants = append(c.wants, want)
	time.Sleep(c.stall)
	c.stall = 0
	store := state.NewStore()
	for _, whole := range c.whole.All() {
		sample := *whole
		switch {
		case want.Targets != nil && !slices.Contains(want.Targets, sample.Name):
			continue
		case ctx.Err() != nil || slices.Contains(c.lost, sample.Name):
			sample = state.Sample{Target: sample.Target, Unavailable: whyLost}
		case want.Paths != nil && whole.Root != nil:
			sample.Root = nil
			for _, path := range slices.Concat(want.Paths, state.MustPaths("/pimgate/poll")) {
				pattern, _ := tree.Compile(path) // One that is wrong panics below.
				sample.Root = tree.Merge(sample.Root, tree.Extract(whole.Root, pattern))
			}
		}
		store.Publish(sample)
	}
	return store
}

// pages serves the same trees and findings as a single gateway, and as a member that polls none of them.
type pages struct {
	single, member site
	cluster        *fakeCluster
	surveyor       *livecheck.Surveyor
}

func pagesOf(t *testing.T, store *state.Store, archive history.Reader) pages {
	t.Helper()
	p := pages{cluster: &fakeCluster{whole: store}, surveyor: livecheck.New(store, panics.FromContext(t.Context()))}
	roster, log, none := state.NewRoster(state.NewStore(), p.cluster), events.NewLog(10), http.NotFoundHandler()
	for _, sample := range store.All() {
		roster.Publish(state.Sample{Target: sample.Target})
	}
	p.check(store)
	p.single = site{web.NewHandlerWithHistory(store, log, p.surveyor, archive, none, none), t, store, log}
	p.member = site{web.NewHandlerWithHistory(roster, log, p.surveyor, archive, none, none), t, roster, log}
	return p
}

func (p pages) check(store *state.Store) {
	p.surveyor.Join([]*livecheck.Report{p.surveyor.NewPart(slog.New(slog.DiscardHandler), nil).Check(store)}, nil)
}

func (s site) reply(route string) string {
	response := httptest.NewRecorder()
	s.ServeHTTP(response, httptest.NewRequest(http.MethodGet, route, nil))
	return fmt.Sprint(response.Code, "\n", response.Body)
}

func everyView(store *state.Store) []string {
	views := []string{
		"summary", "overview", "targets", "targets?q=pim", "findings", "findings?show=gaps", "topology", "streams", "groups", "groups?q=232", "timeline",
		"search?q=e", "search?q=192.0.2.17", "search?q=198.51.100.0/24", "search?q=10.0.0.0/8", "search?q=23", "group?group=239.9.9.9",
	}
	for _, group := range livecheck.Fleet(store.All()).Groups() {
		views = append(views, "group?group="+group.String())
	}
	for _, sample := range store.All()[:min(store.Len(), 8)] {
		views = append(views, "router?target="+sample.Name, "tree?target="+sample.Name, "topology?around="+sample.Name)
	}
	return views
}

// expectTheSame compares the views that start with a prefix. It stops the clock, as some replies have the time in them.
func expectTheSame(t *testing.T, store *state.Store, prefix string) (wants []state.Want) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		p := pagesOf(t, store, nil)
		for _, view := range slices.DeleteFunc(everyView(store), func(view string) bool { return !strings.HasPrefix(view, prefix) }) {
			want, got := strings.Split(p.single.reply("/ui/"+view), "\n"), strings.Split(p.member.reply("/ui/"+view), "\n")
			if want[0] != "200" {
				t.Errorf("%s: a single gateway gave %s", view, want)
			}
			for i := range want {
				if want[i] != got[i] {
					t.Errorf("%s, line %d: a member gave %s, and a single gateway %s", view, i, got[i], want[i])
					break
				}
			}
		}
		wants = p.cluster.wants
	})
	return wants
}

func TestAMembersPageIsASingleGateways(t *testing.T) {
	t.Parallel()
	expectTheSame(t, siteOf(t, testfleet.BrokenDemo()).store, "")
	s := siteOf(t, demo.Routers(0, true))
	s.publish("switch", testrig.Tree(t, testrig.Snmprec((&routermodel.Router{Name: "switch", UpTime: time.Hour}).Varbinds())))
	s.publish("only-routes", testrig.Tree(t, testrig.Streams(time.Hour, testrig.Stream{})))
	s.publish("down", multicast.Unreadable("it timed out"))
	s.publish("waiting", nil)
	expectTheSame(t, s.store, "")
}

// One group's diagnosis also rests on the routes of others, which these networks have.
func TestAMembersPageIsASingleGatewaysOnRecordedNetworks(t *testing.T) {
	t.Parallel()
	forms, _ := filepath.Glob(testenv.Path("testdata/networks/*/*/[ab]"))
	if len(forms) == 0 {
		t.Fatal("no network is recorded")
	}
	read := func(file string) audit.Router {
		walk, err := os.ReadFile(file)
		if err != nil {
			return audit.Router{} // It was down.
		}
		return audit.Router{Root: testrig.Tree(t, string(walk))}
	}
	for _, form := range forms {
		s := newSite(t)
		files, _ := filepath.Glob(filepath.Join(form, "2", "*.snmprec"))
		for _, file := range files {
			router, _ := read(file).WithRates(read(filepath.Join(form, "1", filepath.Base(file)))) // Some have no counters.
			s.publish(filepath.Base(file), router.Root)
		}
		if expectTheSame(t, s.store, "group"); t.Failed() {
			t.Fatal("that was in ", form)
		}
	}
}

func TestNoViewFetchesEveryWholeTreeAtOnce(t *testing.T) {
	t.Parallel()
	store := siteOf(t, testfleet.Fan(70)).store
	for _, want := range expectTheSame(t, store, "") {
		if want.Paths == nil && (want.Targets == nil || len(want.Targets) > store.Len()/2) {
			t.Errorf("whole trees were fetched of %q", want.Targets)
		}
	}
	for view, most := range map[string]int{"summary": 0, "targets": 0, "findings": 0, "topology": 0, "timeline": 0, "router?target=" + testfleet.FanName(1): 1} {
		p, withRoutes := pagesOf(t, store, nil), 0
		p.member.expect("/ui/"+view, http.StatusOK)
		for _, want := range p.cluster.wants {
			for _, sample := range p.cluster.Open(t.Context(), want).All() {
				withRoutes += min(1, sample.Tree().PIM(multicast.IPv4).Routes().Len())
			}
		}
		if withRoutes != most {
			t.Errorf("%s fetched the routes of %d routers, want %d", view, withRoutes, most)
		}
	}
}

func TestFetchedTreesAreSharedUnlessTheRequestGaveUp(t *testing.T) {
	store := siteOf(t, demo.Routers(0, true)).store
	synctest.Test(t, func(t *testing.T) {
		p := pagesOf(t, store, nil)
		ended, cancel := context.WithCancel(t.Context())
		cancel()
		for _, view := range everyView(store) {
			p.member.ServeHTTP(httptest.NewRecorder(), httptest.NewRequestWithContext(ended, http.MethodGet, "/ui/"+view, nil))
			if strings.Contains(p.member.reply("/ui/"+view), whyLost) {
				t.Errorf("%s has what another request gave up on", view)
			}
			asked := len(p.cluster.wants)
			if p.member.reply("/ui/" + view); len(p.cluster.wants) > asked {
				t.Errorf("%s fetched its trees again", view)
			}
		}
	})
}

func TestAWaitForAMemberDoesNotKeepOldHealthOnView(t *testing.T) {
	store := siteOf(t, demo.Routers(0, true)).store
	synctest.Test(t, func(t *testing.T) {
		p := pagesOf(t, store, nil)
		p.cluster.stall = 9 * time.Second
		p.member.expect("/ui/summary", http.StatusOK, `"unwell": 0`)
		p.single.publish("edge1", multicast.Unreadable("it timed out"))
		time.Sleep(2 * time.Second)
		p.member.expect("/ui/summary", http.StatusOK, `"unwell": 1`)
	})
}

func TestAnUnavailableRouterIsNamedAsSuchInEveryView(t *testing.T) {
	t.Parallel()
	p := pagesOf(t, siteOf(t, demo.Routers(0, true)).store, nil)
	p.cluster.lost = []string{"edge2"}
	p.cluster.status = state.ClusterStatus{Member: "gw1", Members: []state.MemberStatus{{Name: "gw2", State: state.MemberUnreachable}}}
	const counted, named = `"pending": 0, "unavailable": 1`, `"health": "unavailable"`
	for view, fragments := range map[string][]string{
		"summary":               {`"unwell": 1`, `"undecided": true`, `"unavailable": 1`, `"state": "unreachable"`},
		"overview":              {counted, `"undecided": true`, named, whyLost},
		"targets":               {`"unavailable": 1`, named, whyLost, `"state": "unreachable"`},
		"findings":              {counted, `"open": true`},
		"topology":              {counted, `"name": "edge2", "note": "unavailable"`},
		"streams":               {counted},
		"groups":                {counted},
		"group?group=232.1.1.1": {counted, whyLost},
		"search?q=edge":         {counted, named},
		"router?target=edge2":   {named, whyLost},
	} {
		p.member.expect("/ui/"+view, http.StatusOK, fragments...)
	}
	p.member.expect("/ui/tree?target=edge2", http.StatusServiceUnavailable, whyLost)
	if reply := p.member.reply("/ui/router?target=edge2"); strings.Contains(reply, `"routes"`) || strings.Contains(reply, "no_multicast") {
		t.Errorf("its page has tables: %s", reply)
	}
	for _, want := range p.cluster.wants {
		if slices.Contains(want.Targets, "edge2") && len(want.Paths) != len(p.cluster.wants[0].Paths) {
			t.Error("it was waited for a second time")
		}
	}
	p.check(p.cluster.Open(t.Context(), state.Want{}))
	p.member.expect("/ui/findings", http.StatusOK, whyLost)
}

func TestThePageDoesNotWaitForAMemberThatIsUnreachable(t *testing.T) {
	t.Parallel()
	store := state.NewStore()
	for name, member := range map[string]string{"r1": "gw1", "r2": "gw10"} {
		store.Publish(state.Sample{Target: state.Target{Name: name, Member: member}})
	}
	p := pagesOf(t, store, nil)
	p.cluster.status = state.ClusterStatus{Member: "gw1", Members: []state.MemberStatus{{Name: "gw10", State: state.MemberUnreachable, Problem: "it is silent"}}}
	p.member.expect("/ui/router?target=r2", http.StatusOK, `"member": "gw10"`, "it is unavailable, as it is polled by the member gw10: it is silent")
	p.member.expect("/ui/targets?q=member=gw1", http.StatusOK, `"pending": 1`, `"unavailable": 0`)
	if len(p.cluster.wants) == 0 || slices.ContainsFunc(p.cluster.wants, func(w state.Want) bool { return !slices.Equal(w.Targets, []string{"r1"}) }) {
		t.Errorf("it asked for %v", p.cluster.wants)
	}
}

// partialHistory is that of a cluster with a member down.
type partialHistory struct {
	history.Reader
	changes iter.Seq2[history.Change, error]
}

func (h partialHistory) Changes(string, time.Time, time.Time) iter.Seq2[history.Change, error] {
	return h.changes
}

func (partialHistory) Read(time.Time, state.Want) ([]*state.Sample, error) {
	return []*state.Sample{{Target: state.Target{Name: "r1"}, Unavailable: whyLost}}, nil
}

func TestAHistoryThatIsPartlyMissingSaysWhatItLacks(t *testing.T) {
	store := siteOf(t, testfleet.BrokenDemo()).store
	synctest.Test(t, func(t *testing.T) {
		archive := history.Open(history.Options{Path: t.TempDir(), Retention: time.Hour, MaxBytes: 1 << 30}, slog.New(slog.DiscardHandler))
		defer archive.Close()
		archive.Record(state.Sample{Target: state.Target{Name: "r1"}}, nil)
		time.Sleep(time.Minute)

		p := pagesOf(t, store, partialHistory{archive, func(yield func(history.Change, error) bool) {
			yield(history.Change{}, history.WithKind(errors.New("gw2 is not running"), history.ErrUnavailable))
		}})
		p.member.events.Add(events.Event{Target: "r1", Time: time.Now(), Summary: "a neighbor went"})
		for _, view := range []string{"timeline", "overview"} {
			p.member.expect("/ui/"+view, http.StatusOK, `"state_problem": "gw2 is not running"`, `"type": "finding"`, "a neighbor went")
		}
		p.member.expect("/ui/overview?at=10s", http.StatusOK, `"pending": 0, "unavailable": 1`, whyLost)
		p.member.expect("/ui/tree?target=r1&at=10s", http.StatusServiceUnavailable, whyLost)

		slow := pagesOf(t, store, partialHistory{archive, func(yield func(history.Change, error) bool) {
			time.Sleep(time.Second)
			yield(history.Change{}, nil)
		}})
		slow.member.expect("/ui/overview", http.StatusOK, `"state_from":`)
	})
}

package web_test

import (
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/netip"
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
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testfleet"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/mibmap"
)

// recordedSite has a history, and one router to poll. It is meant for synctest's clock, which starts at midnight.
type recordedSite struct {
	site
	folder  string
	archive *history.Archive
	router  *testrig.MemoryRouter
	reader  *mibmap.Reader
}

func newRecordedSite(t *testing.T) *recordedSite {
	t.Helper()
	s := &recordedSite{site: site{t: t}, folder: t.TempDir(), router: testrig.NewMemoryRouter(testfleet.WalkOf(oneRouter()))}
	s.reader, _ = mibmap.NewReader(s.router, mibmap.Options{})
	s.start()
	t.Cleanup(func() { s.archive.Close() })
	return s
}

func (s *recordedSite) start() {
	none := http.NotFoundHandler()
	s.store, s.events = state.NewStore(), events.NewLog(10)
	s.archive = history.Open(history.Options{Path: s.folder, Retention: 24 * time.Hour, MaxBytes: 1 << 30}, slog.New(slog.DiscardHandler))
	s.Handler = web.NewHandlerWithHistory(s.store, s.events, livecheck.New(s.store, panics.FromContext(s.t.Context())), s.archive, none, none)
}

// poll records a router, or with nil one that does not answer, and lets the rest of a minute pass.
func (s *recordedSite) poll(router *routermodel.Router) {
	sample := state.Sample{Target: state.Target{Name: "r1", Interval: time.Minute}, Started: time.Now(), Finished: time.Now()}
	if s.router.SetHabit("system", testrig.Habit{Fails: router == nil}); router != nil {
		s.router.Set(testfleet.WalkOf(router))
	}
	result, _ := s.reader.Poll(s.t.Context()) // A failure is in the tree.
	sample.Root = testrig.Root(result)
	s.store.Publish(sample)
	s.archive.Record(sample, nil)
	time.Sleep(time.Until(sample.Started.Truncate(time.Minute).Add(time.Minute + time.Second)))
}

func at(clock string) string { return "at=2000-01-01T00:" + clock + "Z" }

// oneRouter has the source of the fan's group, and receivers.
func oneRouter() *routermodel.Router { return testfleet.Fan(1)[0] }

func withoutRoutes() *routermodel.Router {
	r := oneRouter()
	r.Routes = nil
	return r
}

type timelineRow struct {
	Type, Label, Text, Doubt, Before, During, After string
	Start, End                                      time.Time
}

func (s site) timeline(query string) []timelineRow {
	s.t.Helper()
	var view struct{ Changes struct{ Items []timelineRow } }
	response := httptest.NewRecorder()
	s.ServeHTTP(response, httptest.NewRequest(http.MethodGet, "/ui/timeline?"+query, nil))
	if err := json.Unmarshal(response.Body.Bytes(), &view); err != nil || response.Code != http.StatusOK {
		s.t.Fatalf("%d %s", response.Code, response.Body)
	}
	slices.Reverse(view.Changes.Items)
	return view.Changes.Items
}

// expectTimeline takes the start of each row, oldest first, with its minute.
func (s site) expectTimeline(query string, want ...string) {
	s.t.Helper()
	var got []string
	for _, row := range s.timeline(query) {
		got = append(got, fmt.Sprint(row.Start.Minute(), " ", row.Text))
	}
	if !slices.EqualFunc(got, want, strings.HasPrefix) {
		s.t.Errorf("the timeline for %q:\n got %q\nwant %q", query, got, want)
	}
}

func TestEveryViewShowsThePastOrSaysWhyNot(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newRecordedSite(t)
		s.poll(oneRouter())
		s.poll(withoutRoutes())
		s.poll(nil)
		s.archive.Close()
		time.Sleep(2 * time.Minute)
		s.start()
		s.poll(withoutRoutes())

		const source = "198.51.100.10"
		for view, fragment := range map[string]string{
			"overview?": `"unmeasured": 1`, "router?target=r1": source, "streams?": source, "search?q=" + source: testfleet.FanGroup, "groups?": `"sources": 1`,
			"group?group=" + testfleet.FanGroup: source, "targets?": `"up": 1`, "topology?": `"routers": 1`, "tree?target=r1&path=/routing/control-plane-protocols/pim/address-family[address-family=ipv4]/topology-tree-info": source,
		} {
			s.expect("/ui/"+view+"&"+at("00:30"), http.StatusOK, fragment)
			s.expect("/ui/"+view+"&"+at("04:00"), http.StatusNotFound, "the gateway was down", "from 2000-01-01T00:03:01Z")
			s.expect("/ui/"+view+"&at=2h", http.StatusNotFound, "the history begins at")
			s.expect("/ui/"+view+"&at=noon", http.StatusBadRequest, "such as 90m")
		}
		s.expect("/ui/streams?"+at("01:30"), http.StatusOK, `"total": 0`)
		s.expect("/ui/router?target=r1&"+at("02:30"), http.StatusOK, `"unwell": {"name": "r1", "health": "down"`)
		s.expect("/ui/router?target=r2&"+at("02:30"), http.StatusNotFound, "no target was then named", "such as r1")
		s.expect("/ui/findings?"+at("00:30"), http.StatusServiceUnavailable, "no poll had been checked")
		s.expect("/ui/summary?"+at("02:30"), http.StatusOK, `"time": "2000-01-01T00:02:30Z"`, `"unwell": 1`)
		s.expect("/ui/summary?"+at("04:00"), http.StatusOK, `"unrecorded": true`, `"undecided": true`)
		s.expect("/ui/time?at=1m", http.StatusOK, "2000-01-01T00:05:01Z")
		s.expect("/ui/time?at=now", http.StatusOK, `"at": ""`)
		s.expect("/ui/time?"+at("59:00"), http.StatusBadRequest, "in the future")
	})
}

func TestThePageSaysThatHistoryIsOff(t *testing.T) {
	s := newSite(t)
	s.publish("r1", testrig.Tree(t, testfleet.WalkOf(oneRouter())))
	s.events.Add(events.Event{Target: "r1", Time: time.Now(), Summary: "neighbor 192.0.2.1 is down"})
	s.expect("/ui/overview?at=1m", http.StatusNotFound, "history is off")
	s.expect("/ui/time?at=1m", http.StatusNotFound, "history is off")
	s.expect("/ui/timeline", http.StatusOK, `"history": false`, `"text": "neighbor 192.0.2.1 is down"}`)
}

func TestTheTimelineListsWhatChangedOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, moved := newRecordedSite(t), testfleet.Fan(2)[0] // It feeds a neighbor, and has no receivers.
		s.poll(oneRouter())
		s.poll(nil) // A router that does not answer has lost no route.
		s.poll(oneRouter())
		s.poll(moved)
		s.archive.Close()
		time.Sleep(20 * time.Minute)
		s.start()
		s.poll(withoutRoutes())

		const route, gap = "route (198.51.100.10, 232.9.9.9) ", "4 The gateway was down"
		s.expectTimeline("", "1 cannot be read", "2 answers again", gap)
		s.expectTimeline("target=r1", "1 cannot be read", "2 answers again",
			"3 "+route+"is now from Te0/100 to Te0/1; it was from Te0/100 to no interface", "3 receiver of 232.9.9.9 on Te0/100", gap,
			"24 "+route+"from Te0/100", "24 receiver of 232.9.9.9 on Te0/100")
		s.expectTimeline("target=r1&q=added", gap, "24 receiver")
		s.expectTimeline("type=finding", gap)
		s.expectTimeline("period=1m&"+at("02:00"), "2 answers again")
		s.expect("/ui/timeline?target=r2", http.StatusNotFound, "such as r1")
		for _, period := range []string{"soon", "now", "1999-01-01T00:00:00Z"} {
			s.expect("/ui/timeline?period="+period, http.StatusBadRequest, "such as 90m")
		}
	})
}

func TestOnePollCannotFloodTheTimeline(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, grown := newRecordedSite(t), oneRouter()
		for n := range 100 {
			route := grown.Routes[0]
			route.Group = netip.AddrFrom4([4]byte{232, 10, 0, byte(n)})
			grown.Routes = append(grown.Routes, route)
		}
		s.poll(oneRouter())
		s.poll(grown)
		if rows := s.timeline("target=r1"); len(rows) != 21 || !strings.HasPrefix(rows[20].Text, "80 more changes to routes") {
			t.Errorf("got %d rows: %v", len(rows), rows)
		}
	})
}

func TestAFindingsLinksLeadToRecordedTimes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, fault := newRecordedSite(t), audit.Finding{Kind: audit.RPMissing, Severity: audit.Critical, Router: "r1", Message: "has no RP"}
		check := func(start time.Time, ended ...livecheck.Episode) {
			report := &livecheck.Report{Time: time.Now(), Ended: ended}
			if !start.IsZero() {
				report.SetFindings([]audit.Finding{fault}, map[audit.Identity]time.Time{fault.Identity(): start})
			}
			s.archive.RecordCheck(report)
		}
		for range 3 {
			check(time.Time{})
			s.poll(oneRouter())
		}
		start := time.Now()
		check(start)
		s.poll(oneRouter())
		s.archive.Close()
		time.Sleep(time.Hour)
		s.start()
		check(time.Time{}, livecheck.Episode{Finding: fault, Start: start, End: time.Now()})
		s.poll(oneRouter())
		s.poll(oneRouter())

		row := s.timeline("type=finding&period=2h")[0]
		if !row.Start.Equal(start) || row.End.Sub(start) != 61*time.Minute || !strings.Contains(row.Doubt, "not recorded") {
			t.Errorf("got %+v", row)
		}
		if before, _ := time.Parse(time.RFC3339, row.Before); start.Sub(before) < 2*time.Minute+35*time.Second {
			t.Errorf("at %s, a stream that was found dead at %s may have stopped already", row.Before, start)
		}
		s.expect("/ui/summary?at="+row.Before, http.StatusOK, `"findings": 0, "undecided": false`)
		s.expect("/ui/findings?at="+row.During, http.StatusOK, "has no RP", `"start": "2000-01-01T00:03:01Z"`)
		s.expect("/ui/summary?at="+row.After, http.StatusOK, `"findings": 0, "undecided": false`)
	})
}

func TestAFindingFromBeforeARestartIsNotYetCleared(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newRecordedSite(t)
		s.archive.RecordCheck(&livecheck.Report{Time: time.Now(), Awaited: []livecheck.Episode{{Finding: audit.Finding{Kind: audit.RPMissing, Severity: audit.Critical, Router: "r1"}, Start: time.Now()}}})
		s.poll(oneRouter())
		s.expect("/ui/overview?"+at("00:30"), http.StatusOK, `"undecided": true`, `"awaited": 1`)
	})
}

package history_test

import (
	"compress/gzip"
	"encoding/json"
	"errors"
	"flag"
	"os"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/fleet/events"
	"github.com/pimgate/pimgate/internal/fleet/history"
	"github.com/pimgate/pimgate/internal/fleet/livecheck"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/sim/demo"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

var newFixture = flag.String("new-fixture", "", "write a fixture of the present format into this new folder")

// fixtures must open in every later release. Add one for a new format, and never write one again.
var fixtures = []string{"testdata/format-1"}

// wentIn is what was given to a fixture's store, noted beside it at the time.
type wentIn struct {
	Trees   []fixtureTree
	Events  json.RawMessage
	Episode livecheck.Episode
	Down    time.Time
}

type fixtureTree struct {
	Target string
	At     time.Time
	Leaves map[string]string
}

const wentInFile = "/went-in.json.gz"

func TestStoresOfEveryReleasedFormatOpen(t *testing.T) {
	if *newFixture != "" {
		synctest.Test(t, func(t *testing.T) { writeFixture(t, *newFixture) })
	}
	for _, fixture := range fixtures {
		want := readWentIn(t, fixture)
		r := newRig(t, func(o *history.Options) {
			o.Retention = 200 * 365 * 24 * time.Hour
			must(t, os.CopyFS(o.Path, os.DirFS(fixture+"/store")))
		})
		if status := r.Status(); !status.Recording || len(want.Trees) == 0 {
			t.Fatalf("%s: %+v", fixture, status)
		}
		for _, tree := range want.Trees {
			expectFaithfulLeaves(t, tree.Leaves, testrig.Leaves(t, r.at(tree.Target, tree.At).Root, "/"))
		}
		r.expectRefused(want.Trees[0].Target, want.Down, history.ErrNotRecorded, "the gateway was down")
		happened, err := r.Events("", time.Time{}, time.Now(), 100)
		episodes, episodeErr := r.Episodes(time.Time{}, time.Now())
		report, reportErr := r.Report(want.Episode.Start)
		must(t, errors.Join(err, episodeErr, reportErr))
		if got := asJSON(t, happened); got != string(want.Events) {
			t.Errorf("got the events %s\nwant %s", got, want.Events)
		}
		if got := asJSON(t, episodes); got != asJSON(t, []livecheck.Episode{want.Episode}) || len(report.Findings) != 1 || len(report.Gaps) != 1 {
			t.Errorf("got the episodes %s, and the report %+v", got, report)
		}
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func asJSON[T any](t *testing.T, value T) string {
	t.Helper()
	text, err := json.Marshal(value)
	must(t, err)
	return string(text)
}

func readWentIn(t *testing.T, fixture string) (want wentIn) {
	t.Helper()
	file, err := os.Open(fixture + wentInFile)
	must(t, err)
	defer file.Close()
	unzipped, err := gzip.NewReader(file)
	must(t, err)
	must(t, json.NewDecoder(unzipped).Decode(&want))
	return want
}

// writeFixture records two of the demo's routers through a fault, a change of file and a restart.
func writeFixture(t *testing.T, folder string) {
	t.Helper()
	must(t, os.Mkdir(folder, 0o755))
	r := newRig(t, func(o *history.Options) { o.Path, o.Retention = folder+"/store", 8*time.Minute })
	began, log, trackers := time.Now(), events.NewLog(100), map[string]*events.Tracker{"edge1": {}, "edge2": {}}
	given := wentIn{Episode: livecheck.Episode{Finding: finding("edge2", "Vlan100")}}
	for round := range 6 {
		switch report := (&livecheck.Report{Time: time.Now(), Gaps: []audit.Gap{{Router: "edge1", Subject: "routes", Reason: "unread"}}}); round {
		case 1:
			given.Episode.Start = time.Now().UTC()
			report.Episodes = []livecheck.Episode{given.Episode}
			r.RecordCheck(report)
		case 4:
			given.Episode.End = time.Now().UTC()
			report.Ended = []livecheck.Episode{given.Episode}
			r.RecordCheck(report)
		case 5:
			given.Down = time.Now().Add(time.Second)
			r.restart(2 * time.Second)
		}
		for _, router := range demo.Routers(time.Since(began), false, demo.Outage{Fault: demo.Faults[0], From: 10 * time.Second, To: 70 * time.Second}) {
			if trackers[router.Name] == nil {
				continue
			}
			sample := r.poll(router.Name, testrig.Snmprec(router.Varbinds(demo.MIBs(router.Name)...)))
			given.Trees = append(given.Trees, fixtureTree{router.Name, sample.Finished, testrig.Leaves(t, sample.Root, "/")})
			for _, e := range trackers[router.Name].Observe(sample.Tree(), sample.Finished) {
				e.Target = router.Name
				r.Record(*sample, []events.Event{log.Add(e)})
			}
		}
		time.Sleep(22 * time.Second)
	}
	r.Record(state.Sample{Target: state.Target{Name: "unread"}}, nil)
	r.Forget("edge1")
	r.Close()
	happened, _ := log.After(0)
	given.Events = json.RawMessage(asJSON(t, happened))
	file, err := os.Create(folder + wentInFile)
	must(t, err)
	zipped := gzip.NewWriter(file)
	must(t, errors.Join(json.NewEncoder(zipped).Encode(given), zipped.Close(), file.Close(), os.Remove(folder+"/store/LOCK")))
}

package history_test

import (
	"errors"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/history"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/mibmap"
)

// rig is an archive and the routers that it records. It is meant for synctest's clock.
type rig struct {
	*history.Archive
	t       *testing.T
	options history.Options
	log     *testenv.Buffer
	routers map[string]*testrig.MemoryRouter
	readers map[string]*mibmap.Reader
}

func newRig(t *testing.T, adjust ...func(*history.Options)) *rig {
	t.Helper()
	r := &rig{t: t, log: &testenv.Buffer{}, routers: map[string]*testrig.MemoryRouter{}, readers: map[string]*mibmap.Reader{}}
	r.options = history.Options{Path: filepath.Join(t.TempDir(), "store"), Retention: 24 * time.Hour, MaxBytes: 1 << 30}
	for _, change := range adjust {
		change(&r.options)
	}
	r.open()
	t.Cleanup(func() { r.Close() })
	return r
}

func (r *rig) open() { r.Archive = history.Open(r.options, slog.New(slog.NewTextHandler(r.log, nil))) }

func (r *rig) restart(after time.Duration) {
	r.Close()
	time.Sleep(after)
	r.open()
}

// poll has a router serve a walk, and records it. A little time then passes.
func (r *rig) poll(name, walk string) *state.Sample {
	r.t.Helper()
	if r.routers[name] == nil {
		r.routers[name] = testrig.NewMemoryRouter(walk)
		r.readers[name], _ = mibmap.NewReader(r.routers[name], mibmap.Options{})
	}
	r.routers[name].Set(walk)
	started := time.Now()
	result, _ := r.readers[name].Poll(r.t.Context()) // A failure is in the tree.
	sample := state.Sample{
		Target: state.Target{Name: name, Source: "192.0.2.1", Labels: map[string]string{"site": "lab"}, Interval: time.Minute},
		Root:   testrig.Root(result), Started: started, Finished: time.Now(),
	}
	r.Record(sample, nil)
	time.Sleep(10 * time.Millisecond)
	return &sample
}

func sized(routes int) string { return walkOf(routermodel.Sized("r", 3, routes)) }

func walkOf(router *routermodel.Router) string {
	return testrig.Snmprec(router.Varbinds("PIM-STD-MIB"))
}

func (r *rig) at(name string, at time.Time) *state.Sample {
	r.t.Helper()
	sample, err := r.Sample(name, at)
	if err != nil {
		r.t.Fatal(err)
	}
	return sample
}

// expectStored requires every leaf to be the same.
func (r *rig) expectStored(live *state.Sample, at time.Time) {
	r.t.Helper()
	testrig.ExpectEqual(r.t, testrig.Leaves(r.t, live.Root, "/"), testrig.Leaves(r.t, r.at(live.Name, at).Root, "/"))
}

func (r *rig) expectRefused(name string, at time.Time, kind error, words string) {
	r.t.Helper()
	if sample, err := r.Sample(name, at); sample != nil || !errors.Is(err, kind) || !strings.Contains(err.Error(), words) {
		r.t.Errorf("%s at %s: got the error %v, want %q", name, at, err, words)
	}
}

func (r *rig) expectStopped(words string) {
	r.t.Helper()
	if status := r.Status(); status.Recording || !strings.Contains(status.Problem, words) || strings.Count(r.log.String(), "history has stopped") != 1 {
		r.t.Errorf("got %+v, want the problem %q, logged once in:\n%s", status, words, r.log)
	}
}

func (r *rig) segments() []string {
	paths, _ := filepath.Glob(filepath.Join(r.options.Path, "*.db"))
	return paths
}

func (r *rig) contents() map[string]string {
	files := map[string]string{}
	entries, _ := os.ReadDir(r.options.Path)
	for _, entry := range entries {
		files[entry.Name()] = testenv.Read(r.t, filepath.Join(r.options.Path, entry.Name()))
	}
	return files
}

func (r *rig) expectUntouched(before map[string]string) {
	r.t.Helper()
	if after := r.contents(); !maps.Equal(before, after) {
		r.t.Errorf("the store was changed: it had %d files, and has %d", len(before), len(after))
	}
}

package daemon

import (
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	dto "github.com/prometheus/client_model/go"

	"github.com/pimgate/pimgate/internal/service/config"
	"github.com/pimgate/pimgate/internal/testing/testenv"
)

// watched is a daemon with no sockets, so that it runs on synctest's clock.
type watched struct {
	*Daemon
	t      *testing.T
	dir    string
	log    testenv.Buffer
	writes int
}

const watchedConfig = "target_files: ['*.json']\n"

func startWatched(t *testing.T) *watched {
	t.Helper()
	w := &watched{t: t, dir: t.TempDir()}
	cfg, err := w.parse(watchedConfig)
	if err != nil {
		t.Fatal(err)
	}
	w.Daemon = newDaemon(t.Context(), cfg, slog.New(slog.NewTextHandler(&w.log, nil)))
	t.Cleanup(w.Close)
	if err := w.apply(cfg); err != nil {
		t.Fatal(err)
	}
	w.running.Go(w.watchTargetFiles)
	return w
}

func (w *watched) parse(text string) (*config.Config, error) {
	return config.Parse([]byte(text), filepath.Join(w.dir, "pimgate.yaml"), nil)
}

func (w *watched) reload(text string) error {
	return w.Reload(func() (*config.Config, error) { return w.parse(text) })
}

// write gives each version its own size, as file times do not follow synctest's clock.
func (w *watched) write(text string) {
	w.writes++
	testenv.Write(w.t, w.dir, "routers.json", text+strings.Repeat("\n", 4*w.writes))
}

func (w *watched) successful() bool {
	synctest.Wait()
	var metric dto.Metric
	if err := w.reloaded.Write(&metric); err != nil {
		w.t.Fatal(err)
	}
	return metric.GetGauge().GetValue() == 1
}

func TestTargetFilesAreAppliedOnlyOnceSettled(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := startWatched(t)
		time.Sleep(time.Millisecond)
		// Each of these versions is valid, as a YAML list is at each line of being written.
		for range 20 {
			w.write("[]")
			time.Sleep(400 * time.Millisecond)
		}
		if log := w.log.String(); strings.Contains(log, "reloaded") {
			t.Fatalf("a file was read while it was being written: %s", log)
		}
		for _, wait := range []time.Duration{time.Second, time.Minute} {
			time.Sleep(wait)
			if count := strings.Count(w.log.String(), "target files reloaded"); count != 1 {
				t.Errorf("after %s, the settled file has been applied %d times, want 1", wait, count)
			}
		}
	})
}

func TestFilesThatExpandAreRefusedOnAReload(t *testing.T) {
	bomb := testenv.Read(t, "../config/testdata/merge-bomb.yaml")
	synctest.Test(t, func(t *testing.T) {
		w := startWatched(t)
		if err := w.reload(bomb); !strings.Contains(fmt.Sprint(err), "more than the limit") {
			t.Errorf("the configuration gave %v", err)
		}
		w.write(bomb)
		time.Sleep(2 * time.Second)
		if w.successful() || !strings.Contains(w.log.String(), "routers.json:9: aliases, merges and defaults expand") {
			t.Errorf("the target file gave %s", w.log.String())
		}
	})
}

func TestTheReloadGaugeInEveryOrder(t *testing.T) {
	var extend func(steps []string)
	extend = func(steps []string) {
		if len(steps) == 4 {
			synctest.Test(t, func(t *testing.T) { followGauge(t, steps) })
			return
		}
		for _, step := range []string{"good targets", "bad targets", "same config", "new config", "bad config"} {
			extend(append(slices.Clone(steps), step))
		}
	}
	extend(nil)
}

// followGauge expects 1 exactly when what runs is what was last asked for.
func followGauge(t *testing.T, steps []string) {
	t.Helper()
	w := startWatched(t)
	running, asked, targetsGood := watchedConfig, watchedConfig, true
	for i, step := range steps {
		switch step {
		case "good targets":
			w.write("[]")
			targetsGood = true
		case "bad targets":
			w.write("[{")
			targetsGood = false
		case "same config":
			asked = running
		case "new config":
			asked = watchedConfig + fmt.Sprintf("gnmi: {max_paths: %d}\n", i+1)
		case "bad config":
			asked = running + "nonsense: 1"
		}
		if strings.HasSuffix(step, "config") {
			accepted := targetsGood && step != "bad config"
			if err := w.reload(asked); (err == nil) != accepted {
				t.Fatalf("%q: the reload gave %v", steps[:i+1], err)
			}
			if accepted {
				running = asked
			}
		}
		time.Sleep(2 * time.Second)
		if want := targetsGood && running == asked; w.successful() != want {
			t.Fatalf("%q: successful is %t, want %t", steps[:i+1], !want, want)
		}
	}
}

func TestABadTargetFileThatOnlyAReloadSawIsForgotten(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := startWatched(t)
		w.write("[{")
		if w.reload(watchedConfig) == nil || w.successful() {
			t.Fatal("the bad file was accepted")
		}
		if err := os.Remove(filepath.Join(w.dir, "routers.json")); err != nil {
			t.Fatal(err)
		}
		if time.Sleep(2 * time.Second); !w.successful() {
			t.Error("the gauge still blames a file that has gone")
		}
	})
}

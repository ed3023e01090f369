package page

import (
	"log/slog"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/history"
	"github.com/pimgate/pimgate/internal/fleet/state"
)

func TestASearchThatRunsOutOfPatienceSaysHowFarItGot(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		archive := history.Open(history.Options{Path: t.TempDir(), Retention: time.Hour, MaxBytes: 1 << 30}, slog.New(slog.DiscardHandler))
		defer archive.Close()
		began := time.Now()
		archive.Record(state.Sample{Target: state.Target{Name: "r1"}}, nil)
		time.Sleep(time.Minute)
		archive.Forget("r1")
		removed := time.Now()
		time.Sleep(3 * time.Minute)
		period := history.Span{From: began, To: time.Now()}

		if found, from, err := stateChanges(archive, "", period, time.Second); err != nil || len(found) != 1 || !from.Equal(began) {
			t.Errorf("with patience: got %v from %s, %v", found, from, err)
		}
		if found, from, err := stateChanges(archive, "", period, -time.Second); err != nil || len(found) != 0 || !from.After(removed) {
			t.Errorf("with none: got %v from %s, %v", found, from, err)
		}
	})
}

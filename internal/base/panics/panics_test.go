package panics_test

import (
	"log/slog"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/base/panics"
)

func explode() { panic("boom") }

func TestAPanicInAGroupReachesTheGuardWithItsOwnStack(t *testing.T) {
	var log strings.Builder
	reporter := panics.NewReporter(slog.New(slog.NewTextHandler(&log, nil)))
	othersFinished := false
	err := reporter.Guard(panics.InPoll, func() {
		var group panics.Group
		group.Go(explode)
		group.Go(func() { othersFinished = true })
		group.Wait()
	}, slog.String("target", "r1"))
	if err == nil || !strings.Contains(err.Error(), "boom") || !othersFinished {
		t.Errorf("got %v, and the other goroutine finished: %t", err, othersFinished)
	}
	for _, want := range []string{"level=ERROR", "in=poll", "target=r1", "panic=boom", "panics_test.explode"} {
		if !strings.Contains(log.String(), want) {
			t.Errorf("the log lacks %s: %s", want, &log)
		}
	}
	if err := reporter.Guard(panics.InGNMI, func() {}); err != nil {
		t.Errorf("work that did not panic gave %v", err)
	}
	if polls, rpcs := reporter.Count(panics.InPoll), reporter.Count(panics.InGNMI); polls != 1 || rpcs != 0 {
		t.Errorf("counted %d in polls and %d in RPCs, want 1 and 0", polls, rpcs)
	}
}

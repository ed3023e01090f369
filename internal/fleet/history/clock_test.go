package history_test

import (
	"errors"
	"os"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/events"
	"github.com/pimgate/pimgate/internal/fleet/history"
)

func TestAPollThatEndedBeforeTheClockWasSetBackHidesNoLaterOne(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t)
		ahead := *r.poll("other", sized(2))
		early := r.poll("r", sized(1))
		early.Root, early.Finished = ahead.Root, time.Now().Add(time.Hour)
		r.Record(*early, []events.Event{{ID: 1, Time: early.Finished}})
		time.Sleep(time.Second)

		live := r.poll("other", sized(3))
		r.Record(*live, []events.Event{{ID: 2, Time: time.Now()}})
		r.expectStored(live, time.Now())
		if found, err := r.Events("", time.Time{}, time.Now(), 10); err != nil || len(found) != 1 || found[0].ID != 2 {
			t.Errorf("got the events %v (%v), want number 2", found, err)
		}
	})
}

// Each bubble's clock starts at the same time, so the second run begins before the first has ended.
func TestARestartWithTheClockSetBack(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	inFolder := func(o *history.Options) { o.Path, o.Retention = folder, 80*time.Second }
	synctest.Test(t, func(t *testing.T) {
		time.Sleep(time.Hour)
		r := newRig(t, inFolder)
		r.Record(*r.poll("r", sized(1)), []events.Event{{ID: 7, Time: time.Now()}})
	})
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, inFolder)
		if samples, last := r.LastSamples("r"), r.LastEvents(5); len(samples) != 1 || len(last) != 1 {
			t.Errorf("the earlier run left %d samples and %d events, want one of each", len(samples), len(last))
		}
		live := r.poll("r", sized(2))
		r.expectStored(live, time.Now())
		time.Sleep(3 * time.Second)
		if gaps := r.Unrecorded(live.Finished, time.Now()); len(gaps) > 0 || time.Since(r.Settled()) < 2*time.Second {
			t.Errorf("what awaits its commit counts as unrecorded (%v), or as settled (%s)", gaps, r.Settled())
		}
		first := r.segments()[1]
		time.Sleep(2 * time.Minute)
		if _, err := os.Stat(first); !errors.Is(err, os.ErrNotExist) {
			t.Error("a file from the future has kept an expired one")
		}
	})
}

func TestARetentionShorterThanTheTimeBetweenCommits(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, func(o *history.Options) { o.Retention = time.Second })
		time.Sleep(3500 * time.Millisecond)
		if gaps := r.Unrecorded(time.Now().Add(-time.Second), time.Now()); len(gaps) > 0 {
			t.Errorf("got the gaps %v", gaps)
		}
	})
}

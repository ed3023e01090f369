package events_test

import (
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/events"
)

func numbered(size, count int) *events.Log {
	log := events.NewLog(size)
	for n := range count {
		log.Add(events.Event{Summary: fmt.Sprint(n + 1)})
	}
	return log
}

func TestTheLogKeepsTheLatest(t *testing.T) {
	log := numbered(3, 4)
	_, more := log.After(0)
	log.Add(events.Event{Summary: "5"})
	<-more
	last := log.LastID()
	for after, want := range map[uint64]string{0: "345", last - 2: "45", last: "", last + 99: "345"} {
		recent, _ := log.After(after)
		got := ""
		for _, e := range recent {
			got += e.Summary
		}
		if got != want {
			t.Errorf("after %d: got %s, want %s", after, got, want)
		}
	}
}

func TestAClientFromBeforeARestartMissesNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		seen := numbered(1000, 50).LastID()
		time.Sleep(time.Millisecond)
		restarted := numbered(1000, 60)
		// The released version numbered its events from 1.
		for _, id := range []uint64{seen, 50} {
			if got, _ := restarted.After(id); len(got) != 60 || got[0].ID <= seen {
				t.Errorf("a client that saw %d gets %d of the new run's 60 events", id, len(got))
			}
		}
		if id := restarted.LastID(); id >= 1<<53 {
			t.Errorf("JavaScript cannot hold the ID %d", id)
		}
	})
}

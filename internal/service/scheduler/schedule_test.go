package scheduler

import (
	"slices"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/service/config"
)

func minutely(position, count int) (*schedule, time.Time) {
	r := &config.Router{}
	r.Interval, r.Mapping.StaleAfter, r.MaxBackoff = time.Minute, 5*time.Minute, 5*time.Minute
	start := time.Now()
	return newSchedule(start, r, position, count), start
}

func TestPollsAreSpreadOverTheInterval(t *testing.T) {
	const targets = 120
	var perSecond [60]int
	for position := range targets {
		s, start := minutely(position, targets)
		first := s.next
		if s.advance(s.next.Add(time.Second), true); first.Sub(start) > 4*time.Second || s.next.Sub(first) < 30*time.Second || s.next.Sub(first) > 90*time.Second {
			t.Errorf("target %d is polled at %s and %s", position, first.Sub(start), s.next.Sub(start))
		}
		second := s.next
		if s.advance(s.next.Add(7*time.Second), true); s.next.Sub(second) != time.Minute {
			t.Errorf("target %d drifts to %s", position, s.next.Sub(second))
		}
		perSecond[int(s.next.Sub(start).Seconds())%60]++
	}
	if slices.Min(perSecond[:]) != 2 || slices.Max(perSecond[:]) != 2 {
		t.Errorf("polls in each second: %v", perSecond)
	}
}

func TestALongPollSkipsSlots(t *testing.T) {
	s, start := minutely(0, 1)
	if missed := s.advance(start.Add(150*time.Second), true); missed != 2 || s.next.Sub(start) != 3*time.Minute {
		t.Errorf("missed %d, next at %s", missed, s.next.Sub(start))
	}
}

func TestBackOff(t *testing.T) {
	s, start := minutely(0, 1)
	var minutes []int
	for i := range 12 {
		minutes = append(minutes, int(s.next.Sub(start).Minutes()))
		if missed := s.advance(s.next.Add(6*time.Second), i >= 9); missed != 0 {
			t.Errorf("backing off counted as %d missed polls", missed)
		}
	}
	if want := []int{0, 1, 2, 3, 4, 5, 7, 11, 16, 21, 22, 23}; !slices.Equal(minutes, want) {
		t.Errorf("polled at %v, want %v", minutes, want)
	}
	for range 10 {
		s.advance(s.next, false)
	}
	heard := s.next.Add(-4 * time.Minute)
	if s.revive(heard); s.next.Sub(heard) > time.Minute {
		t.Errorf("after a trap the next poll is in %s", s.next.Sub(heard))
	}
}

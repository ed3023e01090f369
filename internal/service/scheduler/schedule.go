package scheduler

import (
	"time"

	"github.com/pimgate/pimgate/internal/service/config"
)

// schedule decides when one target is polled. Each target has its own slot in
// the interval, so that a fleet's load is even.
type schedule struct {
	interval, patience, maxBackoff time.Duration
	// origin is one of the target's slots, and next the time of its next poll.
	origin, next time.Time
	downSince    time.Time
	backoff      time.Duration
}

// First polls follow each other closely, so that there is soon something to see.
const firstPollGap = 30 * time.Millisecond

func newSchedule(now time.Time, r *config.Router, position, count int) *schedule {
	share := r.Interval / time.Duration(count)
	return &schedule{
		interval: r.Interval, patience: r.Mapping.StaleAfter, maxBackoff: r.MaxBackoff,
		origin: now.Add(time.Duration(position)*share - r.Interval),
		next:   now.Add(time.Duration(position) * min(share, firstPollGap)),
	}
}

// slotAfter returns the target's first slot after t.
func (s *schedule) slotAfter(t time.Time) time.Time {
	return t.Add(s.interval - t.Sub(s.origin)%s.interval)
}

// advance sets the next poll after one that ended at now, and returns how many
// slots passed while it ran.
func (s *schedule) advance(now time.Time, up bool) (missed int) {
	planned := s.slotAfter(s.next.Add(s.interval / 2))
	switch {
	case up:
		s.downSince, s.backoff = time.Time{}, 0
	case s.downSince.IsZero():
		s.downSince = s.next
	case now.Sub(s.downSince) > s.patience:
		// Backing off waits until the data is withdrawn, which takes a poll to do.
		s.backoff = min(max(2*s.backoff, 2*s.interval), s.maxBackoff)
	}
	if s.backoff > s.interval {
		planned = s.slotAfter(s.next.Add(s.backoff - s.interval/2))
	}
	if s.next = planned; !now.Before(planned) {
		s.next = s.slotAfter(now)
		missed = int(s.next.Sub(planned) / s.interval)
	}
	return missed
}

// revive ends a back-off, because the router has been heard from.
func (s *schedule) revive(now time.Time) {
	if s.backoff > 0 {
		s.downSince, s.backoff, s.next = time.Time{}, 0, s.slotAfter(now)
	}
}

package poller

import "sync"

// replySize remembers how many varbinds or repetitions a router can return at once.
type replySize struct {
	mu         sync.Mutex
	configured int
	current    int
	polls      int
	// proven is the largest size that has been tested and found good.
	proven int
}

// The cause of a small size may pass, so a larger one is tried now and then.
const pollsBeforeGrowing = 60

func (s *replySize) get() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.current
}

// worked records a size that got a reply after a larger one did not.
func (s *replySize) worked(size int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.current, s.polls = min(s.current, size), 0
}

func (s *replySize) isProven(size int) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return size <= s.proven
}

func (s *replySize) prove(size int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.proven = max(s.proven, size)
}

// age counts a poll.
func (s *replySize) age() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.polls++; s.polls > pollsBeforeGrowing {
		s.current, s.polls = min(2*s.current, s.configured), 0
	}
}

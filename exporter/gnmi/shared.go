package gnmi

import (
	"errors"
	"sync"
	"unique"

	gpb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/protobuf/proto"
)

// step names the replies that take a subscription from one sample to another.
type step struct {
	// request and position identify the subscription, and perMessage how it is bundled.
	request                   unique.Handle[string]
	position, perMessage      int
	from, to                  uint64
	timestamp                 int64
	everything, hideFirstRows bool
	duplicates                uint32
}

// sharedSteps lets streams that made the same request share the work of a diff.
// Those that keep up all wake within moments of a poll, so only the latest few
// steps are kept.
type sharedSteps struct {
	mu    sync.Mutex
	steps map[step]*sharedStep
	// ring holds the keys of steps, with the oldest at next.
	ring [maxSharedSteps]step
	next int
}

type sharedStep struct {
	making  sync.WaitGroup
	replies []*gpb.SubscribeResponse
	// whole stays false if the replies are too large, or if making them panicked.
	whole bool
}

const maxSharedSteps, maxSharedBytes = 64, 384 << 10

var errTooLargeToShare = errors.New("too large to share")

type sender func(*gpb.SubscribeResponse) error

// send sends the replies that produce makes, or those that it made for another stream.
func (s *sharedSteps) send(key step, produce func(sender) error, to sender) error {
	shared, isNew := s.find(key)
	if isNew {
		shared.collect(produce)
	}
	// Collecting never waits for a subscriber, so a slow one holds up no other.
	if shared.making.Wait(); !shared.whole {
		return produce(to)
	}
	for _, reply := range shared.replies {
		if err := to(reply); err != nil {
			return err
		}
	}
	return nil
}

// find returns a step. If that is new, the caller must collect it.
func (s *sharedSteps) find(key step) (shared *sharedStep, isNew bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if shared = s.steps[key]; shared != nil {
		return shared, false
	}
	if s.steps == nil {
		s.steps = map[step]*sharedStep{}
	}
	delete(s.steps, s.ring[s.next])
	s.ring[s.next], s.next = key, (s.next+1)%maxSharedSteps
	shared = &sharedStep{}
	shared.making.Add(1)
	s.steps[key] = shared
	return shared, true
}

func (s *sharedStep) collect(produce func(sender) error) {
	defer s.making.Done()
	var replies []*gpb.SubscribeResponse
	size := 0
	err := produce(func(reply *gpb.SubscribeResponse) error {
		if size += proto.Size(reply); size > maxSharedBytes {
			return errTooLargeToShare
		}
		replies = append(replies, reply)
		return nil
	})
	if err == nil {
		s.replies, s.whole = replies, true
	}
}

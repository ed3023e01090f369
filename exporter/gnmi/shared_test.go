package gnmi

import (
	"errors"
	"strings"
	"sync"
	"testing"
	"testing/synctest"

	gpb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/protobuf/proto"

	"github.com/pimgate/pimgate/internal/base/panics"
)

// producer counts its runs, each of which makes three replies of a size.
type producer struct{ size, runs int }

func (p *producer) produce(send sender) error {
	p.runs++
	for i := range 3 {
		n := &gpb.Notification{Timestamp: int64(i), Prefix: &gpb.Path{Target: strings.Repeat("x", p.size)}}
		if err := send(&gpb.SubscribeResponse{Response: &gpb.SubscribeResponse_Update{Update: n}}); err != nil {
			return err
		}
	}
	return nil
}

func (p *producer) expectWhole(t *testing.T, shared *sharedSteps, key step, runs int) {
	t.Helper()
	var next int64
	err := shared.send(key, p.produce, func(reply *gpb.SubscribeResponse) error {
		if got := reply.GetUpdate().GetTimestamp(); got != next {
			t.Errorf("reply %d came in place %d", got, next)
		}
		next++
		return nil
	})
	if err != nil || next != 3 || p.runs != runs {
		t.Errorf("got %d replies, %d runs and %v; want 3 replies and %d runs", next, p.runs, err, runs)
	}
}

func TestAStepIsMadeOnceWhileItIsRecent(t *testing.T) {
	shared, p := &sharedSteps{}, &producer{size: 10}
	gone := errors.New("the subscriber left")
	if err := shared.send(step{to: 1}, p.produce, func(*gpb.SubscribeResponse) error { return gone }); !errors.Is(err, gone) {
		t.Errorf("got %v", err)
	}
	p.expectWhole(t, shared, step{to: 1}, 1)
	for i := range maxSharedSteps {
		p.expectWhole(t, shared, step{to: uint64(2 + i)}, 2+i)
	}
	p.expectWhole(t, shared, step{to: 1}, 2+maxSharedSteps)
	if len(shared.steps) > maxSharedSteps {
		t.Errorf("%d steps are kept", len(shared.steps))
	}
}

func TestALargeStepIsSentWholeButNotKept(t *testing.T) {
	shared, p := &sharedSteps{}, &producer{size: maxSharedBytes / 2}
	p.expectWhole(t, shared, step{to: 1}, 2)
	p.expectWhole(t, shared, step{to: 1}, 3)
}

func TestAPanicInASharedStepCostsOnlyItsMaker(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		shared, release := &sharedSteps{}, make(chan struct{})
		var both sync.WaitGroup
		both.Go(func() {
			buggy := func(sender) error { <-release; panic("bug") }
			if panics.Catch(func() { _ = shared.send(step{to: 1}, buggy, nil) }) == nil {
				t.Error("the panic was lost")
			}
		})
		synctest.Wait()
		both.Go(func() { (&producer{size: 10}).expectWhole(t, shared, step{to: 1}, 1) })
		synctest.Wait()
		close(release)
		both.Wait()
	})
}

func TestTheEncoderWritesLengthsOfEverySize(t *testing.T) {
	for _, size := range []int{0, 120, 123, 124, 125, 126, 127, 128, 16375, 16380, 16384, 3 << 20} {
		target := strings.Repeat("x", size)
		var e encoder
		e.nested(responseUpdate, func() { e.nested(notificationPrefix, func() { e.text(pathTarget, target) }) })
		var got gpb.SubscribeResponse
		if err := proto.Unmarshal(e.buf, &got); err != nil || got.GetUpdate().GetPrefix().GetTarget() != target {
			t.Errorf("%d bytes came back as %d, with %v", size, len(got.GetUpdate().GetPrefix().GetTarget()), err)
		}
	}
}

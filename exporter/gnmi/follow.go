package gnmi

import (
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// follow serves a STREAM subscription until the client leaves.
func (st *stream) follow() error {
	st.watcher = st.store.Watch(st.target)
	defer st.watcher.Close()
	if err := st.start(); err != nil {
		return err
	}
	refused := st.refuseRequests()
	for _, sub := range st.subscriptions {
		sub.startTimers(time.Now())
	}
	timer := time.NewTimer(0)
	defer timer.Stop()
	for {
		err := st.sendBacklog()
		if err != nil {
			return err
		}
		select {
		case <-st.watcher.Changed:
			err = st.onChange(st.watcher.Take())
		case <-timer.C:
			err = st.onTimer(timer)
		case err = <-refused:
		case <-st.rpc.Context().Done():
			err = status.FromContextError(st.rpc.Context().Err()).Err()
		}
		if err != nil {
			return err
		}
	}
}

// refuseRequests returns a channel that gets an error if the client sends another request.
func (st *stream) refuseRequests() <-chan error {
	refused := make(chan error, 1)
	go func() {
		// A client may close its half and go on listening.
		if _, err := st.rpc.Recv(); err == nil {
			refused <- status.Error(codes.InvalidArgument, "a STREAM subscription takes no further requests; open another RPC for other paths")
		}
	}()
	return refused
}

// start sends all that there is, which is the difference from nothing. For
// updates_only it just notes what there is.
func (st *stream) start() error {
	st.expectFounders()
	for _, sub := range st.subscriptions {
		if st.updatesOnly {
			st.skipPresentState(sub)
		} else if err := st.advanceAll(sub, pass{}); err != nil {
			return err
		}
	}
	return nil
}

func (st *stream) advanceAll(sub *subscription, p pass) error {
	for _, target := range st.targets(sub) {
		sample, err := st.current(target)
		if err == nil {
			err = st.advance(sub, target, sample, p)
		}
		if err == nil && sub.followsPolls {
			err = st.catchUp()
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// onChange sends what has changed. New targets cost far more, so they join the backlog.
func (st *stream) onChange(targets []string) error {
	for _, target := range targets {
		skipped, err := st.advanceTarget(target, true)
		if err != nil {
			return err
		}
		if skipped {
			st.backlog.Add(target)
		}
	}
	return nil
}

func (st *stream) sendBacklog() error {
	for {
		if err := st.syncIfDue(); err != nil || st.backlog.Len() == 0 {
			return err
		}
		if _, err := st.advanceTarget(st.backlog.Take(), false); err != nil {
			return err
		}
		if err := st.catchUp(); err != nil {
			return err
		}
	}
}

// advanceTarget advances the subscriptions that a new sample concerns: either
// those that have sent the target before, or the others.
func (st *stream) advanceTarget(target string, sentBefore bool) (skipped bool, err error) {
	for _, sub := range st.subscriptions {
		// Sending the one before may have taken several polls.
		sample, err := st.current(target)
		if err != nil {
			return false, err
		}
		if !sub.followsPolls && !sub.awaits(target, sample) {
			continue
		}
		if _, sent := sub.baselines.get(target); sent != sentBefore {
			skipped = true
		} else if err := st.advance(sub, target, sample, pass{}); err != nil {
			return false, err
		}
	}
	return skipped, nil
}

// catchUp sends the polls that end during a long pass over a fleet. Otherwise the
// first targets would grow stale, and their old snapshots could not be freed.
func (st *stream) catchUp() error {
	started := time.Now()
	if started.Before(st.nextCatchUp) {
		return nil
	}
	err := st.onChange(st.watcher.Take())
	// The pass gets at least half of the time, so it ends however slow the subscriber is.
	st.nextCatchUp = time.Now().Add(max(time.Second, time.Since(started)))
	return err
}

func (st *stream) onTimer(timer *time.Timer) error {
	var next time.Time
	for _, sub := range st.subscriptions {
		if p, due := sub.tick(time.Now()); due {
			if err := st.advanceAll(sub, p); err != nil {
				return err
			}
		}
		for _, at := range []time.Time{sub.nextSample, sub.nextHeartbeat} {
			if !at.IsZero() && (next.IsZero() || at.Before(next)) {
				next = at
			}
		}
	}
	if !next.IsZero() {
		timer.Reset(time.Until(next))
	}
	return nil
}

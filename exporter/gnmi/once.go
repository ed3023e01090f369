package gnmi

import (
	"errors"
	"io"
	"maps"
	"slices"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// once serves a ONCE subscription, and the start of a POLL.
func (st *stream) once() error {
	if st.updatesOnly {
		return st.sync()
	}
	return st.answer()
}

func (st *stream) poll() error {
	if st.updatesOnly {
		for _, sub := range st.subscriptions {
			st.skipPresentState(sub)
		}
	}
	if err := st.once(); err != nil {
		return err
	}
	for {
		request, err := st.rpc.Recv()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case request.GetPoll() == nil:
			return status.Error(codes.InvalidArgument, "a POLL subscription takes only poll requests; open another RPC for other paths")
		}
		if err := st.answer(); err != nil {
			return err
		}
	}
}

// answer sends every leaf, and then a sync if that was all, or else an error
// that says what is missing. A target that is pending holds up no other.
func (st *stream) answer() error {
	r := round{st, startPendingWait(st.rpc.Context(), st.store, st.target), map[string][]*subscription{}, shortfall{}}
	defer r.wait.close()
	for _, sub := range st.subscriptions {
		for _, target := range st.targets(sub) {
			if err := r.offer(sub, target); err != nil {
				return err
			}
		}
	}
	for len(r.putOff) > 0 {
		if err := r.retry(); err != nil {
			return err
		}
	}
	if err := r.lacking.err(""); err != nil {
		return err
	}
	return st.sync()
}

// round is one answer in the making.
type round struct {
	*stream
	wait *pendingWait
	// putOff holds, by target, the subscriptions that wait for a pending table.
	putOff  map[string][]*subscription
	lacking shortfall
}

// offer sends a target, or puts it off.
func (r *round) offer(sub *subscription, target string) error {
	sample, err := r.current(target)
	if err != nil {
		return err
	}
	if sample != nil {
		missing := sample.Missing(sub.needs)
		if missing.Pending != "" && !r.wait.over {
			r.putOff[target] = append(r.putOff[target], sub)
			return nil
		}
		r.lacking.note(target, missing)
	}
	return r.advance(sub, target, sample, pass{everything: true})
}

// retry waits for news, and offers again what it concerns.
func (r *round) retry() error {
	targets, err := r.wait.next()
	if err != nil {
		return err
	}
	if r.wait.over {
		targets = slices.Sorted(maps.Keys(r.putOff))
	}
	for _, target := range targets {
		subs := r.putOff[target]
		delete(r.putOff, target)
		for _, sub := range subs {
			if err := r.offer(sub, target); err != nil {
				return err
			}
		}
	}
	return nil
}

package gnmi

import (
	"context"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// snapshot serves a ONCE subscription to a past time. As in the present, it sends what
// there is, and then a sync if that was all.
func (st *stream) snapshot() error {
	if st.updatesOnly {
		return st.sync()
	}
	unread := newUnreadTimes(st.queries())
	err := st.eachPastSample(st.rpc.Context(), func(sample *state.Sample, timestamp time.Time) error {
		unread.note(sample.Name, sample, st.past.start, true)
		return st.sendWhole(sample, timestamp)
	})
	if err == nil {
		err = unread.around(st.past, "")
	}
	if err != nil {
		return err
	}
	return st.sync()
}

func (g *getter) getPast(ctx context.Context) error {
	unread := newUnreadTimes(g.queries)
	err := g.eachPastSample(ctx, func(sample *state.Sample, timestamp time.Time) error {
		if unread.note(sample.Name, sample, g.past.start, true); len(unread.byTarget) > 0 {
			return nil
		}
		return g.get(sample, timestamp)
	})
	if err != nil {
		return err
	}
	return unread.around(g.past, tryOnce)
}

func (st *stream) queries() (queries []*query) {
	for _, sub := range st.subscriptions {
		queries = append(queries, sub.query)
	}
	return queries
}

func (st *stream) sendWhole(sample *state.Sample, timestamp time.Time) error {
	if sample.Root == nil {
		return nil
	}
	st.clocks[sample.Name] = timestamp.UnixNano()
	for _, sub := range st.subscriptions {
		if err := st.sendPast(sub, sample.Name, nil, sub.baselineOf(sample).root, nil); err != nil {
			return err
		}
	}
	return nil
}

// sendPast sends a difference at the time of the target's clock. isNoNews may be nil.
func (st *stream) sendPast(sub *subscription, target string, before, after *tree.Node, isNoNews func(tree.Change) bool) error {
	b := bundler{subscription: sub, encoder: &st.encoder, send: st.send, target: target, timestamp: st.clocks[target]}
	for change := range tree.Diff(before, after, sub.pattern, tree.DiffOptions{RepairWildcards: true}) {
		if isNoNews != nil && isNoNews(change) {
			continue
		}
		if err := b.add(change, 0); err != nil {
			return err
		}
	}
	return b.flush()
}

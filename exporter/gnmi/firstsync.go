package gnmi

import (
	"slices"

	"github.com/pimgate/pimgate/internal/fleet/state"
)

// expectFounders notes the targets that a STREAM's sync waits for. Those that
// are added later do not count, or a growing fleet could put it off for ever.
func (st *stream) expectFounders() {
	st.founders = map[string]bool{}
	for _, sample := range st.samples(st.store) {
		st.founders[sample.Name] = true
		for _, sub := range st.subscriptions {
			sub.awaited[sample.Name] = "it has not been sent"
		}
	}
}

// noteProgress records whether a subscriber that has a sample still waits for more of that target.
func (st *stream) noteProgress(sub *subscription, target string, sample *state.Sample) {
	delete(sub.awaited, target)
	if sample == nil {
		delete(st.founders, target)
	} else if st.founders[target] {
		if pending := sample.Missing(sub.needs).Pending; pending != "" {
			sub.awaited[target] = pending
		}
	}
}

// awaits reports whether a sample brings something that the sync waits for.
// A SAMPLE subscription sends that at once, however long its interval.
func (sub *subscription) awaits(target string, sample *state.Sample) bool {
	pending, awaited := sub.awaited[target]
	return awaited && (sample == nil || sample.Missing(sub.needs).Pending != pending)
}

func (st *stream) syncIfDue() error {
	if st.founders == nil || slices.ContainsFunc(st.subscriptions, func(sub *subscription) bool { return len(sub.awaited) > 0 }) {
		return nil
	}
	st.founders = nil
	return st.sync()
}

package mibmap

import (
	"cmp"
	"time"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/yangtree"
)

// attempt is what one poll has done so far.
type attempt struct {
	number  uint64
	started time.Time
	took    time.Duration
	up      bool
	info    smi.SessionInfo
	// err is a failure of the poll as a whole, not of one table.
	err error
}

// result adds to the assembled tree how far it can be trusted.
func (r *Reader) result(active []*source, complete bool, err error) *Result {
	result := &Result{Up: r.latest.up, Diagnostics: r.assembly.diagnostics(), Warnings: r.latest.info.Warnings}
	w := newWriter()
	own := w.child(w.builder.Root(), "pimgate")
	if r.upTime.known && r.rows.tables[resolved().system].input != nil {
		w.set(w.child(own, "system"), map[string]tree.Value{"boot-time": timeValue(r.boot)})
	}
	poll := w.child(own, "poll")
	w.set(poll, r.describePoll(complete, err))
	if !r.latest.info.Recorded.IsZero() && r.upTime.known && r.assembly.part(Routes).hasCounters() {
		w.set(poll, map[string]tree.Value{"recorded-up-time": tree.NumberValue(uint64(r.upTime.ticks))})
	}
	for _, m := range multicastMIBs {
		status := tree.EnumValue(string(r.discovery.status(m, &r.options)))
		w.set(w.child(poll, "mib", tree.TextValue(m.name)), map[string]tree.Value{"status": status})
	}
	for _, s := range active {
		w.set(w.child(poll, "table", tree.TextValue(s.mib.name), tree.TextValue(s.request.Name)), r.describeTable(s))
	}
	for _, d := range result.Diagnostics {
		w.set(w.child(poll, "diagnostic", tree.TextValue(d.Object), tree.TextValue(d.Reason)), map[string]tree.Value{
			"count": tree.NumberValue(uint64(d.Count)), "example": tree.TextValue(d.Example),
		})
	}
	health := w.builder.Finish()
	r.measureRoutes(health)
	root := r.assembly.withInherited(r.assembly.with(health))
	result.Inherits = r.assembly.inherits != 0
	result.Snapshot, result.Multicast = (*yangtree.Snapshot)(root), multicast.Of(root).HasMulticast()
	return result
}

func (r *Reader) describePoll(complete bool, err error) map[string]tree.Value {
	a := &r.latest
	values := map[string]tree.Value{
		"up": tree.BoolValue(a.up), "complete": tree.BoolValue(complete), "error": errorValue(err),
		"time": timeValue(cmp.Or(a.info.Recorded, a.started)), "last-complete": timeValue(r.lastComplete),
	}
	if a.info.Recorded.IsZero() {
		values["duration"] = tree.NumberValue(uint64(a.took.Milliseconds()))
		values["requests"] = tree.NumberValue(uint64(a.info.Requests))
	}
	return values
}

func (s tableState) status() multicast.TableStatus {
	switch {
	case s.isPending():
		return multicast.TablePending
	case s.readAt.IsZero():
		return multicast.TableUnread
	case s.input == nil && s.inherited == nil:
		return multicast.TableWithdrawn
	case s.err != nil:
		return multicast.TableStale
	}
	return multicast.TableFresh
}

func (r *Reader) describeTable(s *source) map[string]tree.Value {
	state := r.rows.tables[s]
	values := map[string]tree.Value{
		"subject": tree.TextValue(string(s.subject)), "status": tree.EnumValue(string(state.status())), "error": errorValue(state.err),
	}
	if s.late && s.subject == Routes {
		// It lists no routes itself, so its being fresh must not vouch for a count of none.
		values["subject"] = tree.TextValue(string(multicast.SubjectRouteFlags))
	}
	if state.err != nil {
		values["stale-since"] = timeValue(state.readAt)
	}
	if !state.readAt.IsZero() {
		// Rounding widens the time at both ends, so that every row still lies within it.
		began := cmp.Or(state.recorded, state.readAt).Truncate(time.Millisecond)
		values["read-time"] = tree.TextValue(began.UTC().Format("2006-01-02T15:04:05.000Z"))
		if state.recorded.IsZero() {
			took := state.readAt.Sub(began) + state.took + time.Millisecond - 1
			values["read-duration"] = tree.NumberValue(uint64(took.Milliseconds()))
		}
	}
	if state.input != nil {
		values["rows"] = tree.NumberValue(uint64(state.input.rows.Len()))
	} else if state.inherited != nil {
		values["rows"] = tree.NumberValue(uint64(state.inherited.count))
	}
	var feeds []tree.Value
	fed := r.assembly.feeds(s)
	for _, family := range []schema.Families{schema.IPv4, schema.IPv6} {
		if fed&family != 0 {
			feeds = append(feeds, tree.EnumValue(familyTerms[family].ip))
		}
	}
	if feeds != nil {
		values["feeds"] = tree.ListValue(feeds...)
	}
	return values
}

func errorValue(err error) tree.Value {
	if err == nil {
		return tree.Value{}
	}
	return tree.TextValue(cleanText(err.Error()))
}

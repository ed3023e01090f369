package mibmap

import (
	"cmp"
	"time"

	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/yangtree"
)

// result maps the rows in hand, and adds how far they can be trusted.
func (r *Reader) result(a *attempt) *Result {
	finished := time.Now()
	active := r.active()
	inputs := map[*source]*input{}
	for _, s := range active {
		inputs[s] = r.state(s).input
	}
	if r.boot.IsZero() && a.up {
		r.boot = cmp.Or(a.info.Recorded, a.started) // No sysUpTime: the gateway's knowledge starts here.
	}
	run := mapRows(inputs, r.interfaces, r.boot, cmp.Or(a.info.Recorded, finished))
	for index := range run.unlisted {
		a.metNewInterface = a.metNewInterface || !r.unlisted[index]
	}
	r.unlisted = run.unlisted
	result := &Result{Up: a.up, Diagnostics: run.sortedDiagnostics(), Warnings: a.info.Warnings}

	own := run.child(run.builder.Root(), "pimgate")
	if r.upTime.known && inputs[resolved().system] != nil {
		run.set(run.child(own, "system"), map[string]tree.Value{"boot-time": timeValue(r.boot)})
	}
	poll := run.child(own, "poll")
	r.describeAttempt(run, poll, a, finished)
	for _, m := range multicastMIBs {
		status := tree.EnumValue(string(r.discovery.status(m, &r.options)))
		run.set(run.child(poll, "mib", tree.TextValue(m.name)), map[string]tree.Value{"status": status})
	}
	for _, s := range active {
		describeTable(run, run.child(poll, "table", tree.TextValue(s.mib.name), tree.TextValue(s.request.Name)), s, r.state(s), a.info.Recorded)
	}
	for _, d := range result.Diagnostics {
		run.set(run.child(poll, "diagnostic", tree.TextValue(d.Object), tree.TextValue(d.Reason)), map[string]tree.Value{
			"count": tree.NumberValue(uint64(d.Count)), "example": tree.TextValue(d.Example),
		})
	}

	root := run.builder.Finish()
	result.Snapshot, result.Multicast = (*yangtree.Snapshot)(root), root.At("routing") != nil
	return result
}

func (r *Reader) describeAttempt(run *run, poll *tree.Node, a *attempt, finished time.Time) {
	values := map[string]tree.Value{
		"up": tree.BoolValue(a.up), "complete": tree.BoolValue(a.err == nil), "error": errorValue(a.err),
		"time": timeValue(cmp.Or(a.info.Recorded, a.started)), "last-complete": timeValue(r.lastComplete),
	}
	if a.info.Recorded.IsZero() {
		values["duration"] = tree.NumberValue(uint64(finished.Sub(a.started).Milliseconds()))
		values["requests"] = tree.NumberValue(uint64(a.info.Requests))
	}
	run.set(poll, values)
}

func describeTable(run *run, entry *tree.Node, s *source, state *tableState, recorded time.Time) {
	values := map[string]tree.Value{"subject": tree.TextValue(string(s.subject)), "error": errorValue(state.err)}
	if s.late && s.subject == Routes {
		// It lists no routes itself, so its being fresh must not vouch for a count of none.
		values["subject"] = tree.TextValue("route-flags")
	}
	status := "fresh"
	switch {
	case state.readAt.IsZero():
		status = "unread"
	case state.input == nil:
		status, values["stale-since"] = "withdrawn", timeValue(state.readAt)
	case state.err != nil:
		status, values["stale-since"] = "stale", timeValue(state.readAt)
	}
	values["status"] = tree.EnumValue(status)
	if !state.readAt.IsZero() {
		values["read-time"] = tree.TextValue(cmp.Or(recorded, state.readAt).UTC().Format("2006-01-02T15:04:05.000Z"))
		if recorded.IsZero() {
			values["read-duration"] = tree.NumberValue(uint64(state.took.Milliseconds() + 2))
		}
	}
	if state.input != nil {
		values["rows"] = tree.NumberValue(uint64(state.input.rows.Len()))
	}
	var feeds []tree.Value
	for _, family := range []schema.Families{schema.IPv4, schema.IPv6} {
		if run.feeds[s]&family != 0 {
			feeds = append(feeds, tree.EnumValue(familyTerms[family].ip))
		}
	}
	if feeds != nil {
		values["feeds"] = tree.ListValue(feeds...)
	}
	run.set(entry, values)
}

func errorValue(err error) tree.Value {
	if err == nil {
		return tree.Value{}
	}
	return tree.TextValue(cleanText(err.Error()))
}

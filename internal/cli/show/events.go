package show

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/listing"
	"github.com/pimgate/pimgate/internal/base/when"
	"github.com/pimgate/pimgate/internal/cli/gateway"
	"github.com/pimgate/pimgate/internal/cli/table"
	"github.com/pimgate/pimgate/internal/fleet/events"
)

// event is a notification as one flat row.
type event struct {
	ID     uint64    `json:"id"`
	Time   time.Time `json:"time"`
	Router string    `json:"router"`
	// Kind joins the subject and the event type, as in neighbor-down.
	Kind      string `json:"kind"`
	Interface string `json:"interface,omitempty"`
	Group     string `json:"group,omitempty"`
	// Address is the neighbor, RP or MSDP peer.
	Address string `json:"address,omitempty"`
	// SeenBy is poll or trap.
	SeenBy  string `json:"seen_by"`
	Summary string `json:"summary"`
}

func flatten(e gateway.Event) event {
	n := e.Notification
	row := event{ID: e.ID, Time: n.Time, Router: e.Target, SeenBy: e.Source, Summary: e.Summary}
	for subject, body := range map[string]*events.Body{"neighbor": n.Neighbor, "interface": n.Interface, "rp": n.RP, "msdp-peer": n.MSDPPeer} {
		if body != nil {
			row.Kind, row.Interface, row.Group = subject+"-"+body.Type, body.Interface, body.Group
			row.Address = cmp.Or(body.NeighborIPv4, body.NeighborIPv6, body.RP, body.Peer)
		}
	}
	return row
}

// Events answers show events. gaps names the routers whose changes are not being seen.
func Events(asked Asked, found gateway.Events, gaps []audit.Gap, q listing.Query) *Answer {
	rows := []event{}
	for _, e := range found.Events {
		if row := flatten(e); q.HasFinding(audit.Finding{Router: row.Router, Interface: row.Interface, Group: row.Group}) {
			rows = append(rows, row)
		}
	}
	slices.SortStableFunc(rows, func(a, b event) int { return a.Time.Compare(b.Time) })
	a := &Answer{asked: asked, summary: count(len(rows), "recent event") + "; --since 12h asks for a period"}
	if found.Unrecorded != nil {
		a.summary = count(len(rows), "event") + " " + describeSpan(found.Period)
	}
	a.Blind = a.cover(found.Coverage, q.Routers) && len(rows) == 0
	for _, gap := range gaps {
		a.doubt(caveat{gap.Router, "UNREAD", gap.Reason})
	}
	if found.Truncated {
		a.doubt(caveat{label: "CUT SHORT", reason: "the period has earlier events than the gateway gives at once; narrow it with --until or --target"})
	}
	a.text = func() ([]table.Column, []table.Row) {
		lines := make([]table.Row, len(rows))
		for i, e := range rows {
			lines[i].Cells = []string{stamp(e.Time), when.Age(time.Since(e.Time)), e.Router, e.Kind, e.SeenBy, e.Summary}
		}
		return columns("TIME", "AGO>", "ROUTER", "EVENT", "BY", "WHAT"), lines
	}
	a.records = func(yield func([]string) bool) { slices.Values(eventRecords(rows, gaps, found))(yield) }
	a.writeJSON = asJSON(struct {
		Asked
		gateway.Coverage
		Rows      []event     `json:"rows"`
		Total     int         `json:"total"`
		Gaps      []audit.Gap `json:"gaps"`
		Truncated bool        `json:"truncated,omitempty"`
	}{asked, found.Coverage, rows, len(rows), orEmpty(gaps), found.Truncated})
	return a
}

func eventRecords(rows []event, gaps []audit.Gap, found gateway.Events) [][]string {
	records := [][]string{strings.Fields("time router id kind interface group address seen_by summary data_state data_note")}
	for _, e := range rows {
		records = append(records, []string{
			stamp(e.Time), e.Router, strconv.FormatUint(e.ID, 10), e.Kind, e.Interface, e.Group, e.Address, e.SeenBy, e.Summary, "found", "",
		})
	}
	missing := func(from time.Time, router, state, note string) {
		records = append(records, slices.Concat([]string{stamp(from), router}, make([]string, len(records[0])-4), []string{state, note}))
	}
	for _, gap := range gaps {
		missing(time.Time{}, gap.Router, "not-checked", gap.Reason)
	}
	for _, s := range unseenIn(found.Coverage) {
		missing(s.From, s.router, s.state, s.note)
	}
	if found.Truncated {
		missing(found.Period.From, "", "truncated", "the earliest events are left out")
	}
	return records
}

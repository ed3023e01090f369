// Package listing turns routers' trees into the rows of a router's own show
// commands. The status page and pimgate show both print these.
package listing

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/multicast"
)

// State says how far a router's rows in a table can be trusted.
type State string

// The states. Only when a router is Fresh does a lack of rows mean that it has none.
const (
	Fresh State = "fresh"
	// Stale means that the latest read failed, and the rows are those of an earlier one.
	Stale State = "stale"
	// Pending means that the first read has not ended.
	Pending State = "pending"
	// Failed means that reads fail, and no earlier rows stand in.
	Failed State = "failed"
	// NotOffered means that the router's MIBs or models do not have the table.
	NotOffered State = "not-offered"
)

// Status is the state of one router's part of a table.
type Status struct {
	Router string `json:"router"`
	State  State  `json:"state"`
	// Read is when the rows were read, and so since when stale ones are stale. It is zero if that is not known.
	Read time.Time `json:"read,omitzero"`
	// Reason explains any state but Fresh. With Fresh it says what the router leaves out, if anything.
	Reason string `json:"reason,omitempty"`
}

// Table holds rows by router, IPv4 first.
type Table[Row any] struct {
	Rows []Row `json:"rows"`
	// Total counts the rows that match, of which Rows may be only a page.
	Total int `json:"total"`
	// Routers has an entry for each router that was asked for, with or without rows.
	Routers []Status `json:"routers"`
}

// Origin is the start of every row.
type Origin struct {
	Router string `json:"router"`
	VRF    string `json:"vrf,omitempty"`
	// Stale marks a row that is not from the latest attempt to read its table.
	Stale bool `json:"stale,omitempty"`
}

// builder collects a table. It makes only the rows of the page, as a router may have 100,000.
type builder[Row any] struct {
	query Query
	table Table[Row]
	// origin is that of the router being listed.
	origin Origin
}

func (b *builder[Row]) add(row func() Row) {
	if b.table.Total >= b.query.Offset && (b.query.Limit == 0 || len(b.table.Rows) < b.query.Limit) {
		b.table.Rows = append(b.table.Rows, row())
	}
	b.table.Total++
}

// subject is what one table lists.
type subject[Row any] struct {
	title string
	read  multicast.Subject
	// visibility says why a family's rows may be missing.
	visibility func(*multicast.RouterFamily) multicast.Visibility
	list       func(*builder[Row], *multicast.RouterFamily)
}

func (s subject[Row]) table(n *topology.Network, q Query) Table[Row] {
	b := &builder[Row]{query: q, table: Table[Row]{Rows: []Row{}, Routers: []Status{}}}
	for _, r := range q.routersOf(n) {
		status, before := currency(r, s.read), b.table.Total
		b.origin = Origin{r.Name, r.VRF, status.State == Stale || status.State == Failed}
		families := slices.DeleteFunc(slices.Clone(r.Families[:]), func(rf *multicast.RouterFamily) bool { return !q.admits(rf.Family) })
		for _, rf := range families {
			s.list(b, rf)
		}
		if status.State == Fresh {
			status.State, status.Reason = s.limits(families, b.table.Total > before)
		}
		b.table.Routers = append(b.table.Routers, status)
	}
	return b.table
}

func currency(r *multicast.Router, read multicast.Subject) Status {
	states := [...]State{multicast.Current: Fresh, multicast.Pending: Pending, multicast.Stale: Stale, multicast.Lost: Failed}
	status := Status{Router: r.Name, State: states[r.Currency(read)], Reason: r.Problem(read)}
	if status.State == Fresh || status.State == Stale {
		status.Read = r.Read(read).Began
	}
	return status
}

// limits judges a table that was read well. A family that the router does not use is not missed.
func (s subject[Row]) limits(families []*multicast.RouterFamily, hasRows bool) (State, string) {
	var why string
	var notes []string
	offered := hasRows
	for _, rf := range families {
		v := s.visibility(rf)
		offered, why = offered || v.Why == "" || v.Partial, cmp.Or(why, v.Why)
		if v.Why != "" && rf.InUse() {
			notes = append(notes, rf.Family.Title+" "+s.title+": "+v.Why)
		}
	}
	if !offered && why != "" {
		return NotOffered, why
	}
	return Fresh, strings.Join(notes, "; ")
}

func topic(t multicast.Topic) func(*multicast.RouterFamily) multicast.Visibility {
	return func(rf *multicast.RouterFamily) multicast.Visibility { return rf.Visibility(t) }
}

// partly is the visibility of a table that shows all but what a reason names. The reason may be empty.
func partly(why string) multicast.Visibility { return multicast.Visibility{Why: why, Partial: true} }

// known is nil for a value that the router did not give.
func known[T comparable](v multicast.Optional[T]) *T {
	if !v.Known {
		return nil
	}
	return &v.Value
}

func seconds(upTime multicast.Optional[multicast.Ticks]) *uint64 {
	return known(multicast.Optional[uint64]{Value: uint64(upTime.Value) / 100, Known: upTime.Known})
}

func modeName(m multicast.Mode) string { return strings.TrimPrefix(string(m), "pim-") }

// owners names the monitored routers that have an address. An anycast RP has several.
func owners(n *topology.Network, asker *multicast.RouterFamily, addr netip.Addr) (names []string) {
	if addr.IsLinkLocalUnicast() {
		return nil
	}
	for _, owner := range n.Owners(asker, addr) {
		names = append(names, owner.Name)
	}
	return names
}

// behind names the monitored router that an address is on a link, and its interface if that is sure.
func behind(n *topology.Network, rf *multicast.RouterFamily, link *multicast.Attachment, addr netip.Addr) (router, port string) {
	if !addr.IsValid() {
		return "", ""
	}
	if link != nil && link.Owns(addr) {
		return rf.Name, link.Name
	}
	ends, heard := n.Beyond(link, addr)
	if len(ends) == 1 {
		return ends[0].Owner.Name, ends[0].Name
	}
	if len(ends) > 1 {
		return ends[0].Owner.Name, ""
	}
	// Links are not worked out for routers that fail, and that is when their names matter most.
	if names := owners(n, rf, addr); len(names) == 1 && names[0] != rf.Name && (!heard || rf.Failure != "" || n.Router(names[0]).Failure != "") {
		return names[0], ""
	}
	return "", ""
}

package show

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pimgate/pimgate/internal/audit/listing"
	"github.com/pimgate/pimgate/internal/base/when"
	"github.com/pimgate/pimgate/internal/cli/table"
)

// layout is how one table of routers' state is written. The router and the state of its data are added to each row.
type layout[Row any] struct {
	noun   string
	origin func(Row) listing.Origin
	// columns and cells are for people, and fields and values for programs.
	columns []table.Column
	cells   func(Row) []string
	fields  string
	values  func(Row) []string
}

var labels = map[listing.State]string{
	listing.Stale: "STALE", listing.Pending: "PENDING", listing.Failed: "UNREAD", listing.NotOffered: "Not offered by", listing.Fresh: "Incomplete on",
}

func (l layout[Row]) answer(asked Asked, t listing.Table[Row]) *Answer {
	a := &Answer{asked: asked}
	var seen int
	var oldest time.Time
	for _, status := range t.Routers {
		c := caveat{status.Router, labels[status.State], status.Reason}
		switch status.State {
		case listing.Fresh:
			if seen++; oldest.IsZero() || !status.Read.IsZero() && status.Read.Before(oldest) {
				oldest = status.Read
			}
			fallthrough
		case listing.NotOffered:
			if c.reason != "" {
				a.caveats = append(a.caveats, c)
			}
		case listing.Stale, listing.Pending, listing.Failed:
			if !status.Read.IsZero() {
				c.reason = fmt.Sprintf("last read %s, %s %s; %s", stamp(status.Read), when.Age(asked.since(status.Read)), asked.ago(), c.reason)
			}
			a.doubt(c)
		}
	}
	a.Blind = len(t.Rows) == 0 && a.Doubt != ""
	a.summary = l.summary(t, seen)
	if !oldest.IsZero() {
		a.summary += ", read up to " + when.Age(asked.since(oldest)) + " " + asked.ago()
	}
	a.text = func() ([]table.Column, []table.Row) { return l.text(t) }
	a.records = func(yield func([]string) bool) { l.records(t, yield) }
	a.writeJSON = asJSON(struct {
		Asked
		listing.Table[Row]
	}{asked, t})
	return a
}

func (a Asked) ago() string {
	if a.At.IsZero() {
		return "ago"
	}
	return "earlier"
}

func (l layout[Row]) summary(t listing.Table[Row], seen int) string {
	switch all := count(len(t.Routers), "router"); {
	case seen == len(t.Routers):
		return count(t.Total, l.noun) + " on " + all
	case t.Total == 0 && seen == 0:
		return "The " + l.noun + "s are not known"
	default:
		return fmt.Sprintf("%s; current data from %d of %s", count(t.Total, l.noun), seen, all)
	}
}

func (l layout[Row]) text(t listing.Table[Row]) ([]table.Column, []table.Row) {
	rows := make([]table.Row, len(t.Rows))
	for i, row := range t.Rows {
		origin := l.origin(row)
		rows[i].Cells = append([]string{origin.Router, onlyIf(origin.Stale, "STALE")}, l.cells(row)...)
	}
	return append(columns("ROUTER", "?DATA"), l.columns...), rows
}

func (l layout[Row]) records(t listing.Table[Row], yield func([]string) bool) {
	fields := strings.Fields(l.fields)
	if !yield(slices.Concat([]string{"router", "vrf"}, fields, []string{"data_state", "data_read", "data_note"})) {
		return
	}
	rows := t.Rows
	for _, status := range t.Routers {
		state, hasRows := []string{string(status.State), stamp(status.Read), status.Reason}, false
		for ; len(rows) > 0 && l.origin(rows[0]).Router == status.Router; rows, hasRows = rows[1:], true {
			if !yield(slices.Concat([]string{status.Router, l.origin(rows[0]).VRF}, l.values(rows[0]), state)) {
				return
			}
		}
		unseen := !hasRows && status.State != listing.Fresh && status.State != listing.NotOffered
		if unseen && !yield(slices.Concat([]string{status.Router, ""}, make([]string, len(fields)), state)) {
			return
		}
	}
}

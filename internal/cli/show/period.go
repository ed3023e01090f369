package show

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/base/when"
	"github.com/pimgate/pimgate/internal/cli/gateway"
)

func describeSpan(s gateway.Span) string {
	if s.From.IsZero() {
		return "before " + stamp(s.To)
	}
	return "from " + stamp(s.From) + " to " + stamp(s.To)
}

const unreadUnknown = "which routers were unread cannot be told: "

// cover notes the times that nothing is known of. It reports whether they are the whole period.
func (a *Answer) cover(c gateway.Coverage, routers []string) (whole bool) {
	isWhole := func(s gateway.Span) bool {
		return !c.Period.To.IsZero() && !s.From.After(c.Period.From) && !s.To.Before(c.Period.To)
	}
	for _, s := range c.Unrecorded {
		length := onlyIf(!s.From.IsZero(), " ("+when.Age(s.To.Sub(s.From))+")")
		a.doubt(caveat{label: "NOT RECORDED", reason: "nothing is known " + describeSpan(s) + length + ", when the gateway was down or kept no history"})
	}
	var unread []string
	spans := map[string][]gateway.Unread{}
	for _, s := range c.Unread {
		if spans[s.Target] = append(spans[s.Target], s); len(spans[s.Target]) == 1 {
			unread = append(unread, s.Target)
		}
	}
	for _, router := range unread {
		a.doubt(caveat{router, "UNREAD", describeUnread(spans[router])})
	}
	if c.UnreadTruncated {
		a.doubt(caveat{label: "NOT SEARCHED", reason: "there are too many changes to tell which routers were unread; narrow it with --target or a shorter period"})
	}
	if c.UnreadProblem != "" {
		a.doubt(caveat{label: "NOT SEARCHED", reason: unreadUnknown + c.UnreadProblem})
	}
	wasSeen := func(router string) bool { return len(spans[router]) == 0 || !isWhole(spans[router][0].Span) }
	return slices.ContainsFunc(c.Unrecorded, isWhole) || len(routers) > 0 && !slices.ContainsFunc(routers, wasSeen)
}

func describeUnread(spans []gateway.Unread) string {
	var total time.Duration
	for _, s := range spans {
		total += s.To.Sub(s.From)
	}
	if first, last := spans[0], spans[len(spans)-1]; len(spans) > 1 {
		return fmt.Sprintf("%d times between %s and %s (%s in all); last: %s", len(spans), stamp(first.From), stamp(last.To), when.Age(total), last.Reason)
	}
	return fmt.Sprintf("%s (%s); %s", describeSpan(spans[0].Span), when.Age(total), spans[0].Reason)
}

// unseen is a CSV record's worth of what an answer could not see.
type unseen struct {
	gateway.Span
	router, state, note string
}

func unseenIn(c gateway.Coverage) (all []unseen) {
	for _, s := range c.Unrecorded {
		all = append(all, unseen{s, "", "unrecorded", describeSpan(s)})
	}
	for _, s := range c.Unread {
		all = append(all, unseen{s.Span, s.Target, "unread", describeSpan(s.Span) + "; " + cmp.Or(s.Reason, "no reason was given")})
	}
	if c.UnreadTruncated {
		all = append(all, unseen{c.Period, "", "truncated", "other routers may have been unread"})
	}
	if c.UnreadProblem != "" {
		all = append(all, unseen{c.Period, "", "unavailable", unreadUnknown + c.UnreadProblem})
	}
	return all
}

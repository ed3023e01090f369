package gateway

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/fleet/events"
	"github.com/pimgate/pimgate/internal/multicast"
)

// Target is one of a gateway's routers.
type Target struct {
	Name   string           `json:"name"`
	VRF    string           `json:"vrf"`
	Health multicast.Health `json:"health"`
	Error  string           `json:"error"`
}

// Fleet is a gateway's targets at one time.
type Fleet struct {
	Targets []Target `json:"targets"`
	// At is what the gateway made of the time that was asked for, and zero for now.
	At time.Time `json:"-"`
}

// Gaps lists the targets whose latest poll failed or whose first has not ended.
func (f Fleet) Gaps() (gaps []audit.Gap) {
	for _, t := range f.Targets {
		gap := audit.Gap{Router: t.Name, Subject: audit.Everything, Reason: "at present it cannot be read whole: " + t.Error, Blocking: true}
		if t.Error == "" {
			gap.Reason = "it is still being read for the first time"
		}
		if t.Error != "" || t.Health == multicast.HealthPending {
			gaps = append(gaps, gap)
		}
	}
	return gaps
}

// WithUnavailable adds a gap for each unavailable target that has none. A cluster's check waits
// for a takeover before it reports them, and until then its last report would pass for the present.
func (f Fleet) WithUnavailable(gaps []audit.Gap) []audit.Gap {
	unchecked := map[string]bool{}
	for _, gap := range gaps {
		unchecked[gap.Router] = unchecked[gap.Router] || gap.Subject == audit.Everything && strings.Contains(gap.Reason, string(multicast.HealthUnavailable))
	}
	for _, t := range f.Targets {
		if t.Health == multicast.HealthUnavailable && !unchecked[t.Name] {
			gaps = append(gaps, audit.Gap{Router: t.Name, Subject: audit.Everything, Reason: t.Error, Blocking: true})
		}
	}
	return gaps
}

// Fleet lists the targets. at is a time as Address has it.
func (c *Client) Fleet(ctx context.Context, at string) (fleet Fleet, err error) {
	err = c.get(ctx, "targets", queryOf("at", at), func(header http.Header, body io.Reader) (err error) {
		if err = decode(body, &fleet); err != nil {
			return err
		}
		if fleet.Targets == nil {
			return errNotGateway
		}
		fleet.At, err = timeIn(header, at != "")
		return err
	})
	return fleet, err
}

// timeIn refuses a reply about the present where the past was asked for. A gateway from before history gives one.
func timeIn(header http.Header, wanted bool) (time.Time, error) {
	if !wanted {
		return time.Time{}, nil
	}
	at, err := time.Parse(time.RFC3339Nano, header.Get("Pimgate-Time"))
	if err != nil {
		return at, errNoPast
	}
	return at, nil
}

// queryOf takes names and values in turn, and leaves out what is empty.
func queryOf(pairs ...string) url.Values {
	query := url.Values{}
	for i := 0; i < len(pairs); i += 2 {
		if pairs[i+1] != "" {
			query.Set(pairs[i], pairs[i+1])
		}
	}
	return query
}

// Exactly writes a Fleet's time for another request.
func Exactly(at time.Time) string {
	if at.IsZero() {
		return ""
	}
	return at.UTC().Format(time.RFC3339Nano)
}

// Tree hands a target's JSON to read. Unless needsRoutes is set, the routes may be missing from it.
func (c *Client) Tree(ctx context.Context, target string, at time.Time, needsRoutes bool, read func(io.Reader) error) error {
	query := queryOf("at", Exactly(at))
	if !needsRoutes {
		query.Set("omit", "routes")
	}
	return c.get(ctx, "targets/"+url.PathEscape(target)+"/tree", query, func(header http.Header, body io.Reader) error {
		if _, err := timeIn(header, !at.IsZero()); err != nil {
			return err
		}
		return read(body)
	})
}

// Period has two times as Address has them. Either may be empty.
type Period struct{ Since, Until string }

// Span is a stretch of time. From is zero for all that came before To.
type Span struct {
	From time.Time `json:"from,omitzero"`
	To   time.Time `json:"to"`
}

// Coverage is what the gateway made of a period, and the parts of it that nothing is known of.
type Coverage struct {
	Period     Span   `json:"period,omitzero"`
	Unrecorded []Span `json:"unrecorded,omitzero"`
	// Unread is nil until FindUnread has had an answer.
	Unread          []Unread `json:"unread,omitzero"`
	UnreadTruncated bool     `json:"unread_truncated,omitempty"`
	// UnreadProblem says why Unread may lack some, as when a member of a cluster is down.
	UnreadProblem string `json:"unread_problem,omitempty"`
}

// Unread is a time in which a target could not be read whole.
type Unread struct {
	Target string `json:"target"`
	Span
	Reason string `json:"reason"`
}

// FindUnread fills in when some targets, or with none all, were unread in the period. A gateway without history cannot tell.
func (c *Client) FindUnread(ctx context.Context, targets []string, into *Coverage) error {
	if len(targets) == 0 {
		targets = []string{""}
	}
	for _, target := range targets {
		var found struct {
			Unread    []Unread `json:"unread"`
			Truncated bool     `json:"truncated"`
		}
		query := queryOf("target", target, "since", Exactly(into.Period.From), "until", Exactly(into.Period.To))
		err := c.get(ctx, "history/unread", query, func(_ http.Header, body io.Reader) error { return decode(body, &found) })
		switch refusal, refused := errors.AsType[*Refusal](err); {
		case refused && refusal.Status == http.StatusServiceUnavailable:
			into.UnreadProblem = cmp.Or(into.UnreadProblem, refusal.Reason)
		case refused:
			into.Unread = nil
			return nil
		case err != nil:
			return err
		default:
			into.Unread, into.UnreadTruncated = append(found.Unread, into.Unread...), into.UnreadTruncated || found.Truncated
		}
	}
	return nil
}

// Episode is a finding with the time for which it stood, as far as that is known.
type Episode struct {
	audit.Finding
	Start time.Time `json:"start,omitzero"`
	End   time.Time `json:"end,omitzero"`
}

// Findings is what the gateway's own check has confirmed. That of a period has only Findings and Coverage.
type Findings struct {
	Coverage
	Findings    []Episode   `json:"findings"`
	Checked     time.Time   `json:"checked"`
	Examined    audit.Tally `json:"examined"`
	Gaps        []audit.Gap `json:"gaps"`
	Ignored     int         `json:"ignored"`
	Unconfirmed int         `json:"unconfirmed"`
}

// Findings gives those of a time or of a period, about one target or with an empty name all.
func (c *Client) Findings(ctx context.Context, target string, at time.Time, p Period) (found Findings, err error) {
	query := queryOf("target", target, "at", Exactly(at), "since", p.Since, "until", p.Until)
	err = c.get(ctx, "findings", query, func(header http.Header, body io.Reader) error {
		switch err := decode(body, &found); {
		case err != nil:
			return err
		case found.Findings == nil:
			return errNotGateway
		case p != Period{} && found.Unrecorded == nil:
			return errNoPast
		}
		_, err := timeIn(header, !at.IsZero())
		return err
	})
	return found, err
}

// Event is one notification about one target.
type Event struct {
	ID           uint64 `json:"id"`
	Target       string `json:"target"`
	Source       string `json:"source"`
	Summary      string `json:"summary"`
	Notification struct {
		Time      time.Time    `json:"eventTime"`
		Neighbor  *events.Body `json:"ietf-pim-base:pim-neighbor-event"`
		Interface *events.Body `json:"ietf-pim-base:pim-interface-event"`
		RP        *events.Body `json:"ietf-pim-rp:pim-rp-event"`
		MSDPPeer  *events.Body `json:"pimgate-state:msdp-peer-event"`
	} `json:"ietf-restconf:notification"`
}

// Events is what happened, oldest first.
type Events struct {
	Coverage
	Events []Event `json:"events"`
	// Truncated means that the period has earlier events too.
	Truncated bool `json:"truncated"`
}

// EventsOf gives those of a period, or without one the recent ones, about some targets or with none all.
// It asks for each in turn, as a reply holds only so many.
func (c *Client) EventsOf(ctx context.Context, targets []string, p Period) (all Events, err error) {
	if len(targets) == 0 {
		return c.events(ctx, "", p)
	}
	for _, target := range targets {
		found, err := c.events(ctx, target, p)
		if err != nil {
			return all, err
		}
		all = Events{found.Coverage, append(all.Events, found.Events...), all.Truncated || found.Truncated}
	}
	return all, nil
}

func (c *Client) events(ctx context.Context, target string, p Period) (found Events, err error) {
	err = c.get(ctx, "events", queryOf("target", target, "since", p.Since, "until", p.Until), func(_ http.Header, body io.Reader) error {
		switch err := decode(body, &found); {
		case err != nil:
			return err
		case found.Events == nil:
			return errNotGateway
		case p != Period{} && found.Unrecorded == nil:
			return errNoPast
		}
		return nil
	})
	return found, err
}

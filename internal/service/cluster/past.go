package cluster

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/fleet/events"
	"github.com/pimgate/pimgate/internal/fleet/history"
	"github.com/pimgate/pimgate/internal/fleet/livecheck"
)

// past reads the members' histories as one. Each has the trees that it polled, and
// every event and finding of the time in which it ran.
type past struct{ member *Member }

// History returns the past of the whole cluster.
func (m *Member) History() history.Reader {
	if m.gateway.Scheduler.History == nil {
		return history.OrOff(nil)
	}
	return past{m}
}

// pastPatience allows for a fleet's trees to be read from disk.
const pastPatience = 2 * time.Minute

// answers holds this member's reply first.
type answers struct {
	replies []*pastReply
	// absent says why some member that may hold a part of the answer has given none.
	absent error
}

func (p past) ask(q pastRequest) answers {
	m := p.member
	peers, patience := m.peers(), pastPatience
	if q.Question == askSpans {
		patience = 2 * beat // The page asks this all the time, and it needs no disk.
	}
	replies, failures := make([]*pastReply, len(peers)), make([]error, len(peers))
	var asking sync.WaitGroup
	for i, peer := range peers {
		asking.Go(func() {
			failures[i] = call(m.ctx, m, peer, routePast, q, patience, func(r *pastReply) error {
				replies[i] = r
				return nil
			})
		})
	}
	a := answers{replies: []*pastReply{m.answerPast(q)}}
	asking.Wait()
	answered := map[string]bool{m.self.Member: true}
	for i, peer := range peers {
		if answered[peer.Member] = true; failures[i] == nil && replies[i] != nil {
			a.replies = append(a.replies, replies[i])
			failures[i] = replies[i].err()
		}
		if failures[i] != nil && !errors.Is(failures[i], history.ErrNotRecorded) {
			a.absent = unavailable("the history of the member %s cannot be read: %v", peer.Member, failures[i])
		}
	}
	if err := a.replies[0].err(); errors.Is(err, history.ErrUnavailable) {
		a.absent = err
	}
	listed := m.registry.latest()
	if listed.records == nil {
		a.absent = unavailable("this member has not heard from etcd which others there are")
	}
	for name, held := range listed.tenures {
		if !answered[name] && !held.Since.After(cmp.Or(q.To, q.From).Add(beat)) && (held.Until.IsZero() || held.Until.After(q.From)) {
			a.absent = unavailable("the member %s, which holds a part of the history of that time, is not running or cannot be reached", name)
		}
	}
	return a
}

func unavailable(format string, args ...any) error {
	return history.WithKind(fmt.Errorf(format, args...), history.ErrUnavailable)
}

// err is nil if some member has answered.
func (a answers) err() error {
	if slices.ContainsFunc(a.replies, func(r *pastReply) bool { return r.Problem == "" }) {
		return nil
	}
	return cmp.Or(a.absent, a.replies[0].err())
}

// Status has this member's health and size, and the times that any member has recorded.
func (p past) Status() history.Status {
	status := p.member.gateway.Scheduler.History.Status()
	var spans []history.Span
	for _, reply := range p.ask(pastRequest{Question: askSpans, From: time.Now(), To: time.Now()}).replies {
		spans = append(spans, reply.Spans...)
	}
	slices.SortFunc(spans, func(a, b history.Span) int { return a.From.Compare(b.From) })
	status.Spans = []history.Span{}
	for _, span := range spans {
		if last := len(status.Spans) - 1; last < 0 || span.From.After(status.Spans[last].To) {
			status.Spans = append(status.Spans, span)
		} else if span.To.After(status.Spans[last].To) {
			status.Spans[last].To = span.To
		}
	}
	return status
}

// Unrecorded returns the times that no member in reach has recorded.
func (p past) Unrecorded(since, until time.Time) []history.Span {
	replies := p.ask(pastRequest{Question: askSpans, From: since, To: until}).replies
	gaps := append([]history.Span{}, replies[0].Unrecorded...)
	for _, reply := range replies[1:] {
		common := []history.Span{}
		for _, a := range gaps {
			for _, b := range reply.Unrecorded {
				both := history.Span{From: slices.MaxFunc([]time.Time{a.From, b.From}, time.Time.Compare), To: slices.MinFunc([]time.Time{a.To, b.To}, time.Time.Compare)}
				if both.From.Before(both.To) {
					common = append(common, both)
				}
			}
		}
		gaps = common
	}
	return gaps
}

func (p past) Settled() time.Time {
	replies := p.ask(pastRequest{Question: askSpans, From: time.Now(), To: time.Now()}).replies
	return slices.MinFunc(replies, func(a, b *pastReply) int { return a.Settled.Compare(b.Settled) }).Settled
}

func (p past) Events(target string, since, until time.Time, limit int) ([]events.Event, error) {
	a := p.ask(pastRequest{Question: askEvents, Target: target, From: since, To: until, Limit: limit})
	var lists [][]events.Event
	for _, reply := range a.replies {
		lists = append(lists, reply.Events)
	}
	all := events.Union(lists...)
	return all[max(0, len(all)-limit):], a.err()
}

// Report prefers one in which every domain had been checked, which a member that had just started lacks.
func (p past) Report(at time.Time) (*livecheck.Report, error) {
	a := p.ask(pastRequest{Question: askReport, From: at})
	var best *livecheck.Report
	for _, reply := range a.replies {
		if reply.Report != nil && (best == nil || len(reply.Report.Gaps) < len(best.Gaps) && reply.Report.Examined.Routers > best.Examined.Routers) {
			best = reply.Report
		}
	}
	return best, a.err()
}

// Episodes takes the earliest end, since a member that was down when a finding ended records the end late, or never.
func (p past) Episodes(since, until time.Time) ([]livecheck.Episode, error) {
	type identity struct {
		finding audit.Identity
		start   int64
	}
	a, known := p.ask(pastRequest{Question: askEpisodes, From: since, To: until}), map[identity]livecheck.Episode{}
	earliest := since
	for _, reply := range a.replies {
		if len(reply.Episodes) > 0 && reply.Episodes[0].Start.Before(earliest) {
			earliest = reply.Episodes[0].Start
		}
	}
	if earliest.Before(since) { // Another member may have seen one of them end before the period.
		a = p.ask(pastRequest{Question: askEpisodes, From: earliest, To: until})
	}
	for _, reply := range a.replies {
		for _, e := range reply.Episodes {
			id := identity{e.Identity(), e.Start.UnixNano()}
			if held, seen := known[id]; !seen || !e.End.IsZero() && (held.End.IsZero() || e.End.Before(held.End)) {
				known[id] = e
			}
		}
	}
	maps.DeleteFunc(known, func(_ identity, e livecheck.Episode) bool { return !e.End.IsZero() && e.End.Before(since) })
	return slices.SortedFunc(maps.Values(known), history.ByStart), a.err()
}

package cluster

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/events"
	"github.com/pimgate/pimgate/internal/fleet/history"
	"github.com/pimgate/pimgate/internal/fleet/livecheck"
	"github.com/pimgate/pimgate/internal/fleet/state"
)

// question names what a member's history is asked for.
type question string

const (
	askSpans    question = "spans"
	askNames    question = "names"
	askSamples  question = "samples"
	askChanges  question = "changes"
	askEvents   question = "events"
	askReport   question = "report"
	askEpisodes question = "episodes"
)

// pastRequest is about the time From, or the period up to To.
type pastRequest struct {
	Question question
	// Target is empty for all.
	Target   string
	From, To time.Time
	Limit    int
	// Targets and Paths narrow the samples, unless they are empty.
	Targets []string
	Paths   [][]pathElem
}

// pastReply holds the fields that answer the question.
type pastReply struct {
	// Problem says why there is no answer, and NotRecorded that the history is sound but does not cover the time.
	Problem     string
	NotRecorded bool

	Spans, Unrecorded []history.Span
	Settled           time.Time
	Names             []string
	// Orphans are the targets that the member had when it stopped, shortly before the time. Others may not have had them yet.
	Orphans []string
	Samples []*wireSample
	Changes []changeTime
	// More means that there are changes after the millisecond of the last.
	More     bool
	Events   []events.Event
	Report   *livecheck.Report
	Episodes []livecheck.Episode
}

type changeTime struct {
	Time   time.Time
	Target string
}

func (r *pastReply) err() error {
	switch {
	case r.Problem == "":
		return nil
	case r.NotRecorded:
		return history.WithKind(errors.New(r.Problem), history.ErrNotRecorded)
	}
	return history.WithKind(errors.New(r.Problem), history.ErrUnavailable)
}

func (m *Member) servePast(_ context.Context, request pastRequest, send func(*pastReply) error) error {
	return send(m.answerPast(request))
}

func (m *Member) answerPast(q pastRequest) *pastReply {
	archive, reply := m.gateway.Scheduler.History, &pastReply{}
	var err error
	switch q.Question {
	case askSpans:
		reply.Spans, reply.Unrecorded, reply.Settled = archive.Status().Spans, archive.Unrecorded(q.From, q.To), archive.Settled()
	case askNames, askSamples:
		err = m.answerTrees(q, reply)
	case askChanges:
		err = m.answerChanges(q, reply)
	case askEvents:
		reply.Events, err = archive.Events(q.Target, q.From, q.To, q.Limit)
	case askReport:
		reply.Report, err = archive.Report(q.From)
	case askEpisodes:
		reply.Episodes, err = archive.Episodes(q.From, q.To)
	default:
		err = errors.New("this release cannot answer that")
	}
	if err != nil {
		reply.Problem, reply.NotRecorded = err.Error(), errors.Is(err, history.ErrNotRecorded)
	}
	return reply
}

func (m *Member) answerChanges(q pastRequest, reply *pastReply) error {
	for change, err := range m.gateway.Scheduler.History.ChangeTimes(q.Target, q.From, q.To) {
		if err != nil {
			return err
		}
		at := change.Time.Truncate(time.Millisecond).UTC()
		if count := len(reply.Changes); count > 0 && count >= q.Limit && at.After(reply.Changes[count-1].Time) {
			reply.More = true
			break
		}
		reply.Changes = append(reply.Changes, changeTime{at, change.Target})
	}
	return nil
}

// takeoverTime is the most that passes between a member's end and another's first record of its routers.
const takeoverTime = 30 * time.Second

func (m *Member) answerTrees(q pastRequest, reply *pastReply) error {
	archive := m.gateway.Scheduler.History
	wanted := func(names []string) []string {
		return slices.DeleteFunc(names, func(name string) bool { return q.Targets != nil && !slices.Contains(q.Targets, name) })
	}
	var samples []*state.Sample
	var err error
	if q.Question == askNames {
		reply.Names, err = archive.Targets(q.From)
	} else {
		samples, err = archive.Read(q.From, state.Want{Targets: q.Targets, Paths: pathsOf(q.Paths)})
	}
	for _, sample := range samples {
		sample.Member = m.self.Member
		reply.Names, reply.Samples = append(reply.Names, sample.Name), append(reply.Samples, encode(sample, sample.Root, m.self.Run))
	}
	if errors.Is(err, history.ErrNotRecorded) {
		for _, span := range archive.Status().Spans {
			if gap := q.From.Sub(span.To); gap > 0 && gap < takeoverTime {
				last, _ := archive.Targets(span.To) // They only sharpen the error.
				reply.Orphans = wanted(last)
			}
		}
	}
	return err
}

package mibmap

import (
	"net/netip"

	"github.com/pimgate/pimgate/internal/multicast"
)

// question is something that one part's mapping needs to know of an earlier part,
// such as who is the DR of a link. A part remembers its questions, and is mapped
// again when an answer changes, not whenever the earlier part does.
type question struct {
	kind *questionKind
	// Each kind uses some of these.
	family  *multicast.Family
	name    string
	address netip.Addr
}

// questionKind answers from the tree of one part. The empty answer means no, or nothing.
type questionKind struct {
	of     Subject
	answer func(multicast.Tree, question) string
}

type answered struct {
	question
	answer string
}

func (q question) answerIn(parts *assembly) string {
	var t multicast.Tree
	if parts.inherits.Has(multicast.Subject(q.kind.of)) {
		t = multicast.Of(parts.legacy)
	} else if p := parts.part(q.kind.of); p != nil {
		t = multicast.Of(p.root)
	}
	return q.kind.answer(t, q)
}

func (run *run) ask(q question) string {
	answer, asked := run.answers[q]
	if !asked {
		answer = q.answerIn(run.earlier)
		run.answers[q] = answer
	}
	return answer
}

const yes = "yes"

// yesIf makes an answer of a truth value.
func yesIf(holds bool) string {
	if holds {
		return yes
	}
	return ""
}

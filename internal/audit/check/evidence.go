package check

import (
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/multicast"
)

// source is the tables of one subject on one router.
type source struct {
	router  string
	subject multicast.Subject
}

// read is the latest read of a source that a finding rests on.
type read struct {
	source
	multicast.SubjectReading
	currency multicast.Currency
	// required means that the check does not run unless the source is current.
	required bool
}

// agedState is an entry that a finding rests on, and that tells when it came.
type agedState struct {
	source
	read multicast.SubjectReading
	age  time.Duration
	// settles means that other tables need time to follow it.
	settles bool
}

// evidence is what a finding rests on. It holds no tree, so a Watch may keep it.
type evidence struct {
	reads  []read
	states []agedState
}

// requires names subjects without whose fresh rows the check does not run.
func (e *evidence) requires(r *multicast.Router, subjects ...multicast.Subject) {
	e.add(r, subjects, true)
}

// consults names subjects that could also explain the finding away.
func (e *evidence) consults(r *multicast.Router, subjects ...multicast.Subject) {
	e.add(r, subjects, false)
}

func (e *evidence) add(r *multicast.Router, subjects []multicast.Subject, required bool) {
	for _, subject := range subjects {
		switch reading, currency := r.Read(subject), r.Currency(subject); {
		case currency != multicast.Pending && !r.IsLive(): // A walk file has nothing newer to wait for.
		case currency == multicast.Current && reading.Began.IsZero(): // No MIB of the router has the subject.
		case currency == multicast.Lost && subject == multicast.SubjectInterfaces: // The tree does without, and takes every link for up.
		default:
			e.reads = append(e.reads, read{source{r.Name, subject}, reading, currency, required})
		}
	}
}

// settling names an entry of a subject that is held against nobody while it is new.
func (e *evidence) settling(r *multicast.Router, subject multicast.Subject, age time.Duration) {
	e.states = append(e.states, agedState{source{r.Name, subject}, r.Read(subject), age, true})
}

// changed names a change in a subject. What was read before it may be out of date.
func (e *evidence) changed(r *multicast.Router, subject multicast.Subject, age time.Duration) {
	e.states = append(e.states, agedState{source{r.Name, subject}, r.Read(subject), age, false})
}

// isSettled reports whether every table was read after each entry had come and had had time to reach it.
func (e *evidence) isSettled(settle time.Duration) bool {
	for _, s := range e.states {
		var needed time.Duration
		for _, other := range e.reads {
			if other.source != s.source {
				needed = max(needed, s.read.Lead(other.SubjectReading))
			}
		}
		if s.settles {
			needed += settle
		}
		if s.age < needed {
			return false
		}
	}
	return true
}

// lastEnd returns when the last of the reads ended. Whatever change they show came before that.
func (e *evidence) lastEnd() (last time.Time) {
	for _, r := range e.reads {
		if r.Ended.After(last) {
			last = r.Ended
		}
	}
	return last
}

// wasReadAfter reports whether every source has had a good read that began after a time.
func (e *evidence) wasReadAfter(t time.Time) bool {
	return !slices.ContainsFunc(e.reads, func(r read) bool { return r.currency != multicast.Current || !r.Began.After(t) })
}

func (e *evidence) isPending() bool {
	return slices.ContainsFunc(e.reads, func(r read) bool { return r.currency == multicast.Pending })
}

// Package evidence records which tables a finding rests on, and when they were
// read, so that a lasting fault can be told from a change between two reads.
package evidence

import (
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/multicast"
)

// Adjacency has the subjects that tell which router is at the other end of a link.
var Adjacency = []multicast.Subject{multicast.SubjectPIMInterfaces, multicast.SubjectNeighbors}

// Source is the tables of one subject on one router.
type Source struct {
	Router  string
	Subject multicast.Subject
}

// Read is the latest read of a source that a finding rests on.
type Read struct {
	Source
	multicast.SubjectReading
	Currency multicast.Currency
	// Required means that the check does not run unless the source is current.
	Required bool
}

// agedState is an entry that a finding rests on, and that tells when it came.
type agedState struct {
	Source
	read multicast.SubjectReading
	age  time.Duration
	// settles means that other tables need time to follow it.
	settles bool
}

// Evidence is what a finding rests on. It holds no tree, so it may be kept.
type Evidence struct {
	Reads  []Read
	states []agedState
}

// Requires names subjects without whose fresh rows the check does not run.
func (e *Evidence) Requires(r *multicast.Router, subjects ...multicast.Subject) {
	e.add(r, subjects, true)
}

// Consults names subjects that could also explain the finding away.
func (e *Evidence) Consults(r *multicast.Router, subjects ...multicast.Subject) {
	e.add(r, subjects, false)
}

func (e *Evidence) add(r *multicast.Router, subjects []multicast.Subject, required bool) {
	for _, subject := range subjects {
		switch reading, currency := r.Read(subject), r.Currency(subject); {
		case currency != multicast.Pending && !r.IsLive(): // A walk file has nothing newer to wait for.
		case currency == multicast.Current && reading.Began.IsZero(): // No MIB of the router has the subject.
		case currency == multicast.Lost && subject == multicast.SubjectInterfaces: // The tree does without, and takes every link for up.
		default:
			e.Reads = append(e.Reads, Read{Source{r.Name, subject}, reading, currency, required})
		}
	}
}

// Settling names an entry of a subject that is held against nobody while it is new.
func (e *Evidence) Settling(r *multicast.Router, subject multicast.Subject, age time.Duration) {
	e.states = append(e.states, agedState{Source{r.Name, subject}, r.Read(subject), age, true})
}

// Changed names a change in a subject. What was read before it may be out of date.
func (e *Evidence) Changed(r *multicast.Router, subject multicast.Subject, age time.Duration) {
	e.states = append(e.states, agedState{Source{r.Name, subject}, r.Read(subject), age, false})
}

// IsSettled reports whether every table was read after each entry had come and had had time to reach it.
func (e *Evidence) IsSettled(settle time.Duration) bool {
	for _, s := range e.states {
		var needed time.Duration
		for _, other := range e.Reads {
			if other.Source != s.Source {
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

// LastEnd returns when the last of the reads ended. Whatever change they show came before that.
func (e *Evidence) LastEnd() (last time.Time) {
	for _, r := range e.Reads {
		if r.Ended.After(last) {
			last = r.Ended
		}
	}
	return last
}

// WasReadAfter reports whether every source has had a good read that began after a time.
func (e *Evidence) WasReadAfter(t time.Time) bool {
	return !slices.ContainsFunc(e.Reads, func(r Read) bool { return r.Currency != multicast.Current || !r.Began.After(t) })
}

// IsPending reports whether the first read of some source has not ended.
func (e *Evidence) IsPending() bool {
	return slices.ContainsFunc(e.Reads, func(r Read) bool { return r.Currency == multicast.Pending })
}

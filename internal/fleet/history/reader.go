package history

import (
	"iter"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/events"
	"github.com/pimgate/pimgate/internal/fleet/livecheck"
	"github.com/pimgate/pimgate/internal/fleet/state"
)

// Reader answers for the past: from one Archive, or from those of a cluster's members.
type Reader interface {
	Status() Status
	Unrecorded(since, until time.Time) []Span
	Targets(at time.Time) ([]string, error)
	Sample(name string, at time.Time) (*state.Sample, error)
	Read(at time.Time, want state.Want) ([]*state.Sample, error)
	Changes(target string, from, to time.Time) iter.Seq2[Change, error]
	Settled() time.Time
	Events(target string, since, until time.Time, limit int) ([]events.Event, error)
	Report(at time.Time) (*livecheck.Report, error)
	Episodes(since, until time.Time) ([]livecheck.Episode, error)
}

// OrOff turns nil into history that is off.
func OrOff(r Reader) Reader {
	if r == nil {
		return (*Archive)(nil)
	}
	return r
}

// IsOn tells without asking any other member.
func IsOn(r Reader) bool { return OrOff(r) != OrOff(nil) }

// WithKind returns an error that reads as err does and is of a kind, such as ErrUnavailable.
func WithKind(err, kind error) error { return kindedError{err, kind} }

package history

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/base/when"
	"github.com/pimgate/pimgate/internal/fleet/history/varints"
	"github.com/pimgate/pimgate/internal/fleet/livecheck"
)

// itemsBefore returns the items of a bucket that stood just before a moment.
func (t tables) itemsBefore(b bucket, end moment) ([]item, error) {
	standing := map[uint64][]byte{}
	err := t.each(b, nil, end.key(), func(_, value []byte) error {
		r := varints.NewReader(value)
		number := r.Uvarint()
		if standing[number] = r.Rest(); len(r.Rest()) == 0 {
			delete(standing, number)
		}
		return r.Err()
	})
	items := make([]item, len(standing))
	for i, number := range slices.Sorted(maps.Keys(standing)) {
		err = cmp.Or(err, json.Unmarshal(standing[number], &items[i]))
	}
	return items, err
}

func (i *item) episode() livecheck.Episode {
	return livecheck.Episode{Finding: *i.Finding, Start: i.Start, End: i.End}
}

// Report returns the outcome of the fleet check as it stood at a time.
func (a *Archive) Report(at time.Time) (*livecheck.Report, error) {
	segments, err := a.covering(at)
	if err != nil {
		return nil, err
	}
	report, err := a.reportIn(segments[len(segments)-1], after(at))
	if err == nil && report == nil {
		err = notRecorded("at %s the gateway had just started, and had checked no poll yet; try a poll later", when.Format(at))
	}
	return report, err
}

// reportIn returns nil if there had been no check.
func (a *Archive) reportIn(s segment, end moment) (report *livecheck.Report, err error) {
	err = a.view(s.file, func(t tables) error {
		episodes, err := t.itemsBefore(findings, end)
		rest, restErr := t.itemsBefore(checks, end)
		if err = cmp.Or(err, restErr); err == nil && len(rest) > 0 {
			report = reportOf(append(episodes, rest...))
		}
		return err
	})
	return report, err
}

func reportOf(items []item) *livecheck.Report {
	report, result := &livecheck.Report{}, &audit.Result{}
	starts, waivers := map[audit.Identity]time.Time{}, map[int]audit.Waiver{}
	for _, i := range items {
		switch i.Kind {
		case summary:
			report.Time, report.Examined, report.Memberships = i.Checked, i.Examined, i.Memberships
		case confirmed:
			result.Findings, starts[i.Finding.Identity()] = append(result.Findings, *i.Finding), i.Start
		case awaited:
			report.Awaited = append(report.Awaited, i.episode())
		case unconfirmed:
			report.Unconfirmed = append(report.Unconfirmed, *i.Finding)
		case gap:
			result.Gaps = append(result.Gaps, *i.Gap)
		case ignored:
			w := waivers[i.Line]
			if w.Line, w.Rule = i.Line, i.Rule; i.Finding != nil {
				w.Findings = append(w.Findings, *i.Finding)
			} else {
				w.Gaps = append(w.Gaps, *i.Gap)
			}
			waivers[i.Line] = w
		case ended:
		}
	}
	for _, line := range slices.Sorted(maps.Keys(waivers)) {
		report.Waived = append(report.Waived, waivers[line])
	}
	report.Gaps = result.Sorted().Gaps
	report.SetFindings(result.Findings, starts)
	return report
}

// Episodes returns the findings that stood at some time in a period, in their last
// wording and in the order of their starts. One that still stands has no End.
func (a *Archive) Episodes(since, until time.Time) ([]livecheck.Episode, error) {
	// An episode's end, and its confirmation, may lie after the period.
	segments, err := a.during(since, time.Now())
	if err != nil {
		return nil, err
	}
	latest := map[episodeKey]livecheck.Episode{}
	for _, s := range segments {
		if err := a.viewIfKept(s.file, func(t tables) error { return t.updateEpisodes(latest, until) }); err != nil {
			return nil, err
		}
	}
	since = later(since, a.horizon())
	maps.DeleteFunc(latest, func(_ episodeKey, e livecheck.Episode) bool { return !e.End.IsZero() && e.End.Before(since) })
	return slices.SortedFunc(maps.Values(latest), ByStart), nil
}

// ByStart orders episodes, with the most harmful first of those that began together.
func ByStart(x, y livecheck.Episode) int {
	return cmp.Or(x.Start.Compare(y.Start), cmp.Compare(y.Severity, x.Severity), cmp.Compare(x.Router, y.Router), cmp.Compare(x.Message, y.Message))
}

type episodeKey struct {
	finding audit.Identity
	start   int64
}

// updateEpisodes adds what a segment says of those that started by a time.
func (t tables) updateEpisodes(latest map[episodeKey]livecheck.Episode, until time.Time) error {
	// A segment restates all that stand. One that it lacks ended while history had stopped.
	err := t.each(checks, nil, nil, func(firstCheck, _ []byte) error {
		for key, e := range latest {
			if e.End.IsZero() {
				e.End = later(e.Start, momentIn(firstCheck).time())
				latest[key] = e
			}
		}
		return errEnough
	})
	return cmp.Or(err, t.each(findings, nil, nil, func(_, value []byte) error {
		r := varints.NewReader(value)
		if r.Uvarint(); len(r.Rest()) == 0 {
			return r.Err()
		}
		var i item
		err := json.Unmarshal(r.Rest(), &i)
		if err == nil && !i.Start.After(until) {
			latest[episodeKey{i.Finding.Identity(), i.Start.UnixNano()}] = i.episode()
		}
		return err
	}))
}

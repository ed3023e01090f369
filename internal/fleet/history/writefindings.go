package history

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"reflect"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/fleet/livecheck"
)

// itemKind says what part of a report an item is. The texts are stored.
type itemKind string

const (
	confirmed   itemKind = "confirmed"
	awaited     itemKind = "awaited"
	ended       itemKind = "ended"
	unconfirmed itemKind = "unconfirmed"
	gap         itemKind = "gap"
	ignored     itemKind = "ignored"
	summary     itemKind = "summary"
)

// item is one part of a report. An entry of the findings and checks buckets is an item's
// number and its JSON, which replaces any earlier one. The number alone takes it away.
type item struct {
	Kind    itemKind       `json:"kind"`
	Finding *audit.Finding `json:"finding,omitempty"`
	Start   time.Time      `json:"start,omitzero"`
	End     time.Time      `json:"end,omitzero"`
	Gap     *audit.Gap     `json:"gap,omitempty"`
	// Line and Rule are those of the ignore file.
	Line int    `json:"line,omitempty"`
	Rule string `json:"rule,omitempty"`

	Checked     time.Time      `json:"checked,omitzero"`
	Examined    audit.Tally    `json:"examined,omitzero"`
	Memberships audit.Outcomes `json:"memberships,omitzero"`
}

// bucket keeps the episodes apart, so that a timeline need not read the rest.
func (i *item) bucket() bucket {
	if i.Start.IsZero() {
		return checks
	}
	return findings
}

// itemKey is equal for an item from one report to the next.
type itemKey struct {
	kind    itemKind
	finding audit.Identity
	start   int64
	gap     audit.Gap
}

func (i *item) key() itemKey {
	key := itemKey{kind: i.Kind}
	if i.Finding != nil {
		key.finding, key.start = i.Finding.Identity(), i.Start.UnixNano()
	} else if i.Gap != nil {
		key.gap = *i.Gap
	}
	return key
}

type writtenItem struct {
	item
	number uint64
	at     time.Time
}

func itemsOf(report *livecheck.Report) []item {
	items := []item{{Kind: summary, Checked: report.Time.UTC(), Examined: report.Examined, Memberships: report.Memberships}}
	addEpisodes := func(kind itemKind, episodes []livecheck.Episode) {
		for i, e := range episodes {
			items = append(items, item{Kind: kind, Finding: &episodes[i].Finding, Start: e.Start.UTC(), End: e.End.UTC()})
		}
	}
	add := func(like item, findings []audit.Finding, gaps []audit.Gap) {
		for i := range findings {
			items = append(items, item{Kind: cmp.Or(like.Kind, unconfirmed), Finding: &findings[i], Line: like.Line, Rule: like.Rule})
		}
		for i := range gaps {
			items = append(items, item{Kind: cmp.Or(like.Kind, gap), Gap: &gaps[i], Line: like.Line, Rule: like.Rule})
		}
	}
	addEpisodes(confirmed, report.Episodes)
	addEpisodes(awaited, report.Awaited)
	addEpisodes(ended, report.Ended)
	add(item{}, report.Unconfirmed, report.Gaps)
	for _, w := range report.Waived {
		add(item{Kind: ignored, Line: w.Line, Rule: w.Rule}, w.Findings, w.Gaps)
	}
	return items
}

// A message may quote a rate, and a summary has the time of its check, so both differ at every check.
const rewordEvery = time.Minute

func (old *writtenItem) isOutdatedBy(i *item, at time.Time) bool {
	was, is := old.Finding, i.Finding
	if is != nil && (was.Severity != is.Severity || len(was.Starved) != len(is.Starved) || len(was.Symptoms) != len(is.Symptoms)) {
		return true
	}
	return old.Examined != i.Examined || old.Memberships != i.Memberships || at.Sub(old.at) >= rewordEvery && !reflect.DeepEqual(&old.item, i)
}

func (w *writer) writeReport(report *livecheck.Report, at time.Time) {
	gone := w.items
	w.items = make(map[itemKey]*writtenItem, len(gone))
	for _, i := range itemsOf(report) {
		key := i.key()
		if w.items[key] != nil {
			continue
		}
		stored, known := gone[key]
		if delete(gone, key); !known {
			w.lastItem++
			stored = &writtenItem{number: w.lastItem}
		}
		if w.items[key] = stored; !known || stored.isOutdatedBy(&i, at) {
			stored.item, stored.at = i, at
			text, _ := json.Marshal(i) // The API sends the same types.
			w.putItem(stored, text, at)
		}
	}
	for _, stored := range gone {
		w.putItem(stored, nil, at)
	}
}

func (w *writer) putItem(i *writtenItem, text []byte, at time.Time) {
	w.put(i.bucket(), w.next(i.bucket(), at).key(), append(binary.AppendUvarint(nil, i.number), text...))
}

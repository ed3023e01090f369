package walkfile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/pimgate/pimgate/internal/snmp/smi"
)

const maxWarnings = 20

// Faults are kept by column, or under one of these.
const (
	wholeFile    smi.OID = ""
	otherObjects smi.OID = "\x00"
)

type warning struct {
	line int
	text string
}

// faults is what was wrong with the lines of one column.
type faults struct {
	// skipped counts lines, of which first has the earliest.
	skipped, conflicts int
	first, remarks     []warning
}

func (w *Walk) faultsOf(column smi.OID) *faults {
	if w.faults[column] == nil {
		w.faults[column] = &faults{}
	}
	return w.faults[column]
}

func (f *faults) skip(line int, why error) {
	if f.skipped++; f.skipped <= maxWarnings {
		f.first = append(f.first, warning{line, "skipped: " + why.Error()})
	}
}

func (f *faults) remark(line int, text string) {
	if len(f.remarks) < maxWarnings {
		f.remarks = append(f.remarks, warning{line, text})
	}
}

// WarningsAbout is Warnings without those about the columns that a reader has no use for.
func (w *Walk) WarningsAbout(used func(column smi.OID) bool) []string {
	var all faults
	for column, f := range w.faults {
		if column == wholeFile || used(column) {
			all.skipped, all.conflicts = all.skipped+f.skipped, all.conflicts+f.conflicts
			all.first, all.remarks = append(all.first, f.first...), append(all.remarks, f.remarks...)
		}
	}
	var texts []string
	spell := func(warnings []warning) {
		slices.SortFunc(warnings, func(a, b warning) int { return cmp.Or(a.line-b.line, cmp.Compare(a.text, b.text)) })
		for _, each := range warnings[:min(len(warnings), maxWarnings)] {
			texts = append(texts, fmt.Sprintf("line %d: %s", each.line, each.text))
		}
	}
	if spell(all.first); all.skipped > maxWarnings {
		texts = append(texts, fmt.Sprintf("%d more lines were skipped", all.skipped-maxWarnings))
	}
	if spell(all.remarks); all.conflicts > 0 {
		texts = append(texts, fmt.Sprintf("%d OIDs appear again with another value; the last value was kept", all.conflicts))
	}
	return texts
}

var generalMIBs = []string{"SNMPv2-MIB", "IF-MIB", "IP-MIB"}

// judge counts a line whose name was understood, and reports whether its value was too.
func (p *parser) judge(line int, at place, err error) bool {
	if err != nil {
		p.walk.faultsOf(at.column()).skip(line, err)
	}
	// Little of the general MIBs is used, and loseDamagedColumns guards that.
	if err == nil || at.syntax == nil || slices.Contains(generalMIBs, at.object.Module) || errors.Is(err, errVariation) {
		p.counts.understood()
	} else {
		p.counts.misread(line, err)
	}
	return err == nil
}

// skipLine takes a line that holds data, but does not show of what.
func (p *parser) skipLine(line int, err error) {
	p.walk.faultsOf(wholeFile).skip(line, err)
	p.counts.misread(line, err)
}

// isLargeShare tells a fault of the form from a slip in one place.
func isLargeShare(bad, good int) bool { return bad > 1 && bad*10 > bad+good }

// loseDamagedColumns fails a column that would seem to have fewer rows than it has.
func (p *parser) loseDamagedColumns() {
	for column, f := range p.walk.faults {
		if column == wholeFile || column == otherObjects {
			continue
		}
		if good := len(p.walk.below(column)); isLargeShare(f.skipped, good) {
			p.lose(column, f.first[0].line, fmt.Errorf("%s, like %d of the %d lines of %s",
				f.first[0].text, f.skipped, f.skipped+good, placeOf(column).object.Name))
		}
	}
}

// lineCounts decides whether enough of a file was understood.
type lineCounts struct {
	good, values int
	// bad counts damaged data, and each patch of other text that interrupts the data.
	bad int
	// prose counts lines of other text, wherever they stand.
	prose int
	// patch is the first line of other text since the last data, and excused is set if a prompt came with it.
	patch    int
	excused  bool
	first    warning
	lastData int
}

func (c *lineCounts) understood() {
	if c.patch > 0 && c.good > 0 && !c.excused {
		c.misread(c.patch, errors.New("not a varbind"))
	}
	c.good, c.patch, c.excused = c.good+1, 0, false
}

func (c *lineCounts) misread(line int, why error) {
	if c.bad++; c.bad == 1 {
		c.first = warning{line, why.Error()}
	}
}

func (c *lineCounts) otherText(line int) {
	c.prose, c.patch = c.prose+1, cmp.Or(c.patch, line)
}

// A login banner and a few commands' output may be longer than a short walk.
const maxFreeProse = 200

func (c *lineCounts) verdict() error {
	const advice = "so the file would be half read; remove what is not a walk, or " + properCommand
	switch {
	case isLargeShare(c.bad, c.good):
		return fmt.Errorf("%d of %d lines are not understood (line %d: %s), %s", c.bad, c.bad+c.good, c.first.line, c.first.text, advice)
	case c.prose > maxFreeProse && c.prose*2 > c.good:
		return fmt.Errorf("%d of %d lines are not understood, %s", c.prose, c.prose+c.good, advice)
	}
	return nil
}

// hopeless gives the verdict early, so that endless junk is not read to the limit.
func (c *lineCounts) hopeless() error {
	if c.bad+c.prose < 20_000 {
		return nil
	}
	return c.verdict()
}

package walkfile

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/pimgate/pimgate/internal/base/textfile"
	"github.com/pimgate/pimgate/internal/snmp/mibdb"
	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// Limits bounds what Parse will read and keep. A zero field takes its default.
type Limits struct {
	Bytes     int64
	LineBytes int
	// KnownMIBs drops the values of MIBs that mibdb lacks, which are most of a whole router's walk.
	KnownMIBs bool
}

// WithDefaults fills in the zero fields.
func (l Limits) WithDefaults() Limits {
	l.Bytes, l.LineBytes = cmp.Or(l.Bytes, 1<<30), cmp.Or(l.LineBytes, 1<<20)
	return l
}

// lines bounds the time and memory that very short lines can take. Real ones are longer than this.
func (l Limits) lines() int64 { return max(1<<20, l.Bytes/32) }

type parser struct {
	limits Limits
	walk   Walk
	values store
	line   int
	// last is the object of the latest value, which the next one usually shares.
	last   place
	counts lineCounts
	// pending is a printed varbind whose value may go on in the next line.
	pending *printed
	shared  sharedNames
	// sawHex and dotted detect -Oa, which prints unprintable bytes as dots.
	sawHex bool
	dotted map[smi.OID]int
	windowsTools
}

// Parse reads a walk in any form, which it tells by content. A bad line costs that
// line alone and gets a warning. Many bad lines, or no varbind, are an error.
func Parse(r io.Reader, limits Limits) (*Walk, error) {
	limits = limits.WithDefaults()
	walk, err := parse(r, limits)
	if errors.Is(err, textfile.ErrTooLarge) {
		err = fmt.Errorf("the walk is larger than %d bytes; raise max_walk_bytes if that is real", limits.Bytes)
	}
	return walk, err
}

func parse(r io.Reader, limits Limits) (*Walk, error) {
	plain, err := textfile.Unpack(r, limits.Bytes)
	if err != nil {
		return nil, err
	}
	p := &parser{limits: limits, walk: Walk{lost: map[smi.OID]error{}, faults: map[smi.OID]*faults{}}, dotted: map[smi.OID]int{}}
	lines := bufio.NewScanner(textfile.NewReader(plain))
	lines.Buffer(nil, limits.LineBytes)
	lines.Split(splitKeepingEnds)
	ended := true
	for lines.Scan() {
		if p.line++; int64(p.line) > limits.lines() {
			return nil, fmt.Errorf("the walk has more than %d lines; raise max_walk_bytes if that is real", limits.lines())
		}
		var line string
		line, ended = strings.CutSuffix(lines.Text(), "\n")
		ended = ended || strings.HasSuffix(line, "\r")
		if err := cmp.Or(p.feed(line), p.counts.hopeless(), p.values.goesInCircles(), p.shared.err); err != nil {
			return nil, err
		}
	}
	if err := lines.Err(); errors.Is(err, bufio.ErrTooLong) {
		return nil, p.tooLong(p.line + 1)
	} else if err != nil {
		return nil, err
	}
	return p.finish(ended)
}

// splitKeepingEnds keeps carriage returns, which may be bytes of an address
// that happened to print as text.
func splitKeepingEnds(data []byte, atEOF bool) (advance int, line []byte, err error) {
	if end := bytes.IndexByte(data, '\n'); end >= 0 {
		return end + 1, data[:end+1], nil
	}
	if atEOF && len(data) > 0 {
		return len(data), data, nil
	}
	return 0, nil, nil
}

func (p *parser) tooLong(line int) error {
	return fmt.Errorf("line %d is longer than %d bytes; raise max_walk_line_bytes if that is real", line, p.limits.LineBytes)
}

func (p *parser) feed(raw string) error {
	// A mark in mid-file comes from joining files that each had one.
	raw = strings.TrimPrefix(raw, textfile.BOM)
	if !isSnmprec(strings.TrimLeft(raw, " \t")) {
		var onlyClutter bool
		if raw, onlyClutter = withoutTerminalClutter(raw); onlyClutter {
			return nil
		}
	}
	line := p.withoutPaesslerStamp(strings.TrimLeft(raw, " \t"))
	if isSnmprec(line) {
		p.flush()
		p.addSnmprec(strings.TrimRight(line, "\r"))
		return nil
	}
	if next := p.startPrinted(line); next != nil {
		p.flush()
		p.pending, next.width = next, len(raw)
		return nil
	}
	if p.pending != nil && p.pending.extend(raw) {
		if p.pending.lastLine = p.line; p.pending.value.Len() > p.limits.LineBytes {
			return p.tooLong(p.pending.line)
		}
		return nil
	}
	if line = strings.TrimSpace(line); line != "" {
		p.noise(line)
	}
	return nil
}

// place is where an OID lies in the MIBs.
type place struct {
	// object is nil outside the MIBs that mibdb has.
	object *mibdb.Object
	// syntax is nil but for a column or scalar.
	syntax *mibdb.Syntax
}

// column returns the key under which the faults of the place's values are kept.
func (at place) column() smi.OID {
	if at.syntax == nil {
		return otherObjects
	}
	return at.object.OID
}

func (p *parser) locate(oid smi.OID) place {
	if p.last.syntax == nil || !strings.HasPrefix(string(oid), string(p.last.object.OID)) {
		p.last = placeOf(oid)
	}
	return p.last
}

func placeOf(oid smi.OID) place {
	object, _ := mibdb.Containing(oid)
	switch {
	case object == nil, strings.HasSuffix(object.Module, "-SMI"): // These only name the trunk of the tree.
		return place{}
	case object.Syntax == nil:
		return place{object: object}
	}
	return place{object, object.SharedSyntax()}
}

// add takes a line whose name was understood. err is what is wrong with its value.
func (p *parser) add(line int, vb smi.Varbind, err error) {
	at := p.locate(vb.OID)
	if at.syntax != nil {
		p.shared.passed(at.object)
	} else if at.object != nil && at.object.Index != nil && vb.OID != at.object.OID { // A column that mibdb lacks.
		arc, _ := vb.OID[len(at.object.OID):].Cut()
		p.shared.passed(&mibdb.Object{Module: at.object.Module, OID: at.object.OID.Append(arc)})
	}
	if p.judge(line, at, err) && vb.Value.Type != smi.Absent {
		p.counts.values++
		if at.object != nil || !p.limits.KnownMIBs {
			p.values.add(vb)
		}
	}
}

const properCommand = "record the walk again with: snmpbulkwalk -v2c -c COMMUNITY -On -Ox HOST .1.3.6.1"

func (p *parser) lose(column smi.OID, line int, reason error) {
	if p.walk.lost[column] == nil {
		p.walk.lost[column] = fmt.Errorf("line %d: %w; %s", line, reason, properCommand)
	}
}

func (p *parser) finish(lastLineEnded bool) (*Walk, error) {
	p.flush()
	p.settleSharedNames()
	w := &p.walk
	if p.counts.values == 0 {
		return nil, p.nothingFound()
	}
	if err := p.counts.verdict(); err != nil {
		return nil, err
	}
	if !lastLineEnded && p.counts.lastData == p.line {
		w.faultsOf(wholeFile).remark(p.line, "the last line has no line end, so the file may be cut off")
	}
	for column, line := range p.dotted {
		if !p.sawHex {
			p.lose(column, line, errors.New("the address was printed as text, with dots for its unprintable bytes (-Oa)"))
		}
	}
	p.loseBlankedAddresses()
	p.values.compact()
	w.Varbinds = p.values.varbinds
	for column, count := range p.values.conflicts {
		w.faultsOf(column).conflicts += count
	}
	p.loseDamagedColumns()
	w.Warnings = w.WarningsAbout(func(smi.OID) bool { return true })
	return w, nil
}

func (p *parser) nothingFound() error {
	if err := p.walk.Lossy(); err != nil {
		return err
	}
	const message = "no varbinds found: expected .snmprec lines such as 1.3.6.1.2.1.1.3.0|67|100, " +
		"or snmpwalk lines such as .1.3.6.1.2.1.1.3.0 = Timeticks: (100)"
	if warnings := p.walk.WarningsAbout(func(smi.OID) bool { return true }); len(warnings) > 0 {
		return fmt.Errorf("%s (%s)", message, warnings[0])
	}
	return errors.New(message)
}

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
	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// Limits bounds what Parse will read. A zero field takes its default.
type Limits struct {
	Bytes     int64
	LineBytes int
}

const maxWarnings = 20

type parser struct {
	limits   Limits
	walk     Walk
	line     int
	warnings int
	// pending is a net-snmp varbind whose value may go on in the next line.
	pending *printed
	// sawHex and dotted detect -Oa, which prints unprintable bytes as dots.
	sawHex bool
	dotted map[smi.OID]int
}

// Parse reads a walk in any form, which it tells by content. A bad line costs
// that line alone and gets a warning. Input without a varbind is an error.
func Parse(r io.Reader, limits Limits) (*Walk, error) {
	limits = Limits{Bytes: cmp.Or(limits.Bytes, 1<<30), LineBytes: cmp.Or(limits.LineBytes, 1<<20)}
	text, err := openText(r, limits.Bytes)
	if err != nil {
		return nil, err
	}
	p := &parser{limits: limits, walk: Walk{lost: map[smi.OID]error{}}, dotted: map[smi.OID]int{}}
	lines := bufio.NewScanner(text)
	lines.Buffer(nil, limits.LineBytes)
	lines.Split(splitKeepingEnds)
	ended := true
	for lines.Scan() {
		p.line++
		var line string
		line, ended = strings.CutSuffix(lines.Text(), "\n")
		ended = ended || strings.HasSuffix(line, "\r")
		if err := p.feed(line); err != nil {
			return nil, err
		}
	}
	switch err := lines.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return nil, p.tooLong(p.line + 1)
	case errors.Is(err, io.ErrUnexpectedEOF):
		return nil, errors.New("the compressed data is cut off")
	case err != nil:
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
	line := strings.TrimLeft(strings.TrimPrefix(raw, textfile.BOM), " \t")
	if isSnmprec(line) {
		p.flush()
		vb, err := parseSnmprec(strings.TrimRight(line, "\r"))
		p.add(p.line, vb, err)
		return nil
	}
	if name, value, ok := cutPrinted(line); ok {
		p.flush()
		p.pending = newPrinted(p.line, name, value)
		return nil
	}
	if p.pending != nil && p.pending.extend(raw) {
		if p.pending.value.Len() > p.limits.LineBytes {
			return p.tooLong(p.pending.line)
		}
		return nil
	}
	if strings.TrimSpace(line) != "" {
		p.flush()
		p.noise(line)
	}
	return nil
}

// noise passes over prompts and comments in silence, but not over what looks
// like damaged data or a walk that broke off.
func (p *parser) noise(line string) {
	switch {
	case strings.HasPrefix(line, "#"):
	case strings.HasPrefix(line, "Timeout"), strings.HasPrefix(line, "Error in packet"), strings.HasPrefix(line, "Error: OID not increasing"):
		p.warn(p.line, errors.New("snmpwalk failed here, so the tables after this point are missing"))
	case looksLikeName(line), strings.Contains(line, " = "), strings.Count(line, "|") >= 2 && !strings.Contains(line, "snmp"):
		p.warn(p.line, errors.New("skipped: not a whole varbind; the line may be cut off or wrapped"))
	}
}

func (p *parser) add(line int, vb smi.Varbind, err error) {
	if err != nil {
		p.warn(line, fmt.Errorf("skipped: %w", err))
	} else if vb.Value.Type != smi.Absent {
		p.walk.Varbinds = append(p.walk.Varbinds, vb)
	}
}

func (p *parser) warn(line int, err error) {
	if p.warnings++; p.warnings <= maxWarnings {
		p.walk.Warnings = append(p.walk.Warnings, fmt.Sprintf("line %d: %v", line, err))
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
	w := &p.walk
	if hidden := p.warnings - maxWarnings; hidden > 0 {
		w.Warnings = append(w.Warnings, fmt.Sprintf("%d more lines were skipped", hidden))
	}
	if len(w.Varbinds) == 0 {
		return nil, p.nothingFound()
	}
	if !lastLineEnded {
		w.Warnings = append(w.Warnings, fmt.Sprintf("line %d: the last line has no line end, so the file may be cut off", p.line))
	}
	for column, line := range p.dotted {
		if !p.sawHex {
			p.lose(column, line, errors.New("the address was printed as text, with dots for its unprintable bytes (-Oa)"))
		}
	}
	var conflicts int
	if w.Varbinds, conflicts = Sort(w.Varbinds); conflicts > 0 {
		w.Warnings = append(w.Warnings, fmt.Sprintf("%d OIDs appear again with another value; the last value was kept", conflicts))
	}
	return w, nil
}

func (p *parser) nothingFound() error {
	if err := p.walk.Lossy(); err != nil {
		return err
	}
	const message = "no varbinds found: expected .snmprec lines such as 1.3.6.1.2.1.1.3.0|67|100, " +
		"or snmpwalk lines such as .1.3.6.1.2.1.1.3.0 = Timeticks: (100)"
	if len(p.walk.Warnings) > 0 {
		return fmt.Errorf("%s (%s)", message, p.walk.Warnings[0])
	}
	return errors.New(message)
}

package walkfile

import (
	"errors"
	"strings"

	"github.com/pimgate/pimgate/internal/snmp/mibdb"
	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// printed is one varbind of a program's output, gathered from its lines.
type printed struct {
	line, lastLine int
	// width is the length of the first line.
	width int
	name  string
	// typeName is set for SnmpWalk, which prints it before the value.
	typeName string
	value    strings.Builder
	form     valueForm
	wrapped  bool
}

// valueForm decides which further lines belong to a value.
type valueForm uint8

const (
	oneLine valueForm = iota
	openQuote
	// untilType is a string of SNMP Tester, which does not escape quotes.
	untilType
	hexDump
	// annotatedHex has the bytes again as text (-OT), line ends included.
	annotatedHex
	// freeText is an unquoted string, in which a new line cannot be told from a
	// pasted prompt. Only sysDescr is allowed several.
	freeText
)

// cutPrinted splits NAME = VALUE, or NAME VALUE as -Oq prints it.
func cutPrinted(line string) (name, value string, ok bool) {
	if !looksLikeName(line) {
		return "", "", false
	}
	end := nameLength(line)
	name, rest := line[:end], strings.TrimLeft(line[end:], " \t")
	if value, ok := strings.CutPrefix(rest, "="); ok {
		return name, strings.TrimPrefix(value, " "), true
	}
	isInstance := (strings.ContainsAny(name, ".[") || strings.HasSuffix(name, upTimeInstance)) && !strings.ContainsAny(name[end-1:], ":,.")
	if strings.TrimSpace(rest) == "" {
		return name, "", isInstance && mayBeEmpty(name, strings.HasPrefix(line[end:], " "))
	}
	return name, rest, isInstance
}

// mayBeEmpty reports whether a name alone is an empty string, as -Oq and Junos print one.
func mayBeEmpty(name string, spaceFollows bool) bool {
	oids, err := parseName(name)
	if err != nil {
		return errors.Is(err, errForeignName)
	}
	if at := placeOf(oids[0]); at.syntax != nil {
		return at.syntax.Base == smi.OctetString && len(oids[0]) > len(at.object.OID)
	}
	return spaceFollows || !numericName.MatchString(name)
}

// startPrinted returns the varbind that a line starts, or nil.
func (p *parser) startPrinted(line string) *printed {
	var name, typeName, value string
	var ok bool
	if !strings.HasPrefix(line, "OID=") {
		name, value, ok = cutPrinted(line)
	} else if found := snmpSoftLine.FindStringSubmatch(line); found != nil {
		name, typeName, value, ok = found[1], found[2], line[len(found[0]):], true
		p.sinceTotal++
	}
	if !ok {
		return nil
	}
	next := &printed{line: p.line, lastLine: p.line, name: name, typeName: typeName}
	next.value.WriteString(value)
	label, text := cutType(value)
	quoted := strings.HasPrefix(text, `"`) && typeName == ""
	switch _, _, typed := cutPaessler(value); {
	case typed:
	case quoted && p.inPaessler:
		next.form = untilType
	case (quoted || label == "Hex-STRING") && hasAnnotatedHex(text):
		next.form = annotatedHex
	case quoted && !endsQuote(text[1:]):
		next.form = openQuote
	case label == "Hex-STRING", label == "BITS", label == "OPAQUE", typeName != "" && strings.HasPrefix(value, "  "):
		next.form = hexDump
	case isSysDescr(name) && !quoted:
		next.form = freeText
	}
	return next
}

// isUnquotedText reports whether the value may be the first line of a longer string.
func (p *printed) isUnquotedText() bool {
	value := p.value.String()
	label, text := cutType(value)
	if label == "STRING" || p.typeName != "" {
		return !strings.HasPrefix(text, `"`) && (p.typeName == "" || p.typeName == "OctetString")
	}
	return label == "" && guessType(value, &mibdb.Syntax{}) == smi.OctetString && !strings.HasPrefix(value, `"`)
}

func isSysDescr(name string) bool {
	return strings.HasSuffix(name, "sysDescr.0") || strings.HasSuffix(name, ".3.6.1.2.1.1.1.0")
}

// endsQuote reports whether text holds a quote that is not escaped.
func endsQuote(text string) bool {
	for i := 0; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++
		case '"':
			return true
		}
	}
	return false
}

// extend takes a line if it continues the value.
func (p *printed) extend(line string) bool {
	switch p.form {
	case oneLine:
		return false
	case openQuote:
		if endsQuote(line) {
			p.form = oneLine
		}
	case untilType:
		if paesslerType.MatchString(line) {
			p.form = oneLine
		}
	case freeText, annotatedHex:
		if isForeign(line) {
			return false
		}
	case hexDump:
		if _, isHex := parseHex(line); !isHex {
			return false
		}
	}
	p.value.WriteString("\n" + line)
	return true
}

// text returns the value without the file's line ends. The last line shows
// whether a carriage return before a line feed is the file's or the value's.
func (p *printed) text() string {
	text, crlf := strings.CutSuffix(p.value.String(), "\r")
	if crlf {
		text = strings.ReplaceAll(text, "\r\n", "\n")
	}
	if p.form == freeText {
		text = strings.TrimRight(text, "\r\n")
	}
	return text
}

// flush turns the pending varbind, now complete, into a value.
func (p *parser) flush() {
	pending := p.pending
	if p.pending = nil; pending == nil {
		return
	}
	text := pending.text()
	p.counts.lastData = max(p.counts.lastData, pending.lastLine)
	oids, err := parseName(pending.name)
	lossy, isLossy := errors.AsType[*lossyName](err)
	switch {
	case pending.wrapped:
		p.skipLine(pending.line, errors.New("the line was wrapped by a terminal"))
	case isException(text), errors.Is(err, errForeignName):
		p.counts.understood()
	case isLossy:
		p.counts.understood()
		for _, column := range lossy.columns {
			p.lose(column, pending.line, lossy)
		}
	case err != nil:
		p.skipLine(pending.line, err)
	default:
		p.addPrinted(pending, text, oids)
	}
}

// addPrinted takes a value whose name may stand for any of oids.
func (p *parser) addPrinted(from *printed, text string, oids []smi.OID) {
	at := p.locate(oids[0])
	value, err := p.parseValue(from, text, at)
	if errors.Is(err, errGarbledAddress) {
		p.counts.understood()
		p.lose(at.column(), from.line, err)
		return
	}
	if isSysDescr(from.name) && strings.Contains(strings.ToUpper(value.Bytes), "JUNOS") {
		p.shared.junos = true
	}
	vb := smi.Varbind{OID: oids[0], Value: value}
	if len(oids) == 1 || at.syntax == nil {
		p.add(from.line, vb, err)
		return
	}
	objects := objectsNamed(at.object.Name)
	if err != nil { // A label may be known only to the other MIB.
		other := objects[len(objects)-1]
		if vb.Value, err = p.parseValue(from, text, place{other, other.Syntax}); err != nil {
			p.walk.faultsOf(other.OID).skip(from.line, err)
		}
	}
	if p.judge(from.line, at, err) && vb.Value.Type != smi.Absent {
		p.counts.values++
		p.shared.hold(from.line, objects, vb)
	}
}

func (p *parser) parseValue(from *printed, text string, at place) (smi.Value, error) {
	if from.typeName != "" {
		return parseTyped(from.typeName, text, at.syntax)
	}
	if typeName, inner, typed := cutPaessler(text); typed {
		value, err := parseTyped(typeName, inner, at.syntax)
		if value.Type == smi.OctetString {
			p.notePaesslerString(from.line, at, value)
		}
		return value, err
	}
	value, asHex, err := parsePrinted(text, at.syntax)
	p.sawHex = p.sawHex || asHex
	if isAddress(at.syntax) && !asHex && strings.Contains(text, `"`) && strings.Contains(value.Bytes, ".") && p.dotted[at.column()] == 0 {
		p.dotted[at.column()] = from.line
	}
	return value, err
}

func isException(text string) bool {
	return strings.HasPrefix(text, "No Such Object") || strings.HasPrefix(text, "No Such Instance") ||
		strings.HasPrefix(text, "No more variables")
}

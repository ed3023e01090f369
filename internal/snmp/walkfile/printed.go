package walkfile

import (
	"errors"
	"strings"

	"github.com/pimgate/pimgate/internal/snmp/mibdb"
	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// printed is one varbind of net-snmp's output, gathered from its lines.
type printed struct {
	line  int
	name  string
	value strings.Builder
	form  valueForm
}

// valueForm decides which further lines belong to a value.
type valueForm uint8

const (
	oneLine valueForm = iota
	openQuote
	hexDump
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
	return name, rest, strings.TrimSpace(rest) != "" && strings.Contains(name, ".") && !strings.HasSuffix(name, ":")
}

func newPrinted(line int, name, value string) *printed {
	p := &printed{line: line, name: name}
	p.value.WriteString(value)
	label, text := cutType(value)
	switch {
	case strings.HasPrefix(text, `"`) && !endsQuote(text[1:]):
		p.form = openQuote
	case label == "Hex-STRING" || label == "BITS" || label == "OPAQUE":
		p.form = hexDump
	case isSysDescr(name) && !strings.HasPrefix(text, `"`):
		p.form = freeText
	}
	return p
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
	if p.pending = nil; pending == nil || isException(pending.text()) {
		return
	}
	oid, err := parseName(pending.name)
	if lossy, ok := errors.AsType[*lossyName](err); ok {
		for _, column := range lossy.columns {
			p.lose(column, pending.line, lossy)
		}
		return
	}
	if errors.Is(err, errForeignName) {
		return
	}
	if err != nil {
		p.add(pending.line, smi.Varbind{}, err)
		return
	}
	object, _ := mibdb.Containing(oid)
	var syntax *mibdb.Syntax
	if object != nil {
		syntax = object.SharedSyntax()
	}
	value, asHex, err := parsePrinted(pending.text(), syntax)
	p.sawHex = p.sawHex || asHex
	if syntax != nil && syntax.Name == "InetAddress" && !asHex && strings.Contains(value.Bytes, ".") && p.dotted[object.OID] == 0 {
		p.dotted[object.OID] = pending.line
	}
	p.add(pending.line, smi.Varbind{OID: oid, Value: value}, err)
}

func isException(text string) bool {
	return strings.HasPrefix(text, "No Such Object") || strings.HasPrefix(text, "No Such Instance") ||
		strings.HasPrefix(text, "No more variables")
}

package walkfile

import (
	"errors"
	"fmt"
	"math/bits"
	"net/netip"
	"regexp"
	"strconv"
	"strings"

	"github.com/pimgate/pimgate/internal/snmp/mibdb"
	"github.com/pimgate/pimgate/internal/snmp/smi"
)

var printedTypes = map[string]smi.Type{
	"INTEGER": smi.Integer, "Gauge32": smi.Gauge32, "Unsigned32": smi.Gauge32, "UInteger32": smi.Gauge32,
	"Counter32": smi.Counter32, "Counter64": smi.Counter64, "Timeticks": smi.TimeTicks,
	"STRING": smi.OctetString, "Hex-STRING": smi.OctetString, "BITS": smi.OctetString,
	"IpAddress": smi.IPAddress, "Network Address": smi.IPAddress, "OID": smi.ObjectID,
	"Opaque": smi.Opaque, "OPAQUE": smi.Opaque,
}

// cutType splits off a label such as "Gauge32:", which -OQ leaves out.
func cutType(value string) (label, text string) {
	if strings.HasPrefix(value, "Wrong Type") {
		_, value, _ = strings.Cut(value, "): ")
	}
	if label, text, ok := strings.Cut(value, ":"); ok && printedTypes[label] != smi.Absent {
		return label, strings.TrimPrefix(text, " ")
	}
	return "", value
}

// parsePrinted reads a value. syntax is nil for an object of an unknown MIB.
func parsePrinted(value string, syntax *mibdb.Syntax) (v smi.Value, asHex bool, err error) {
	if syntax == nil {
		syntax = &mibdb.Syntax{}
	}
	label, text := cutType(value)
	t := printedTypes[label]
	if label == "" {
		t = guessType(text, syntax)
	}
	switch {
	case (label == "Hex-STRING" || label == "" && strings.HasPrefix(text, `"`)) && hasAnnotatedHex(text):
		return smi.Value{Type: smi.OctetString, Bytes: parseAnnotatedHex(text)}, true, nil
	case label == "" && t == smi.OctetString && isUnmarked(text, syntax):
		v, err = parseUnmarkedString(text, syntax)
	case label == "Hex-STRING" && strings.Contains(text, ":"):
		v.Type, asHex = t, true
		v.Bytes, err = parseHinted(strings.TrimSpace(text), 1)
	case label == "Hex-STRING" || label == "Network Address" || label == "OPAQUE":
		octets, ok := parseHex(strings.ReplaceAll(text, ":", " "))
		if !ok {
			return v, true, fmt.Errorf("%.40q is not hex", text)
		}
		return smi.Value{Type: t, Bytes: string(octets)}, true, nil
	case label == "BITS":
		v, err = parseBits(text)
	case label == "Opaque":
		// A number that net-snmp unwrapped. No multicast object is one.
	case t == smi.OctetString:
		return parseString(text, label == "", syntax)
	case t == smi.IPAddress:
		v, err = parseIPAddress(strings.TrimSpace(text))
	case t == smi.ObjectID:
		// It is often a name from a MIB that pimgate lacks, and then it is left out.
		if oids, nameErr := parseName(strings.TrimSpace(text)); nameErr == nil && len(oids) == 1 {
			v = smi.Value{Type: t, Bytes: string(oids[0])}
		}
	case t.IsNumber():
		v, err = parsePrintedNumber(t, strings.TrimSpace(text), syntax)
	default:
		v = smi.Value{Type: t}
	}
	return v, asHex, err
}

var (
	plainNumber = regexp.MustCompile(`^-?\d+( [A-Za-z].*)?$`)
	// "1:02:03:04.05" as -OQ prints it, or "1 day, 2:03:04.05".
	clockText = regexp.MustCompile(`^(?:(\d+)(?::| days?, ))?(\d+):(\d\d):(\d\d)\.(\d\d)\b`)
	quotedHex = regexp.MustCompile(`^"([0-9A-F]{2}\s+)+"$`)
	// -OT follows each line of hex with the same bytes as text.
	annotatedLine = regexp.MustCompile(`(?m)^"?((?:[0-9A-F]{2} )+)  \[`)
)

// isUnmarked reports whether a bare string has neither quotes nor the form of a display hint.
func isUnmarked(text string, syntax *mibdb.Syntax) bool {
	return !strings.HasPrefix(text, `"`) && (syntax.Hint == "" || syntax.Hint == "255a" || strings.Contains(strings.TrimSpace(text), " "))
}

func hasAnnotatedHex(text string) bool {
	if !strings.Contains(text, "   [") {
		return false
	}
	at := annotatedLine.FindStringIndex(text)
	return at != nil && at[0] == 0
}

func parseAnnotatedHex(text string) string {
	var octets []byte
	for _, line := range annotatedLine.FindAllStringSubmatch(text, -1) {
		more, _ := parseHex(line[1])
		octets = append(octets, more...)
	}
	return string(octets)
}

// guessType types a value that -OQ or -Ot printed bare.
func guessType(text string, syntax *mibdb.Syntax) smi.Type {
	text = strings.TrimSpace(text)
	_, addrErr := netip.ParseAddr(text)
	switch {
	case strings.HasPrefix(text, `"`), syntax.Base == smi.OctetString && syntax.Hint != "", isAddress(syntax) && text != "NULL":
		return smi.OctetString
	case text == "NULL":
		return smi.Null
	case clockText.MatchString(text):
		return smi.TimeTicks
	case addrErr == nil:
		return smi.IPAddress
	case syntax.Base.IsNumber(), syntax.Base == smi.ObjectID:
		return syntax.Base
	case plainNumber.MatchString(text) && len(text) <= len("4294967295"):
		return smi.Integer
	case plainNumber.MatchString(text):
		return smi.Counter64
	case looksLikeName(text):
		return smi.ObjectID
	}
	return smi.OctetString
}

func parsePrintedNumber(t smi.Type, text string, syntax *mibdb.Syntax) (smi.Value, error) {
	first, units, _ := strings.Cut(text, " ")
	if strings.ContainsAny(units, "=|") || strings.Contains(units, "::") {
		return smi.Value{}, fmt.Errorf("%.40q runs into another line", text)
	}
	if _, inner, ok := strings.Cut(first, "("); ok {
		digits, closed := strings.CutSuffix(inner, ")")
		if !closed {
			return smi.Value{}, fmt.Errorf("%.40q is cut off", text)
		}
		return parseNumber(t, digits)
	}
	if clock := clockText.FindStringSubmatch(text); clock != nil {
		var ticks uint64
		for i, unit := range []uint64{1, 24, 60, 60, 100} {
			n, _ := strconv.ParseUint(clock[i+1], 10, 32) // No days is 0, and too many fail below.
			ticks = ticks*unit + n
		}
		return parseNumber(smi.TimeTicks, strconv.FormatUint(ticks, 10))
	}
	if number, ok := syntax.Number(first); ok {
		return smi.Value{Type: smi.Integer, Number: uint64(number)}, nil
	}
	if strings.HasPrefix(first, "-") {
		t = smi.Integer
	}
	return parseNumber(t, first)
}

var stringUnescaper = strings.NewReplacer(`\"`, `"`, `\\`, `\`)

func parseString(text string, bare bool, syntax *mibdb.Syntax) (v smi.Value, asHex bool, err error) {
	v = smi.Value{Type: smi.OctetString}
	trimmed := strings.TrimSpace(text)
	switch quoted := strings.HasPrefix(text, `"`); {
	case bare && quotedHex.MatchString(trimmed):
		octets, _ := parseHex(strings.Trim(trimmed, `"`))
		v.Bytes, asHex = string(octets), true
	case quoted && !endsQuote(text[1:]):
		return smi.Value{}, false, errors.New("the string has no closing quote; it may be cut off")
	case quoted:
		v.Bytes = stringUnescaper.Replace(text[1:strings.LastIndexByte(text, '"')])
	case syntax.Hint == "1x:" || syntax.Hint == "2x:":
		v.Bytes, err = parseHinted(trimmed, int(syntax.Hint[0]-'0'))
	default:
		v.Bytes = text
	}
	return v, asHex, err
}

// parseHinted reads groups of width bytes in hex, as in MAC and IPv6 addresses.
func parseHinted(text string, width int) (string, error) {
	var octets []byte
	for group := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ':' }) {
		number, err := strconv.ParseUint(group, 16, 8*width)
		if err != nil {
			return "", fmt.Errorf("%.60q is not an address", text)
		}
		if width == 2 {
			octets = append(octets, byte(number>>8))
		}
		octets = append(octets, byte(number))
	}
	return string(octets), nil
}

// parseBits reads bytes in hex, which the name or number of each set bit follows.
func parseBits(text string) (smi.Value, error) {
	words := strings.Fields(text)
	var octets []byte
	for set := 0; len(octets)+set != len(words); {
		octet, ok := parseHex(words[min(len(octets), len(words)-1)])
		if !ok || len(octets) == len(words) {
			return smi.Value{}, fmt.Errorf("%.40q is not a BITS value", text)
		}
		octets, set = append(octets, octet[0]), set+bits.OnesCount8(octet[0])
	}
	return smi.Value{Type: smi.OctetString, Bytes: string(octets)}, nil
}

func parseHex(text string) ([]byte, bool) {
	var octets []byte
	for pair := range strings.FieldsSeq(text) {
		octet, err := strconv.ParseUint(pair, 16, 8)
		if err != nil || len(pair) != 2 {
			return nil, false
		}
		octets = append(octets, byte(octet))
	}
	return octets, true
}

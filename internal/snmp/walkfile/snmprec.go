package walkfile

import (
	"bufio"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"math"
	"net/netip"
	"strconv"
	"strings"

	"github.com/pimgate/pimgate/internal/snmp/smi"
)

func isSnmprec(line string) bool {
	rest := strings.TrimLeft(line, "0123456789.")
	return strings.HasPrefix(rest, "|") && strings.Count(line[:len(line)-len(rest)], ".") >= 2
}

var errVariation = errors.New("snmpsim's variation modules are not supported")

func (p *parser) addSnmprec(line string) {
	p.counts.lastData = p.line
	vb, err := parseSnmprec(line)
	kept := p.values.varbinds
	switch {
	case vb.OID == "":
		p.skipLine(p.line, err)
	case err == nil && len(kept) > 0 && kept[len(kept)-1].OID == vb.OID && vb.Value.Bytes == "" && !vb.Value.Type.IsNumber():
		// Some recorders write the end of the MIB as the last OID again, without a value.
	default:
		p.add(p.line, vb, err)
	}
}

// parseSnmprec reads OID|TAG|VALUE. A tag ends in x for a value in hex, or in e
// for one with backslash escapes. If only the value is bad, the OID is returned.
func parseSnmprec(line string) (smi.Varbind, error) {
	name, rest, _ := strings.Cut(line, "|")
	tag, text, whole := strings.Cut(rest, "|")
	if !whole {
		return smi.Varbind{}, errors.New("expected OID|TAG|VALUE; the line may be cut off")
	}
	oid, err := smi.ParseOID(name)
	if err != nil {
		return smi.Varbind{}, err
	}
	value, err := parseTagged(tag, text)
	return smi.Varbind{OID: oid, Value: value}, err
}

func parseTagged(tag, text string) (smi.Value, error) {
	digits := strings.TrimRight(tag, "xe")
	number, err := strconv.ParseUint(digits, 10, 8)
	if strings.Contains(tag, ":") {
		return smi.Value{}, fmt.Errorf("the tag %.20q is not a type number; %w", tag, errVariation)
	} else if err != nil {
		return smi.Value{}, fmt.Errorf("the tag %.20q is not a type number", tag)
	}
	t, binary := smi.Type(number), digits != tag
	switch tag[len(digits):] {
	case "x":
		decoded, err := hex.DecodeString(strings.TrimSpace(text))
		if err != nil {
			return smi.Value{}, fmt.Errorf("%.40q is not hex", text)
		}
		text = string(decoded)
	case "e":
		if text, err = unescape(text); err != nil {
			return smi.Value{}, err
		}
	}
	return snmprecValue(t, text, binary)
}

func unescape(text string) (string, error) {
	var out []byte
	for text != "" {
		if rest, escapedQuote := strings.CutPrefix(text, `\'`); escapedQuote || text[0] != '\\' {
			if escapedQuote {
				text = "'" + rest
			}
			out, text = append(out, text[0]), text[1:]
			continue
		}
		char, _, rest, err := strconv.UnquoteChar(text, '"')
		if err != nil {
			return "", fmt.Errorf("bad escape at %.10q", text)
		}
		out, text = append(out, byte(char)), rest
	}
	return string(out), nil
}

func snmprecValue(t smi.Type, text string, binary bool) (smi.Value, error) {
	const firstException, lastException = 128, 130
	switch {
	case t.IsNumber():
		return parseNumber(t, strings.TrimSpace(text))
	case t == smi.OctetString, t == smi.Opaque, t == smi.IPAddress && (binary || len(text) == 4):
		return smi.Value{Type: t, Bytes: strings.Clone(text)}, nil
	case t == smi.IPAddress:
		return parseIPAddress(strings.TrimSpace(text))
	case t == smi.ObjectID:
		oid, err := smi.ParseOID(strings.TrimSpace(text))
		return smi.Value{Type: t, Bytes: string(oid)}, err
	case t == smi.Null:
		return smi.Value{Type: t}, nil
	case t >= firstException && t <= lastException:
		return smi.Value{}, nil
	}
	return smi.Value{}, fmt.Errorf("%d is not an SNMP type", uint8(t))
}

func parseNumber(t smi.Type, text string) (smi.Value, error) {
	if signed, err := strconv.ParseInt(text, 10, 32); t == smi.Integer && err == nil {
		return smi.Value{Type: t, Number: uint64(signed)}, nil
	}
	number, err := strconv.ParseUint(text, 10, 64)
	if err != nil || t != smi.Counter64 && number > math.MaxUint32 {
		return smi.Value{}, fmt.Errorf("%.40q is not a valid %s", text, t)
	}
	return smi.Value{Type: t, Number: number}, nil
}

func parseIPAddress(text string) (smi.Value, error) {
	addr, err := netip.ParseAddr(text)
	if err != nil && text != "" {
		return smi.Value{}, fmt.Errorf("%.40q is not an IP address", text)
	}
	return smi.Value{Type: smi.IPAddress, Bytes: string(addr.AsSlice())}, nil
}

// Write writes varbinds, which must be in OID order, as a .snmprec file.
func Write(w io.Writer, varbinds []smi.Varbind) error {
	out := bufio.NewWriter(w)
	for _, vb := range varbinds {
		v, format, text := vb.Value, "", vb.Value.Bytes
		switch {
		case v.Negative():
			text = strconv.FormatInt(int64(v.Number), 10)
		case v.Type.IsNumber():
			text = strconv.FormatUint(v.Number, 10)
		case v.Type == smi.ObjectID:
			text = smi.OID(v.Bytes).String()
		case v.Type == smi.IPAddress || !smi.IsPrintable(text) || strings.TrimSpace(text) != text:
			format, text = "x", hex.EncodeToString([]byte(text))
		}
		fmt.Fprintf(out, "%s|%d%s|%s\n", vb.OID, uint8(v.Type), format, text)
	}
	return out.Flush()
}

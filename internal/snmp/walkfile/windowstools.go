package walkfile

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/pimgate/pimgate/internal/snmp/mibdb"
	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// windowsTools is what a parser remembers for Paessler's SNMP Tester and SnmpSoft's SnmpWalk.
type windowsTools struct {
	inPaessler bool
	// Some releases of the Tester print a zero byte as a space, even in hex. blanked has
	// the first address of each column that is in doubt, unless the file shows a zero byte.
	blanked map[smi.OID]int
	sawZero bool
	// sinceTotal counts SnmpWalk's values since it last said how many it had printed.
	sinceTotal int
}

var (
	// Each line of the Tester's log starts with the time, in the user's locale.
	paesslerStamp = regexp.MustCompile(`^\d[^=|]{5,40} \(\d+ ms\) : `)
	paesslerType  = regexp.MustCompile(`" \[((?:ASN|SNMP)_\w+)\]\s*$`)
	snmpSoftLine  = regexp.MustCompile(`^OID=([.\d]+), Type=(\w+), Value=`)
	snmpSoftTotal = regexp.MustCompile(`^Total: (\d+)$`)
)

var windowsTypes = map[string]smi.Type{
	"ASN_INTEGER": smi.Integer, "ASN_OCTET_STR": smi.OctetString, "ASN_BIT_STR": smi.OctetString, "ASN_NULL": smi.Null,
	"ASN_OBJECT_ID": smi.ObjectID, "ASN_IPADDRESS": smi.IPAddress, "ASN_COUNTER": smi.Counter32, "ASN_COUNTER32": smi.Counter32,
	"ASN_GAUGE": smi.Gauge32, "ASN_GAUGE32": smi.Gauge32, "ASN_UNSIGNED": smi.Gauge32, "ASN_UNSIGNED32": smi.Gauge32, "ASN_UINTEGER": smi.Gauge32,
	"ASN_TIMETICKS": smi.TimeTicks, "ASN_OPAQUE": smi.Opaque, "ASN_COUNTER64": smi.Counter64,

	"INTEGER": smi.Integer, "INTEGER32": smi.Integer, "OCTETSTRING": smi.OctetString, "BITS": smi.OctetString, "NULL": smi.Null,
	"OID": smi.ObjectID, "IPADDRESS": smi.IPAddress, "COUNTER": smi.Counter32, "COUNTER32": smi.Counter32,
	"GAUGE": smi.Gauge32, "GAUGE32": smi.Gauge32, "UNSIGNED32": smi.Gauge32, "UINTEGER32": smi.Gauge32,
	"TIMETICKS": smi.TimeTicks, "OPAQUE": smi.Opaque, "COUNTER64": smi.Counter64,
}

func (w *windowsTools) withoutPaesslerStamp(line string) string {
	if strings.Contains(line, " ms) : ") {
		if stamp := paesslerStamp.FindString(line); stamp != "" {
			w.inPaessler = true
			return line[len(stamp):]
		}
	}
	return line
}

func (w *windowsTools) noteHeading(line string) {
	w.inPaessler = strings.HasPrefix(line, "Walk ") || strings.HasPrefix(line, "Paessler")
}

// cutPaessler splits "VALUE" [TYPE]. Quotes inside the value are not escaped.
func cutPaessler(value string) (typeName, text string, ok bool) {
	start := strings.LastIndex(value, `" [`)
	if start < 1 || value[0] != '"' {
		return "", "", false
	}
	found := paesslerType.FindStringSubmatch(value[start:])
	if found == nil {
		return "", "", false
	}
	return found[1], value[1:start], true
}

func (p *parser) checkSnmpSoftTotal(line string) bool {
	found := snmpSoftTotal.FindStringSubmatch(line)
	if found == nil {
		return false
	}
	if total, _ := strconv.Atoi(found[1]); p.sinceTotal > 0 && p.sinceTotal < total {
		p.walk.faultsOf(wholeFile).remark(p.line, fmt.Sprintf("SnmpWalk printed %d values, but the file has only %d of them", total, p.sinceTotal))
	}
	p.sinceTotal = 0
	return true
}

// parseTyped reads a value of either tool, neither of which knows any MIB.
func parseTyped(typeName, text string, syntax *mibdb.Syntax) (smi.Value, error) {
	upper, trimmed := strings.ToUpper(typeName), strings.TrimSpace(text)
	switch t := windowsTypes[upper]; {
	case strings.Contains(upper, "NOSUCH"), strings.Contains(upper, "ENDOFMIB"), t == smi.Opaque:
		return smi.Value{}, nil
	case t == smi.Absent:
		return smi.Value{}, fmt.Errorf("%.40q is not a known type", typeName)
	case t == smi.OctetString:
		return parseUnmarkedString(text, syntax)
	case t.IsNumber() && strings.HasPrefix(trimmed, "0x"):
		number, err := strconv.ParseUint(trimmed[2:], 16, 64)
		if err != nil {
			return smi.Value{}, fmt.Errorf("%.40q is not a valid %s", text, t)
		}
		return parseNumber(t, strconv.FormatUint(number, 10))
	case t == smi.TimeTicks && clockText.MatchString(trimmed):
		return parsePrintedNumber(t, trimmed, &mibdb.Syntax{})
	default:
		return snmprecValue(t, trimmed, false)
	}
}

func (w *windowsTools) notePaesslerString(line int, at place, v smi.Value) {
	w.sawZero = w.sawZero || strings.Contains(v.Bytes, "\x00")
	if isAddress(at.syntax) && strings.Contains(v.Bytes, " ") && w.blanked[at.column()] == 0 {
		if w.blanked == nil {
			w.blanked = map[smi.OID]int{}
		}
		w.blanked[at.column()] = line
	}
}

func (p *parser) loseBlankedAddresses() {
	for column, line := range p.blanked {
		if !p.sawZero {
			p.lose(column, line, errors.New("the address has a byte 20, which SNMP Tester also prints for 00"))
		}
	}
}

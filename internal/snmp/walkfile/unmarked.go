package walkfile

import (
	"errors"
	"net/netip"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pimgate/pimgate/internal/snmp/mibdb"
	"github.com/pimgate/pimgate/internal/snmp/smi"
)

var errGarbledAddress = errors.New("the address was printed as text, which does not show all of its bytes")

func isAddress(syntax *mibdb.Syntax) bool {
	return syntax != nil && syntax.Base == smi.OctetString && strings.HasPrefix(syntax.Name, "InetAddress")
}

// parseUnmarkedString reads a string from Junos or a Windows tool. They print hex if
// some byte is unprintable and text if not, without saying which, so the MIB must.
func parseUnmarkedString(text string, syntax *mibdb.Syntax) (smi.Value, error) {
	v := smi.Value{Type: smi.OctetString, Bytes: text}
	octets, isHex := parseHex(strings.ReplaceAll(text, ":", " "))
	switch {
	case isAddress(syntax):
		return parseUnmarkedAddress(text, octets)
	case !isHex || len(octets) == 0 || smi.IsPrintable(string(octets)) && !strings.HasPrefix(text, "  "):
	case syntax != nil && syntax.Hint != "255a", strings.HasPrefix(text, "  "), len(octets) > 2 && isText(string(octets)):
		v.Bytes = string(octets)
	}
	return v, nil
}

// isText reports whether bytes are a name or description with accents, line ends or padding.
func isText(octets string) bool {
	return utf8.ValidString(octets) && !strings.ContainsFunc(strings.TrimRight(octets, "\x00"), func(r rune) bool {
		return !unicode.IsGraphic(r) && !unicode.IsSpace(r)
	})
}

// parseUnmarkedAddress can tell the forms apart because no address is as long as another's hex.
func parseUnmarkedAddress(text string, fromHex []byte) (smi.Value, error) {
	v := smi.Value{Type: smi.OctetString}
	lengths := []int{4, 8, 16, 20}
	addr, err := netip.ParseAddr(strings.TrimSpace(text))
	switch {
	case slices.Contains(lengths, len(fromHex)):
		v.Bytes = string(fromHex)
	case err == nil && addr.Zone() == "":
		v.Bytes = string(addr.AsSlice())
	case text == "":
	case len(text) == 4 && smi.IsPrintable(text) && !strings.ContainsAny(text, "?.") && strings.TrimSpace(text) != "":
		v.Bytes = text
	default:
		return v, errGarbledAddress
	}
	return v, nil
}

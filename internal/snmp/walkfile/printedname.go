package walkfile

import (
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pimgate/pimgate/internal/snmp/mibdb"
	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// errForeignName marks an object of a MIB that pimgate has no use for.
var errForeignName = errors.New("not an object of a MIB that pimgate reads")

// lossyName is a name that no longer says which instance it stood for.
type lossyName struct {
	columns []smi.OID
	reason  string
}

func (e *lossyName) Error() string { return e.reason }

var (
	numericName   = regexp.MustCompile(`^(\.?[012]|\.?iso|ccitt)\.(\d+|org)\.(\d+|dod)\b`)
	qualifiedName = regexp.MustCompile(`^[A-Z][\w-]*::[a-z]`)
	// -Os and Junos print an object's name alone, and -Ou with some of the names above it.
	bareName = regexp.MustCompile(`^([a-z][\w-]*)[.\[]`)
	// A name from any MIB has a capital in it, which tells it from a word or a host.
	camelName = regexp.MustCompile(`^([a-z][\w-]*\.)*[a-z][a-z\d-]*[A-Z][\w-]*(\.[\w"'\\]|\[)[^@>#$]*?(\s|$)`)
)

func looksLikeName(line string) bool {
	if strings.HasPrefix(line, ".1.3.") || strings.HasPrefix(line, "iso.3.6.") || strings.HasPrefix(line, upTimeInstance) || numericName.MatchString(line) || qualifiedName.MatchString(line) {
		return true
	}
	bare := bareName.FindStringSubmatch(line)
	return bare != nil && (len(mibdb.Named(bare[1])) > 0 || strings.Contains(line, " = ") || camelName.MatchString(line))
}

// bracketedText is how -OX starts a DisplayString in an index.
const bracketedText = "[STRING: "

// nameLength finds the end of a name, whose index may hold quoted spaces.
func nameLength(line string) int {
	for i := 0; i < len(line); i++ {
		switch line[i] {
		case ' ', '\t', '\r':
			return i
		case '"', '\'':
			i += quotedLength(line[i:]) - 1
		case '[':
			if strings.HasPrefix(line[i:], bracketedText) {
				i += max(0, strings.IndexByte(line[i:], ']'))
			}
		}
	}
	return len(line)
}

// quotedLength finds the closing quote of a string in an index. net-snmp does
// not escape quotes there, so it is the first one that a separator follows.
func quotedLength(text string) int {
	for i := 1; i < len(text); i++ {
		if text[i] == text[0] && (i+1 == len(text) || strings.IndexByte(".] \t", text[i+1]) >= 0) {
			return i + 1
		}
	}
	return len(text)
}

// nameParts splits at dots, or at the brackets of -OX.
func nameParts(name string) []string {
	var parts []string
	for name != "" {
		if rest, isText := strings.CutPrefix(name, bracketedText); isText {
			var text string
			text, name, _ = strings.Cut(rest, "]")
			parts = append(parts, `"`+text+`"`)
			continue
		}
		end := strings.IndexAny(name, ".[]")
		if name[0] == '"' || name[0] == '\'' {
			end = quotedLength(name)
		}
		if end < 0 {
			end = len(name)
		}
		if end > 0 {
			parts = append(parts, name[:end])
		}
		name = name[max(end, 1):]
	}
	return parts
}

// With its default MIBs, net-snmp gives sysUpTime.0 this name from DISMAN-EVENT-MIB.
const upTimeInstance = "sysUpTimeInstance"

// parseName returns the OIDs that a name may stand for: at least one, or an error.
func parseName(name string) ([]smi.OID, error) {
	if strings.HasSuffix(name, upTimeInstance) {
		name = "SNMPv2-MIB::sysUpTime.0"
	}
	if rest, ok := strings.CutPrefix(strings.TrimPrefix(name, "."), "iso."); ok {
		name = "1." + rest
	}
	if strings.Trim(name, "0123456789.") == "" {
		oid, err := smi.ParseOID(name)
		return []smi.OID{oid}, err
	}
	candidates, index := resolve(name)
	var found, fitting []smi.OID
	var lost []smi.OID
	err := errForeignName
	for _, object := range candidates {
		oid, indexErr := appendIndex(object, index)
		if lossy, isLossy := errors.AsType[*lossyName](indexErr); isLossy {
			lost = append(lost, lossy.columns...)
			err = &lossyName{lost, lossy.reason}
		} else if indexErr != nil && lost == nil {
			err = indexErr
		} else if indexErr == nil {
			found = append(found, oid)
			if len(candidates) > 1 && fitsIndex(oid) {
				fitting = append(fitting, oid)
			}
		}
	}
	if len(found) > 1 && candidates[0].Syntax == nil {
		// A column is printed as ENTRY.NUMBER because its MIB has no name for it.
		if i := slices.IndexFunc(found, func(oid smi.OID) bool { return placeOf(oid).syntax == nil }); i >= 0 {
			return found[i : i+1], nil
		}
	}
	switch {
	case fitting != nil:
		return slices.Compact(fitting), nil // A draft and its RFC may share both the name and the OID.
	case found != nil:
		return found[:1], nil // The mapping will say what is wrong with the index.
	}
	return nil, err
}

func fitsIndex(oid smi.OID) bool {
	object, index := mibdb.Containing(oid)
	if object.Syntax == nil && index != "" { // One of lateDraftColumns.
		_, index = index.Cut()
	}
	if len(object.Index) == 0 {
		return index == smi.ScalarIndex
	}
	return mibdb.DecodeIndex(index, object.Index, make([]smi.Value, len(object.Index))) != mibdb.BadIndex
}

// resolve returns the objects that a name may stand for, and its index.
func resolve(name string) (candidates []*mibdb.Object, index []string) {
	module, rest, qualified := strings.Cut(name, "::")
	if !qualified || !qualifiedName.MatchString(name) {
		module, rest = "", name
	}
	// RFC1213-MIB is the older home of the system and interface objects.
	anyModule := module == "" || module == "RFC1213-MIB" || module == "RFC1155-SMI"
	parts := nameParts(strings.ReplaceAll(rest, `\"`, `"`))
	// -Of and -Ou spell out the way to the object, through nodes that mibdb may lack.
	for i, part := range parts[:min(len(parts), maxNameDepth)] {
		var named []*mibdb.Object
		for _, object := range objectsNamed(part) {
			if (anyModule || object.Module == module) && liesBelow(object, parts[:i]) {
				named = append(named, object)
			}
		}
		if named != nil {
			if candidates, index = named, parts[i+1:]; named[0].Syntax != nil {
				break
			}
		}
	}
	return candidates, index
}

const maxNameDepth = 32

// liesBelow reports whether names lead to an object: the last is its parent, and none is known to be elsewhere.
func liesBelow(object *mibdb.Object, names []string) bool {
	for i, name := range names {
		nodes, isLast := mibdb.Named(name), i == len(names)-1
		above := slices.ContainsFunc(nodes, func(node *mibdb.Object) bool {
			rest, inside := object.OID.Under(node.OID)
			if inside && isLast && rest != "" {
				_, rest = rest.Cut()
				return rest == ""
			}
			return inside && !isLast
		})
		if !above && (nodes != nil || isLast && name != "1") {
			return false
		}
	}
	return true
}

// appendIndex undoes net-snmp's rendering of an index, with the MIB as its guide.
func appendIndex(object *mibdb.Object, parts []string) (smi.OID, error) {
	oid := object.OID
	columns := object.Index
	for len(parts) > 0 {
		part, syntax := parts[0], &mibdb.Syntax{}
		if len(columns) > 0 {
			syntax, columns = columns[0].Syntax, columns[1:]
		}
		number, err := strconv.ParseUint(part, 10, 32)
		labelled, isLabel := syntax.Number(strings.Split(part, "(")[0])
		used := 1
		switch {
		case err == nil:
			used = min(len(parts), numericLength(syntax, number))
			numbers, err := smi.ParseOID(strings.Join(parts[:used], "."))
			if err != nil {
				return "", err
			}
			oid += numbers
		case isLabel:
			oid = oid.Append(uint32(labelled))
		case part[0] == '"' || part[0] == '\'':
			octets, ok := indexOctets(strings.TrimSuffix(part[1:], part[:1]), syntax)
			if !ok {
				return "", &lossyName{[]smi.OID{object.OID}, "net-snmp printed an address in the index as text, with dots " +
					"for its unprintable bytes, because neither -On nor -Ob was given"}
			}
			if part[0] == '"' {
				oid = oid.Append(uint32(len(octets)))
			}
			oid = oid.AppendBytes(octets)
		case object.Syntax == nil:
			return "", errForeignName
		default:
			return "", fmt.Errorf("%.40q does not belong in the index of %s", part, object.Name)
		}
		parts = parts[used:]
	}
	return oid, nil
}

// numericLength returns how many sub-identifiers make up an index object.
func numericLength(syntax *mibdb.Syntax, first uint64) int {
	switch {
	case syntax.Base == smi.IPAddress:
		return 4
	case syntax.Base == smi.OctetString && syntax.Min == syntax.Max && syntax.Max > 0:
		return int(syntax.Max)
	case syntax.Base == smi.OctetString:
		return 1 + int(min(first, 255))
	}
	return 1
}

// indexOctets reads a quoted string of an index. net-snmp spells out an address
// only where its type comes right before it.
func indexOctets(text string, syntax *mibdb.Syntax) ([]byte, bool) {
	if strings.HasPrefix(syntax.Name, "InetAddress") {
		address, zone, zoned := strings.Cut(text, "%")
		octets, isHex := parseHex(strings.ReplaceAll(address, ":", " "))
		if addr, err := netip.ParseAddr(address); err == nil && addr.Is4() {
			octets = addr.AsSlice()
		} else if !isHex || len(octets) != 16 {
			octets = nil
		}
		if number, err := strconv.ParseUint(zone, 10, 32); octets != nil && zoned && err == nil {
			return append(octets, byte(number>>24), byte(number>>16), byte(number>>8), byte(number)), true
		} else if octets != nil && !zoned {
			return octets, true
		}
	}
	return []byte(text), syntax.Name == "DisplayString" || !strings.Contains(text, ".")
}

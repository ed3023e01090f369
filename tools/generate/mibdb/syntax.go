package main

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/sleepinggenius2/gosmi/parser"
)

var baseTypes = map[string]string{
	"INTEGER": "Integer", "Integer32": "Integer", "Unsigned32": "Gauge32", "Gauge32": "Gauge32",
	"Counter32": "Counter32", "Counter64": "Counter64", "TimeTicks": "TimeTicks", "IpAddress": "IPAddress",
	"OCTET STRING": "OctetString", "BITS": "OctetString", "OBJECT IDENTIFIER": "ObjectID", "Opaque": "Opaque",
	"CounterBasedGauge64": "Counter64", // From HCNUM-TC, which is needed for nothing else.
	"EnabledStatus":       "Integer",   // From P-BRIDGE-MIB, likewise.
}

type syntax struct {
	base, hint string
	bounds     []parser.Range
	labels     []parser.NamedNumber
}

// syntaxLiteral returns an object's mibdb.Syntax as Go source.
func (l *library) syntaxLiteral(s symbol) (string, error) {
	details := s.module.details[s.name]
	if details == nil || details.Syntax.Type == nil || details.Index != nil || details.Augments != nil {
		return "nil", nil
	}
	resolved, err := l.syntax(s.module, details.Syntax.Type)
	if err != nil {
		return "", err
	}
	literal := fmt.Sprintf("{Name: %q, Base: smi.%s", details.Syntax.Type.Name, resolved.base)
	if len(resolved.bounds) > 0 {
		low, high, err := hull(resolved.bounds)
		if err != nil {
			return "", fmt.Errorf("%s: %w", s.name, err)
		}
		literal += fmt.Sprintf(", Min: %d, Max: %d", low, high)
	}
	if len(resolved.labels) > 0 {
		literal += ", Labels: map[int64]string{"
		for _, label := range resolved.labels {
			literal += fmt.Sprintf("%s: %q, ", label.Value, label.Name)
		}
		literal += "}"
	}
	if resolved.hint != "" {
		literal += fmt.Sprintf(", Hint: %q", resolved.hint)
	}
	return literal + "}", nil
}

func (l *library) syntax(m *module, t *parser.SyntaxType) (syntax, error) {
	resolved := syntax{base: baseTypes[string(t.Name)]}
	if resolved.base == "" {
		named, err := l.resolve(m, string(t.Name))
		if err != nil {
			return syntax{}, err
		}
		definition := named.module.types[named.name]
		underlying, hint := definition.Syntax, ""
		if tc := definition.TextualConvention; tc != nil {
			underlying, hint = &tc.Syntax, tc.DisplayHint
		}
		if resolved, err = l.syntax(named.module, underlying); err != nil {
			return syntax{}, err
		}
		resolved.hint = hint
	}
	// A convention's full list beats an object's narrower one: pimSGPimMode
	// allows only ssm and asm, yet the same table holds dense-mode routes.
	if resolved.labels == nil && t.Name != "BITS" {
		resolved.labels = t.Enum
	}
	if t.SubType != nil {
		resolved.bounds = append(t.SubType.Integer, t.SubType.OctetString...)
	}
	return resolved, nil
}

// hull returns the smallest range that covers all the given ones.
func hull(ranges []parser.Range) (low, high int64, err error) {
	for i, r := range ranges {
		for j, text := range []string{r.Start, r.End} {
			if text == "" {
				continue
			}
			if digits, ok := strings.CutSuffix(strings.ToUpper(text), "'H"); ok {
				text = "0x" + digits[1:]
			}
			bound, err := strconv.ParseInt(text, 0, 64)
			if err != nil {
				return 0, 0, err
			}
			if i+j == 0 {
				low, high = bound, bound
			}
			low, high = min(low, bound), max(high, bound)
		}
	}
	return low, high, nil
}

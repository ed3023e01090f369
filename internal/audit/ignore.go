package audit

import (
	"errors"
	"fmt"
	"io"
	"net/netip"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/internal/audit/rulefile"
)

// notComparable stands for gaps in an ignore file.
const notComparable = "not-comparable"

// Ignores is a list of accepted differences. Apply marks the rules that it uses.
type Ignores struct {
	rules []*rule
	// byGroup keeps a long list of accepted routes cheap. Rules that name no single group are under the empty name.
	byGroup map[string][]*rule
}

type rule struct {
	line int
	text string
	// kind is a Kind, * for every kind, or notComparable.
	kind  string
	tests map[string]func(string) bool
	group string
	used  bool
}

var (
	findingFields = []string{"router", "interface", "group", "source", "address"}
	gapFields     = []string{"router", "subject"}
)

// ReadIgnores reads lines of KIND [FIELD=PATTERN]...
func ReadIgnores(r io.Reader) (*Ignores, error) {
	ignores := &Ignores{byGroup: map[string][]*rule{}}
	err := rulefile.EachLine(r, func(number int, line string) error {
		parts, err := rulefile.Words(line)
		if err != nil || len(parts) == 0 {
			return err
		}
		r := &rule{line: number, text: strings.TrimSpace(line), kind: strings.ToLower(parts[0]), tests: map[string]func(string) bool{}}
		if _, known := described[Kind(r.kind)]; !known && r.kind != "*" && r.kind != notComparable {
			return fmt.Errorf("unknown kind %.40q; expected *, %s, or a kind as a report names it, such as %s", parts[0], notComparable, RouteLost)
		}
		for _, word := range parts[1:] {
			if err := r.addTest(word); err != nil {
				return err
			}
		}
		if r.kind == "*" && len(r.tests) == 0 {
			return errors.New("* alone would accept every finding; add a field, such as router=NAME")
		}
		ignores.rules, ignores.byGroup[r.group] = append(ignores.rules, r), append(ignores.byGroup[r.group], r)
		return nil
	})
	return ignores, err
}

func (r *rule) addTest(word string) error {
	allowed := findingFields
	if r.kind == notComparable {
		allowed = gapFields
	}
	field, pattern, _ := strings.Cut(word, "=")
	switch field = strings.ToLower(field); {
	case !slices.Contains(allowed, field) || pattern == "" || strings.Contains(pattern, "\n"):
		return fmt.Errorf("expected FIELD=PATTERN with one of the fields %s, got %.80q", strings.Join(allowed, ", "), word)
	case r.tests[field] != nil:
		return fmt.Errorf("%s is given twice; use a line for each", field)
	case field == "router", field == "interface", field == "subject":
		r.tests[field] = func(text string) bool { return text != "" && matchesWildcard(pattern, text) }
		return nil
	case field == "source" && pattern == "*":
		r.tests[field] = func(text string) bool { return text == "" }
		return nil
	}
	accepted, ok := parseRange(pattern)
	if !ok {
		return fmt.Errorf("%s: expected an address or a prefix, got %.80q", field, pattern)
	}
	if field == "group" && accepted.IsSingleIP() {
		r.group = accepted.Addr().String()
	}
	r.tests[field] = func(list string) bool {
		return !slices.ContainsFunc(strings.Split(list, ", "), func(text string) bool {
			found, ok := parseRange(text)
			return !ok || found.Bits() < accepted.Bits() || !accepted.Contains(found.Addr())
		})
	}
	return nil
}

// matchesWildcard takes * for any text. A compiled pattern for each rule would take kilobytes.
func matchesWildcard(pattern, text string) bool {
	first, pattern, more := strings.Cut(pattern, "*")
	text, ok := strings.CutPrefix(text, first)
	if !more {
		return ok && text == ""
	}
	for ok {
		var part string
		if part, pattern, more = strings.Cut(pattern, "*"); !more {
			return strings.HasSuffix(text, part)
		}
		_, text, ok = strings.Cut(text, part)
	}
	return false
}

func parseRange(text string) (netip.Prefix, bool) {
	if addr, err := netip.ParseAddr(text); err == nil {
		return netip.PrefixFrom(addr, addr.BitLen()), true
	}
	prefix, err := netip.ParsePrefix(text)
	return prefix, err == nil
}

func accepts(rules []*rule, kind string, names []string, values ...string) bool {
	accepted := false
	for _, r := range rules {
		matches := r.kind == kind || r.kind == "*" && kind != notComparable
		for at, name := range names {
			matches = matches && (r.tests[name] == nil || r.tests[name](values[at]))
		}
		r.used, accepted = r.used || matches, accepted || matches
	}
	return accepted
}

// Apply takes the accepted findings and gaps out of a result, and counts them there.
func (i *Ignores) Apply(r *Result) {
	accepted := func(f Finding) bool {
		group, _, _ := strings.Cut(f.Group, "/")
		return accepts(slices.Concat(i.byGroup[""], i.byGroup[group]), string(f.Kind), findingFields, f.Router, f.Interface, f.Group, f.Source, f.Address)
	}
	var kept []Finding
	for _, f := range r.Findings {
		left, changed := f.without(accepted)
		kept, r.Ignored = append(kept, left...), r.Ignored+changed
	}
	r.Findings, r.Ignored = kept, r.Ignored+len(r.Gaps)
	r.Gaps = slices.DeleteFunc(r.Gaps, func(g Gap) bool { return accepts(i.byGroup[""], notComparable, gapFields, g.Router, g.Subject) })
	r.Ignored -= len(r.Gaps)
	r.Sorted()
}

// Unused describes the rules that have matched nothing.
func (i *Ignores) Unused() []string {
	var unused []string
	for _, r := range i.rules {
		if !r.used {
			unused = append(unused, fmt.Sprintf("line %d matches nothing", r.line))
		}
	}
	return unused
}

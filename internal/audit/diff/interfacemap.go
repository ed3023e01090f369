package diff

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/internal/audit/rulefile"
)

// InterfaceMap pairs old interface names with new ones. A diff marks the lines
// that it uses, so a map serves one diff at a time.
type InterfaceMap struct {
	lines []*mapLine
	// byRouter has the lines for every router under the empty name.
	byRouter map[string][]*mapLine
}

type mapLine struct {
	number                int
	router, before, after string
	used                  bool
}

// ReadInterfaceMap reads lines of [ROUTER] BEFORE AFTER, split by spaces or as a spreadsheet saves them.
func ReadInterfaceMap(r io.Reader) (*InterfaceMap, error) {
	m := &InterfaceMap{byRouter: map[string][]*mapLine{}}
	byBefore, byAfter := map[[2]string]*mapLine{}, map[[2]string]*mapLine{}
	var layout mapLayout
	err := rulefile.EachLine(r, func(number int, text string) error {
		line, err := layout.parse(text)
		if line == nil {
			return err
		}
		line.number = number
		beforeKey, afterKey := [2]string{line.router, line.before}, [2]string{line.router, line.after}
		for _, earlier := range []*mapLine{byBefore[beforeKey], byAfter[afterKey]} {
			if earlier != nil && (earlier.before != line.before || earlier.after != line.after) {
				return fmt.Errorf("line %d already pairs %q with %q", earlier.number, earlier.before, earlier.after)
			}
		}
		byBefore[beforeKey], byAfter[afterKey] = line, line
		m.lines, m.byRouter[line.router] = append(m.lines, line), append(m.byRouter[line.router], line)
		return nil
	})
	return m, err
}

// mapLayout gives the column of each field, once a heading has named them.
type mapLayout struct{ columns map[string]int }

var headings = map[string]string{"router": "router", "before": "before", "old": "before", "after": "after", "new": "after"}

// parse returns nil for a heading.
func (l *mapLayout) parse(text string) (*mapLine, error) {
	if strings.HasPrefix(strings.Trim(text, `"`), "sep=") { // A spreadsheet's note to itself.
		return nil, nil
	}
	parts, err := rulefile.Words(text)
	if strings.ContainsAny(text, ",;") || l.columns != nil && strings.Contains(text, "\t") {
		parts, err = rulefile.Cells(text, ",;\t")
	}
	if err != nil {
		return nil, err
	}
	parts = slices.DeleteFunc(parts, func(part string) bool { return part == "->" || part == "=" })
	if l.columns == nil && l.takeHeading(text, parts) {
		return nil, nil
	}
	line := &mapLine{}
	if l.columns != nil {
		cell := func(field string) string {
			if at, named := l.columns[field]; named && at < len(parts) {
				return parts[at]
			}
			return ""
		}
		line.router, line.before, line.after = cell("router"), cell("before"), cell("after")
	} else if parts = slices.DeleteFunc(parts, func(part string) bool { return part == "" }); len(parts) == 3 {
		line.router, line.before, line.after = parts[0], parts[1], parts[2]
	} else if len(parts) == 2 {
		line.before, line.after = parts[0], parts[1]
	}
	if line.before == "" || line.after == "" {
		return nil, fmt.Errorf("expected BEFORE AFTER or ROUTER BEFORE AFTER, got %.80q", text)
	}
	return line, nil
}

func (l *mapLayout) takeHeading(text string, parts []string) bool {
	if strings.Contains(text, "\t") {
		parts, _ = rulefile.Cells(text, ",;\t") // Its quotes have been checked.
	}
	columns := map[string]int{}
	for at, part := range parts {
		columns[headings[strings.ToLower(part)]] = at
	}
	_, hasBefore := columns["before"]
	if _, hasAfter := columns["after"]; hasBefore && hasAfter {
		l.columns = columns
	}
	return l.columns != nil
}

// linesFor puts a router's own lines first, so that they win.
func (m *InterfaceMap) linesFor(router string) []*mapLine {
	if m == nil {
		return nil
	}
	return slices.Concat(m.byRouter[router], m.byRouter[""])
}

// Unused describes the lines that no diff could apply, which are often mistyped.
func (m *InterfaceMap) Unused() []string {
	var unused []string
	for _, line := range m.lines {
		if !line.used {
			unused = append(unused, fmt.Sprintf("line %d: no router has multicast on %q before and on %q after", line.number, line.before, line.after))
		}
	}
	return unused
}

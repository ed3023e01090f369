package diff

import (
	"fmt"
	"io"
	"slices"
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
	rows, err := readMapRows(r)
	if err != nil {
		return nil, err
	}
	m := &InterfaceMap{byRouter: map[string][]*mapLine{}}
	byBefore, byAfter := map[[2]string]*mapLine{}, map[[2]string]*mapLine{}
	var layout mapLayout
	for _, row := range withoutTitles(rows) {
		line, err := layout.parse(row.text)
		// Below a heading, a pair's remarks may say old and new.
		if layout.columns == nil || !line.namesInterfaces() {
			if heading, ok := parseHeading(row.text); ok {
				layout = heading
				continue
			}
		}
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", row.number, err)
		}
		line.number = row.number
		beforeKey, afterKey := [2]string{line.router, line.before}, [2]string{line.router, line.after}
		for _, earlier := range []*mapLine{byBefore[beforeKey], byAfter[afterKey]} {
			if earlier != nil && (earlier.before != line.before || earlier.after != line.after) {
				return nil, fmt.Errorf("line %d: line %d already pairs %q with %q", row.number, earlier.number, earlier.before, earlier.after)
			}
		}
		byBefore[beforeKey], byAfter[afterKey] = line, line
		m.lines, m.byRouter[line.router] = append(m.lines, line), append(m.byRouter[line.router], line)
	}
	return m, nil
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
	if len(m.lines) == 0 {
		return []string{"the map has no pairs"}
	}
	var unused []string
	for _, line := range m.lines {
		if !line.used {
			unused = append(unused, fmt.Sprintf("line %d: no router has multicast on %q before and on %q after", line.number, line.before, line.after))
		}
	}
	return unused
}

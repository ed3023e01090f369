package diff

import (
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/internal/audit/rulefile"
)

type mapRow struct {
	number int
	text   string
}

func readMapRows(r io.Reader) (rows []mapRow, err error) {
	err = rulefile.EachLine(r, func(number int, text string) error {
		if !strings.HasPrefix(strings.Trim(text, `"`), "sep=") { // A spreadsheet's note to itself.
			rows = append(rows, mapRow{number, text})
		}
		return nil
	})
	return rows, err
}

// Nearly every interface's name starts with a letter and has a digit, as few words and no dates do.
var interfaceLike = regexp.MustCompile(`^\pL.*\d`)

func (l *mapLine) namesInterfaces() bool {
	return l != nil && interfaceLike.MatchString(l.before) && interfaceLike.MatchString(l.after)
}

// withoutTitles drops the prose that stands above a heading. A row that pairs two interfaces stays.
func withoutTitles(rows []mapRow) []mapRow {
	const maxTitles = 20
	heading := slices.IndexFunc(rows[:min(len(rows), maxTitles+1)], func(row mapRow) bool {
		_, ok := parseHeading(row.text)
		return ok
	})
	if heading < 0 {
		return rows
	}
	pairs := slices.DeleteFunc(slices.Clone(rows[:heading]), func(row mapRow) bool {
		line, _ := mapLayout{}.parse(row.text) // What is no pair is a title.
		return !line.namesInterfaces()
	})
	return append(pairs, rows[heading:]...)
}

const anySeparator = ",;\t"

// mapLayout gives the column of each field, once a heading has named them.
type mapLayout struct {
	columns map[string]int
	// separator is the heading's, if it has just one kind. The others are then plain text.
	separator string
}

var (
	headings      = map[string]string{"router": "router", "before": "before", "old": "before", "after": "after", "new": "after"}
	headingFiller = regexp.MustCompile(`([ _-]+(interface|port|name))+$`)
)

func parseHeading(text string) (mapLayout, bool) {
	layout := mapLayout{columns: map[string]int{}}
	parts, _ := layout.split(text) // A row with an open quote has no parts, and is refused as a pair.
	for at, part := range parts {
		part = strings.ToLower(part)
		field, exact := headings[part]
		if !exact {
			field = headings[headingFiller.ReplaceAllString(part, "")]
		}
		if _, taken := layout.columns[field]; exact || !taken {
			layout.columns[field] = at
		}
	}
	_, hasBefore := layout.columns["before"]
	_, hasAfter := layout.columns["after"]
	if !hasBefore || !hasAfter {
		return mapLayout{}, false
	}
	for separator := range strings.SplitSeq(anySeparator, "") {
		if own, _ := (mapLayout{layout.columns, separator}).split(text); strings.Contains(text, separator) && slices.Equal(own, parts) {
			layout.separator = separator
		}
	}
	return layout, true
}

func (l mapLayout) split(text string) (parts []string, err error) {
	switch {
	case l.separator != "" && strings.Contains(text, l.separator):
		parts, err = rulefile.Cells(text, l.separator)
	case strings.ContainsAny(text, ",;"), l.columns != nil && strings.Contains(text, "\t"):
		parts, err = rulefile.Cells(text, anySeparator)
	default:
		parts, err = rulefile.Words(text)
	}
	return slices.DeleteFunc(parts, func(part string) bool { return part == "->" || part == "=" }), err
}

func (l mapLayout) parse(text string) (*mapLine, error) {
	parts, err := l.split(text)
	if err != nil {
		return nil, err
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
	if line.before == "" || line.after == "" || strings.Contains(line.router+line.before+line.after, "\n") {
		return nil, fmt.Errorf("expected BEFORE AFTER or ROUTER BEFORE AFTER, got %.80q", text)
	}
	return line, nil
}

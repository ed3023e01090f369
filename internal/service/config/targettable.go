package config

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"regexp"
	"slices"
	"strings"
)

const (
	separators = ",;\t|"
	// maxTitleLines is how many lines, besides blank ones and comments, may stand above the headings.
	maxTitleLines = 10
)

var (
	separatorHint = regexp.MustCompile(`^\s*"?(?i:sep)=(.)"?[,;\t|]*\s*$`)
	// A comment, unless # is the heading of a column of row numbers.
	commentLine  = regexp.MustCompile(`^\s*#([^,;\t|]|$)`)
	formulaError = regexp.MustCompile(`^#(N/A|NV|[A-Z/0]+[!?])$`)
)

// table is a CSV file, from its headings on.
type table struct {
	*decoder
	columns
	text      string
	separator rune
	// above counts the lines before the headings.
	above int
}

func csvReader(text string, separator rune) *csv.Reader {
	r := csv.NewReader(strings.NewReader(text))
	// With tabs between cells, trimming would swallow the empty ones. LazyQuotes would let one stray quote swallow routers.
	r.Comma, r.FieldsPerRecord, r.TrimLeadingSpace = separator, -1, separator != '\t' && separator != ' '
	return r
}

// findTable looks for the line of headings, and returns nil if there is none.
func findTable(d *decoder, text string) *table {
	candidates, above, titles := separators, -1, []string(nil)
	rest := text
	for line := range strings.Lines(text) {
		here := rest
		rest, above = rest[len(line):], above+1
		if hint := separatorHint.FindStringSubmatch(line); hint != nil {
			candidates = hint[1]
			continue
		}
		if strings.Trim(tidy(line), separators+` "#`) == "" || commentLine.MatchString(line) {
			continue
		}
		if t := headedTable(here, candidates); t != nil {
			if slices.ContainsFunc(titles, t.mayBeARouter) {
				return nil
			}
			if t.decoder, t.above = d, above; len(titles) > 0 {
				d.cell("headings", "", above+1).warn("the lines above them are not read; start those with # to say so")
			}
			return t
		}
		if titles = append(titles, line); len(titles) > maxTitleLines {
			break
		}
	}
	return nil
}

// headedTable tries each separator on the first row, and takes the one that gives an address and the most headings.
func headedTable(text, candidates string) *table {
	var best *table
	for _, separator := range candidates {
		rows := csvReader(text[:min(len(text), maxTextBytes)], separator)
		headings, err := rows.Read()
		if err != nil || rows.InputOffset() == maxTextBytes || best != nil && len(headings) <= len(best.headings) {
			continue
		}
		if found := newColumns(headings); found.address >= 0 {
			best = &table{columns: found, text: text, separator: separator}
		}
	}
	return best
}

// mayBeARouter tells a title from a row that sorting has moved above the headings.
func (t *table) mayBeARouter(line string) bool {
	cells, _ := csvReader(line, t.separator).Read() // A title need not be valid CSV.
	if len(cells) <= t.address {
		return false
	}
	address, err := listedAddress(tidy(cells[t.address]))
	_, notIP := netip.ParseAddr(address)
	return err == nil && (notIP == nil || strings.Contains(address, ".") || filled(cells) > 1 || filled(t.headings) == 1)
}

func (c *Config) readTable(t *table, names map[string]bool) []Router {
	if t.check(t.decoder, t.above+1); len(t.errs) > 0 {
		return nil
	}
	var routers []Router
	rows, unheaded := csvReader(t.text, t.separator), map[int]bool{}
	for !t.stopped() {
		start := rows.InputOffset()
		cells, err := rows.Read()
		if errors.Is(err, io.EOF) {
			break
		}
		if bad, ok := errors.AsType[*csv.ParseError](err); ok {
			if bad.Line > bad.StartLine || !strings.HasPrefix(strings.TrimSpace(t.text[start:rows.InputOffset()]), "#") {
				t.cell("", "", t.above+bad.StartLine).fail(errors.New(`a quote is out of place or not closed; write a cell that holds one as "19"" rack"`))
			}
			continue
		}
		line, _ := rows.FieldPos(0)
		if line += t.above; start == 0 || t.passesOver(cells, line) {
			continue
		}
		if t.checkWidth(cells, line, unheaded) {
			routers = append(routers, c.rowRouter(t, cells, line, names))
		}
	}
	return routers
}

// passesOver is true of blank rows, comments, and the headings again, as in files that were joined.
func (t *table) passesOver(cells []string, line int) bool {
	switch first := tidy(cells[0]); {
	case filled(cells) == 0:
		return true
	case slices.EqualFunc(cells, t.headings, func(a, b string) bool { return strings.EqualFold(tidy(a), tidy(b)) }):
		return true
	case !strings.HasPrefix(first, "#") || formulaError.MatchString(first):
		return false
	case t.address != 0 && t.name != 0 && len(cells) == len(t.headings) && filled(cells) > 1:
		// It could be a label such as #12.
		t.cell("row", "", line).warn("it starts with #, so it is not read")
	}
	return true
}

// checkWidth refuses a row that a separator inside a cell has shifted.
func (t *table) checkWidth(cells []string, line int, unheaded map[int]bool) bool {
	for at, cell := range cells {
		switch {
		case tidy(cell) == "":
		case at >= len(t.headings):
			t.cell("", "", line).fail(fmt.Errorf("the row has more cells than the %d headings; put quotes around a cell that holds %q", len(t.headings), t.separator))
			return false
		case t.names[at] == "" && !unheaded[at]:
			unheaded[at] = true
			t.cell(fmt.Sprintf("column %d", at+1), "", line).warn("it has no name, so it is not read")
		}
	}
	return true
}

func (c *Config) rowRouter(t *table, cells []string, line int, names map[string]bool) Router {
	read := func(at int, into func(value)) {
		if at < 0 || at >= len(cells) {
			return
		}
		switch v := t.cell(t.names[at], tidy(cells[at]), line); {
		case v.node.Value == "":
		case formulaError.MatchString(v.node.Value) && !t.isLabel(at):
			v.fail(fmt.Errorf("the cell holds the spreadsheet's error %.20s; mend its formula", v.node.Value))
		default:
			v.spend(2)
			into(v)
		}
	}
	mistakes, address := len(t.errs), t.cell(t.names[t.address], "", line)
	settings, name := c.defaults.inherit(address), ""
	read(t.address, func(v value) { address = v })
	read(t.name, checkedInto(&name, checkName))
	read(t.auth, checkedInto(&settings.auth, c.checkAuth))
	read(t.domain, checkedInto(&settings.Domain, CheckDomain))
	for at := range min(len(cells), len(t.names)) {
		if t.isLabel(at) {
			read(at, func(v value) { settings.decodeLabel(t.names[at], v) })
		}
	}
	switch {
	case len(t.errs) > mistakes:
	case address.node.Value == "":
		address.fail(errors.New("the cell is empty; fill it in, or start the row with # if it is no router"))
	default:
		return c.listedRouter(settings, name, address, names)
	}
	return Router{}
}

// Package rulefile reads the lines of ignore files and interface maps, as people
// type them or paste them from documents and spreadsheets.
package rulefile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/pimgate/pimgate/internal/base/textfile"
)

const (
	maxFileKiB = 16 << 10
	maxLineKiB = 64
	maxRules   = 500_000
)

// EachLine calls parse for each line that says something, without its comment.
// A spreadsheet's cell may hold line breaks, and then one line has them too.
func EachLine(r io.Reader, parse func(number int, line string) error) error {
	text, err := readText(r)
	if err != nil {
		return err
	}
	var pending record
	number, rules := 0, 0
	for line := range bytes.Lines(text) {
		if number++; pending.text.Len() == 0 {
			pending.number = number
		}
		if pending.text.Len()+len(line) > maxLineKiB<<10 {
			return fmt.Errorf("line %d is longer than the limit of %d KiB, or a quote in it is not closed", pending.number, maxLineKiB)
		}
		if pending.add(plainText(line)); pending.inCell {
			continue
		}
		whole := strings.Trim(pending.text.String(), " ")
		first := pending.number
		if pending = (record{}); strings.Trim(whole, " \t,;\"") == "" || strings.HasPrefix(whole, "```") {
			continue
		}
		if rules++; rules > maxRules {
			return fmt.Errorf("the file has more than the limit of %d rules", maxRules)
		}
		if err := parse(first, whole); err != nil {
			return fmt.Errorf("line %d: %w", first, err)
		}
	}
	if pending.inCell {
		return fmt.Errorf("line %d: a quote is not closed", pending.number)
	}
	return nil
}

func readText(r io.Reader) ([]byte, error) {
	data, err := textfile.ReadAll(r, "the file", maxFileKiB)
	if err != nil {
		return nil, err
	}
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")) {
		return nil, errors.New("this is a workbook or an archive; save the sheet as CSV")
	}
	return textfile.Decode(data)
}

// plainText takes a line that is not UTF-8 for Windows-1252, in which Excel saves CSV.
// If that is wrong for a name, the name matches nothing, which gives a warning.
func plainText(line []byte) string {
	if line = bytes.TrimRight(line, "\r\n"); !utf8.Valid(line) {
		line, _ = charmap.Windows1252.NewDecoder().Bytes(line) // Every byte decodes.
	}
	return strings.Map(plainSpace, string(line))
}

// record is a line, or the lines that one quoted cell joins.
type record struct {
	text   strings.Builder
	number int
	// inCell is whether a quote is open that began a cell.
	quoted, inCell bool
}

// add drops the comment. A # starts one only before a word, since interface names can hold one.
func (r *record) add(line string) {
	previous, wasInCell := '\n', false
	for _, c := range line {
		if c == '#' && !r.quoted && strings.ContainsRune("\n \t", previous) {
			return
		}
		if c == '"' {
			r.quoted = !r.quoted
			startsCell := strings.ContainsRune("\n,;\t", previous) || previous == '"' && wasInCell
			wasInCell, r.inCell = r.inCell, r.quoted && startsCell
		}
		r.text.WriteRune(c)
		previous = c
	}
	if r.inCell {
		r.text.WriteByte('\n')
	}
}

// plainSpace undoes what pasting from a document adds.
func plainSpace(r rune) rune {
	switch {
	case r == '\t':
		return r
	case unicode.IsSpace(r):
		return ' '
	case r == '“', r == '”':
		return '"'
	case unicode.In(r, unicode.Cf), r == '\x1a':
		return -1
	}
	return r
}

// Cells splits at each of the separators outside double quotes.
func Cells(line, separators string) ([]string, error) {
	var parts []string
	var part strings.Builder
	quoted := false
	for _, r := range line + separators[:1] {
		switch {
		case r == '"':
			quoted = !quoted
		case !quoted && strings.ContainsRune(separators, r):
			parts = append(parts, strings.TrimSpace(part.String()))
			part.Reset()
		default:
			part.WriteRune(r)
		}
	}
	if quoted {
		return nil, fmt.Errorf("a quote is not closed in %.80q", line)
	}
	return parts, nil
}

// Words is Cells for text that is split by any amount of space.
func Words(line string) ([]string, error) {
	parts, err := Cells(line, " \t")
	return slices.DeleteFunc(parts, func(part string) bool { return part == "" }), err
}

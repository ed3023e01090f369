// Package rulefile reads the lines of ignore files and interface maps, as people
// type them or paste them from documents and spreadsheets.
package rulefile

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pimgate/pimgate/internal/base/textfile"
)

// EachLine calls parse for each line that says something, without its comment.
// A # starts a comment only before a word, since interface names can hold one.
func EachLine(r io.Reader, parse func(number int, line string) error) error {
	lines := bufio.NewScanner(textfile.NewReader(r))
	for number := 1; lines.Scan(); number++ {
		line := strings.Map(plainSpace, lines.Text())
		if at := strings.Index(strings.ReplaceAll(" "+line, "\t", " "), " #"); at >= 0 {
			line = line[:at]
		}
		if line = strings.Trim(line, " "); strings.Trim(line, " \t,;") == "" {
			continue
		}
		if strings.ContainsRune(line, utf8.RuneError) {
			return fmt.Errorf("line %d is not UTF-8; save the file as UTF-8", number)
		}
		if err := parse(number, line); err != nil {
			return fmt.Errorf("line %d: %w", number, err)
		}
	}
	return lines.Err()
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

package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"
	"go.yaml.in/yaml/v3"

	"github.com/pimgate/pimgate/internal/base/textfile"
)

// parse turns a YAML or JSON file into nodes, if it is within the limits.
func (d *decoder) parse(data []byte) (value, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return value{}, fmt.Errorf("%s: %w", d.file, err)
	}
	text = bytes.TrimRight(text, "\x1a") // The end-of-file mark of old Windows tools.
	number := 0
	for line := range bytes.Lines(text) {
		if number++; !utf8.Valid(line) {
			return value{}, fmt.Errorf("%s:%d: not UTF-8; save the file as UTF-8", d.file, number)
		}
	}
	if countEntries(text) > maxEntries {
		return value{}, fmt.Errorf("%s has more than the limit of %d keys and list items", d.file, maxEntries)
	}
	if start := bytes.TrimSpace(text); bytes.HasPrefix(start, []byte("//")) || bytes.HasPrefix(start, []byte("/*")) {
		return value{}, fmt.Errorf("%s: JSON has no comments; remove the first, or start it with # as YAML does", d.file)
	}
	root, isJSON := parseJSON(text)
	if !isJSON {
		if root, err = d.parseYAML(text); err != nil {
			return value{}, err
		}
	}
	size, err := expansion{}.measure(root, 0)
	if err != nil {
		return value{}, fmt.Errorf("%s:%w", d.file, err)
	}
	document := value{decoder: d}.child("", root)
	document.spend(size.values)
	return document, d.err()
}

// YAML reads a password that starts with * as an alias, and would quote it.
var aliasName = regexp.MustCompile(`unknown anchor '.*' referenced`)

func (d *decoder) parseYAML(text []byte) (*yaml.Node, error) {
	var document, extra yaml.Node
	reader := yaml.NewDecoder(bytes.NewReader(text))
	if err := reader.Decode(&document); errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("%s is empty", d.file)
	} else if err != nil {
		return nil, fmt.Errorf("%s: %s%s", d.file,
			aliasName.ReplaceAllString(err.Error(), "a value starts with *; put it in quotes"), syntaxHint(text))
	}
	if err := reader.Decode(&extra); !errors.Is(err, io.EOF) && (err != nil || extra.Content[0].ShortTag() != "!!null") {
		return nil, fmt.Errorf("%s: expected one YAML document, but more follows a line of ---", d.file)
	}
	return document.Content[0], nil
}

var (
	tabIndent     = regexp.MustCompile(`(?m)^ *\t`)
	bareInFlowMap = regexp.MustCompile(`\{[^\n"']*\$\{`)
)

func syntaxHint(text []byte) string {
	text = text[:min(len(text), 1<<20)] // A hint is not worth a long search.
	switch {
	case tabIndent.Match(text):
		return " (indent with spaces, not tabs)"
	case bytes.Contains(text, []byte("\u00a0")):
		return " (the file has no-break spaces, as text copied from a web page does; replace them)"
	case bytes.HasPrefix(bytes.TrimSpace(text), []byte("```")):
		return " (remove the ``` lines that came with the text)"
	case bareInFlowMap.Match(text):
		return " (inside { }, put ${NAME} in quotes)"
	}
	return ""
}

// parseJSON exists because the YAML parser refuses some valid JSON: surrogate
// pairs, \/, long keys, and a line break before a colon.
func parseJSON(text []byte) (root *yaml.Node, ok bool) {
	tokens := jsontext.NewDecoder(bytes.NewBuffer(text), jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
	var document yaml.Node
	open, line, counted := []*yaml.Node{&document}, 1, int64(0)
	for {
		token, err := tokens.ReadToken()
		if errors.Is(err, io.EOF) && len(document.Content) == 1 {
			return document.Content[0], true
		} else if err != nil || len(document.Content) > 1 {
			return nil, false
		}
		line += bytes.Count(text[counted:tokens.InputOffset()], []byte("\n"))
		counted = tokens.InputOffset()
		node, parent := &yaml.Node{Kind: yaml.ScalarNode, Line: line}, open[len(open)-1]
		switch token.Kind() {
		case '}', ']':
			open = open[:len(open)-1]
			continue
		case '{':
			node.Kind, open = yaml.MappingNode, append(open, node)
		case '[':
			node.Kind, open = yaml.SequenceNode, append(open, node)
		case '"':
			node.Value, node.Tag, node.Style = token.String(), "!!str", yaml.DoubleQuotedStyle
		default:
			node.Value = token.String()
		}
		parent.Content = append(parent.Content, node)
	}
}

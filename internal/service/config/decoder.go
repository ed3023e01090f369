package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"github.com/pimgate/pimgate/internal/base/textfile"
)

// decoder walks YAML nodes, so that every scalar arrives as it was typed and
// every error has a key and a line.
type decoder struct {
	file, dir string
	// expand replaces ${NAME} in values by the environment variable.
	expand bool
	// overrides holds what flags and variables give, by key.
	overrides map[string]override
	// askedForText is nil except in scalarKeys.
	askedForText map[string]bool
	errs         []error
}

// value is a node and the key that leads to it. node is nil for a missing key.
type value struct {
	*decoder
	node *yaml.Node
	key  string
	line int
	// origin is the flag or variable that gave node, if the file did not.
	origin string
}

// YAML reads a password that starts with * as an alias, and would quote it.
var aliasName = regexp.MustCompile(`unknown anchor '.*' referenced`)

func (d *decoder) parse(data []byte) (value, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return value{}, fmt.Errorf("%s: %w", d.file, err)
	}
	for number, line := range bytes.Split(text, []byte("\n")) {
		if !utf8.Valid(line) {
			return value{}, fmt.Errorf("%s:%d: not UTF-8; save the file as UTF-8", d.file, number+1)
		}
	}
	var document, extra yaml.Node
	reader := yaml.NewDecoder(bytes.NewReader(text))
	if err := reader.Decode(&document); errors.Is(err, io.EOF) {
		return value{}, fmt.Errorf("%s is empty", d.file)
	} else if err != nil {
		return value{}, fmt.Errorf("%s: %s%s", d.file,
			aliasName.ReplaceAllString(err.Error(), "a value starts with *; put it in quotes"), syntaxHint(text))
	}
	if err := reader.Decode(&extra); !errors.Is(err, io.EOF) && (err != nil || extra.Content[0].ShortTag() != "!!null") {
		return value{}, fmt.Errorf("%s: expected one YAML document, but more follows a line of ---", d.file)
	}
	return value{decoder: d}.child("", document.Content[0]), nil
}

var (
	tabIndent     = regexp.MustCompile(`(?m)^ *\t`)
	bareInFlowMap = regexp.MustCompile(`\{[^\n"']*\$\{`)
)

func syntaxHint(text []byte) string {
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

func (d *decoder) err() error {
	const shown = 20
	if more := len(d.errs) - shown; more > 0 {
		return errors.Join(append(d.errs[:shown], fmt.Errorf("and %d more mistakes", more))...)
	}
	return errors.Join(d.errs...)
}

func (v value) child(key string, node *yaml.Node) value {
	child := value{decoder: v.decoder, node: node, key: key, line: v.line}
	if v.key != "" && !strings.HasPrefix(key, "[") {
		child.key = "." + key
	}
	child.key = v.key + child.key
	if node != nil {
		child.line = node.Line
		if node.Kind == yaml.AliasNode {
			child.node = node.Alias
		}
	}
	return child
}

func (v value) fail(err error) {
	if err == nil {
		return
	}
	if v.origin != "" {
		v.errs = append(v.errs, v.overrideError(err))
		return
	}
	if origins := v.overridesWithin(); len(origins) > 0 {
		err = fmt.Errorf("%w (with %s)", err, strings.Join(origins, ", "))
	}
	if v.key != "" {
		err = fmt.Errorf("%s: %w", v.key, err)
	}
	v.errs = append(v.errs, fmt.Errorf("%s:%d: %w", v.file, v.line, err))
}

func (v value) isNull() bool {
	return v.node == nil || v.node.Kind == yaml.ScalarNode && v.node.ShortTag() == "!!null"
}

func (v value) expected(what string) {
	got := "nothing"
	switch {
	case v.isNull():
	case v.node.Kind == yaml.SequenceNode:
		got = "a list"
	case v.node.Kind == yaml.MappingNode:
		got = "a mapping"
	case strings.HasPrefix(v.key, "auths"):
		got = "something else" // It may be a secret in the wrong place.
	default:
		got = fmt.Sprintf("%.60q", v.node.Value)
	}
	v.fail(fmt.Errorf("expected %s, got %s", what, got))
}

// each visits a mapping's members, and those that << merges in.
func (v value) each(visit func(name string, member value)) {
	v.eachUnseen(map[string]bool{}, visit, 0)
}

func (v value) eachUnseen(seen map[string]bool, visit func(string, value), depth int) {
	const maxMerges = 8
	if v.isNull() {
		return
	}
	if v.node.Kind != yaml.MappingNode || depth > maxMerges {
		v.expected("a mapping of keys to values")
		return
	}
	var merged []*yaml.Node
	for pair := range slices.Chunk(v.node.Content, 2) {
		name := pair[0].Value
		member := v.child(name, pair[1])
		member.line = pair[0].Line
		switch {
		case name == "<<" && member.node.Kind == yaml.SequenceNode:
			merged = append(merged, member.node.Content...)
		case name == "<<":
			merged = append(merged, member.node)
		case seen[name] && depth == 0:
			member.fail(errors.New("the key is given twice"))
		case !seen[name]:
			seen[name] = true
			visit(name, member)
		}
	}
	for _, node := range merged {
		source := v.child("", node)
		source.key = v.key
		source.eachUnseen(seen, visit, depth+1)
	}
}

// member returns one member, to report a mistake at it.
func (v value) member(name string) value {
	found := v.child(name, nil)
	quiet := v
	quiet.decoder = &decoder{}
	quiet.each(func(own string, member value) {
		if own == name {
			found.node, found.line = member.node, member.line
		}
	})
	return found
}

// keys maps each key of a mapping to the function that reads it.
type keys map[string]func(value)

// decode reads a mapping's members, and those that only an override gives.
func (v value) decode(known keys) {
	given := map[string]bool{}
	v.each(func(name string, member value) {
		if read := known[name]; read != nil {
			given[name] = true
			read(member.overridden())
			return
		}
		expected := strings.Join(slices.Sorted(maps.Keys(known)), ", ")
		if member.isNull() && (strings.HasPrefix(v.key, "auths") || strings.Contains(name, ":")) {
			// {community: a,b} and {community:a} make a key out of a secret.
			v.fail(fmt.Errorf("a key has no value; put a space after each colon, and quote values that hold commas; the keys are %s", expected))
			return
		}
		member.fail(fmt.Errorf("unknown key; expected one of %s", expected))
	})
	if v.askedForText == nil && v.key != "" && len(v.overridesWithin()) == 0 {
		return
	}
	for _, name := range slices.Sorted(maps.Keys(known)) {
		if member := v.child(name, nil); !given[name] && (v.askedForText != nil || len(member.overridesWithin()) > 0) {
			known[name](member.overridden())
		}
	}
}

// items visits a list. A lone scalar counts as a list of one.
func (v value) items(visit func(value)) {
	switch {
	case v.isNull():
	case v.node.Kind == yaml.ScalarNode:
		visit(v)
	case v.node.Kind == yaml.SequenceNode:
		for i, item := range v.node.Content {
			visit(v.child(fmt.Sprintf("[%d]", i), item))
		}
	default:
		v.expected("a list")
	}
}

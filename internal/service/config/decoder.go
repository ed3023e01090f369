package config

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// decoder walks YAML nodes, so that every scalar arrives as it was typed and
// every error has a key and a line.
type decoder struct {
	file, dir string
	// expand replaces ${NAME} in values by the environment variable.
	expand bool
	// bare leaves the file and line out of errors.
	bare bool
	// overrides holds what flags and variables give, by key.
	overrides map[string]override
	// askedForText is nil except in scalarKeys.
	askedForText map[string]bool
	errs         []error
	warnings     []string
	// spent counts towards maxValues, and fatal is the limit that was passed.
	spent int
	fatal error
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

// shown is how many mistakes, or warnings, are printed.
const shown = 20

func (d *decoder) err() error {
	switch more := len(d.errs) - shown; {
	case d.fatal != nil:
		return d.fatal
	case d.stopped():
		return errors.Join(append(d.errs[:shown], fmt.Errorf("and at least %d more mistakes", maxMistakes-shown))...)
	case more > 0:
		return errors.Join(append(d.errs[:shown], fmt.Errorf("and %d more mistakes", more))...)
	}
	return errors.Join(d.errs...)
}

func (v value) child(key string, node *yaml.Node) value {
	const longestName = 256
	child := value{decoder: v.decoder, node: node, key: key[:min(len(key), longestName)], line: v.line}
	if v.key != "" && !strings.HasPrefix(key, "[") {
		child.key = "." + child.key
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
	if !v.bare {
		err = fmt.Errorf("%s:%d: %w", v.file, v.line, err)
	}
	v.errs = append(v.errs, err)
}

func (v value) isScalar() bool { return !v.isNull() && v.node.Kind == yaml.ScalarNode }

func (v value) isNull() bool {
	return v.node == nil || v.node.Kind == yaml.ScalarNode && v.node.ShortTag() == "!!null"
}

// saysNull tells null and ~, which programs write for no value, from a value that was forgotten.
func (v value) saysNull() bool { return v.isNull() && v.node != nil && v.node.Value != "" }

func (v value) nearSecrets() bool {
	return strings.HasPrefix(v.key, "auths") || strings.HasPrefix(v.key, "target_urls")
}

func (v value) expected(what string) {
	got := "nothing"
	switch {
	case v.isNull():
	case v.node.Kind == yaml.SequenceNode:
		got = "a list"
	case v.node.Kind == yaml.MappingNode:
		got = "a mapping"
	case v.nearSecrets():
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
	if v.isNull() {
		return
	}
	if v.node.Kind != yaml.MappingNode {
		v.expected("a mapping of keys to values")
		return
	}
	var merged []*yaml.Node
	for pair := range slices.Chunk(v.node.Content, 2) {
		name := pair[0].Value
		member := v.child(name, pair[1])
		member.line = pair[0].Line
		switch {
		case v.stopped():
			return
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

// decode reads a mapping's members, and those that only an override gives. It returns both.
func (v value) decode(known keys) map[string]value {
	given := map[string]value{}
	v.each(func(name string, member value) {
		if read := known[name]; read != nil {
			given[name] = member.overridden()
			read(given[name])
			return
		}
		expected := strings.Join(slices.Sorted(maps.Keys(known)), ", ")
		if member.isNull() && (v.nearSecrets() || strings.Contains(name, ":")) {
			// {community: a,b} and {community:a} make a key out of a secret.
			v.fail(fmt.Errorf("a key has no value; put a space after each colon, and quote values that hold commas; the keys are %s", expected))
			return
		}
		if member.isNull() && len(name) == 3 && strings.Trim(name, "0123456789") == "" {
			v.fail(errors.New("inside { }, put a number that has commas in quotes"))
			return
		}
		member.fail(fmt.Errorf("unknown key; expected one of %s", expected))
	})
	if v.askedForText == nil && v.key != "" && len(v.overridesWithin()) == 0 {
		return given
	}
	for _, name := range slices.Sorted(maps.Keys(known)) {
		if member := v.child(name, nil); given[name].node == nil && (v.askedForText != nil || len(member.overridesWithin()) > 0) {
			given[name] = member.overridden()
			known[name](given[name])
		}
	}
	return given
}

// items visits a list. A lone scalar counts as a list of one.
func (v value) items(visit func(value)) {
	switch {
	case v.isNull():
	case v.node.Kind == yaml.ScalarNode:
		visit(v)
	case v.node.Kind == yaml.SequenceNode:
		for i, item := range v.node.Content {
			if v.stopped() {
				return
			}
			visit(v.child(fmt.Sprintf("[%d]", i), item))
		}
	default:
		v.expected("a list")
	}
}

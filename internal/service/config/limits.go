package config

import (
	"fmt"

	"go.yaml.in/yaml/v3"
)

// What a configuration may cost. docs/configuration.md states each of these.
const (
	maxFileKiB        = 64 << 10
	maxCertificateKiB = 4 << 10
	// MaxSecretKiB limits whatever holds one community or password.
	MaxSecretKiB = 64
	maxTextBytes = 64 << 10
	// maxEntries limits a file as written, and so the parser's memory.
	maxEntries = 2_000_000
	// maxValues limits it with aliases, merges and defaults spelled out.
	maxValues = 10_000_000
	maxDepth  = 100
	// A long text counts as one value for each of these.
	bytesPerValue = 32
	// maxTargets counts routers and VRFs.
	maxTargets    = 250_000
	maxTargetURLs = 100
	maxMistakes   = 100
)

// countEntries estimates the keys and list items from their punctuation, as the
// YAML parser cannot be stopped once it runs. Punctuation in comments and quotes
// counts too, so the estimate errs high.
func countEntries(text []byte) int {
	entries := 0
	// After a comma or a bracket, a key's colon belongs to an entry that has been counted.
	counted := false
	for i, b := range text {
		// Some of YAML's line breaks are not ASCII.
		spaceFollows := i+1 == len(text) || text[i+1] <= ' ' || text[i+1] > '~'
		switch {
		case b == ',', b == '[', b == '{', b == '?':
			entries, counted = entries+1, true
		case b == '-' && spaceFollows:
			entries, counted = entries+1, false
		case b == ':' && spaceFollows:
			if !counted {
				entries++
			}
			counted = false
		}
	}
	return entries
}

// extent is the size of a node with its aliases spelled out.
type extent struct{ values, depth int }

// expansion remembers the anchored nodes, so that measuring takes linear time.
type expansion map[*yaml.Node]extent

// measure's errors start with a line number. An anchor that holds its own alias ends at maxDepth.
func (known expansion) measure(node *yaml.Node, above int) (extent, error) {
	line := node.Line
	if node.Kind == yaml.AliasNode {
		node = node.Alias
	}
	size, measured := known[node]
	if !measured {
		size = extent{values: 1 + len(node.Value)/bytesPerValue, depth: 1}
	}
	if above+size.depth > maxDepth {
		return size, fmt.Errorf("%d: lists, mappings, aliases and merges are nested deeper than the limit of %d levels", line, maxDepth)
	}
	if measured {
		return size, nil
	}
	for _, child := range node.Content {
		inner, err := known.measure(child, above+1)
		if err != nil {
			return size, err
		}
		if size = (extent{size.values + inner.values, max(size.depth, inner.depth+1)}); size.values > maxValues {
			return size, fmt.Errorf("%d: %w", child.Line, errTooManyValues)
		}
	}
	if node.Anchor != "" {
		known[node] = size
	}
	return size, nil
}

var errTooManyValues = fmt.Errorf("aliases, merges and defaults expand to more than the limit of %d values", maxValues)

// spend counts values that the file brings about without holding them.
func (v value) spend(values int) {
	if v.spent += values; v.spent > maxValues {
		v.giveUp(errTooManyValues)
	}
}

// giveUp ends the reading. What then seems to be missing is not reported.
func (v value) giveUp(err error) {
	if v.fatal == nil {
		v.fatal = fmt.Errorf("%s:%d: %w", v.file, v.line, err)
	}
}

func (d *decoder) stopped() bool { return d.fatal != nil || len(d.errs) >= maxMistakes }

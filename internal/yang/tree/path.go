package tree

import (
	"fmt"
	"regexp"
	"strings"

	gpb "github.com/openconfig/gnmi/proto/gnmi"

	"github.com/pimgate/pimgate/internal/yang/schema"
)

// Path leads to a node of a tree, or to one of its leaves. Iterators reuse
// Nodes, so copy it to keep it.
type Path struct {
	// Nodes starts at the root.
	Nodes []*Node
	// Leaf is nil when the path ends at the last of Nodes.
	Leaf *schema.Node
}

// Last returns the node at the end of the path, or the leaf's parent.
func (p Path) Last() *Node { return p.Nodes[len(p.Nodes)-1] }

var keyEscaper = strings.NewReplacer(`\`, `\\`, `]`, `\]`)

// String returns the gNMI path, with modules where RFC 7951 puts them.
func (p Path) String() string {
	var out strings.Builder
	for _, n := range p.Nodes[1:] {
		out.WriteString("/" + n.schema.QualifiedName())
		for _, key := range n.schema.Keys {
			out.WriteString("[" + key.Name + "=" + keyEscaper.Replace(n.Leaf(key).String()) + "]")
		}
	}
	if p.Leaf != nil {
		out.WriteString("/" + p.Leaf.QualifiedName())
	}
	if out.Len() == 0 {
		return "/"
	}
	return out.String()
}

var (
	pathKey     = regexp.MustCompile(`(?s)\[([^=\[\]]+)=((?:\\.|[^\\\]])+)\]`)
	pathElement = regexp.MustCompile(`^([^/\[\]]+)((?:` + pathKey.String() + `)*)(?:/|$)`)
	keyEscape   = regexp.MustCompile(`(?s)\\(.)`)
)

// SplitPath reads a path in gNMI's string form, as String writes it. ygot's
// parser cannot serve: it refuses a key that holds both \] and /.
func SplitPath(text string) ([]*gpb.PathElem, error) {
	var elems []*gpb.PathElem
	for rest := strings.TrimPrefix(text, "/"); rest != ""; {
		match := pathElement.FindStringSubmatch(rest)
		if match == nil {
			return nil, fmt.Errorf("%w: expected NAME or NAME[KEY=VALUE], with both brackets, at %.80q", ErrMalformedPath, rest)
		}
		elem := &gpb.PathElem{Name: match[1], Key: map[string]string{}}
		for _, key := range pathKey.FindAllStringSubmatch(match[2], -1) {
			if _, twice := elem.GetKey()[key[1]]; twice {
				return nil, fmt.Errorf("%w: the key %.80q is given twice", ErrMalformedPath, key[1])
			}
			elem.Key[key[1]] = keyEscape.ReplaceAllString(key[2], "$1")
		}
		elems, rest = append(elems, elem), rest[len(match[0]):]
	}
	return elems, nil
}

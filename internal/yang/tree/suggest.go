package tree

import (
	"maps"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/internal/yang/schema"
)

// suggestion ends an error with the paths to a name that was looked for in the wrong place, or is "".
func suggestion(name string) string {
	const shown = 4
	name = strings.ToLower(strings.ReplaceAll(name[strings.LastIndex(name, ":")+1:], "_", "-"))
	singular := strings.TrimSuffix(name, "s")
	for _, fits := range []func(*schema.Node) bool{
		func(n *schema.Node) bool { return n.Name == name },
		// So routes finds ipv4-route.
		func(n *schema.Node) bool {
			return !n.IsLeaf() && strings.HasSuffix("-"+strings.TrimSuffix(n.Name, "s"), "-"+singular)
		},
	} {
		if paths := pathsTo(fits); len(paths) > 0 {
			return "; did you mean " + strings.Join(paths[:min(len(paths), shown)], " or ")
		}
	}
	return ""
}

// pathsTo gives one path for each name that fits, with a wildcard if several nodes have that name.
func pathsTo(fits func(*schema.Node) bool) []string {
	byName := map[string]string{}
	var visit func(parent *schema.Node, above string)
	visit = func(parent *schema.Node, above string) {
		for _, n := range childrenOf(parent) {
			if !n.IsLeaf() && len(n.Leaves)+len(n.Branches) == 0 {
				continue // It never holds anything, as the RIB's routes.
			}
			path := above + "/" + n.Name
			if _, several := byName[n.Name]; fits(n) && several {
				byName[n.Name] = "/" + anyDepth + "/" + n.Name
			} else if fits(n) {
				byName[n.Name] = path
			}
			visit(n, path)
		}
	}
	visit(schema.Root(), "")
	return slices.Sorted(maps.Values(byName))
}

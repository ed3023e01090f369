package coverage

import (
	"cmp"
	"slices"
	"strings"
	"sync"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/mibmap"
)

var derivations = sync.OnceValue(func() map[string][]mibmap.Mapping { return byPath(mibmap.Derivations()) })

// Origins returns the MIB objects that can have made a node of a router's tree,
// most trusted first. A tree does not record which did; it is the first that had
// a value. The path starts at the root.
func Origins(path tree.Path) []string {
	definition := cmp.Or(path.Leaf, path.Last().Schema())
	var found []string
	poll := multicast.Of(path.Nodes[0]).Poll()
	family, route := multicast.Enclosing(path.Nodes)
	derived := derivations()[definition.Path()]
	for _, m := range derived {
		// Within a route, a node is worked out only where no row gives it.
		if !route.Exists() && poll.Table(m.MIB, m.Table).Exists() {
			found = append(found, originOf(m))
		}
	}
	if found != nil {
		return found
	}
	for _, m := range slices.Concat(mappings()[definition.Path()], derived) {
		table := poll.Table(m.MIB, m.Table)
		if table.Rows().Value == 0 || family != nil && !table.Feeds(family) || route.Exists() && !m.Traits.Describes(route.Kind()) {
			continue
		}
		if origin := originOf(m); !slices.Contains(found, origin) {
			found = append(found, origin)
		}
	}
	if definition.IsKey() {
		return found[:min(1, len(found))] // Every table that adds to the entry repeats it.
	}
	return found
}

func originOf(m mibmap.Mapping) string {
	return m.MIB + "::" + cmp.Or(strings.Join(m.Objects, ", "), m.Table)
}

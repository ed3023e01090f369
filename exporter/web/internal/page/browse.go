package page

import (
	"net/http"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/exporter/web/internal/api"
	"github.com/pimgate/pimgate/exporter/web/internal/reply"
	"github.com/pimgate/pimgate/internal/audit/coverage"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// treeRow is one line of the tree browser.
type treeRow struct {
	// Kind is leaf, container, list or entry.
	Kind  string `json:"kind"`
	Depth int    `json:"depth"`
	Name  string `json:"name"`
	Path  string `json:"path"`
	Value string `json:"value,omitempty"`
	// Count is the length of a list.
	Count   int      `json:"count,omitempty"`
	Origins []string `json:"origins,omitempty"`
	// Filler means that the value is there only because YANG demands one.
	Filler bool `json:"filler,omitempty"`
}

// treeView holds Rows for a container or a list entry, and Entries for a list.
type treeView struct {
	// Pending names a table that the path still lacks.
	Pending string `json:"pending,omitempty"`
	// Error says why some of the tree may be old.
	Error   string          `json:"error,omitempty"`
	Trail   []treeRow       `json:"trail"`
	Rows    []treeRow       `json:"rows,omitempty"`
	Entries *paged[treeRow] `json:"entries,omitempty"`
}

func (m *moment) browse(r *http.Request, wanted search) (treeView, error) {
	name := r.URL.Query().Get("target")
	sample, err := m.target(name)
	if err != nil {
		return treeView{}, err
	}
	switch sample = m.trees.whole(r.Context(), sample); {
	case isUnavailable(sample):
		return treeView{}, reply.Refuse(http.StatusServiceUnavailable, "%s: %s", name, sample.Unavailable)
	case sample.Root == nil:
		return treeView{}, reply.Refuse(http.StatusServiceUnavailable, "the first poll of %s has not ended yet", name)
	}
	path := r.URL.Query().Get("path")
	missing := missingAt(sample, path)
	nodes, list, err := locate(sample.Root, path, missing.Reason())
	if err != nil {
		return treeView{}, err
	}
	v := treeView{Error: sample.Tree().Poll().Failure(), Pending: missing.Pending, Trail: []treeRow{}}
	for depth := 1; depth < len(nodes); depth++ {
		if definition := nodes[depth].Schema(); definition.Kind == schema.List {
			v.Trail = append(v.Trail, listRow(nodes[:depth], definition))
		}
		v.Trail = append(v.Trail, nodeRow(nodes[:depth+1], 0))
	}
	if list == nil {
		v.Rows = slices.DeleteFunc(rowsBelow(nodes, 0), func(row treeRow) bool {
			return !wanted.matches(row.Name, row.Value, strings.Join(row.Origins, " "))
		})
		return v, nil
	}
	entries := nodes[len(nodes)-1].List(list.Name)
	if len(wanted.words) > 0 {
		entries = slices.DeleteFunc(slices.Clone(entries), func(n *tree.Node) bool { return !wanted.matches(keysOf(n)) })
	}
	v.Trail = append(v.Trail, listRow(nodes, list))
	v.Entries = new(pageOf(entries, wanted.offset, func(n *tree.Node) treeRow { return nodeRow(below(nodes, n), 0) }))
	return v, nil
}

// missingAt leaves a path that is not valid for locate to refuse.
func missingAt(sample *state.Sample, path string) multicast.Missing {
	if len(path) > api.MaxPathBytes {
		return multicast.Missing{}
	}
	pattern, err := tree.ParsePattern(path)
	if err != nil {
		return multicast.Missing{}
	}
	return multicast.NewQuery(pattern, nil).Missing(sample.Tree())
}

func below(nodes []*tree.Node, child *tree.Node) []*tree.Node {
	return append(slices.Clip(nodes), child)
}

func keysOf(entry *tree.Node) string {
	var keys []string
	for _, key := range entry.Schema().Keys {
		keys = append(keys, key.Name+"="+entry.Leaf(key).Bare())
	}
	return strings.Join(keys, " ")
}

func listRow(parents []*tree.Node, list *schema.Node) treeRow {
	return treeRow{Kind: "list", Name: list.Name, Path: tree.Path{Nodes: parents, Leaf: list}.String()}
}

func nodeRow(nodes []*tree.Node, depth int) treeRow {
	path := tree.Path{Nodes: nodes}
	row := treeRow{Kind: "container", Depth: depth, Name: path.Last().Schema().Name, Path: path.String(), Origins: coverage.Origins(path)}
	if path.Last().Schema().Kind == schema.List {
		row.Kind, row.Name = "entry", keysOf(path.Last())
	}
	return row
}

func leafRow(path tree.Path, value tree.Value, depth int) treeRow {
	row := treeRow{Kind: "leaf", Depth: depth, Name: path.Leaf.Name, Path: path.String(), Value: value.String()}
	for _, n := range slices.Backward(path.Nodes) {
		if n.Schema().Kind == schema.List {
			row.Filler = multicast.IsFiller(n, path.Leaf)
			break
		}
	}
	if !row.Filler {
		row.Origins = coverage.Origins(path)
	}
	return row
}

// A list up to this long shows its entries in place.
const shortList = 6

// rowsBelow unfolds containers but not list entries, so the schema bounds how many there are.
func rowsBelow(nodes []*tree.Node, depth int) (rows []treeRow) {
	n := nodes[len(nodes)-1]
	for leaf, value := range n.Leaves() {
		rows = append(rows, leafRow(tree.Path{Nodes: nodes, Leaf: leaf}, value, depth))
	}
	branches := n.Schema().Branches
	if routing := n.Schema().Child("routing"); routing != nil { // It is what people come for.
		branches = slices.Concat([]*schema.Node{routing}, branches[:routing.Slot], branches[routing.Slot+1:])
	}
	for _, branch := range branches {
		children := n.List(branch.Name)
		switch {
		case len(children) == 0:
		case branch.Kind == schema.Container:
			rows = append(rows, nodeRow(below(nodes, children[0]), depth))
			rows = append(rows, rowsBelow(below(nodes, children[0]), depth+1)...)
		default:
			row := listRow(nodes, branch)
			row.Depth, row.Count = depth, len(children)
			rows = append(rows, row)
			if len(children) <= shortList {
				for _, entry := range children {
					rows = append(rows, nodeRow(below(nodes, entry), depth+1))
				}
			}
		}
	}
	return rows
}

package page

import (
	"net/http"

	"github.com/pimgate/pimgate/exporter/web/internal/reply"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// locate follows a path to a node, or to a whole list in it. It cannot use a
// pattern, to which the key of a (*,G) route is a wildcard. unread says why
// the tree may lack the node though the router has it.
func locate(root *tree.Node, path, unread string) (nodes []*tree.Node, list *schema.Node, err error) {
	elems, err := tree.SplitPath(path)
	if err != nil {
		return nil, nil, reply.Refuse(http.StatusBadRequest, "%v", err)
	}
	nodes = []*tree.Node{root}
	for i, elem := range elems {
		parent, last := nodes[len(nodes)-1], i == len(elems)-1
		child := parent.Schema().Child(elem.GetName())
		switch {
		case child == nil || child.IsLeaf() && !last:
			return nil, nil, reply.Refuse(http.StatusBadRequest, "%s has no container or list %.80q", parent.Schema().Path(), elem.GetName())
		case child.IsLeaf():
			return nodes, nil, nil
		case child.Kind == schema.List && last && len(elem.GetKey()) == 0:
			return nodes, child, nil
		}
		keys, err := keyValues(child, elem.GetKey())
		if err != nil {
			return nil, nil, err
		}
		next := parent.At(child.Name, keys...)
		if next == nil && unread != "" {
			return nil, nil, reply.Refuse(http.StatusServiceUnavailable, "%s", unread)
		} else if next == nil {
			return nil, nil, reply.Refuse(http.StatusNotFound, "the latest poll has nothing at %.400s", path)
		}
		nodes = append(nodes, next)
	}
	return nodes, nil, nil
}

func keyValues(list *schema.Node, given map[string]string) (values []tree.Value, err error) {
	for _, key := range list.Keys {
		value, err := tree.ParseValue(key.Type, given[key.Name])
		if given[key.Name] == "" || err != nil {
			return nil, reply.Refuse(http.StatusBadRequest, "%s needs a valid key %s", list.Path(), key.Name)
		}
		values = append(values, value)
	}
	return values, nil
}

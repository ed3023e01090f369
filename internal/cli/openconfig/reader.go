package openconfig

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// maxNodes bounds memory, as a node takes far more of that than its JSON takes bytes.
const maxNodes = 3_000_000

var errTooManyNodes = fmt.Errorf("the OpenConfig data has more than %d nodes; fetch only PIM, IGMP, interfaces and ACLs", maxNodes)

// bulky names what can be huge in a router's whole tree, and holds nothing of use here.
var bulky = map[string]bool{"afts": true, "bgp": true, "isis": true, "ospfv2": true, "mpls": true, "fdb": true, "counters": true}

// Reader gathers Data from updates and deletes. The latest value of a leaf wins. The zero Reader is empty.
type Reader struct {
	root  Data
	nodes int
}

// Finish returns what is left.
func (r *Reader) Finish() *Data {
	r.root.prune()
	return &r.root
}

func (d *Data) prune() {
	d.entries = slices.DeleteFunc(d.entries, func(entry *Data) bool { entry.prune(); return entry.deleted })
	maps.DeleteFunc(d.children, func(_ string, child *Data) bool { child.prune(); return child.deleted })
}

// Put adds the next JSON value at a path.
func (r *Reader) Put(path []tree.PathElem, dec *jsontext.Decoder) error {
	at := &r.root
	for _, elem := range path {
		if at = r.child(at, elem.GetName()); len(elem.GetKey()) > 0 {
			entry := r.newData()
			for key, value := range elem.GetKey() {
				r.child(entry, key).text = value
			}
			at = r.addEntry(at, entry)
		}
	}
	return r.read(at, dec)
}

func (r *Reader) newData() *Data {
	r.nodes++
	return &Data{}
}

func (r *Reader) child(d *Data, name string) *Data {
	if d.children == nil {
		d.children = map[string]*Data{}
	}
	if d.children[bare(name)] == nil {
		d.children[bare(name)] = r.newData()
	}
	child := d.children[bare(name)]
	child.deleted = false
	return child
}

// plainKey drops the module from an identity, which a path and a value may spell differently.
func plainKey(text string) string {
	if strings.HasPrefix(text, "openconfig-") || strings.HasPrefix(text, "oc-") {
		return bare(text)
	}
	return text
}

// keys needs no schema: in OpenConfig, the only leaves right below an entry are its keys.
func (d *Data) keys() map[string]string {
	keys := map[string]string{}
	for name, child := range d.children {
		if child.text != "" {
			keys[name] = child.text
		}
	}
	return keys
}

func entryID(keys map[string]string) string {
	var parts []string
	for name, value := range keys {
		parts = append(parts, bare(name)+"="+plainKey(value))
	}
	slices.Sort(parts)
	return strings.Join(parts, "\x00")
}

// addEntry returns the list's entry with the same keys, which now has entry's data.
func (r *Reader) addEntry(list, entry *Data) *Data {
	id := entryID(entry.keys())
	if old := list.byKeys[id]; old != nil {
		r.merge(old, entry)
		return old
	}
	if list.entries = append(list.entries, entry); id != "" {
		if list.byKeys == nil {
			list.byKeys = map[string]*Data{}
		}
		list.byKeys[id] = entry
	}
	return entry
}

func (r *Reader) merge(into, from *Data) {
	r.nodes--
	if into.deleted = false; from.text != "" {
		into.text = from.text
	}
	for name, child := range from.children {
		r.merge(r.child(into, name), child)
	}
	if len(from.entries) > 0 {
		r.dropLeafList(into)
	}
	for _, entry := range from.entries {
		r.addEntry(into, entry)
	}
}

// dropLeafList makes way for a new value, which replaces a leaf-list whole.
func (r *Reader) dropLeafList(d *Data) {
	if len(d.entries) > 0 && d.entries[0].text != "" {
		r.empty(d)
	}
}

func (r *Reader) read(d *Data, dec *jsontext.Decoder) error {
	if r.nodes > maxNodes {
		return errTooManyNodes
	}
	switch dec.PeekKind() {
	case '{':
		return tree.EachMember(dec, func(name string) error {
			if bulky[bare(name)] {
				return dec.SkipValue()
			}
			return r.read(r.child(d, name), dec)
		})
	case '[':
		r.dropLeafList(d)
		return tree.EachItem(dec, func() error {
			entry := r.newData()
			err := r.read(entry, dec)
			r.addEntry(d, entry)
			return err
		})
	}
	token, err := dec.ReadToken()
	switch token.Kind() {
	case 0, 'n':
	case '0':
		d.text = strings.TrimSuffix(token.String(), ".0")
	default:
		d.text = token.String()
	}
	return err
}

// Delete removes all that a path matches, as tree.Reader's does.
func (r *Reader) Delete(path []tree.PathElem) { r.deleteBelow(&r.root, path, false) }

func (r *Reader) deleteBelow(d *Data, path []tree.PathElem, isEntry bool) {
	if len(path) == 0 {
		var keys map[string]string
		if isEntry { // It keeps its keys, so that it is found if it comes back.
			keys = d.keys()
		}
		r.empty(d)
		for key, value := range keys {
			r.child(d, key).text = value
		}
		d.deleted = true
		return
	}
	name, rest := bare(path[0].GetName()), path[1:]
	switch child := d.children[name]; {
	case name == "..." && len(rest) > 0:
		if r.deleteBelow(d, rest, isEntry); rest[0].GetName() != "..." {
			for _, each := range d.children {
				r.deleteIn(each, nil, path)
			}
		}
	case name == "*" || name == "...":
		for _, each := range d.children {
			if !isEntry || each.text == "" {
				r.deleteIn(each, nil, rest)
			}
		}
	case child == nil:
	case isEntry && child.text != "" && len(rest) == 0:
		r.deleteBelow(d, nil, true)
	default:
		r.deleteIn(child, path[0].GetKey(), rest)
	}
}

// deleteIn goes on below a container, or below the entries of a list that have the keys.
func (r *Reader) deleteIn(d *Data, keys map[string]string, rest []tree.PathElem) {
	if len(keys) == 0 && (len(rest) == 0 || d.entries == nil) {
		r.deleteBelow(d, rest, false)
		return
	}
	entries := d.entries
	if entry := d.byKeys[entryID(keys)]; entry != nil {
		entries = []*Data{entry}
	}
	for _, entry := range entries {
		matches := true
		for key, value := range keys {
			matches = matches && (value == "*" || plainKey(entry.leaf(bare(key))) == plainKey(value))
		}
		if matches {
			r.deleteBelow(entry, rest, true)
		}
	}
}

func (r *Reader) empty(d *Data) {
	for _, child := range slices.AppendSeq(d.entries, maps.Values(d.children)) {
		r.empty(child)
		r.nodes--
	}
	*d = Data{}
}

// Package openconfig turns openconfig-pim and openconfig-igmp data into the IETF
// trees, for the fields that the two families of models share.
package openconfig

import (
	"fmt"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// Data is a schemaless tree whose names have no modules. The zero Data is empty,
// and reading from a nil one finds nothing.
type Data struct {
	text     string
	children map[string]*Data
	entries  []*Data
	byKeys   map[string]*Data
}

// bulky names what can be huge in a router's whole tree, and holds nothing of use here.
var bulky = map[string]bool{"afts": true, "bgp": true, "isis": true, "ospfv2": true, "mpls": true, "fdb": true, "counters": true}

func bare(name string) string { return name[strings.IndexByte(name, ':')+1:] }

// Step returns a child, or with keys an entry of that list, and adds it if need be.
func (d *Data) Step(name string, keys map[string]string) *Data {
	if d.children == nil {
		d.children = map[string]*Data{}
	}
	child := d.children[bare(name)]
	if child == nil {
		child = &Data{}
		d.children[bare(name)] = child
	}
	if len(keys) == 0 {
		return child
	}
	id := fmt.Sprintf("%q", keys)
	if child.byKeys == nil {
		child.byKeys = map[string]*Data{}
	}
	if child.byKeys[id] == nil {
		entry := &Data{}
		for key, value := range keys {
			entry.Step(key, nil).text = value
		}
		child.byKeys[id], child.entries = entry, append(child.entries, entry)
	}
	return child.byKeys[id]
}

// Read adds the next JSON value to d.
func (d *Data) Read(dec *jsontext.Decoder) error {
	switch dec.PeekKind() {
	case '{':
		return tree.EachMember(dec, func(name string) error {
			if bulky[bare(name)] {
				return dec.SkipValue()
			}
			return d.Step(name, nil).Read(dec)
		})
	case '[':
		return tree.EachItem(dec, func() error {
			d.entries = append(d.entries, &Data{})
			return d.entries[len(d.entries)-1].Read(dec)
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

func (d *Data) at(path string) *Data {
	for name := range strings.SplitSeq(path, "/") {
		if d == nil {
			return nil
		}
		d = d.children[name]
	}
	return d
}

func (d *Data) list(path string) []*Data {
	list := d.at(path)
	switch {
	case list == nil:
		return nil
	case list.entries == nil && list.children != nil:
		return []*Data{list}
	}
	return list.entries
}

// leaf prefers the applied value to the intended one.
func (d *Data) leaf(name string) string {
	for _, path := range []string{"state/" + name, "config/" + name, name} {
		if leaf := d.at(path); leaf != nil {
			texts := []string{leaf.text}
			for _, item := range leaf.entries {
				texts = append(texts, item.text)
			}
			return strings.TrimSpace(strings.Join(texts, " "))
		}
	}
	return ""
}

// find returns every container with a name, however deep.
func (d *Data) find(name string) []*Data {
	var found []*Data
	for _, entry := range d.entries {
		found = append(found, entry.find(name)...)
	}
	if child := d.children[name]; child != nil {
		return append(found, child)
	}
	for _, folder := range []string{"protocols", "protocol"} {
		if child := d.children[folder]; child != nil {
			found = append(found, child.find(name)...)
		}
	}
	return found
}

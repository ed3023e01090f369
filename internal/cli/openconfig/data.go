// Package openconfig turns openconfig-pim and openconfig-igmp data into the IETF
// trees, for the fields that the two families of models share.
package openconfig

import "strings"

// Data is a schemaless tree whose names have no modules. The zero Data is empty,
// and reading from a nil one finds nothing.
type Data struct {
	text     string
	children map[string]*Data
	entries  []*Data
	byKeys   map[string]*Data
	// deleted is set until the Reader finishes, and takes it away.
	deleted bool
}

func bare(name string) string { return name[strings.IndexByte(name, ':')+1:] }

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

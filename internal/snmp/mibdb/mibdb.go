// Package mibdb holds the facts that the published MIB modules give about each
// object: its OID, type, range, labels and index. They are generated, so no
// column number in the project is typed by hand.
package mibdb

import (
	"fmt"
	"maps"
	"strings"
	"sync"

	"github.com/pimgate/pimgate/internal/snmp/smi"
)

//go:generate go run -C ../../../tools ./generate/mibdb

// Syntax is an object's type.
type Syntax struct {
	// Name is the textual convention, or else the base type.
	Name string
	Base smi.Type
	// Min and Max bound a number, or the length of a string. Max 0 means no bound.
	Min, Max int64
	// Labels names the values of an enumeration.
	Labels map[int64]string
	// Hint is the DISPLAY-HINT.
	Hint string
}

// Number returns the value of an enumeration label.
func (s *Syntax) Number(label string) (int64, bool) {
	for number, name := range s.Labels {
		if name == label {
			return number, true
		}
	}
	return 0, false
}

// Object is a named node of the OID tree.
type Object struct {
	Module string
	Name   string
	OID    smi.OID
	// Syntax is nil for tables, entries and plain nodes.
	Syntax *Syntax
	// Index lists the INDEX objects of a table entry and of each of its columns.
	Index []*Object
}

// Arc returns the last sub-identifier: the column number of a column.
func (o *Object) Arc() uint32 {
	arcs := o.OID.Arcs(nil)
	return arcs[len(arcs)-1]
}

// Parent returns the OID above the object.
func (o *Object) Parent() smi.OID {
	arcs := o.OID.Arcs(nil)
	return smi.OID("").Append(arcs[:len(arcs)-1]...)
}

// SharedSyntax is Syntax for a value that may follow any of the modules that have
// this name at this OID. It has all their labels, and is a plain Integer where they
// disagree on the type.
func (o *Object) SharedSyntax() *Syntax {
	shared := o.Syntax
	for _, twin := range Named(o.Name) {
		if twin.OID != o.OID || twin.Syntax == o.Syntax {
			continue
		}
		merged := *shared
		if merged.Base != twin.Syntax.Base {
			merged.Base = smi.Integer
		}
		merged.Labels = map[int64]string{}
		maps.Copy(merged.Labels, twin.Syntax.Labels)
		maps.Copy(merged.Labels, shared.Labels)
		shared = &merged
	}
	return shared
}

// record is an Object as the generator writes it. syntax and index are
// positions in syntaxes and records; syntax 0 is none.
type record struct {
	module, name, oid string
	syntax            int
	index             []int
}

type database struct {
	byName   map[string][]*Object
	byOID    map[smi.OID]*Object
	byModule map[[2]string]*Object
}

var load = sync.OnceValue(func() database {
	db := database{byName: map[string][]*Object{}, byOID: map[smi.OID]*Object{}, byModule: map[[2]string]*Object{}}
	objects := make([]Object, len(records))
	for i, r := range records {
		o := &objects[i]
		*o = Object{Module: r.module, Name: r.name, OID: smi.MustOID(r.oid), Syntax: syntaxes[r.syntax]}
		for _, part := range r.index {
			o.Index = append(o.Index, &objects[part])
		}
		db.byName[o.Name] = append(db.byName[o.Name], o)
		db.byOID[o.OID] = o
		db.byModule[[2]string{o.Module, strings.ToLower(o.Name)}] = o
	}
	for i := range objects {
		if o := &objects[i]; o.Syntax != nil && db.byOID[o.Parent()] != nil {
			o.Index = db.byOID[o.Parent()].Index
		}
	}
	return db
})

// Find returns an object of a module. Case does not matter, since vendors' copies
// of a MIB change it.
func Find(module, name string) (*Object, error) {
	if o := load().byModule[[2]string{module, strings.ToLower(name)}]; o != nil {
		return o, nil
	}
	return nil, fmt.Errorf("%s has no object %s", module, name)
}

// Named returns every object with this name. Drafts and their RFCs share names.
func Named(name string) []*Object { return load().byName[name] }

// Containing returns the deepest object at or above oid, and the rest of oid.
func Containing(oid smi.OID) (*Object, smi.OID) {
	var deepest *Object
	instance := oid
	for rest := oid; rest != ""; {
		_, rest = rest.Cut()
		if o := load().byOID[oid[:len(oid)-len(rest)]]; o != nil {
			deepest, instance = o, rest
			if o.Syntax != nil {
				break
			}
		}
	}
	return deepest, instance
}

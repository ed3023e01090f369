package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/sleepinggenius2/gosmi/parser"
)

// library parses modules on demand and resolves names across their imports.
type library struct {
	dir     string
	modules map[string]*module
}

type module struct {
	name    string
	objects []string
	oids    map[string]*parser.Oid
	details map[string]*parser.ObjectType
	types   map[string]parser.Type
	imports map[string]string
}

type symbol struct {
	module *module
	name   string
}

func (l *library) module(name string) (*module, error) {
	if m := l.modules[name]; m != nil {
		return m, nil
	}
	file, err := os.Open(filepath.Join(l.dir, name+".txt"))
	if err != nil {
		return nil, fmt.Errorf("%w; set PIMGATE_MIB_DIR", err)
	}
	defer file.Close()
	parsed, err := parser.Parse(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	m := newModule(name, &parsed.Body)
	if l.modules == nil {
		l.modules = map[string]*module{}
	}
	l.modules[name] = m
	return m, nil
}

func newModule(name string, body *parser.ModuleBody) *module {
	m := &module{
		name: name, oids: map[string]*parser.Oid{}, details: map[string]*parser.ObjectType{},
		types: map[string]parser.Type{}, imports: map[string]string{},
	}
	for _, imported := range body.Imports {
		for _, name := range imported.Names {
			m.imports[string(name)] = string(imported.Module)
		}
	}
	for _, t := range body.Types {
		m.types[string(t.Name)] = t
	}
	if id := body.Identity; id != nil {
		m.oids[string(id.Name)] = &id.Oid
		m.objects = append(m.objects, string(id.Name))
	}
	for _, node := range body.Nodes {
		name := string(node.Name)
		m.oids[name], m.details[name] = node.Oid, node.ObjectType
		if node.ObjectIdentifier || node.ObjectIdentity != nil || node.ObjectType != nil || node.NotificationType != nil {
			m.objects = append(m.objects, name)
		}
	}
	return m
}

// resolve finds the module that defines a name used in m.
func (l *library) resolve(m *module, name string) (symbol, error) {
	if _, isType := m.types[name]; isType || m.oids[name] != nil {
		return symbol{m, name}, nil
	}
	from, ok := m.imports[name]
	if !ok {
		return symbol{}, fmt.Errorf("%s neither defines nor imports %s", m.name, name)
	}
	source, err := l.module(from)
	if err != nil {
		return symbol{}, err
	}
	return l.resolve(source, name)
}

func (l *library) oid(s symbol) (string, error) {
	var arcs []string
	for _, part := range s.module.oids[s.name].SubIdentifiers {
		switch {
		case part.Number != nil:
			arcs = append(arcs, strconv.FormatUint(uint64(*part.Number), 10))
		case *part.Name == "iso":
			arcs = append(arcs, "1")
		case *part.Name == "hwDatacomm": // From HUAWEI-MIB, which is needed for nothing else.
			arcs = append(arcs, "1.3.6.1.4.1.2011.5.25")
		default:
			parent, err := l.resolve(s.module, string(*part.Name))
			if err != nil {
				return "", err
			}
			prefix, err := l.oid(parent)
			if err != nil {
				return "", err
			}
			arcs = append(arcs, prefix)
		}
	}
	return strings.Join(arcs, "."), nil
}

func (l *library) index(s symbol) ([]symbol, error) {
	details := s.module.details[s.name]
	if details == nil {
		return nil, nil
	}
	if details.Augments != nil {
		base, err := l.resolve(s.module, string(*details.Augments))
		if err != nil {
			return nil, err
		}
		return l.index(base)
	}
	if slices.ContainsFunc(details.Index, func(i parser.Index) bool { return i.Implied }) {
		return nil, nil // The database cannot express it, and no mapped table has one.
	}
	var parts []symbol
	for _, part := range details.Index {
		resolved, err := l.resolve(s.module, string(part.Name))
		if err != nil {
			return nil, err
		}
		parts = append(parts, resolved)
	}
	return parts, nil
}

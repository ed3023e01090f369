package tree_test

import (
	"errors"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/openconfig/goyang/pkg/yang"
	"github.com/openconfig/ygot/util"

	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

func TestPrefixesAndGroupingModulesInAPath(t *testing.T) {
	root := testrig.Tree(t, testrig.Section5(t))
	for path, want := range map[string]string{
		"/if:interfaces/interface[if:name=ge-0/0/1.0]/if-index":                                     "584",
		"/rt:routing/*/pim-base:pim/address-family/ietf-routing:address-family":                     "ietf-routing:ipv4 ietf-routing:ipv6",
		"/routing/*/pim/address-family[rt:address-family=rt:ipv6]/pim-rp:rp/static-rp/*/rp-address": "2001:db8::1 2001:db8::2",
	} {
		if got := testrig.Values(t, root, path); got != want {
			t.Errorf("%s gave %q, want %q", path, got, want)
		}
	}
	for path, want := range map[string]error{
		"/rt:interfaces":                                  tree.ErrUnknownPath,
		"/:interfaces":                                    tree.ErrUnknownPath,
		"/openconfig-interfaces:interfaces":               tree.ErrUnknownPath,
		"/interfaces/interface[rt:name=x]":                tree.ErrMalformedPath,
		"/interfaces/interface[if:name=x][name=y]":        tree.ErrMalformedPath,
		"/.../pim/address-family[address-family=if:ipv6]": tree.ErrMalformedPath,
	} {
		if _, err := tree.ParsePattern(path); !errors.Is(err, want) {
			t.Errorf("%s gave %v, want %v", path, err, want)
		}
	}
}

// gnmic reads the modules with goyang, and puts on each name the module whose text holds the node.
func TestEveryNodeTakesTheQualifiersOfItsSourceAndNoOther(t *testing.T) {
	modules := yang.NewModules()
	modules.AddPath(testenv.YANGDir(t), filepath.Dir(testenv.Path("yangtree/modules/pimgate-state.yang")))
	for _, m := range schema.Modules {
		if err := modules.Read(m.Name); err != nil {
			t.Fatal(err)
		}
	}
	if errs := modules.Process(); errs != nil {
		t.Fatal(errs)
	}
	fromGroupings := 0
	var visit func(above string, n *schema.Node, entry *yang.Entry)
	visit = func(above string, n *schema.Node, entry *yang.Entry) {
		source := entry.Prefix.Parent.NName()
		if source != n.Module {
			fromGroupings++
		}
		for _, m := range modules.Modules {
			for _, qualifier := range []string{m.Name, m.Prefix.Name} {
				path := above + "/" + qualifier + ":" + n.Name
				pattern, err := tree.ParsePattern(path)
				if right := m.Name == n.Module || m.Name == source; right != (err == nil) || right && !slices.Contains(slices.Collect(pattern.Ends()), n) {
					t.Fatalf("%s, which is of %s and written in %s, gave %v", path, n.Module, source, err)
				}
			}
		}
		// Some versions put the list's prefix on its keys too.
		path := above + "/" + entry.Prefix.Name + ":" + n.Name
		for key := range strings.FieldsSeq(entry.Key) {
			path += "[" + entry.Prefix.Name + ":" + key + "=*]"
		}
		if _, err := tree.ParsePattern(path); err != nil {
			t.Fatal(err)
		}
		children := slices.Collect(maps.Values(util.FindFirstNonChoiceOrCase(entry)))
		for _, child := range slices.Concat(n.Leaves, n.Branches) {
			visit(above+"/"+n.Name, child, children[slices.IndexFunc(children, func(e *yang.Entry) bool { return e.Name == child.Name })])
		}
	}
	for _, top := range schema.Root().Branches {
		visit("", top, yang.ToEntry(modules.Modules[top.Module]).Dir[top.Name])
	}
	if fromGroupings == 0 {
		t.Error("no node comes from another module's grouping")
	}
}

package tree

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	gpb "github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/ygot/ygot"
	"github.com/openconfig/ygot/ytypes"

	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/yangtree/bindings"
)

// grower makes a random tree from the whole schema. It draws on few values, so
// that two trees have much in common, and tells a witness of all that it adds.
type grower struct {
	*rand.Rand
	builder *Builder
	witness func(path []*gpb.PathElem, leaf *schema.Node, v Value)
}

func randomTree(seed uint64, witness func([]*gpb.PathElem, *schema.Node, Value)) *Node {
	g := grower{rand.New(rand.NewPCG(seed, 7)), NewBuilder(), witness}
	g.grow(g.builder.Root(), nil)
	return g.builder.Finish()
}

var routes = schema.Must("routing/control-plane-protocols/pim/address-family/topology-tree-info/ipv4-route")

func pick[T any](g grower, from ...T) T { return from[g.IntN(len(from))] }

func (g grower) value(t *schema.Type) Value {
	var options []Value
	for _, label := range slices.Sorted(maps.Keys(t.Enums)) {
		options = append(options, EnumValue(label))
	}
	identities := slices.Compact(slices.Sorted(maps.Values(t.Identities)))
	for _, name := range identities[:min(3, len(identities))] {
		options = append(options, IdentityValue(name))
	}
	options = append(options, NumberValue(t.Min), NumberValue(t.Max), BoolValue(true), BoolValue(false), Value{kind: Empty},
		TextValue("eth0"), TextValue(pick(g, `a "quoted" \ <name>`, "Gi0/1.é", strings.Repeat("long", 50))))
	for _, text := range []string{"192.0.2.1", "239.0.0.1", "2001:db8::1", "ff0e::1"} {
		addr := netip.MustParseAddr(text)
		options = append(options, AddressValue(addr), PrefixValue(netip.PrefixFrom(addr, 24)))
	}
	if options = slices.DeleteFunc(options, func(v Value) bool { return Check(t, v) != nil }); len(options) == 0 {
		return Value{}
	}
	return pick(g, options...)
}

func (g grower) grow(n *Node, path []*gpb.PathElem) {
	for _, leaf := range n.schema.Leaves[len(n.schema.Keys):] {
		v := g.value(leaf.Type)
		// A leafref into the access lists has no target in the bindings.
		if !v.Exists() || leaf.Type.Name == "leafref" || g.IntN(2) == 0 || n.Leaf(leaf).Exists() {
			continue
		}
		if leaf.Kind == schema.LeafList {
			v = ListValue(v)
		}
		g.builder.Fill(n, Leaf{leaf, v})
		g.witness(path, leaf, v)
	}
	for _, branch := range n.schema.Branches {
		count := pick(g, 0, 1, 1, 1+len(branch.Keys))
		if slices.Contains(routes.Lineage(), branch) {
			count = 1 + len(branch.Keys) // Routes need company for a wildcard to catch.
		}
		for range count {
			elem, keys := &gpb.PathElem{Name: branch.Name, Key: map[string]string{}}, []Value(nil)
			for _, key := range branch.Keys {
				keys = append(keys, g.value(key.Type))
				elem.Key[key.Name] = keys[key.Slot].Bare()
			}
			if slices.Contains(keys, Value{}) {
				continue
			}
			child, below := g.builder.Ensure(n, branch, keys...), append(slices.Clip(path), elem)
			if branch.Presence || branch.Kind == schema.List {
				g.witness(below, nil, Value{})
			}
			if !branch.Presence || g.IntN(3) > 0 {
				g.grow(child, below)
			}
		}
	}
}

func unwitnessed([]*gpb.PathElem, *schema.Node, Value) {}

func typedValue(t *schema.Type, v Value) *gpb.TypedValue {
	switch {
	case v.kind == List:
		return &gpb.TypedValue{Value: &gpb.TypedValue_LeaflistVal{LeaflistVal: &gpb.ScalarArray{Element: []*gpb.TypedValue{typedValue(t, v.Items()[0])}}}}
	case v.kind == Number && t.Signed:
		return &gpb.TypedValue{Value: &gpb.TypedValue_IntVal{IntVal: int64(v.number)}}
	case v.kind == Number:
		return &gpb.TypedValue{Value: &gpb.TypedValue_UintVal{UintVal: v.number}}
	case v.kind == Bool:
		return &gpb.TypedValue{Value: &gpb.TypedValue_BoolVal{BoolVal: v.True()}}
	case v.kind == Empty:
		return &gpb.TypedValue{Value: &gpb.TypedValue_JsonIetfVal{JsonIetfVal: []byte("[null]")}}
	}
	return &gpb.TypedValue{Value: &gpb.TypedValue_StringVal{StringVal: v.Bare()}}
}

// ygot is fed leaf by leaf, so it never sees our JSON.
func TestJSONAgreesWithYgot(t *testing.T) {
	for seed := range uint64(25) {
		device, leaves := &bindings.Device{}, 0
		root := randomTree(seed, func(path []*gpb.PathElem, leaf *schema.Node, v Value) {
			_, _, err := ytypes.GetOrCreateNode(bindings.SchemaTree["Device"], device, &gpb.Path{Elem: path})
			if leaf != nil && err == nil {
				leaves++
				full := &gpb.Path{Elem: append(slices.Clip(path), &gpb.PathElem{Name: leaf.Name})}
				err = ytypes.SetNode(bindings.SchemaTree["Device"], device, full, typedValue(leaf.Type, v), &ytypes.InitMissingElements{})
			}
			if err != nil {
				t.Fatalf("seed %d: %v", seed, err)
			}
		})
		theirs, err := ygot.Marshal7951(device, &ygot.RFC7951JSONConfig{AppendModuleName: true})
		if err != nil {
			t.Fatal(err)
		}
		var indented strings.Builder
		if err := (Format{Indent: true}).WriteJSON(&indented, root); err != nil {
			t.Fatal(err)
		}
		for _, ours := range []string{string(Format{}.AppendNode(nil, root)), indented.String()} {
			var want, got any
			if err := json.Unmarshal(theirs, &want); err != nil {
				t.Fatal(err)
			}
			if err := json.Unmarshal([]byte(ours), &got); err != nil {
				t.Fatal(err)
			}
			inAnyOrder := cmpopts.SortSlices(func(a, b any) bool { return fmt.Sprint(a) < fmt.Sprint(b) })
			if diff := cmp.Diff(want, got, inAnyOrder); diff != "" {
				t.Fatalf("seed %d, %d leaves (-ygot +ours):\n%s", seed, leaves, diff)
			}
		}
	}
}

// flatten reads a tree without the help of Diff.
func flatten(nodes []*Node, into map[string]string) map[string]string {
	n := nodes[len(nodes)-1]
	if n.schema.Presence && n.IsEmpty() {
		into[Path{Nodes: nodes}.String()] = ""
	}
	for leaf, v := range n.Leaves() {
		into[Path{nodes, leaf}.String()] = v.String()
	}
	for _, child := range n.children {
		flatten(append(nodes, child), into)
	}
	return into
}

func matching(root *Node, p *Pattern) map[string]string {
	leaves := map[string]string{}
	for match := range Select(root, p) {
		if match.Leaf != nil {
			leaves[match.String()] = match.Last().Leaf(match.Leaf).String()
		} else {
			flatten(slices.Clone(match.Nodes), leaves)
		}
	}
	return leaves
}

// deleteAt removes a path, reading source-address=* as a wildcard if asked to.
func deleteAt(leaves map[string]string, path string, wildcards bool) {
	before, after, wild := strings.Cut(path, "[source-address=*]")
	maps.DeleteFunc(leaves, func(leaf, _ string) bool {
		if rest, ok := strings.CutPrefix(leaf, before+"[source-address="); ok && wild && wildcards {
			return strings.HasPrefix(rest[strings.IndexByte(rest, ']')+1:]+"/", after+"/")
		}
		return strings.HasPrefix(leaf+"/", path+"/")
	})
}

func TestApplyingADiffGivesTheNewTree(t *testing.T) {
	paths := []string{"/", "/routing/control-plane-protocols/pim", "/.../up-time", "/.../ipv4-route[is-rpt=false]/outgoing-interface", "/.../sm", "/*/*/*/name"}
	deletes, repairs := 0, 0
	for seed := range uint64(120) {
		a, b := randomTree(2*seed, unwitnessed), randomTree(2*seed+1, unwitnessed)
		pattern, err := ParsePattern(paths[int(seed/2)%len(paths)])
		if err != nil {
			t.Fatal(err)
		}
		wildcards, mirror := seed%2 == 0, matching(a, pattern)
		for c := range Diff(a, b, pattern, DiffOptions{RepairWildcards: wildcards}) {
			old, had := mirror[c.String()]
			switch {
			case c.Deleted:
				deletes++
				deleteAt(mirror, c.String(), wildcards)
				continue
			case c.Again:
				repairs++
			case had && old == c.New.String():
				t.Fatalf("seed %d: %s did not change", seed, c)
			}
			mirror[c.String()] = c.New.String()
		}
		if diff := cmp.Diff(matching(b, pattern), mirror); diff != "" {
			t.Fatalf("seed %d (-want +got):\n%s", seed, diff)
		}
		for c := range Diff(a, randomTree(2*seed, unwitnessed), pattern, DiffOptions{}) {
			t.Fatalf("seed %d: equal trees differ at %s", seed, c)
		}
	}
	if deletes == 0 || repairs == 0 {
		t.Errorf("the trees exercised %d deletes and %d repairs", deletes, repairs)
	}
}

func FuzzPattern(f *testing.F) {
	for _, seed := range []string{"/", "/.../*/...", "/interfaces/interface[name=eth0]/type", "/.../ipv4-route[source-address=*]", "/a[b", `/*[x=\]]`} {
		f.Add(seed)
	}
	root := randomTree(3, unwitnessed)
	all := flatten([]*Node{root}, map[string]string{})
	f.Fuzz(func(t *testing.T, text string) {
		pattern, err := ParsePattern(text)
		if err != nil {
			return
		}
		selected := matching(root, pattern)
		for path, v := range selected {
			if all[path] != v {
				t.Fatalf("%q matched %s, which the tree lacks", text, path)
			}
		}
		if again := matching(Extract(root, pattern), pattern); !maps.Equal(selected, again) {
			t.Fatalf("%q matches %d leaves, but %d of its own extract", text, len(selected), len(again))
		}
	})
}

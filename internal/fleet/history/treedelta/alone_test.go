package treedelta_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/fleet/history/treedelta"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

func expectExact(t *testing.T, root *tree.Node) {
	t.Helper()
	got, err := treedelta.Unmarshal(treedelta.Marshal(root))
	if err != nil {
		t.Fatal(err)
	}
	if testrig.JSON(got) != testrig.JSON(root) {
		t.Error("the tree has changed")
	}
	// Diff compares the kinds of values too, which JSON does not show.
	all, _ := tree.ParsePattern("/")
	for change := range tree.Diff(root, got, all, tree.DiffOptions{}) {
		t.Fatalf("%s has changed", change.String())
	}
}

func TestMarshalIsExact(t *testing.T) {
	if root, err := treedelta.Unmarshal(treedelta.Marshal(nil)); root != nil || err != nil {
		t.Errorf("no tree comes back as %v, %v", root, err)
	}
	expectExact(t, tree.NewBuilder().Finish())
	expectExact(t, testrig.Tree(t, testrig.Section5(t)))
	for _, name := range testenv.Walks {
		t.Run(name, func(t *testing.T) { expectExact(t, testrig.Tree(t, testenv.Read(t, testenv.Walk(t, name)))) })
	}
}

func TestMarshalKeepsRates(t *testing.T) {
	paths, _ := filepath.Glob(testenv.Path("testdata/networks/mesh/ok-anycast-msdp/a/2/*.snmprec"))
	rated := 0
	for _, path := range paths {
		read := func(path string) multicast.Tree { return multicast.Of(testrig.Tree(t, testenv.Read(t, path))) }
		root, _ := read(path).WithRates(read(strings.Replace(path, "/a/2/", "/a/1/", 1)), audit.Catalog())
		if expectExact(t, root); multicast.Of(root).HasRates() {
			rated++
		}
	}
	if rated == 0 {
		t.Error("no recording has rates")
	}
}

func TestDamagedBytesGiveNoTree(t *testing.T) {
	data := treedelta.Marshal(testrig.Section5WithoutRoutes(t))
	for at := range data {
		flipped := slices.Clone(data)
		flipped[at] ^= 1 << (at % 8)
		for how, damaged := range map[string][]byte{"a flipped bit": flipped, "the end cut off": data[:max(1, at)]} {
			if root, err := treedelta.Unmarshal(damaged); err == nil || root != nil {
				t.Fatalf("%s at byte %d gives a tree, with the error %v", how, at, err)
			}
		}
	}
	if _, err := treedelta.Unmarshal(data); err != nil {
		t.Errorf("after the damaged ones, the whole one: %v", err)
	}
}

package tree_test

import (
	"maps"
	"math/rand/v2"
	"regexp"
	"testing"

	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

func TestMergeIsAUnionInWhichTheFirstWins(t *testing.T) {
	walk := testrig.Section5(t)
	// Each number gains a digit, unless that would overflow it.
	changed := regexp.MustCompile(`(?m)(\|6[67]\|)(\d{1,8})$`).ReplaceAllString(testrig.Without(walk, ".1.3.0|", "|67|4", "|67|8", "|66|3"), "${1}1$2")
	one, other := testrig.Tree(t, walk), testrig.Tree(t, changed)
	random := rand.New(rand.NewPCG(2, 7))
	some := func(root *tree.Node) *tree.Node {
		return tree.Prune(root, func(*schema.Node) bool { return random.IntN(5) > 0 })
	}
	leaves := func(root *tree.Node) map[string]string {
		found := testrig.Leaves(t, root, "/")
		maps.DeleteFunc(found, func(_, value string) bool { return value == "" }) // An empty container may gain children.
		return found
	}
	for range 30 {
		a, b := some(one), some(other)
		want := leaves(b)
		maps.Copy(want, leaves(a))
		merged := tree.Merge(a, b)
		testrig.ExpectEqual(t, want, leaves(merged))
		for change := range tree.Diff(merged, tree.Merge(merged, b), tree.Everything(), tree.DiffOptions{}) {
			t.Fatalf("merging again changed %s", change)
		}
	}
	if merged := tree.Merge(tree.Prune(one, func(n *schema.Node) bool { return n.Module == "ietf-interfaces" }), other); merged.At("routing") != other.At("routing") {
		t.Error("a subtree that only one side has was copied")
	}
}

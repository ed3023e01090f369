package treedelta_test

import (
	"encoding/binary"
	"errors"
	"slices"
	"testing"

	"github.com/pimgate/pimgate/internal/fleet/history/treedelta"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

type dictionary struct{ texts []string }

func (d *dictionary) Number(text string) uint64 {
	if !slices.Contains(d.texts, text) {
		d.texts = append(d.texts, text)
	}
	return uint64(slices.Index(d.texts, text)) + 1
}

func (d *dictionary) Text(number uint64) (string, error) {
	if number-1 >= uint64(len(d.texts)) {
		return "", errors.New("no such text")
	}
	return d.texts[number-1], nil
}

// Another release may order its schema otherwise, and have more nodes.
func TestNodesGoByName(t *testing.T) {
	var names dictionary
	var data []byte
	put := func(name string, code uint64, payload ...byte) {
		data = append(binary.AppendUvarint(data, names.Number(name)*32+code), payload...)
	}
	const number, text, list, added = 2, 8, 13, 16
	put("pimgate-state:pimgate", added)
	put("system", added)
	put("name", text, 1, 'r')
	put("mood", list, number, 7, 0)
	put("description", text, 1, 'd', 0)
	put("fans", added)
	put("fan", added)
	put("speed", number, 9, 0, 0)
	put("pim-counters", added)
	put("invalid-registers", number, 5)
	put("election-wins", number, 6, 0, 0, 0)
	root, err := treedelta.Decoder{Names: &names, Words: &dictionary{}}.Whole(data)
	if err != nil {
		t.Fatal(err)
	}
	testrig.ExpectEqual(t, map[string]string{
		"/pimgate-state:pimgate/system/name": "r", "/pimgate-state:pimgate/system/description": "d",
		"/pimgate-state:pimgate/pim-counters/invalid-registers": "5", "/pimgate-state:pimgate/pim-counters/election-wins": "6",
	}, testrig.Leaves(t, root, "/"))
	if got := testrig.Values(t, root, "/pimgate/system/name"); got != "r" {
		t.Errorf("the nodes are out of order, as a lookup finds %q", got)
	}
}

func FuzzApply(f *testing.F) {
	names, words := &dictionary{}, &dictionary{}
	walk := testrig.Section5(f)
	before, after := testrig.Tree(f, testrig.Without(walk, ".139.1.4.192.0.2.2|")), testrig.Tree(f, testrig.WithoutRoutes(walk))
	encoder := treedelta.Encoder{Names: names, Words: words}
	difference, _ := encoder.Difference(before, after, nil)
	decoder := treedelta.Decoder{Names: names, Words: words}
	if got, err := decoder.Apply(before, difference); err != nil || testrig.JSON(got) != testrig.JSON(after) {
		f.Fatalf("the difference does not give the later tree: %v", err)
	}
	f.Add(slices.Clone(difference))
	f.Add(slices.Clone(encoder.Whole(after)))
	f.Fuzz(func(t *testing.T, data []byte) {
		root, err := decoder.Apply(before, data)
		if err != nil {
			return
		}
		if again, err := decoder.Whole(encoder.Whole(root)); err != nil || len(testrig.Leaves(t, again, "/")) != len(testrig.Leaves(t, root, "/")) {
			t.Errorf("what was read cannot be written and read again: %v", err)
		}
	})
}

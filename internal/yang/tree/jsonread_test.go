package tree_test

import (
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

func readJSON(text string) (root *tree.Node, skipped []string, err error) {
	reader := tree.NewReader(func(leaf *schema.Node, _ error) { skipped = append(skipped, leaf.Name) })
	err = reader.ReadInto(tree.NewDecoder([]byte(text)), reader.Root())
	return reader.Finish(), skipped, err
}

func TestReaderReadsEveryDialectThatIsWritten(t *testing.T) {
	want := testrig.Tree(t, testrig.Section5(t))
	for _, format := range []tree.Format{{}, {Indent: true}, {NoModules: true, WideNumbers: true}} {
		got, skipped, err := readJSON(string(format.AppendNode(nil, want)))
		if err != nil || skipped != nil || testrig.JSON(got) != testrig.JSON(want) {
			t.Errorf("%+v: the tree changed; skipped %q, error %v", format, skipped, err)
		}
	}
}

func inProtocols(members string) string {
	return `{"routing":{"control-plane-protocols":{` + members + `}}}`
}

func TestReaderTakesLiberties(t *testing.T) {
	onInterface := func(members string) string {
		return inProtocols(`"pim":{"interfaces":{"interface":[{"name":"a","address-family":[{"address-family":"ipv4",` + members + `}]}]}}`)
	}
	for _, c := range []struct{ name, json, path, want, skipped string }{
		{"a quoted number", onInterface(`"hello-interval":"10"`), "hello-interval", "10", ""},
		{"a number with a point", onInterface(`"hello-interval":10.0`), "hello-interval", "10", ""},
		{"an unquoted 64-bit number", onInterface(`"neighbors":{"ipv4-neighbor":[{"up-time":18446744073709551615,"address":"192.0.2.1"}]}`), "up-time", "18446744073709551615", ""},
		{"one item for a leaf-list", onInterface(`"ipv4":{"address":"192.0.2.1"}`), "ipv4/address", "192.0.2.1", ""},
		{"a null", onInterface(`"dr-priority":null,"neighbors":null`), "dr-priority", "", ""},
		{"a vendor's namesake", onInterface(`"acme:dr-priority":5,"acme:x":{"y":[1,{}]}`), "dr-priority", "", ""},
		{"the wrong IETF module", onInterface(`"ietf-pim-sm:dr-priority":5`), "dr-priority", "5", ""},
		{"a bad value", onInterface(`"dr-priority":-1,"gen-id":{}`), "dr-priority", "", "dr-priority gen-id"},
		{"keys last, and lone entries", inProtocols(`"pim":{"interfaces":{"interface":{"address-family":{"ipv4":{"dr-address":"192.0.2.9"},"address-family":"rt:ipv4"},"name":7}}}`),
			"interface[name=7]/address-family[address-family=ipv4]/ipv4/dr-address", "192.0.2.9", ""},
		{"another protocol", inProtocols(`"control-plane-protocol":[{"name":"1","type":"ietf-ospf:ospfv2"},{"type":"igmp","name":"2"}]`), "control-plane-protocol/name", "2", ""},
	} {
		root, skipped, err := readJSON(c.json)
		if got := testrig.Values(t, root, "/.../"+c.path); err != nil || got != c.want || strings.Join(skipped, " ") != c.skipped {
			t.Errorf("%s: got %q, want %q; skipped %q, error %v", c.name, got, c.want, skipped, err)
		}
	}
}

func TestReaderRefusesWhatWouldLoseAnEntry(t *testing.T) {
	routes := func(list string) string {
		return inProtocols(`"pim":{"address-family":[{"address-family":"ipv4","topology-tree-info":{"ipv4-route":` + list + `}}]}`)
	}
	for text, want := range map[string]string{
		routes(`[{"group":"239.1.1.1","is-rpt":false}]`):                     "lacks its key source-address",
		routes(`[{"group":"10.1.1.1","source-address":"*","is-rpt":false}]`): `"10.1.1.1" is not a valid`,
		routes(`["239.1.1.1"]`):                                              "expected a JSON object",
		routes(`[],"ipv4-route":[]`):                                         "duplicate",
	} {
		if _, _, err := readJSON(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
	whole := routes(`[{"outgoing-interface":[{"name":"a"}],"group":"239.1.1.1","source-address":"*","is-rpt":false}]`)
	for length := range len(whole) + 1 {
		if _, _, err := readJSON(whole[:length]); (err == nil) != (length == len(whole)) {
			t.Errorf("%d of %d bytes gave the error %v", length, len(whole), err)
		}
	}
}

package multicast_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/mibmap"
)

// A mapping that the feeders lack would let a request pass its pending table off as empty.
func TestFeedersCoverEveryMapping(t *testing.T) {
	options := mibmap.Options{MIBs: map[string]bool{}}
	for name := range multicast.Of(testrig.Tree(t, testrig.Section5(t))).Poll().MIBs() {
		options.MIBs[name] = true
	}
	poll := multicast.Of(testrig.Root(testrig.Translate(t, testrig.Section5(t), options))).Poll()
	interfaceName := schema.Must("interfaces/interface/name")
	for _, m := range mibmap.Mappings() {
		subject := poll.Table(m.MIB, m.Table).Subject()
		for _, path := range m.Paths {
			n := schema.Must(path)
			// Those tables of the RPs that add to a route make no route of their own.
			onlyAdds := subject == multicast.SubjectRPs && strings.Contains(path, "-route") && (n.IsKey() || !n.IsLeaf())
			onlyAdds = onlyAdds || subject == multicast.SubjectTraffic && !strings.HasSuffix(path, "-octets")
			if !onlyAdds && !multicast.Feeders(n).Has(subject) {
				t.Errorf("%s feeds %s, whose feeders lack %q", m.Table, path, subject)
			}
			if n.IsLeaf() && n.Type.InterfaceRef && subject != multicast.SubjectRouteFlags && !multicast.Feeders(interfaceName).Has(subject) {
				t.Errorf("%s refers to interfaces, whose feeders lack %q", m.Table, subject)
			}
		}
	}
}

func TestWhatAPathRestsOn(t *testing.T) {
	root := testrig.Section5WithoutRoutes(t)
	subjects := []multicast.Subject{"system", "interfaces", "counters", "pim-interfaces", "neighbors", "rps", "df-elections", "routes"}
	const link = "/routing/*/pim/interfaces/interface[name="
	for path, want := range map[string]string{
		"/":                                      "system interfaces counters pim-interfaces neighbors rps df-elections routes",
		"/pimgate/poll":                          "",
		"/pimgate/system":                        "system",
		"/.../neighbors":                         "neighbors",
		"/.../rp-mappings":                       "rps",
		"/.../rp-list":                           "rps df-elections routes",
		"/.../ipv4-route/up-time":                "routes",
		"/routing/*/pim/interfaces/*/name":       "pim-interfaces neighbors",
		link + "ge-0/0/0.0]/*/neighbors":         "neighbors",
		link + "other]/*/neighbors":              "interfaces neighbors",
		"/interfaces":                            "interfaces pim-interfaces neighbors df-elections routes",
		"/interfaces/interface[name=ge-0/0/0.0]": "interfaces pim-interfaces",
		"/interfaces/interface[name=other]":      "interfaces pim-interfaces neighbors df-elections routes",
		"/interfaces/interface[name=ge-0/0/0.0]/if-index": "",
	} {
		pattern, err := tree.ParsePattern(path)
		if err != nil {
			t.Fatal(err)
		}
		query := multicast.NewQuery(pattern, nil)
		var got []string
		for _, subject := range subjects {
			pending := query.Missing(multicast.Of(testrig.AsPending(root, subject)))
			failed := query.Missing(multicast.Of(testrig.AsFailed(root, multicast.TableWithdrawn, subject)))
			if pending.Failed != "" || failed.Pending != "" || (pending.Pending == "") != (failed.Failed == "") {
				t.Errorf("%s, %s: got %+v while pending and %+v once failed", path, subject, pending, failed)
			}
			if pending.Pending != "" {
				got = append(got, string(subject))
			}
		}
		if !slices.Equal(got, strings.Fields(want)) {
			t.Errorf("%s rests on %q, want %s", path, got, want)
		}
	}
}

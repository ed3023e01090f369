package mibmap_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/mibmap"
)

func TestSection5GivesExactlyTheExpectedNodes(t *testing.T) {
	result := testrig.Translate(t, testrig.Section5(t), mibmap.Options{})
	var want, got map[string]any
	if err := json.Unmarshal([]byte(testenv.Read(t, testenv.Path("testdata/section5.json"))), &want); err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal([]byte(testrig.JSON(testrig.Root(result))), &got); err != nil {
		t.Fatal(err)
	}
	dropAdditions(got)
	ignored := cmpopts.IgnoreMapEntries(func(name string, _ any) bool {
		return name == "statistics" || strings.HasPrefix(name, "pimgate-state:")
	})
	if diff := cmp.Diff(canonical(want), canonical(got), ignored); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
	if len(result.Diagnostics) > 0 || !result.Multicast {
		t.Errorf("diagnostics %v, multicast %v", result.Diagnostics, result.Multicast)
	}
}

// dropAdditions takes out the standard nodes that section 5 does not map.
func dropAdditions(node any) {
	switch node := node.(type) {
	case map[string]any:
		if node["interface-df-election"] != nil {
			delete(node, "df-election")
		}
		if source := node["source-address"]; source != nil && source != "*" {
			delete(node, "rp-address")
		}
		for _, child := range node {
			dropAdditions(child)
		}
	case []any:
		for _, item := range node {
			dropAdditions(item)
		}
	}
}

// canonical turns each list into a map by key, since the order of entries means nothing.
func canonical(node any) any {
	switch node := node.(type) {
	case map[string]any:
		for name, child := range node {
			node[name] = canonical(child)
		}
	case []any:
		byKey := map[string]any{}
		for _, item := range node {
			key := fmt.Sprint(item)
			if entry, ok := item.(map[string]any); ok {
				_, isInterface := entry["name"]
				key = fmt.Sprint(entry["name"], entry["address"], entry["group"], entry["source-address"], entry["is-rpt"], entry["rp-address"], entry["group-range"])
				if !isInterface {
					key += fmt.Sprint(entry["address-family"])
				}
			}
			for byKey[key] != nil {
				key += " again"
			}
			byKey[key] = canonical(item)
		}
		return byKey
	}
	return node
}

func TestSection5IsValid(t *testing.T) {
	document := testrig.JSON(testrig.Tree(t, testrig.Section5(t)))
	testenv.ValidateTree(t, document)
	dangling := strings.Replace(document, `"incoming-interface": "ge-0/0/1.0"`, `"incoming-interface": "nowhere"`, 1)
	if testenv.Yanglint(t, dangling, "-t", "data") == "" {
		t.Error("yanglint accepted a dangling interface, so it checks too little")
	}
}

func expect(t *testing.T, root *tree.Node, want map[string]string) {
	t.Helper()
	for path, value := range want {
		if got := testrig.Values(t, root, "/.../"+path); got != value {
			t.Errorf("%s is %q, want %q", path, got, value)
		}
	}
}

func TestAppendixA(t *testing.T) {
	root := testrig.Tree(t, testenv.Read(t, testenv.Path("testdata/appendix-a-r3.snmprec")))
	const (
		r2, rp   = "fe80::200:5eff:fe00:5323", "2001:db8:0:200::1"
		neighbor = "interface[name=eth32]/.../ipv6-neighbor[address=" + r2 + "]/"
		source   = "ipv6-route[group=ff06::1][source-address=2001:db8:1:1::100][is-rpt=false]/"
	)
	expect(t, root, map[string]string{
		"pim/interfaces/interface/name":                   "eth30 eth32 lo0",
		"interface[name=lo0]/type":                        "iana-if-type:softwareLoopback",
		"interface[name=lo0]/*/hello-interval":            "infinity",
		"interface[name=eth30]/*/gen-id":                  "203689",
		"interface[name=eth32]/*/ipv6/dr-address":         "fe80::200:5eff:fe00:5332",
		"ipv6-neighbor/address":                           r2,
		neighbor + "expiration":                           "28",
		neighbor + "dr-priority":                          "1",
		neighbor + "gen-id":                               "102",
		neighbor + "up-time":                              "323500",
		neighbor + "lan-prune-delay":                      "false",
		"ipv6-route[group=ff06::1]/source-address":        "* 2001:db8:1:1::100",
		"ipv6-route/is-rpt":                               "false false", // The appendix has true for (*,G), against section 5.3.
		"ipv6-route/up-time":                              "123400 5200",
		"ipv6-route/incoming-interface":                   "eth32 eth32",
		"ipv6-route/rpf-neighbor":                         r2 + " " + r2,
		"ipv6-route/mode":                                 "ietf-pim-base:pim-asm ietf-pim-base:pim-asm",
		"ipv6-route/rp-address":                           rp + " " + rp,
		"ipv6-route/outgoing-interface[name=eth30]":       "223400 36 5600 6 eth30 eth30 join join",
		source + "is-spt":                                 "true",
		source + "expiration":                             "8",
		source + "outgoing-interface[name=eth30]/up-time": "5600",
		"static-rp/ipv6-rp/rp-address":                    rp,
		"rp-list/ipv6-rp":                                 rp + " ietf-pim-rp:static ietf-pim-sm:rp-sm",
		"rp-mappings/ipv6-rp":                             rp + " ff06::1/128",
		"pim/address-family/address-family":               "ietf-routing:ipv6",
	})
	if len(testrig.Leaves(t, root, "/.../static-rp/ipv6-rp/sm")) != 1 {
		t.Error("the static RP lacks its empty sm container")
	}
	testenv.ValidateTree(t, testrig.JSON(root))
}

func TestRealRouters(t *testing.T) {
	type counts struct{ pimInterfaces, routes, outgoing, mappings, ranges, igmpInterfaces, groups int }
	for name, want := range map[string]counts{
		"h3c-comware-7.1.075": {pimInterfaces: 1, mappings: 1, ranges: 2},
		"cisco-cat6500":       {pimInterfaces: 97, routes: 5, outgoing: 9, mappings: 5, igmpInterfaces: 97, groups: 111},
		"arista-dcs-7150s":    {pimInterfaces: 2, routes: 4, igmpInterfaces: 2},
		"juniper-mx960-16.1":  {ranges: 2, igmpInterfaces: 1, groups: 1},
		"huawei-s12704":       {}, "zte-zxr10-9908": {}, "cisco-c3560": {},
	} {
		t.Run(name, func(t *testing.T) {
			result := testrig.Translate(t, testenv.Read(t, testenv.Walk(t, name)), mibmap.Options{})
			root := testrig.Root(result)
			count := func(path string) int { return len(testrig.Leaves(t, root, "/.../"+path)) }
			got := counts{
				count("pim/interfaces/interface/name"), count("ipv4-route/group"), count("outgoing-interface/name"),
				count("rp-mappings/*/group-range"), count("group-range/range"), count("igmp/interfaces/interface/interface-name"), count("group-address"),
			}
			if got != want || result.Multicast != (want != counts{}) {
				t.Errorf("got %+v (multicast %v), want %+v", got, result.Multicast, want)
			}
			if _, err := result.Snapshot.Struct(); err != nil {
				t.Error(err)
			}
			testenv.ValidateTree(t, testrig.JSON(root))
		})
	}
}

func TestCatalystRoute(t *testing.T) {
	root := testrig.Tree(t, testenv.Read(t, testenv.Walk(t, "cisco-cat6500")))
	const route = "ipv4-route[group=239.255.255.253]/"
	expect(t, root, map[string]string{route + "source-address": "*", route + "rp-address": "10.10.39.100"})
	if got := testrig.Leaves(t, root, "/.../"+route+"outgoing-interface/name"); len(got) != 4 {
		t.Errorf("outgoing interfaces: %v", got)
	}
}

package multicast_test

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/testing/testaudit"
)

// The trees here are model-written, in RFC 7951 JSON without module names.

var ip = netip.MustParseAddr

func indexed(t *testing.T, catalog multicast.Catalog, json string) *multicast.RouterFamily {
	t.Helper()
	return multicast.Index("r", "", multicast.Of(testaudit.Parsed(t, json)), multicast.Reading{}, catalog).In(multicast.IPv4)
}

// ownTree has PIM's IPv4 state, and one interface, lan, with PIM and IGMP.
func ownTree(t *testing.T, instance, pim, igmp string) *multicast.RouterFamily {
	t.Helper()
	members := func(text string) string {
		if text == "" {
			return ""
		}
		return "," + text
	}
	return indexed(t, nil, `{"routing":{"control-plane-protocols":{
		"control-plane-protocol":[{"type":"igmp","name":"main","igmp":{"interfaces":{"query-interval":60,"interface":[{"interface-name":"lan"`+members(igmp)+`}]}}}],
		"pim":{"address-family":[{"address-family":"ipv4"`+members(instance)+`}],
		"interfaces":{"interface":[{"name":"lan","address-family":[{"address-family":"ipv4","gen-id":1`+members(pim)+`}]}]}}}}}`)
}

func TestInheritedInterfacesForwardOnlyWhatHostsWant(t *testing.T) {
	const routes = `"topology-tree-info":{"ipv4-route":[
		{"group":"224.0.1.40","source-address":"*","is-rpt":false},
		{"group":"239.1.1.1","source-address":"*","is-rpt":true,"incoming-interface":"up","outgoing-interface":[{"name":"lan"},{"name":"up"}]},
		{"group":"239.1.1.1","source-address":"192.0.2.1","is-rpt":false,"incoming-interface":"up","outgoing-interface":[{"name":"down"}]},
		{"group":"239.1.1.1","source-address":"192.0.2.1","is-rpt":true}]}`
	// RFC 3376 section 6.3 says when a source is forwarded.
	for membership, want := range map[string]string{
		`"filter-mode":"exclude"`: "down lan",
		`"filter-mode":"exclude","source":[{"source-address":"192.0.2.1","expire":0}]`:  "down",
		`"filter-mode":"exclude","source":[{"source-address":"192.0.2.1","expire":90}]`: "down lan",
		`"filter-mode":"include","source":[{"source-address":"192.0.2.1","expire":90}]`: "down lan",
		`"filter-mode":"include","source":[{"source-address":"192.0.2.2","expire":90}]`: "down",
	} {
		rf := ownTree(t, routes, "", `"group":[{"group-address":"239.1.1.1",`+membership+`}]`)
		flow := rf.Flow(ip("239.1.1.1"), ip("192.0.2.1"))
		if got := strings.Join(rf.SurelyForwards(flow), " "); got != want || !rf.MayForward(flow, "lan") || rf.MayForward(flow, "other") {
			t.Errorf("%s: forwards on %q, want %q", membership, got, want)
		}
	}
	rf := ownTree(t, routes, "", "")
	var listed []string
	for flow := range rf.Flows(multicast.AllGroups) {
		listed = append(listed, fmt.Sprint(flow, flow.IsPrune(), flow.Downstream()))
	}
	if want := []string{"(*, 239.1.1.1) false [lan]", "(192.0.2.1, 239.1.1.1) false [down]", "(192.0.2.1, 239.1.1.1) true []"}; !slices.Equal(listed, want) {
		t.Errorf("got %q, want %q", listed, want)
	}
}

func TestWhoMustJoin(t *testing.T) {
	const (
		own      = `"ipv4":{"address":["192.0.2.1"],"dr-address":"192.0.2.1"}`
		other    = `"ipv4":{"address":["192.0.2.1"],"dr-address":"192.0.2.2"}`
		neighbor = `"neighbors":{"ipv4-neighbor":[{"address":"192.0.2.2"}]}`
	)
	bidir := func(df string) string {
		return `"rp":{"rp-mappings":{"ipv4-rp":[{"group-range":"239.0.0.0/8","rp-address":"203.0.113.1"}]},
			"rp-list":{"ipv4-rp":[{"rp-address":"203.0.113.1","mode":"rp-bidir"}]},
			"bidir":{"interface-df-election":{"ipv4-rp":[{"rp-address":"203.0.113.1","interface-name":"lan","df-address":"` + df + `"}]}}}`
	}
	for _, c := range []struct {
		name, instance, pim string
		want                bool
	}{
		{"the DR", "", own + "," + neighbor, true},
		{"not the DR", "", other + "," + neighbor, false},
		{"no DR is given, and it is alone", "", "", true},
		{"no DR is given, and it is not alone", "", neighbor, false},
		{"it lists only itself as a neighbor", "", `"ipv4":{"address":["192.0.2.2"]},` + neighbor, true},
		{"down", "", own + `,"oper-status":"down"`, false},
		{"dense", "", own + `,"dm":{}`, false},
		{"the DF but not the DR", bidir("192.0.2.1"), other + "," + neighbor, true},
		{"the DR but not the DF", bidir("192.0.2.2"), own + "," + neighbor, false},
	} {
		if got := ownTree(t, c.instance, c.pim, "").Attachment("lan").MustJoin(ip("239.1.1.1")); got != c.want {
			t.Errorf("%s: got %t", c.name, got)
		}
	}
}

// The order is that of pimGroupMappingTable's description in RFC 5060.
func TestTheRPOfAGroup(t *testing.T) {
	entry := func(groups, origin, rp, mode string, precedence int) string {
		return fmt.Sprintf(`{"range":%q,"origin":%q,"rp-address":%q,"mode":%q,"precedence":%d}`, groups, origin, rp, mode, precedence)
	}
	rf := indexed(t, nil, `{"pimgate":{"group-ranges":{"group-range":[`+strings.Join([]string{
		entry("232.0.0.0/8", "static", "0.0.0.0", "pim-ssm", 1),
		entry("239.0.0.0/8", "bootstrap", "192.0.2.1", "pim-asm", 10),
		entry("239.0.0.0/8", "bootstrap", "192.0.2.2", "pim-asm", 10),
		entry("239.0.0.0/8", "static", "192.0.2.3", "pim-asm", 20),
		entry("239.1.0.0/16", "static", "192.0.2.4", "pim-asm", 20),
		entry("239.2.2.0/24", "bootstrap", "192.0.2.5", "pim-asm", 10),
	}, ",")+`],"static-range":[{"range":"239.2.0.0/16","rp-address":"192.0.2.6","override":true}]}}}`)
	for group, want := range map[string]string{
		"225.0.0.1": "no RP", "232.1.1.1": "no RP", "239.9.9.9": "one of the RPs 192.0.2.1, 192.0.2.2", "239.1.1.1": "RP 192.0.2.4", "239.2.2.2": "RP 192.0.2.6",
	} {
		if got := rf.RPs.Lookup(ip(group)); got.String() != want || got.IsSSM() != (group == "232.1.1.1") {
			t.Errorf("%s: got %s in mode %q, want %s", group, got, got.Mode, want)
		}
	}
}

func TestSettingsAndTheirDefaults(t *testing.T) {
	lan := ownTree(t, "", `"hello-interval":10`, `"version":3`).Attachment("lan")
	want := map[string]string{
		"hello interval": "10 false", "hello holdtime": "105 true", "join/prune holdtime": "210 false", "query interval": "60 false", "version": "3 false",
	}
	for _, s := range slices.Concat(multicast.PIMSettings, multicast.HostSettings) {
		value, presumed := lan.Setting(s)
		if got := fmt.Sprint(value, " ", presumed); got == want[s.Title] {
			delete(want, s.Title)
		}
	}
	if len(want) > 0 {
		t.Errorf("did not get %v", want)
	}
}

func polled(tables ...string) string {
	return `{"pimgate":{"poll":{"up":true,"time":"2026-01-01T00:10:00Z","duration":500,"table":[` + strings.Join(tables, ",") + `]}}}`
}

func tableJSON(name, subject, status, more string) string {
	return fmt.Sprintf(`{"mib":"M","name":%q,"subject":%q,"status":%q%s}`, name, subject, status, more)
}

func TestTraitsAndTopicsComeFromTheCatalog(t *testing.T) {
	const incoming = "/routing/control-plane-protocols/pim/address-family/topology-tree-info/ipv4-route/incoming-interface"
	catalog := multicast.Catalog{}
	catalog.Declare(multicast.TableID{MIB: "M", Name: "forwarding"}, multicast.ListsForwarding, []string{incoming})
	catalog.Declare(multicast.TableID{MIB: "M", Name: "pim"}, multicast.ListsPIMRoutes, nil)
	rf := indexed(t, catalog, polled(tableJSON("forwarding", "routes", "fresh", `,"feeds":["ipv4"]`), tableJSON("pim", "routes", "fresh", `,"feeds":["ipv6"]`)))
	ipv6 := rf.In(multicast.IPv6)
	if !rf.OnlyForwardingMIBs || ipv6.OnlyForwardingMIBs || !rf.Shows(multicast.TopicRoutes) || ipv6.Shows(multicast.TopicRoutes) || rf.Shows(multicast.TopicOutgoing) {
		t.Errorf("IPv4: %+v\nIPv6: %+v", rf, ipv6)
	}
}

func TestASubjectIsAsCurrentAsItsWorstTable(t *testing.T) {
	for status, want := range map[string]multicast.Currency{
		"fresh": multicast.Current, "pending": multicast.Pending, "stale": multicast.Stale, "withdrawn": multicast.Lost, "unread": multicast.Lost,
	} {
		rf := indexed(t, nil, polled(tableJSON("a", "routes", "fresh", ""), tableJSON("b", "route-flags", status, ""), tableJSON("c", "neighbors", "fresh", "")))
		if got := rf.Currency(multicast.SubjectRoutes); got != want || rf.Visibility(multicast.TopicRoutes).Unread != (status != "fresh") ||
			rf.Currency(multicast.SubjectNeighbors) != multicast.Current {
			t.Errorf("%s: got %d, and the fault %q", status, got, rf.Fault())
		}
	}
}

func TestHowFarOneSubjectLeadsAnother(t *testing.T) {
	readAt := func(clock string, milliseconds int) string {
		return fmt.Sprintf(`,"read-time":"2026-01-01T%sZ","read-duration":%d`, clock, milliseconds)
	}
	rf := indexed(t, nil, polled(
		tableJSON("a", "routes", "fresh", readAt("00:01:00", 60_000)), tableJSON("b", "routes", "fresh", readAt("00:00:00", 1000)),
		tableJSON("c", "neighbors", "fresh", readAt("00:10:00", 500))))
	routes, neighbors := rf.Read(multicast.SubjectRoutes), rf.Read(multicast.SubjectNeighbors)
	if got := neighbors.Lead(routes); got != 10*time.Minute+500*time.Millisecond || routes.Lead(neighbors) != 0 || routes.Ended.Sub(routes.Began) != 2*time.Minute {
		t.Errorf("neighbors %v lead routes %v by %s", neighbors, routes, got)
	}
	if none := rf.Read(multicast.SubjectRPs); !none.Began.IsZero() {
		t.Errorf("a subject without tables was read at %v", none)
	}
	// A tree of revision 2026-12-20 is one moment.
	old := indexed(t, nil, polled(tableJSON("a", "routes", "fresh", ""), tableJSON("c", "neighbors", "fresh", "")))
	if routes = old.Read(multicast.SubjectRoutes); routes.Began.Minute() != 10 || old.Read(multicast.SubjectNeighbors).Lead(routes) != 0 {
		t.Errorf("its routes were read at %v", routes)
	}
}

// RFC 4607 section 1, RFC 5771 section 4 and RFC 4291 section 2.7 give the ranges.
func TestSpecialGroups(t *testing.T) {
	for group, want := range map[string]string{
		"231.255.255.255": "", "232.0.0.1": "ssm", "233.0.0.0": "", "ff3e::1": "ssm", "ff3e:40:2001:db8::1": "", "ff0e::1": "",
		"224.0.0.251": "control", "224.0.1.39": "control", "224.0.1.41": "", "ff02::fb": "control", "ff01::1": "control",
	} {
		if multicast.InStandardSSMRange(ip(group)) != (want == "ssm") || multicast.IsControlGroup(ip(group)) != (want == "control") {
			t.Errorf("%s is not only %q", group, want)
		}
	}
}

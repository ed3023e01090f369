package trace

import (
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/check"
	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testaudit"
)

var (
	addr = netip.MustParseAddr
)

// sketch writes a tree as ROUTER[role]+receivers!break(children).
func sketch(hops []*Hop) string {
	var parts []string
	for _, h := range hops {
		text := h.Router
		if h.Role != "" {
			text += "[" + string(h.Role) + "]"
		}
		text += strings.Repeat("+", len(h.Receivers))
		for _, f := range h.Breaks {
			text += "!" + string(f.Kind)
		}
		if h.Children != nil {
			text += "(" + sketch(h.Children) + ")"
		}
		parts = append(parts, text)
	}
	return strings.Join(parts, " ")
}

func TestTrace(t *testing.T) {
	const shared = "core1[rp](core2(edge2+) edge1+)"
	for _, c := range []struct {
		name, group, source string
		change              func(testaudit.Network)
		verdict             audit.Verdict
		want                []string
	}{
		{"any source", "239.1.1.1", "", func(testaudit.Network) {}, audit.Clean, []string{shared, "dc1[first-hop](core1(edge1+) core2(edge2+))"}},
		{"IPv6 SSM", "ff3e::8000:1", "", func(testaudit.Network) {}, audit.Clean, []string{"dc1[first-hop](core1(edge1+))"}},
		{"BIDIR", "239.200.0.1", "198.51.100.9", func(testaudit.Network) {}, audit.Clean, []string{"core1[rp](dc1+ edge1+)"}},
		{"a silent source", "239.1.1.1", "198.51.100.9", func(testaudit.Network) {}, audit.Undecided, []string{shared}},
		{"an unknown group", "239.9.9.9", "", func(testaudit.Network) {}, audit.Clean, nil},
		{"a router is not monitored", "232.1.1.1", "", func(n testaudit.Network) { delete(n, "core2") }, audit.Clean,
			[]string{"dc1[first-hop](core1(edge1+)) edge2[below-unmonitored]+"}},
		{"a router hides its routes", "232.1.1.1", "", func(n testaudit.Network) { n["core2"].MIBs = []string{"PIM-MIB"} }, audit.Clean,
			[]string{"dc1[first-hop](core1(edge1+) core2(edge2+))"}},
		{"state is missing", "232.1.1.1", "", func(n testaudit.Network) { n["core2"].DropRoute("198.51.100.11", "232.1.1.1") }, audit.Faulty,
			[]string{"dc1[first-hop](core1(edge1+)) core2[cut-off](edge2+!join-without-state)"}},
		{"another group is broken", "232.1.1.2", "", func(n testaudit.Network) { n["core1"].DropRoute("198.51.100.11", "232.1.1.1") }, audit.Clean,
			[]string{"dc1[first-hop](core1(edge1+))"}},
		{"a loop", "232.1.1.1", "", testaudit.Network.LoopCores, audit.Faulty, []string{"dc1[first-hop] core2[cut-off](core1!rpf-loop(edge1+) edge2+)"}},
		{"receivers alone", "239.1.7.7", "", func(n testaudit.Network) { n["edge1"].AddMember("239.1.7.7", time.Hour) }, audit.Faulty,
			[]string{"edge1[cut-off]+!receivers-without-route"}},
		{"no way to the RP", "239.1.1.1", "", func(n testaudit.Network) {
			r := n["edge1"].Route("*", "239.1.1.1")
			r.Incoming, r.Upstream = 0, netip.Addr{}
		}, audit.Faulty, []string{"core1[rp](core2(edge2+)) edge1[cut-off]+!no-route", "dc1[first-hop](core1(edge1+) core2(edge2+))"}},
		{"another RP", "ff0e::1:1", "", func(n testaudit.Network) { n["edge1"].Mapping("ff0e::/16").RP = addr("2001:db8::9") }, audit.Faulty,
			[]string{"core1[rp](edge1+!rp-disagreement)", "dc1[first-hop](core1(edge1+))"}},
		{"another mode, on a router that so has no state", "239.2.0.5", "", func(n testaudit.Network) {
			n["dc1"].Mappings = append(n["dc1"].Mappings, routermodel.Mapping{Groups: netip.MustParsePrefix("239.2.0.0/24"), Mode: routermodel.SSM, Origin: "configSsm"})
			n["dc1"].Routes = nil
			for _, d := range n {
				d.DropRoute("198.51.100.12", "239.2.0.5")
			}
		}, audit.Faulty, []string{"core2[rp](core1(edge1+))"}},
		{"another RP for other groups", "232.1.1.2", "", func(n testaudit.Network) { n["edge1"].AddMapping("224.0.0.0/4", "203.0.113.9", "configRp") }, audit.Clean,
			[]string{"dc1[first-hop](core1(edge1+))"}},
		{"the RP lacks a source", "239.2.0.5", "", func(n testaudit.Network) {
			for _, name := range []string{"core1", "core2", "edge1"} {
				n[name].Routes = slices.DeleteFunc(n[name].Routes, func(r routermodel.Route) bool { return r.Source == addr("198.51.100.12") })
			}
		}, audit.Faulty, []string{"core2[rp]!register-lost(core1(edge1+))", "dc1[first-hop]"}},
		{"another VRF", "232.1.1.2", "", func(n testaudit.Network) { n["edge1"].Name = "edge1@red" }, audit.Undecided,
			[]string{"dc1[first-hop](core1)", "edge1@red[below-unmonitored]+"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			n := testaudit.Healthy()
			c.change(n)
			source, _ := netip.ParseAddr(c.source)
			trace := Group(topology.New(n.Read(t)), addr(c.group), source, check.NewWatch(check.DefaultSettle))
			var got []string
			for _, tree := range trace.Trees {
				got = append(got, sketch(tree.Roots))
			}
			if !slices.Equal(got, c.want) || trace.Result.Verdict(audit.Minor, false) != c.verdict {
				t.Errorf("got %q, want %q and %s; result %+v", got, c.want, c.verdict, trace.Result)
			}
		})
	}
}

func TestTraceUsesWhatAPartialRouteTableLists(t *testing.T) {
	trace := Group(topology.New([]audit.Router{testaudit.Recorded(t, "cisco-cat6500")}), netip.MustParseAddr("239.255.255.253"), netip.Addr{}, check.NewWatch(check.DefaultSettle))
	if len(trace.Trees) != 1 || len(trace.Trees[0].Roots) != 1 {
		t.Fatalf("trees: %+v", trace.Trees)
	}
	// The recording has this route, with no RPF neighbor and four outgoing interfaces.
	if hop := trace.Trees[0].Roots[0]; hop.RoutesHidden || hop.Role != Unseen || len(hop.Outgoing) != 4 {
		t.Errorf("got %+v", hop)
	}
	if !testaudit.HasGap(trace.Result, "cisco-cat6500", "routes", false) {
		t.Errorf("the rest of the table passed in silence: %+v", trace.Result.Gaps)
	}
}

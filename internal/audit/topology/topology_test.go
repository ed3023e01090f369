package topology

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/testing/testaudit"
)

func describeLinks(routers []audit.Router, ipv4 bool) []string {
	var links []string
	for _, l := range New(routers).Links() {
		if l.To.Address.Is4() == ipv4 {
			links = append(links, fmt.Sprint(l.From.Router, "-", l.To.Router, " ", l.Mutual))
		}
	}
	slices.Sort(links)
	return links
}

func TestLinks(t *testing.T) {
	n := testaudit.Healthy()
	n.DeafenEdge2()
	delete(n, "dc1")
	want := []string{"core1- false", "core1-core2 true", "core1-edge1 true", "core2- false", "core2-edge2 true", "edge1-edge2 false"}
	if got := describeLinks(n.Read(t), true); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestLinksWithTheSameLinkLocalAddressesEverywhere(t *testing.T) {
	want := []string{"core1-core2 true", "core1-dc1 true", "core1-edge1 true", "core2-dc1 true"}
	for evidence, hidden := range map[string]string{"IPv4": `"gen-id"`, "generation IDs": `"ipv4-neighbor"`} {
		routers := slices.DeleteFunc(testaudit.Healthy().Read(t), func(r audit.Router) bool { return r.Name == "edge2" })
		for i, r := range routers {
			routers[i] = testaudit.Edited(t, testaudit.Edited(t, r, `fe80::\d:`, "fe80::"), hidden, `"unknown"`)
		}
		if got := describeLinks(routers, false); !slices.Equal(got, want) {
			t.Errorf("by %s: got %q, want %q", evidence, got, want)
		}
	}
}

func TestGroups(t *testing.T) {
	n := testaudit.Healthy()
	n["edge1"].AddMember("224.0.0.251", time.Hour)
	n["edge1"].AddMember("239.1.7.7", time.Hour)
	const want = "232.1.1.1, 232.1.1.2, 239.1.1.1, 239.1.1.2, 239.1.7.7, 239.2.0.5, 239.200.0.1, ff0e::1:1, ff3e::8000:1"
	if got := multicast.TextList(New(n.Read(t)).Groups()); got != want {
		t.Errorf("got %s", got)
	}
}

package check

import (
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testaudit"
)

// Dense mode has no state until a source sends, and no joins (RFC 3973).
func TestDenseModeIsFollowedButNeverBlamed(t *testing.T) {
	for name, c := range map[string]struct {
		routers []string
		want    audit.Outcomes
	}{
		"nothing sends":           {nil, audit.Outcomes{Waiting: 1}},
		"the flood has arrived":   {[]string{"first", "last"}, audit.Outcomes{ByState: 1}},
		"the flood has stopped":   {[]string{"first"}, audit.Outcomes{Unknown: 1}},
		"the state above is gone": {[]string{"last"}, audit.Outcomes{Unknown: 1}},
	} {
		n, group := testaudit.Network{}, addr("239.9.0.1")
		n.Sketch("first", testaudit.StandardMIBs, "10.9.0.1", "10.0.0.1 10.0.0.2")
		last := n.Sketch("last", testaudit.StandardMIBs, "10.0.0.2 10.0.0.1", "10.5.0.1")
		last.IPv4(2).Querier, last.Members = addr("10.5.0.1"), []routermodel.Member{{IfIndex: 2, Group: group, UpTime: time.Hour, Expiry: time.Minute}}
		for _, d := range n {
			d.Mappings = []routermodel.Mapping{{Groups: prefix("239.9.0.0/16"), Mode: "dm", Origin: "autoRP"}}
		}
		for _, holder := range c.routers {
			route := routermodel.Route{Group: group, Source: addr("10.9.0.9"), Mode: "dm", Incoming: 1, UpTime: time.Hour, Packets: 99}
			if route.Outgoing = []routermodel.Outgoing{{IfIndex: 2, Local: holder == "last", UpTime: time.Hour}}; holder == "last" {
				route.Upstream = addr("10.0.0.1")
			}
			n[holder].Routes = []routermodel.Route{route}
		}
		if result := checkOnce(n.Read(t)); result.Memberships != c.want || len(result.Findings) > 0 {
			t.Errorf("%s: got %+v", name, result)
		}
	}
}

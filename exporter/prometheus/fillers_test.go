package prometheus

import (
	"testing"

	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/testing/testenv"
)

var withGroups = state.Target{Name: "r1", GroupSeries: state.GroupSeries{Enabled: true, Limit: 10}}

func TestAFillerIsNoSeriesAndNoLabel(t *testing.T) {
	h, _ := serve(sample(t, withGroups, testenv.Read(t, testenv.Path("testdata/mapping/igmp-invented-series.snmprec"))))
	expect(t, scrape(t, h, ""), "!igmp_interface_up", "!igmp_group_uptime_seconds",
		`igmp_interface_info{interface="e1"} 1`, `igmp_groups{interface="e1"} 1`, `igmp_group_sources{group="239.1.1.1",interface="e1"} 0`)
}

func TestTheRoutersOwnGroupHasNoReceivers(t *testing.T) {
	h, _ := serve(sample(t, withGroups, testenv.Read(t, testenv.Path("testdata/mapping/igmp-self.snmprec"))))
	expect(t, scrape(t, h, ""), `igmp_interface_up{interface="e1"} 1`, `igmp_groups{interface="e1"} 0`, "!igmp_group_sources")
}

package prometheus

import (
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/testing/testenv"
)

func TestIOSCountersAndTheirWidths(t *testing.T) {
	walk := testenv.Read(t, testenv.Path("testdata/mapping/cisco-counter32.snmprec")) +
		"1.3.6.1.3.60.1.1.2.1.9.239.1.1.1.10.9.9.9.255.255.255.255|65|4\n" +
		"1.3.6.1.3.60.1.1.4.1.6.1|65|6\n1.3.6.1.4.1.9.10.2.1.1.5.1.1.1|70|5\n1.3.6.1.4.1.9.9.184.1.1.1.0|65|500\n"
	handler, _ := serve(sample(t, state.Target{Name: "r", GroupSeries: state.GroupSeries{Enabled: true, Limit: 9}}, walk))
	const route = `{address_family="ipv4",group="239.1.1.1",kind="sg",source="10.9.9.9",target="r"`
	text := scrape(t, handler, "")
	for _, line := range []string{
		`pim_invalid_registers_total{target="r"} 500`,
		"pim_route_bytes_total" + route + "} 1e+10",
		"pim_route_traffic_width" + route + `,type="bytes"} 64`,
		"pim_route_traffic_width" + route + `,type="wrong_interface_packets"} 32`,
		`pim_interface_multicast_received_bytes_total{interface="e1",target="r",type="counter64"} 5`,
		`pim_interface_multicast_sent_bytes_total{interface="e1",target="r",type="counter32"} 6`,
	} {
		if !strings.Contains(text, line+"\n") {
			t.Errorf("no %s", line)
		}
	}
}

package prometheus

import (
	"regexp"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

func TestMSDPMetrics(t *testing.T) {
	walk := strings.ReplaceAll(`@1.0|2|1
@3.0|66|2
@5.1.3.192.0.2.2|2|4
@5.1.3.192.0.2.3|2|5
@5.1.4.192.0.2.2|65|4
@5.1.5.192.0.2.2|65|5
@5.1.6.192.0.2.2|65|6
@5.1.15.192.0.2.2|65|15
@5.1.16.192.0.2.2|66|16
@5.1.16.192.0.2.3|66|17
@5.1.18.192.0.2.2|64|192.0.2.1
@6.1.4.239.1.1.1.198.51.100.9.203.0.113.2|64|192.0.2.2
@6.1.4.239.1.1.2.198.51.100.9.203.0.113.1|64|0.0.0.0
`, "@", "1.3.6.1.3.92.1.1.")
	series := func(s state.Sample, names string) string {
		h, _ := serve(s)
		lines := regexp.MustCompile("(?m)^msdp_"+names+".*").FindAllString(scrape(t, h, ""), -1)
		return strings.NewReplacer("msdp_", "", `{target="r"}`, "", `,target="r"`, "", `"`, "", `neighbor="192.0.2`, "").Replace(strings.Join(lines, "; "))
	}
	of := func(walk string) state.Sample { return sample(t, state.Target{Name: "r"}, walk) }
	pending := of(walk)
	pending.Root = testrig.AsPending(pending.Root, multicast.SubjectMSDPSACache)
	const counts = "(peer_)?sa_entries"
	for name, c := range map[string][2]string{
		"whole": {series(of(walk), ""), "enabled 1; peers 2; sa_entries 2; sa_entries_reported 2; peer_up{.2} 1; peer_up{.3} 0; " +
			"peer_enabled{.2} 1; peer_enabled{.3} 0; peer_info{address=192.0.2.1,.2,state=established} 1; peer_info{.3,state=disabled} 1; " +
			"peer_uptime_seconds{.2} 16; peer_sa_entries{.2} 1; peer_sa_entries{.3} 0; peer_established_total{.2} 15; " +
			"peer_sa_messages_received_total{.2} 5; peer_sa_messages_sent_total{.2} 6; peer_rpf_failures_total{.2} 4"},
		"a pending cache":   {series(pending, counts), "sa_entries_reported 2"},
		"a hidden cache":    {series(of(testrig.Without(walk, ".1.1.6.1.")), counts), "sa_entries_reported 2"},
		"SAs with no peers": {series(of(strings.ReplaceAll(walk, ".6.1.4.239", ".6.1.5.239")), counts), "sa_entries 2; sa_entries_reported 2"},
		"switched off":      {series(of("1.3.6.1.3.92.1.1.1.0|2|2\n1.3.6.1.3.92.1.1.3.0|66|0\n"), ""), "enabled 0"},
	} {
		if c[0] != c[1] {
			t.Errorf("%s:\n got %s\nwant %s", name, c[0], c[1])
		}
	}
}

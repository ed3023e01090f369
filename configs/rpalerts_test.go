package configs_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

// The routers are agents on loopback that serve one recording and then another. alerts_test.yml has the timing.
func TestRPAlertsOnPIMMIBRouters(t *testing.T) {
	testenv.Program(t, "prometheus")
	const rpTable, routeMIB, ciscoRouteMIB, igmpCache = "1.3.6.1.3.61.1.1.5.", "1.3.6.1.3.60.1.1.", "1.3.6.1.4.1.9.10.2.1.1.", "1.3.6.1.3.59.1.1.2."
	// The interface and address tables are most of the recording, and would only slow the polls.
	catalyst := regexp.MustCompile(`(?m)^1\.3\.6\.1\.(2\.1\.4|3\.60\.1\.1\.4|4\.1\.9\.10\.2\.1\.1\.4)\..*\n`).
		ReplaceAllString(testenv.Read(t, testenv.Walk(t, "cisco-cat6500")), "")
	moved := regexp.MustCompile(`(?m)^(`+regexp.QuoteMeta(rpTable)+`.*)\.39\.100\|`).ReplaceAllString(catalyst, "$1.39.200|")
	markedDown := regexp.MustCompile(`(?m)^(`+regexp.QuoteMeta(rpTable)+`1\.3\..*)\|1$`).ReplaceAllString(catalyst, "$1|2")
	recorded := func(scenario, router string) string {
		return testenv.Read(t, testenv.Path("testdata/networks/"+scenario+"/b/2/"+router+".snmprec"))
	}
	routers := []struct{ name, domain, before, after string }{
		{"lost", "a", catalyst, testrig.Without(catalyst, rpTable)},
		{"marked-down", "b", catalyst, markedDown},
		{"moved", "c", catalyst, moved},
		{"churn", "d", testrig.Without(catalyst, ".224.0.1.60."), testrig.Without(catalyst, ".239.255.255.250.")},
		{"idle", "e", catalyst, testrig.Without(catalyst, rpTable, routeMIB+"2.", routeMIB+"3.", ciscoRouteMIB+"2.", igmpCache)},
		{"steady", "c", catalyst, catalyst},
		{"steady-too", "c", catalyst, catalyst},
		{"r6", "f", recorded("ladder/plain", "r6"), recorded("ladder/no-rp-last-hop", "r6")},
		{"doha", "g", recorded("mesh/plain", "doha"), recorded("mesh/ok-receivers-left", "doha")},
	}
	var targets []string
	var agents []*testrig.Router
	for _, r := range routers {
		agent := testrig.NewRouter(t, testrig.Varbinds(t, r.before))
		agents, targets = append(agents, agent), append(targets, fmt.Sprintf("{name: %s, address: %q, domain: %s}", r.name, agent.Addr(), r.domain))
	}
	gateway := startShipped(t, t.TempDir(), targets...)
	// Minutes of waiting become seconds.
	rules := regexp.MustCompile(`for: (\d)m`).ReplaceAllString(strings.Replace(shippedRules(t), "+ 150", "+ 2.5", 1), "for: ${1}s")
	p := startPrometheus(t, gateway.HTTPAddr, rules)
	p.await(t, fmt.Sprintf(`count(count by (target) (pim_rp_mapping_info and on (target) pimgate_poll_complete == 1)) == %d and count(count by (target) (target_group_rp:pim_rp_mapping_info:seen)) == %[1]d`, len(routers)))
	for i, r := range routers {
		agents[i].Set(testrig.Varbinds(t, r.after))
	}

	// Once the groups that merely went are past the margin, a false alert would be pending, and would stay.
	p.await(t, `count(count by (target) (target_group_rp:pim_rp_mapping_info:gone{target=~"churn|idle|doha"} + 3 < on (target) group_left ()
		min by (target) (pimgate_table_read_timestamp_seconds{table=~"ipMRouteTable|igmpCacheTable"}))) == 3`)
	want := []string{
		"firing PimFleetFindingCritical moved ", "firing PimRPChanged moved 10.10.39.100",
		"firing PimRPMissing lost 10.10.39.100", "firing PimRPMissing marked-down 10.10.39.100", "firing PimRPMissing r6 10.255.0.2",
	}
	var got []string
	defer func() { t.Logf("the last alerts were %q", got) }()
	testenv.Eventually(t, fmt.Sprintf("the alerts %q", want), func() bool {
		got = nil
		for _, alert := range p.query(t, `ALERTS{alertname=~"PimRP.*"} or ALERTS{kind="rp-disagreement"}`) {
			labels := alert.Metric
			got = append(got, strings.Join([]string{labels["alertstate"], labels["alertname"], labels["target"], labels["rp"]}, " "))
		}
		slices.Sort(got)
		return slices.Equal(got, want)
	})
}

package configs_test

import (
	"fmt"
	"maps"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/sim/demo"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testgateway"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

const clusterMetrics = "pimgate_cluster_"

func (p panel) needsCluster() bool {
	return strings.Contains(p.FieldConfig.Defaults.NoValue, "normal for a single gateway")
}

// clusterRules makes each minute of waiting five seconds, since Prometheus takes that long to act on /sd at any pace.
// Alerts about routers wait far less, so a handover has an easier time raising a false one.
func clusterRules(t *testing.T) string {
	t.Helper()
	scale := func(rules, key string, minute time.Duration) string {
		return regexp.MustCompile(` `+key+`: \w+`).ReplaceAllStringFunc(rules, func(line string) string {
			wait, err := time.ParseDuration(strings.Fields(line)[1])
			if err != nil {
				t.Fatal(err)
			}
			return fmt.Sprintf(" %s: %dms", key, int64(wait.Minutes())*minute.Milliseconds())
		})
	}
	const routerGroups = "- name: pimgate-routers"
	// Polls of a second run late on a busy machine, so data gets old at the slower pace too.
	rules := strings.Replace(shippedRules(t), "> 3 * pimgate_poll_interval_seconds", "> 15 * pimgate_poll_interval_seconds", 1)
	gateways, routers, _ := strings.Cut(scale(rules, "keep_firing_for", 5*time.Second), routerGroups)
	return scale(gateways, "for", 5*time.Second) + routerGroups + scale(routers, "for", time.Second/5)
}

// balance stands for one name with every member's address: a request goes to the first that listens.
func balance(t *testing.T, addresses []string) string {
	t.Helper()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		for _, address := range addresses {
			if conn, err := net.Dial("tcp", address); err == nil && conn.Close() == nil {
				httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: address}).ServeHTTP(w, r)
				return
			}
		}
		http.Error(w, "no member listens", http.StatusBadGateway)
	}))
	t.Cleanup(server.Close)
	return server.Listener.Addr().String()
}

// labelSets spells out the labels of each series, in order.
func (p prometheus) labelSets(t *testing.T, expr string) (sets []string) {
	t.Helper()
	for _, found := range p.query(t, expr) {
		sets = append(sets, fmt.Sprint(found.Metric))
	}
	slices.Sort(sets)
	return sets
}

// The fleet is the demo's five routers, one with a finding, and one that does not answer.
func TestPrometheusThroughARollingRestart(t *testing.T) {
	testenv.Program(t, "prometheus")
	etcd := testenv.StartEtcd(t, "http")
	network, err := demo.Start(true)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(network.Close)
	faulty := routermodel.Sized("faulty", 3, 1)
	faulty.Interfaces[0].Links[0].Neighbors = nil
	targets := strings.Replace(string(network.Config(time.Second)), "auths: {", "auths: {lab: {community: "+testrig.Community+"}, ", 1) +
		fmt.Sprintf("  - {name: faulty, address: %q, auth: lab}\n", testrig.NewRouter(t, faulty.Varbinds("PIM-STD-MIB")).Addr()) +
		fmt.Sprintf("  - {name: silent, address: %q, auth: lab, timeout: 200ms, retries: 0}\n", testrig.NewRouter(t, nil).Addr())

	addresses, members := make([]string, 3), make([]*testgateway.Gateway, 3)
	start := func(i int, address string) {
		members[i] = testgateway.Start(t, fmt.Sprintf(`gnmi: {listen: "127.0.0.1:0"}
http: {listen: %q}
cluster: {member: gw%d, listen: "127.0.0.1:0", etcd: {endpoints: ["http://%s"]}}
%s`, address, i+1, etcd.Address, targets))
		addresses[i] = members[i].HTTPAddr
	}
	for i := range members {
		start(i, "127.0.0.1:0")
	}
	p, all := startPrometheusFor(t, balance(t, slices.Clone(addresses)), addresses, clusterRules(t)), loadDashboards(t)
	const (
		firing  = `ALERTS{alertstate="firing"}`
		settled = `count(pimgate_cluster_members{state="up"} == 3) == 3 and sum(pimgate_targets) == 7 and count(pimgate_audit_timestamp_seconds) == 3`
	)
	p.await(t, settled+` and count(pimgate_target_up) == 7 and count(ALERTS) == 2 and count(`+firing+`) == 2
		and count(ALERTS{alertname="PimFleetFindingCritical", target="faulty"} or ALERTS{alertname="PimRouterUnreachable", target="silent"}) == 2`)
	standing, began := p.labelSets(t, firing), time.Now()

	for i, address := range addresses {
		hadFinding := members[i].Store.Get("faulty") != nil
		members[i].Close()
		// The rules must see the gap, so the member stays away until they have run twice without it.
		p.await(t, fmt.Sprintf(`count_over_time(ALERTS{alertname="PimgateClusterMemberDown", instance=%q}[1m]) >= 2`, address))
		if hadFinding {
			p.await(t, `count(pimgate_target_up) == 7 and count(pimgate_audit_target_findings{target="faulty"})`)
		}
		start(i, address)
		p.await(t, settled)
	}
	p.await(t, `count(pimgate_target_up) == 7 and count(ALERTS) == count(`+firing+`)`)
	since := fmt.Sprintf("[%dms]", time.Since(began).Milliseconds())

	t.Run("routers moved, and their scrapes failed", func(t *testing.T) {
		for _, expr := range []string{
			`count(count by (instance) (last_over_time(pimgate_audit_target_findings{target="faulty"}` + since + `))) > 1`,
			`count(min_over_time(up{instance=~"faulty|silent"}` + since + `) == 0) == 2`,
		} {
			if len(p.query(t, expr)) == 0 {
				t.Errorf("it is not so that %s", expr)
			}
		}
	})
	t.Run("no alert fired, and none resolved", func(t *testing.T) {
		for _, expr := range []string{firing, "last_over_time(" + firing + since + ")"} {
			if got := p.labelSets(t, expr); !slices.Equal(got, standing) {
				t.Errorf("%s gives %q, want %q", expr, got, standing)
			}
		}
		// Its value is the time at which the alert began.
		if again := p.labelSets(t, `changes(ALERTS_FOR_STATE{target=~"faulty|silent"}`+since+`) > 0`); len(again) > 0 {
			t.Errorf("these began again: %q", again)
		}
	})
	t.Run("the cluster's panels have data", func(t *testing.T) {
		d := all["pimgate-gateway"]
		d.Panels = slices.DeleteFunc(slices.Clone(d.Panels), func(p panel) bool { return !p.needsCluster() })
		s := d.open(t, p, nil)
		checkPanels(t, p, d, s)
		checkNamedMetrics(t, p, all, func(name string) bool { return strings.HasPrefix(name, clusterMetrics) })
		want := map[string]string{}
		for i, member := range members {
			want[fmt.Sprint("gw", i+1)] = strconv.Itoa(member.Store.Len())
		}
		if got := d.show(t, p, s, "timeseries", "Shares", "member"); !maps.Equal(got, want) {
			t.Errorf("the shares are %v, want %v", got, want)
		}
	})
	t.Run("the panels count as they do for a single gateway", func(t *testing.T) {
		single, fleet := testgateway.Start(t, testgateway.Listeners+targets), all["pimgate-fleet"]
		s := fleet.open(t, p, nil)
		for _, c := range []struct{ kind, title, label, series string }{
			{"stat", "Answering", "", "pimgate_target_up"}, {"stat", "Neighbors", "", "pim_neighbors"}, {"stat", "Findings", "", "pimgate_audit_findings"},
			{"timeseries", "Findings by kind", "kind", "pimgate_audit_findings"}, {"timeseries", "Memberships by outcome", "outcome", "pimgate_audit_memberships"},
		} {
			testenv.Eventually(t, c.title+" to add up to a single gateway's "+c.series, func() bool {
				_, metrics := single.Get(t, "/metrics")
				var values []string
				for _, match := range regexp.MustCompile(`(?m)^`+c.series+`\{.*\} (\d+)$`).FindAllStringSubmatch(metrics, -1) {
					values = append(values, match[1])
				}
				return total(values) > 0 && total(values) == total(slices.Collect(maps.Values(fleet.show(t, p, s, c.kind, c.title, c.label))))
			})
		}
	})
}

func total(numbers []string) (sum int) {
	for _, number := range numbers {
		n, _ := strconv.Atoi(number) // Anything else fails the comparison.
		sum += n
	}
	return sum
}

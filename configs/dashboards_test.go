package configs_test

//go:generate go run -C ../tools ./generate/dashboards

import (
	"fmt"
	"maps"
	"math"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/sim/demo"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testfleet"
	"github.com/pimgate/pimgate/internal/testing/testgateway"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

func TestDashboardStructure(t *testing.T) {
	all := loadDashboards(t)
	has := func(d dashboard, name string) bool {
		return slices.ContainsFunc(d.Templating.List, func(v variable) bool { return v.Name == name })
	}
	for uid, d := range all {
		for _, name := range []string{"datasource", "vrf", "target"} {
			if !has(d, name) {
				t.Errorf("%s has no $%s", uid, name)
			}
		}
		taken := map[[2]int]bool{}
		for _, p := range d.Panels {
			if p.Description == "" || p.Datasource.UID != "${datasource}" || len(p.Targets) == 0 || p.Type != "table" && p.FieldConfig.Defaults.Unit == "" {
				t.Errorf("%s: %q lacks a description, the data source, a query or a unit", uid, p.Title)
			}
			for n := range p.GridPos.W * p.GridPos.H {
				cell := [2]int{p.GridPos.X + n%p.GridPos.W, p.GridPos.Y + n/p.GridPos.W}
				if taken[cell] || cell[0] >= 24 {
					t.Fatalf("%s: %q overlaps another panel or the edge", uid, p.Title)
				}
				taken[cell] = true
			}
		}
		links := regexp.MustCompile(`"/d/([\w-]+)\?[^"]*&(?:var-|\$\{)(\w+)`).FindAllStringSubmatch(d.text, -1)
		if len(links) == 0 {
			t.Errorf("%s has no drill-down link", uid)
		}
		for _, link := range links {
			if !has(all[link[1]], link[2]) {
				t.Errorf("%s links to $%s of %s, which does not exist", uid, link[2], link[1])
			}
		}
	}
}

const coverageTitle = "Why a panel is empty"

func TestEveryPanelSaysWhyItIsEmpty(t *testing.T) {
	for uid, d := range loadDashboards(t) {
		for _, p := range d.Panels {
			text := p.FieldConfig.Defaults.NoValue
			// A stat shrinks its text to fit on one line.
			if len(strings.Fields(text)) < 3 || p.Type == "stat" && len(text) > 40 {
				t.Errorf("%s: %q says %q when it is empty", uid, p.Title, text)
			}
			if p.Type != "stat" && p.property("/.*/", "noValue") == nil {
				t.Errorf("%s: %q would repeat its no-value text for each missing value", uid, p.Title)
			}
			if strings.Contains(text, coverageTitle) {
				d.panel(t, "table", coverageTitle)
			}
		}
	}
}

func TestPrometheusAgainstTheDemo(t *testing.T) {
	testenv.Program(t, "prometheus")
	network, err := demo.Start(true)
	if err != nil {
		t.Fatal(err)
	}
	defer network.Close()
	inventory := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "[]") }))
	t.Cleanup(inventory.Close)
	yaml := testgateway.Listeners + "traps: {listen: \"127.0.0.1:0\"}\nhistory: {path: history}\ntarget_urls: " + inventory.URL + "\n" + string(network.Config(time.Second))
	gateway := testgateway.Start(t, yaml)
	p, all := startPrometheus(t, gateway.HTTPAddr, shippedRules(t)), loadDashboards(t)
	p.await(t, `count(increase(pimgate_polls_total[8s]) >= 4) == 5 and count(count_over_time(pimgate_audit_timestamp_seconds[8s]) >= 2)`)

	for uid, d := range all {
		t.Run("every query of "+uid+" returns data", func(t *testing.T) {
			picked := map[string]string{}
			d.Panels = slices.DeleteFunc(slices.Clone(d.Panels), panel.needsCluster)
			if uid == "pimgate-router" {
				picked["target"] = "edge1"
			}
			checkPanels(t, p, d, d.open(t, p, picked))
			checkPanels(t, p, d, d.open(t, p, map[string]string{"vrf": "default", "target": "edge1", "group": "232.1.1.1", "gateway": gateway.HTTPAddr}))
		})
	}
	t.Run("the values are the demo's", func(t *testing.T) { checkValues(t, p, all) })
	t.Run("a healthy network raises no alert", func(t *testing.T) {
		p.await(t, `target_group:pim_route_packets:rate3m > 0`)
		if alerts := p.query(t, "ALERTS"); len(alerts) > 0 {
			t.Errorf("pending: %v", alerts[0].Metric)
		}
	})

	// The demo is too healthy to have some metrics, and has no VRF.
	yaml = strings.Replace(yaml, "auths: {", "auths: {lab: {community: "+testrig.Community+"}, ", 1)
	if err := gateway.Reconfigure(yaml + faultyTargets(t)); err != nil {
		t.Fatal(err)
	}
	p.await(t, `count(pimgate_target_up) == 9 and count(pimgate_table_pending{target="slow"}) and count(pimgate_audit_target_findings{target="faulty"})`)
	t.Run("every metric that is named exists", func(t *testing.T) {
		checkNamedMetrics(t, p, all, func(name string) bool { return !strings.HasPrefix(name, clusterMetrics) })
	})
	t.Run("the VRF variable tells instances apart", func(t *testing.T) {
		fleet := all["pimgate-fleet"]
		for vrf, want := range map[string]string{"video": "pe1@video", "default": "core1 core2 dc1 edge1 edge2 faulty pe1 slow"} {
			rows := fleet.show(t, p, fleet.open(t, p, map[string]string{"vrf": vrf}), "table", "Routers", "target")
			if got := strings.Join(slices.Sorted(maps.Keys(rows)), " "); got != want {
				t.Errorf("%s has %s, want %s", vrf, got, want)
			}
		}
	})
	t.Run("a router that is still being read is listed as pending", func(t *testing.T) {
		fleet := all["pimgate-fleet"]
		health := fleet.show(t, p, fleet.open(t, p, nil), "table", "Routers", "target")
		if health["slow"] != "2" || health["faulty"] != "3" {
			t.Errorf("the routers' health is %v", health)
		}
	})
	t.Run("real series raise the alerts", func(t *testing.T) {
		p.await(t, `ALERTS{alertname="PimRouterUnreachable", target="pe1@video", site="lab"}`)
		p.await(t, `ALERTS{alertname=~"PimFleet.*", target="faulty", site="lab"}`)
	})
}

func checkNamedMetrics(t *testing.T, p prometheus, all map[string]dashboard, expected func(name string) bool) {
	t.Helper()
	text := withoutComments(testenv.Read(t, "prometheus/alerts.yml"))
	for _, d := range all {
		text += d.text
	}
	names := regexp.MustCompile(`\b(pim|pimgate|igmp|mld|msdp|process)_[a-z_]+`).FindAllString(text, -1)
	known := ask[[]string](t, p, "label/__name__/values", nil)
	for _, name := range slices.Compact(slices.Sorted(slices.Values(names))) {
		if expected(name) && !slices.ContainsFunc(known, func(k string) bool { return slices.Contains(strings.Split(k, ":"), name) }) {
			t.Errorf("nothing has %s", name)
		}
	}
}

// faultyTargets adds a router whose RPF neighbor is no neighbor and that sends a
// value of the wrong type, a router with a VRF that does not answer, and one whose routes stay pending.
func faultyTargets(t *testing.T) string {
	t.Helper()
	const helloInterval = "1.3.6.1.2.1.157.1.1.1.9."
	faulty := routermodel.Sized("faulty", 3, 1)
	faulty.Interfaces[0].Links[0].Neighbors = nil
	walk := regexp.MustCompile(`(?m)^(`+regexp.QuoteMeta(helloInterval)+`.*?)\|.*$`).ReplaceAllString(testrig.Snmprec(faulty.Varbinds("PIM-STD-MIB")), "$1|4|text")
	pe := testrig.NewRouter(t, (&routermodel.Router{Name: "pe1", UpTime: time.Hour}).Varbinds())
	return fmt.Sprintf("  - {name: faulty, file: %q, labels: {site: lab}}\n", testenv.Write(t, t.TempDir(), "faulty.snmprec", walk)) +
		fmt.Sprintf("  - {name: pe1, address: %q, auth: lab, timeout: 1s, retries: 1, labels: {site: lab}, vrfs: [{name: video, community: other}]}\n", pe.Addr()) +
		fmt.Sprintf("  - {name: slow, address: %q, auth: lab}\n", testfleet.WithSlowRoutes(t, "slow").Addr())
}

var legendLabel = regexp.MustCompile(`\{\{(\w+)\}\}`)

func checkPanels(t *testing.T, p prometheus, d dashboard, s selection) {
	t.Helper()
	for _, panel := range d.Panels {
		fields := map[string]bool{"Time": true}
		for _, target := range panel.Targets {
			expr := s.expand(t, target.Expr)
			if strings.HasPrefix(panel.Title, "MSDP") {
				expr = strings.ReplaceAll(expr, "edge1", "core1") // No router of the demo has both receivers and MSDP.
			}
			var found []series
			// A loaded machine can miss enough scrapes to leave a rate empty for a moment.
			testenv.Eventually(t, fmt.Sprintf("data in %q from %s", panel.Title, expr), func() bool {
				found = p.query(t, expr)
				return len(found) > 0
			})
			if len(panel.Targets) == 1 {
				fields["Value"] = true
			} else {
				fields["Value #"+target.RefID] = true
			}
			legends := map[string]bool{}
			for _, one := range found {
				for name := range one.Metric {
					fields[name] = true
				}
				legends[legendLabel.ReplaceAllStringFunc(target.LegendFormat, func(name string) string { return one.Metric[strings.Trim(name, "{}")] })] = true
				if value, _ := strconv.ParseFloat(one.number(), 64); math.IsNaN(value) || math.IsInf(value, 0) || value < 0 {
					t.Errorf("%q shows %s", panel.Title, one.number())
				}
			}
			if panel.Type != "table" && (len(legends) != len(found) || panel.Type == "timeseries" && legends[""]) {
				t.Errorf("%q cannot tell its %d series apart: %v", panel.Title, len(found), legends)
			}
		}
		if panel.Type == "table" {
			options := panel.Transformations[len(panel.Transformations)-1].Options
			named := slices.AppendSeq(slices.Collect(maps.Keys(options.RenameByName)), maps.Keys(options.ExcludeByName))
			if got, want := slices.Sorted(maps.Keys(fields)), slices.Sorted(slices.Values(named)); !slices.Equal(got, want) {
				t.Errorf("%q gets the fields %q, but lays out %q", panel.Title, got, want)
			}
		}
	}
}

// checkValues takes what it expects from the plan in internal/sim/demo.
func checkValues(t *testing.T, p prometheus, all map[string]dashboard) {
	t.Helper()
	fleet, streams := all["pimgate-fleet"], all["pimgate-streams"]
	// Six links carry IPv4, and the four that avoid edge2 carry IPv6 too. Each has two ends.
	for title, want := range map[string]string{"Answering": "5", "Unreachable": "0", "Partly read": "0", "Findings": "0", "Neighbors": "20"} {
		if got := fleet.show(t, p, fleet.open(t, p, nil), "stat", title, "")[""]; got != want {
			t.Errorf("%s is %s, want %s", title, got, want)
		}
	}
	everything := streams.open(t, p, nil)
	if got := streams.show(t, p, everything, "stat", "Groups", "")[""]; got != "8" {
		t.Errorf("there are %s groups, want 8", got)
	}
	// Five routers carry this stream, and it must count once. The demo's counters move in whole seconds.
	testenv.Eventually(t, "232.1.1.1 to show 2400 packets a second", func() bool {
		got, _ := strconv.ParseFloat(streams.show(t, p, everything, "timeseries", "Packets by group", "group")["232.1.1.1"], 64)
		return math.Abs(got/2400-1) < 0.2
	})
}

// Scraped twice a poll, a four-minute window holds three polls' worth of packets and then four.
func TestPacketRatesDoNotSwingWithThePolls(t *testing.T) {
	panels := loadDashboards(t)["pimgate-streams"].Panels
	panel := panels[slices.IndexFunc(panels, func(p panel) bool { return p.Title == "Packets by group" })]
	expr := selection{"vrf": ".*", "target": ".*", "group": ".*", "__rate_interval": "239s"}.expand(t, panel.Targets[0].Expr)
	var packets, upTimes strings.Builder
	for scrape := range 20 {
		polled := 1000 + scrape/2*60
		fmt.Fprint(&packets, " ", 100*polled)
		fmt.Fprint(&upTimes, " ", polled)
	}
	cases := testenv.Write(t, t.TempDir(), "cases.yml", fmt.Sprintf(`tests:
  - interval: 30s
    input_series:
      - {series: 'pimgate_target_up{target="r1"}', values: 1x19}
      - {series: 'pim_route_packets_total{target="r1",group="g"}', values: %s}
      - {series: 'pim_route_uptime_seconds{target="r1",group="g"}', values: %s}
    promql_expr_test:
      - {expr: %q, eval_time: 8m, exp_samples: &steady [{labels: '{group="g"}', value: 100}]}
      - {expr: %[3]q, eval_time: 8m30s, exp_samples: *steady}
`, &packets, &upTimes, "round("+expr+")"))
	if output, err := exec.CommandContext(t.Context(), testenv.Program(t, "promtool"), "test", "rules", cases).CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, output)
	}
}

package configs_test

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testgateway"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

// startShipped runs pimgate.yaml with other targets. Besides those, it changes only the ports, the history's folder and the pace.
func startShipped(t *testing.T, history string, targets ...string) *testgateway.Gateway {
	t.Helper()
	t.Setenv("PIMGATE_COMMUNITY", testrig.Community)
	settings, _, found := strings.Cut(testenv.Read(t, "pimgate.yaml"), "\ntargets:\n")
	if !found {
		t.Fatal("pimgate.yaml has no targets to replace")
	}
	for shipped, ours := range map[string]string{
		"127.0.0.1:9339": "127.0.0.1:0", "127.0.0.1:9128": "127.0.0.1:0", "path: /var/lib/pimgate,": fmt.Sprintf("path: %q,", history), "interval: 60s": "interval: 1s",
	} {
		if !strings.Contains(settings, shipped) {
			t.Fatalf("pimgate.yaml has no %q to replace", shipped)
		}
		settings = strings.ReplaceAll(settings, shipped, ours)
	}
	return testgateway.Start(t, settings+"\ntargets:\n  - "+strings.Join(targets, "\n  - ")+"\n")
}

func fileTarget(name, path, more string) string {
	return fmt.Sprintf("{name: %s, file: %q, %s}", name, path, more)
}

func ladder(scenario, router string) string {
	return testenv.Path("testdata/networks/ladder/" + scenario + "/b/2/" + router + ".snmprec")
}

func TestTheShippedFilePollsThoughItsHistoryCannotBeWritten(t *testing.T) {
	// Not even root can make a folder inside a file.
	folder := filepath.Join(testenv.Write(t, t.TempDir(), "file", ""), "history")
	gateway := startShipped(t, folder, fileTarget("r6", ladder("plain", "r6"), ""))
	_, metrics := gateway.Get(t, "/metrics")
	for _, want := range []string{`pimgate_target_up{target="r6"} 1`, "pimgate_history_recording 0"} {
		if !strings.Contains(metrics, "\n"+want+"\n") {
			t.Errorf("/metrics lacks %s", want)
		}
	}
	complaints := regexp.MustCompile(`level=(ERROR|WARN).*`).FindAllString(gateway.Log.String(), -1)
	complaints = slices.DeleteFunc(complaints, func(line string) bool { return strings.Contains(line, "auths.legacy") }) // A file needs none.
	if len(complaints) != 1 || !strings.Contains(complaints[0], folder) || !strings.Contains(complaints[0], "history.path") {
		t.Errorf("want one error that names the folder and the setting, got %q", complaints)
	}
}

func TestTheShippedFileOnRealRecordings(t *testing.T) {
	testenv.Program(t, "prometheus")
	var targets []string
	for _, name := range testenv.Walks {
		targets = append(targets, fileTarget(name, testenv.Walk(t, name), "domain: "+name))
	}
	for _, name := range []string{"r1", "r2", "r3", "r4", "r5", "r6"} {
		targets = append(targets, fileTarget(name, ladder("plain", name), "domain: ladder"))
	}
	catalyst, silent := testenv.Walk(t, "cisco-cat6500"), testrig.NewRouter(t, nil)
	gateway := startShipped(t, t.TempDir(), append(targets,
		fileTarget("off", catalyst, "domain: off, group_series: off"),
		fileTarget("capped", catalyst, "domain: capped, group_series: {limit: 100}"),
		fileTarget("narrow", catalyst, "domain: narrow, group_series: {groups: [238.1.0.0/16]}"),
		fmt.Sprintf("{name: silent, address: %q, timeout: 100ms, retries: 0}", silent.Addr()))...)
	p, all := startPrometheus(t, gateway.HTTPAddr, shippedRules(t)), loadDashboards(t)
	p.await(t, fmt.Sprintf(`count(count_over_time(pimgate_target_up[1m]) >= 3) == %d and count(count_over_time(pimgate_audit_timestamp_seconds[1m]) >= 2)`, len(targets)+4))

	t.Run("only the panels that the recordings have nothing for are empty", func(t *testing.T) {
		for _, c := range []struct {
			uid, target string
			empty       []string
		}{
			// No recording has a BSR.
			{"pimgate-fleet", "", []string{"Bootstrap routers"}},
			{"pimgate-streams", "", nil},
			{"pimgate-streams", "cisco-cat6500", nil},
			{"pimgate-gateway", "", []string{
				"Target URLs", "Members", "Shares", "Polled twice or by nobody", "Members by state", "Moves a minute", "Traps between members", "Traps",
			}},
			// It lists no neighbors and no MSDP peers, and one recording gives no rates.
			{"pimgate-router", "cisco-cat6500", []string{"Neighbors", "MSDP peers", "MSDP SA cache", "Packets", "Bit rate", "Flowing and idle routes"}},
		} {
			d := all[c.uid]
			s := d.open(t, p, map[string]string{"target": c.target})
			s["__rate_interval"] = "1m"
			var empty []string
			for _, panel := range d.Panels {
				rows := 0
				for _, query := range panel.Targets {
					rows += len(p.query(t, s.expand(t, query.Expr)))
				}
				if rows == 0 {
					empty = append(empty, panel.Title)
				}
			}
			if !slices.Equal(empty, c.empty) {
				t.Errorf("%s %s: %q are empty, want %q", c.uid, c.target, empty, c.empty)
			}
		}
	})
	streams := all["pimgate-streams"]
	t.Run("the table gives each router's reasons", func(t *testing.T) {
		const none, noMIB, down = "router lists none", "not in its MIBs", "router down"
		columns := []string{"PIM interfaces", "Neighbors", "RPs", "Routes", "Rates", "Receivers", "MSDP peers", "group_series"}
		rows := streams.panel(t, "table", coverageTitle).words(t, p, streams.open(t, p, nil))
		for target, want := range map[string][]string{
			"cisco-cat6500":  {"shown", none, "shown", "shown", "not measured", "shown", none, "shown"},
			"off":            {"shown", none, "shown", "shown", "not measured", "shown", none, "setting off"},
			"capped":         {"shown", none, "shown", "shown", "not measured", "shown", none, "over the limit"},
			"narrow":         {"shown", none, "shown", "shown", "not measured", "shown", none, "no group selected"},
			"cisco-c3560":    {none, none, none, none, none, noMIB, none, none},
			"huawei-s12704":  {none, none, none, none, none, none, none, none},
			"zte-zxr10-9908": {noMIB, noMIB, noMIB, none, none, noMIB, none, none},
			"r6":             {"shown", "shown", "shown", "shown", "not measured", "shown", noMIB, "shown"},
			"silent":         {down, down, down, down, down, down, down, down},
		} {
			for i, column := range columns {
				if got := rows[target][column]; got != want[i] {
					t.Errorf("%s of %s is %q, want %q", column, target, got, want[i])
				}
			}
		}
	})
	t.Run("a count is zero only where it is known", func(t *testing.T) {
		// The Catalyst has 5 routes and 111 memberships.
		for _, c := range [][3]string{
			{"cisco-cat6500", "Groups", "5"}, {"cisco-cat6500", "Receiver interfaces", "111"}, {"cisco-cat6500", "Left out", "0"}, {"capped", "Left out", "11"},
			{"narrow", "Groups", "0"}, {"off", "Groups", ""}, {"silent", "Groups", ""}, {"cisco-c3560", "Receiver interfaces", ""},
		} {
			if got := streams.show(t, p, streams.open(t, p, map[string]string{"target": c[0], "group": "All"}), "stat", c[1], "")[""]; got != c[2] {
				t.Errorf("%s of %s is %q, want %q", c[1], c[0], got, c[2])
			}
		}
	})
	t.Run("only the silent and the capped router raise alerts", func(t *testing.T) {
		p.await(t, `count(ALERTS{alertname="PimRouterUnreachable", target="silent"} or ALERTS{alertname="PimgateGroupSeriesDropped", target="capped"}) == 2`)
		for _, alert := range p.query(t, `ALERTS{target!~"silent|capped"}`) {
			t.Errorf("pending: %v", alert.Metric)
		}
		p.await(t, "pimgate_history_recording == 1")
	})
}

package daemon_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/sim/snmpagent"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testgateway"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

func TestReload(t *testing.T) {
	t.Parallel()
	kept, added := section5Router(t), section5Router(t)
	first := fleet("interval: 1h", kept)
	g := testgateway.Start(t, first)
	subscriber, requests := follow(t, testrig.DialGNMI(t, g.GNMIAddr), "r0", "/routing"), kept.Requests()

	for text, want := range map[string]string{
		first + "nonsense: 1": "unknown key", strings.Replace(first, `gnmi: {listen: "127.0.0.1:0"`, `gnmi: {listen: "127.0.0.1:1"`, 1): "takes a restart",
	} {
		if err := g.Reconfigure(text); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	awaitMetric(t, g, "pimgate_config_last_reload_successful 0")

	if err := g.Reconfigure(fleet("interval: 1h", kept, added)); err != nil {
		t.Fatal(err)
	}
	awaitMetric(t, g, `pimgate_target_up{target="r1"} 1`)
	awaitMetric(t, g, "pimgate_config_last_reload_successful 1")
	if kept.Requests() != requests {
		t.Error("a target that did not change was polled again")
	}

	if err := g.Reconfigure(strings.Replace(fleet("interval: 1h, timeout: 10ms", kept), testrig.Community, "mistyped", 1)); err != nil {
		t.Fatal(err)
	}
	metrics := awaitMetric(t, g, `pimgate_target_up{target="r0"} 0`)
	if strings.Contains(metrics, `target="r1"`) || !strings.Contains(metrics, "\npim_neighbors{") || subscriber.ended.Load() || subscriber.deletes.Load() > 0 {
		t.Error("r1 stayed, or a wrong community cost r0 its data or its stream")
	}
}

func TestTargetFilesAreWatched(t *testing.T) {
	t.Parallel()
	dir, router := t.TempDir(), section5Router(t)
	g := testgateway.Start(t, testgateway.Listeners+auths+fmt.Sprintf("defaults: {auth: a}\ntarget_files: [%q]", dir+"/*.json"))
	testenv.Write(t, dir, "routers.json", fmt.Sprintf(`[{"targets": [%q], "labels": {"target": "found", "site": "ams"}}]`, router.Addr()))
	awaitMetric(t, g, `pimgate_target_up{site="ams",target="found"} 1`)
	testenv.Write(t, dir, "routers.json", `[{"targets": [`)
	if metrics := awaitMetric(t, g, "pimgate_config_last_reload_successful 0"); !strings.Contains(metrics, `target="found"`) {
		t.Error("a bad file dropped its routers")
	}
	if err := os.Remove(filepath.Join(dir, "routers.json")); err != nil {
		t.Fatal(err)
	}
	awaitMetric(t, g, "pimgate_targets 0")
}

func TestAWalkFileIsReadAgainWhenItChanges(t *testing.T) {
	t.Parallel()
	dir, walk := t.TempDir(), testrig.Section5(t)
	g := testgateway.Start(t, testgateway.Listeners+fmt.Sprintf("targets: [{name: lab, file: %q, interval: 10ms, stale_after: 1h}]", testenv.Write(t, dir, "lab", walk)))
	const neighbors = `pim_neighbors{address_family="ipv4",interface="ge-0/0/0.0",target="lab"} `
	testenv.Write(t, dir, "lab", "")
	if metrics := awaitMetric(t, g, `pimgate_target_up{target="lab"} 0`); !strings.Contains(metrics, neighbors+"2") {
		t.Error("an empty file emptied the tree")
	}
	testenv.Write(t, dir, "lab", testrig.Without(walk, neighborRow))
	awaitMetric(t, g, neighbors+"1")
}

func TestEachVRFIsATarget(t *testing.T) {
	t.Parallel()
	walk := testrig.Section5(t)
	instances := map[string][]smi.Varbind{"base": testrig.Varbinds(t, walk), "base@blue": testrig.Varbinds(t, testrig.Without(walk, neighborRow))}
	agent, err := snmpagent.Listen("127.0.0.1:0", func(community string) []smi.Varbind { return instances[community] })
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(agent.Close)
	g := testgateway.Start(t, testgateway.Listeners+fmt.Sprintf(`auths: {a: {community: base}}
targets: [{name: r, address: %q, auth: a, vrf_community_template: "{community}@{vrf}", vrfs: [blue]}]`, agent.Addr()))
	const neighbors = `pim_neighbors{address_family="ipv4",interface="ge-0/0/0.0",`
	awaitMetric(t, g, neighbors+`target="r"} 2`)
	awaitMetric(t, g, neighbors+`target="r@blue",vrf="blue"} 1`)
	follow(t, testrig.DialGNMI(t, g.GNMIAddr), "r@blue", "/routing")
}

func TestRequestsCauseNoSNMP(t *testing.T) {
	t.Parallel()
	router, bystander := section5Router(t), section5Router(t)
	g := testgateway.Start(t, fleet("interval: 1h", router))
	requests := router.Requests()
	follow(t, testrig.DialGNMI(t, g.GNMIAddr), "r0", "/")
	for _, route := range []string{"/metrics", "/sd", "/api/v1/targets", "/api/v1/targets/r0/tree", "/metrics?target=" + bystander.Addr(), "/"} {
		if _, body := g.Get(t, route); strings.Contains(body, testrig.Community) {
			t.Errorf("%s shows the community", route)
		}
	}
	if router.Requests() != requests || bystander.Requests() > 0 {
		t.Errorf("the routers got %d and %d requests", router.Requests()-requests, bystander.Requests())
	}
}

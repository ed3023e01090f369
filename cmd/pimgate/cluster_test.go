package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/cli/gateway"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/sim/demo"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testfleet"
	"github.com/pimgate/pimgate/internal/testing/testgateway"
)

// startCluster runs three members with history, and returns once they agree on their shares.
func startCluster(t *testing.T, yaml string) (members []*testgateway.Gateway) {
	t.Helper()
	etcd := testenv.StartEtcd(t, "http")
	for _, name := range []string{"gw1", "gw2", "gw3"} {
		members = append(members, testgateway.Start(t, yaml+fmt.Sprintf(
			"history: {path: history}\ncluster: {member: %s, listen: \"127.0.0.1:0\", etcd: {endpoints: [\"http://%s\"]}}\n", name, etcd.Address)))
	}
	testenv.Eventually(t, "the members to agree", func() bool {
		for _, m := range members {
			seen := m.Fleet.Cluster().Members
			for i := range members {
				if len(seen) != len(members) || seen[i].State != state.MemberUp || seen[i].Targets != members[i].Store.Len() || !m.Store.Ready() {
					return false
				}
			}
		}
		return true
	})
	return members
}

func TestCommandsAnswerForAClusterAndSayWhatAStoppedMemberHeld(t *testing.T) {
	routers := testfleet.BrokenDemo()
	members, files := startCluster(t, testfleet.AsTargets(t, routers)), folderOf(t, routers)
	// It has to be one that did not poll the whole fleet while it was alone, as that history would stand in.
	last, base := members[2], "http://"+members[0].HTTPAddr
	t.Setenv(gateway.Variable, base)
	awaitOutput(t, "show findings", "core2")
	runWords(t, "audit diff", files).expect(t, 0, "CLEAN", "")
	runWords(t, "trace 232.1.1.1").expect(t, 1, "BREAK", "")

	lost, then := last.Store.All()[0].Name, ""
	testenv.Eventually(t, "the history of "+lost+" to be one member's", func() bool {
		then = gateway.Exactly(time.Now().Add(-time.Second))
		_, body := last.Get(t, "/api/v1/targets/"+lost+"?at="+then)
		return strings.Contains(body, `"member": "gw3"`) && strings.Contains(runWords(t, "show findings --at", then).stdout, "core2")
	})
	runWords(t, "audit diff --since", then).expect(t, 0, "CLEAN", "")
	last.Close()

	awaitOutput(t, "audit diff "+files, "CLEAN")
	for line, code := range map[string]int{
		"show neighbors --at": 0, "show routes --target " + lost + " --at": 2, "trace 239.1.1.1 --at": 2, "audit diff --since": 2,
		"audit save --output " + filepath.Join(t.TempDir(), "saved") + " --at": 2,
	} {
		got := runWords(t, line, then)
		if got.lacks(t, "CLEAN", "not been read"); got.code != code || !strings.Contains(got.stdout+got.stderr, "it is unavailable: the member gw3") {
			t.Errorf("%s gave %d:\n%s%s", line, got.code, got.stdout, got.stderr)
		}
	}
	runWords(t, "show findings --target "+lost+" --at", then).expect(t, 0, "finding", "")
	const note = "NOT SEARCHED: which routers were unread cannot be told: the member gw3"
	found := runWords(t, "show findings --since", then)
	found.expect(t, 0, "core2", "")
	found.expectIn(t, note)
	runWords(t, "show events --since", then).expect(t, 0, note, "")
	runWords(t, "show events --format csv --since", then).expect(t, 0, `,unavailable,"which routers were unread`, note)
}

func TestARouterThatIsUnavailableNowIsNeverClean(t *testing.T) {
	const why = "it is unavailable, as it is polled by the member gw2: connection refused"
	g, base := startDefaultGateway(t, testfleet.AsTargets(t, demo.Routers(0, true)))
	testenv.Eventually(t, "a clean check", func() bool { return runWords(t, "show findings").code == 0 })
	behind, _ := url.Parse(base) // It is the gateway's own.
	member := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/api/v1/targets":
			var listed []string
			for _, sample := range g.Store.All() {
				listed = append(listed, fmt.Sprintf(`{"name": %q, "health": "up"}`, sample.Name))
			}
			fmt.Fprintf(w, `{"targets": [%s, {"name": "far", "health": "unavailable", "error": %q}]}`, strings.Join(listed, ","), why)
		case "/api/v1/targets/far/tree":
			t.Error("its tree was waited for")
		default:
			httputil.NewSingleHostReverseProxy(behind).ServeHTTP(w, r)
		}
	}))
	defer member.Close()
	t.Setenv(gateway.Variable, member.URL)
	for line, code := range map[string]int{"show groups": 0, "show groups --target far": 2, "show findings": 2, "show events": 0, "trace 239.1.1.1": 2, "audit check": 2} {
		got := runWords(t, line)
		if got.lacks(t, "CLEAN"); got.code != code || !strings.Contains(got.stdout, why) {
			t.Errorf("%s gave %d:\n%s%s", line, got.code, got.stdout, got.stderr)
		}
	}
}

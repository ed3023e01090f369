package web_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testgateway"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

func TestRoutes(t *testing.T) {
	walk := testenv.Write(t, t.TempDir(), "lab", testrig.Section5(t)+"1.3.6.1.2.1.157.1.1.1.9.5.1|4|bad\n1.3.6.1.2.1.1.5.0|2|x\n")
	g := testgateway.Start(t, testgateway.Listeners+fmt.Sprintf(`auths: {a: {community: x}}
targets: [{name: lab, file: %q, labels: {site: ams}}, {name: dead, address: %q, auth: a}]`, walk, testenv.FreeAddress(t, "udp")))
	tree := func(path string) string { return "/api/v1/targets/lab/tree?path=" + url.QueryEscape(path) }
	for _, c := range []struct {
		route string
		code  int
		want  []string
	}{
		{"/-/healthy", http.StatusOK, nil},
		{"/-/ready", http.StatusOK, nil},
		{"/metrics", http.StatusOK, []string{`pimgate_target_up{target="dead"} 0`, `pimgate_target_up{site="ams",target="lab"} 1`, "go_goroutines"}},
		{"/metrics/gateway", http.StatusOK, []string{"pimgate_targets 2"}},
		{"/api/v1/targets", http.StatusOK, []string{
			`"health":"down"`, "noSNMPagentlistens", `"PIM-STD-MIB":"found"`, `"object":"PIM-STD-MIB::pimInterfaceHelloInterval"`, `isnotavalidINTEGER`,
		}},
		{"/api/v1/targets/r9", http.StatusNotFound, []string{`"error"`}},
		{"/api/v1/targets/r9/tree", http.StatusNotFound, []string{"r9"}},
		{tree("/interfaces/interface[name=ge-0/0/1.0]/if-index"), http.StatusOK, []string{`{"ietf-interfaces:interfaces":{"interface":[{"name":"ge-0/0/1.0","if-index":584}]}}`}},
		{tree("/interfaces/interface[name=x]"), http.StatusNotFound, nil},
		{tree("/nothing"), http.StatusBadRequest, []string{"ietf-routing:routing"}},
		{tree(strings.Repeat("/...", 1000)), http.StatusBadRequest, []string{"longer"}},
		{"/api/v1/events", http.StatusOK, []string{`{"events":[]}`}},
		{"/api/v1/events?after=x", http.StatusBadRequest, []string{"after"}},
	} {
		code, body := g.Get(t, c.route)
		if strings.HasPrefix(c.route, "/api") {
			body = strings.Join(strings.Fields(body), "")
		}
		if code != c.code {
			t.Errorf("%.80s gave %d, want %d", c.route, code, c.code)
		}
		for _, want := range c.want {
			if !strings.Contains(body, want) {
				t.Errorf("%.80s lacks %s", c.route, want)
			}
		}
	}

	var groups []struct {
		Targets []string
		Labels  map[string]string
	}
	_, body := g.Get(t, "/sd")
	if err := json.Unmarshal([]byte(body), &groups); err != nil || len(groups) != 2 ||
		fmt.Sprint(groups[1]) != "{["+g.HTTPAddr+"] map[__param_target:lab instance:lab site:ams]}" {
		t.Errorf("/sd gave %s, %v", body, err)
	}
	_, body = g.Get(t, "/api/v1/targets/lab/tree")
	testenv.ValidateTree(t, body)
}

package config

import (
	"fmt"
	"maps"
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/poller"
)

func TestNumbersAsTheDocsWriteThem(t *testing.T) {
	c := parse(t, testenv.Read(t, "testdata/limits-as-documented.yaml"))
	if c.GNMI.Limits.GetBytes != 64<<20 || c.defaults.Agent.MaxRows != 2_000_000 || c.defaults.Walk.MaxBytes != 2<<30 {
		t.Errorf("got %+v and %+v", c.GNMI.Limits, c.defaults)
	}
	for text, want := range map[string]int64{
		"1048576": 1 << 20, "1,048,576": 1 << 20, "1 048 576": 1 << 20, "1_000": 1000, "1.5GB": 1.5e9, "64mib": 64 << 20, "2Gi": 2 << 30, "1,024 KiB": 1 << 20,
		"1,5 GiB": 0, "0,500 GiB": 0, "64M": 0, "1.000": 0, "MiB": 0, "-1 MiB": 0, "1e30 GiB": 0, "1,00": 0,
	} {
		if got, ok := ParseSize(text); ok != (want != 0) || ok && got != want {
			t.Errorf("%s gave %d and %t, want %d", text, got, ok, want)
		}
	}
	r := parse(t, auth+"defaults: {stale_after: 1h, max_backoff: 2 intervals, max_requests_per_second: no limit, group_series: on}\n"+
		"targets: [{name: r, address: r, auth: a, interval: 10 minutes, stale_after: 3 intervals}]").Routers[0]
	if r.Mapping.StaleAfter != 30*time.Minute || r.MaxBackoff != 20*time.Minute || !r.GroupSeries.Enabled {
		t.Errorf("got %+v", r.Settings)
	}
	_, err := Parse([]byte(auth+target+"defaults: {max_rows: 2,000,000}"), "f", nil)
	expectError(t, "bare commas", err, "put a number that has commas in quotes")
}

func TestSettingsThatDoNothingAreNamed(t *testing.T) {
	router := func(keys string) string { return auth + "targets: [{name: r1, address: r1, auth: a, " + keys + "}]\n" }
	for text, want := range map[string]string{
		testenv.Read(t, "testdata/group-series-without-enabled.yaml"): "pimgate.yaml:2: defaults.group_series: it has no effect: it needs enabled: true",
		"targets: []":                                                       "nothing is polled",
		router("group_series: {limit: 5}"):                                  "targets[0].group_series: it has no effect",
		router("group_series: {limit: 5, enabled: false}"):                  "",
		router("group_series: on") + "defaults: {group_series: {limit: 5}}": "",
		router("trap_sources: [192.0.2.1]"):                                 "trap_sources: it has no effect: no traps are received",
		router("trap_auths: [a]") + "traps:":                                "",
		router("intervals: {neighbors: 5s}"):                                "intervals.neighbors: it has no effect",
		router("intervals: {addresses: 5s, routes: 5m}"):                    "",
		router("interval: 1s") + "defaults: {intervals: {routes: 5s}}":      "",
		router("vrf_community_template: '{vrf}'"):                           "vrf_community_template: it has no effect",
		router("vrf_community_template: '{vrf}', vrfs: [b]"):                "",
		router("max_walk_bytes: 1 GiB"):                                     "it is for targets with a file",
		"targets: [{name: r, file: config.go, retries: 1}]":                 "retries: it has no effect: it is for targets with an address",
		"targets: [{name: r, file: config.go, <<: &s {retries: 1}}, {name: q, address: q, auth: a, <<: *s}]\n" + auth:          "",
		target + "auths: {a: {community: x}, b: {community: y}}":                                                               "auths.b: it has no effect: no target uses it",
		target + "auths: {a: {community: x}, b: {community: y}}\ntarget_files: [t]":                                            "",
		"auths: {a: {community: x}, b: {community: y}}\ntargets: [{name: r, address: r, auth: a, vrfs: [{name: v, auth: b}]}]": "",
		target + "auths: {a: {username: u, security_level: authNoPriv, password: 12345678, priv_password: 12345678}}":          "are not encrypted",
	} {
		if got := strings.Join(parse(t, text).Warnings, "\n"); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%s\ngave %q\nwant %q", text, got, want)
		}
	}
	t.Setenv("PIMGATE_DEFAULTS_GROUP_SERIES_LIMIT", "5")
	if got := fmt.Sprint(parse(t, auth+target).Warnings); !strings.Contains(got, "needs enabled") {
		t.Errorf("a variable gave %s", got)
	}
}

func TestAMissingTargetFileIsNamed(t *testing.T) {
	var warnings []string
	_, err := parse(t, testenv.Read(t, "testdata/missing-target-file.yaml")).AllRouters(func(w string) { warnings = append(warnings, w) })
	if err != nil || len(warnings) != 1 || !strings.Contains(warnings[0], "no file matches routres.yml") {
		t.Errorf("got %q and %v", warnings, err)
	}
	_, warnings, err = readTargets(t, `[{"labels": {"__param_module": "x", "__meta_a": "b"}}, {"labels": {"__param_module": "y"}}]`)
	if err != nil || len(warnings) != 1 || !strings.Contains(warnings[0], "__param_module: it has no effect") {
		t.Errorf("got %q and %v", warnings, err)
	}
}

func TestTargetFilesAsProgramsWriteThem(t *testing.T) {
	for text, want := range map[string]map[string]string{
		testenv.Read(t, "testdata/targets-null-label.json"):                                            {"site": "Amsterdam"},
		testenv.Read(t, "testdata/targets-python-json-dump.json"):                                      {"site": "Amsterdam", "description": "Robo 👩\u200d🎨 ✅"},
		"\t[{\"targets\"\n:[\"core7\"],\"labels\":{\"port\":\"Gi0\\/1\",\"n\":1.50,\"s\":\"null\"}}]":  {"port": "Gi0/1", "n": "1.50", "s": "null"},
		"- targets: [core7]\n  labels: {target: null, __param_auth: ~, __param_domain: null, a: NULL}": {},
	} {
		routers, warnings, err := readTargets(t, text)
		if err != nil || len(warnings) > 0 || routers[0].Instances[0].Name != "core7" || routers[0].Domain != "" || !maps.Equal(routers[0].Labels, want) {
			t.Errorf("%s gave %+v, %q and %v", text, routers, warnings, err)
		}
	}
	for text, want := range map[string]string{
		"[\n{\"targets\":\n[null]}]": "t.json:3: [0].targets[0]: expected an address", `[{"targets": [], "targets": []}]`: "given twice", "[] []": "t.json",
		"// exported\n[]": "JSON has no comments",
	} {
		_, _, err := readTargets(t, text)
		expectError(t, text, err, want)
	}
	if r := parse(t, auth+"targets: [{name: r, address: r, auth: a, domain: null, labels: {site: ~}}]").Routers[0]; r.Domain != "" || len(r.Labels) > 0 {
		t.Errorf("null became the domain %q and the labels %v", r.Domain, r.Labels)
	}
}

func TestAuthsOfSNMPExporter(t *testing.T) {
	const generated = "community: public, auth_protocol: MD5, priv_protocol: DES, "
	signed := poller.Credentials{Version: "3", Username: "u", AuthProtocol: "MD5", AuthPassword: "hunter22"}
	sealed := signed
	sealed.PrivProtocol, sealed.PrivPassword, sealed.Context = "DES", "hunter23", "blue"
	for keys, want := range map[string]poller.Credentials{
		generated + "version: 2, security_level: noAuthNoPriv":                                                               {Version: "2", Community: "public"},
		generated + "version: 3, security_level: noAuthNoPriv, username: u, password: hunter22, context_name: ''":            {Version: "3", Username: "u"},
		generated + "version: 3, security_level: authNoPriv, username: u, password: hunter22, priv_password: unused":         signed,
		"version: 3, username: u, password: hunter22":                                                                        signed,
		"version: 3, security_level: authPriv, username: u, password: hunter22, priv_password: hunter23, context_name: blue": sealed,
	} {
		if got := parse(t, target+"auths: {a: {"+keys+"}}").Routers[0].Agent.Credentials; got != want {
			t.Errorf("%s gave %+v, want %+v", keys, got, want)
		}
	}
	for keys, want := range map[string]string{
		"username: u, security_level: authPriv, password: hunter22": "security_level: authPriv needs a privacy password",
		"username: u, security_level: authNoPriv":                   "needs an authentication password",
		"community: x, security_level: authPriv":                    "needs version 3",
		"version: 2, security_level: noAuthNoPriv":                  "a community is required",
		"username: u, security_level: hunter22":                     "expected the security level",
		"username: u, password: hunter22, auth_password: hunter22":  "given twice",
		"username: u, context: a, context_name: b":                  "either context or context_name",
	} {
		_, err := Parse([]byte(target+"auths: {a: {"+keys+"}}"), "f", nil)
		if expectError(t, keys, err, want); strings.Contains(fmt.Sprint(err), "hunter") {
			t.Errorf("%v holds a secret", err)
		}
	}
}

func TestEitherNameOfTheCommunityVariable(t *testing.T) {
	for _, c := range [][4]string{{"new", "", "new", "new"}, {"", "old", "old", "old"}, {"new", "old", "new", "old"}} {
		t.Setenv("PIMGATE_COMMUNITY", c[0])
		t.Setenv("SNMP_COMMUNITY", c[1])
		auths := parse(t, target+"auths: {a: {community: '${PIMGATE_COMMUNITY}'}, b: {community: '${SNMP_COMMUNITY}'}}").auths
		if string(auths["a"].Community) != c[2] || string(auths["b"].Community) != c[3] {
			t.Errorf("%q gave %s and %s", c, string(auths["a"].Community), string(auths["b"].Community))
		}
	}
}

func TestAddressesWithATransport(t *testing.T) {
	for address, want := range map[string]string{
		"udp:r1:1161": "r1:1161", "UDP:r1": "r1", "udp6:[::1]:161": "[::1]:161", "udp://r1": "r1", "udp:161": "udp:161", "udp1:161": "udp1:161",
	} {
		if got := parse(t, auth+"targets: [{name: r, auth: a, address: '"+address+"'}]").Routers[0].Agent.Address; got != want {
			t.Errorf("%s gave %s, want %s", address, got, want)
		}
	}
	_, err := PlainAddress("tcp:r1:161")
	expectError(t, "tcp", err, "only over UDP")
}

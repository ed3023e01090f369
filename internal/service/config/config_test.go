package config

import (
	"fmt"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"
	"golang.org/x/text/encoding/unicode"

	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/poller"
)

func parse(t *testing.T, text string) *Config {
	t.Helper()
	c, err := Parse([]byte(text), "pimgate.yaml", nil)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

const (
	auth   = "auths: {a: {community: hunter2}}\n"
	target = "targets: [{name: r1, address: r1.invalid, auth: a}]\n"
)

func TestDefaultsAndOverrides(t *testing.T) {
	t.Setenv("SNMP_COMMUNITY", "from-env")
	dir := t.TempDir()
	testenv.Write(t, dir, "lab.snmprec", "")
	testenv.Write(t, dir, "password", "\xef\xbb\xbffrom a file \r\n")
	c, err := Load(testenv.Write(t, dir, "pimgate.yaml", `
targets:
  - &core {name: core1, address: "192.0.2.1:161", labels: {Site: ams}, retries: 0, mibs: {pim-mib: auto}}
  - {<<: *core, name: core2, auth: Core.v3, interval: 10s}
  - {name: lab, file: lab.snmprec}
defaults: {auth: legacy, interval: 30s, labels: {role: core}, mibs: {PIM-MIB: off}}
auths:
  legacy: {version: 2c, community: "${SNMP_COMMUNITY}"}
  Core.v3: {username: u, auth_protocol: sha256, auth_password_file: password}
`), nil)
	if err != nil {
		t.Fatal(err)
	}
	core1, core2, lab := c.Routers[0], c.Routers[1], c.Routers[2]
	for name, pair := range map[string][2]any{
		"listeners":   {c.GNMI.Listen + " " + c.HTTP.Listen + c.Traps.Listen, "127.0.0.1:9339 127.0.0.1:9128"},
		"community":   {core1.Agent.Credentials.Community, poller.Secret("from-env")},
		"password":    {core2.Agent.Credentials.AuthPassword, poller.Secret("from a file ")},
		"no retries":  {core1.Agent.Attempts, 1},
		"labels":      {core2.Labels, map[string]string{"role": "core", "Site": "ams"}},
		"own labels":  {lab.Labels, map[string]string{"role": "core"}},
		"mibs":        {[]int{len(core1.Mapping.MIBs), len(lab.Mapping.MIBs)}, []int{0, 1}},
		"stale_after": {[]time.Duration{core1.Mapping.StaleAfter, core2.Mapping.StaleAfter}, []time.Duration{150 * time.Second, 50 * time.Second}},
		"file":        {lab.File, filepath.Join(dir, "lab.snmprec")},
	} {
		if !reflect.DeepEqual(pair[0], pair[1]) {
			t.Errorf("%s: got %v, want %v", name, pair[0], pair[1])
		}
	}
}

func TestSecretsArriveAsTyped(t *testing.T) {
	for typed, want := range map[string]string{
		"0123": "0123", "1e5": "1e5", "0x1F": "0x1F", "true": "true", "null": "null", "1.10": "1.10", "2001-01-01": "2001-01-01",
		"pa$$word": "pa$$word", "$HOME": "$HOME", `"$${X}"`: "${X}",
	} {
		if got := parse(t, "auths: {a: {community: "+typed+"}}\n"+target).Routers[0].Agent.Credentials.Community; string(got) != want {
			t.Errorf("%s arrived as %s", typed, string(got))
		}
	}
}

func TestFilesAsSaved(t *testing.T) {
	clean := auth + "defaults:\n  labels:\n    site: zürich\n" + target
	crlf := strings.ReplaceAll(clean, "\n", "\r\n")
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(crlf)
	if err != nil {
		t.Fatal(err)
	}
	for name, text := range map[string]string{"CRLF": crlf, "BOM": "\xef\xbb\xbf" + clean, "UTF-16": utf16, "markers": "---\n" + clean + "---\n"} {
		if !reflect.DeepEqual(parse(t, text), parse(t, clean)) {
			t.Errorf("%s reads differently", name)
		}
	}
	for _, version := range []string{"2c", "v2c", "2", "V2C", "SNMPv2c"} {
		parse(t, "auths: {a: {community: x, version: "+version+"}}\n"+target)
	}
	for _, protocols := range []string{"SHA-256, priv_protocol: AES-128", "sha256, priv_protocol: aes", "SHA1, priv_protocol: AES256C"} {
		parse(t, "auths: {a: {version: v3, username: u, auth_password: 12345678, priv_password: 12345678, auth_protocol: "+protocols+"}}\n"+target)
	}
}

func TestMistakesNameTheKeyAndWhatWasExpected(t *testing.T) {
	router := func(keys string) string { return auth + "targets: [{name: r1, address: r1, auth: a, " + keys + "}]" }
	credentials := func(keys string) string { return target + "auths: {a: {" + keys + "}}" }
	for text, want := range map[string]string{
		"":                                   "pimgate.yaml is empty",
		auth:                                 "targets: expected a list of at least one target",
		auth + target + "---\n" + auth:       "one YAML document",
		auth + target + "gnmi:\n\tlisten: x": "indent with spaces",
		auth + "defaults:\n  auth:\u00a0a\n  retries: 1":         "no-break spaces",
		"```yaml\n" + auth + target + "```":                      "remove the ``` lines",
		auth + target + "# caf\xe9":                              "pimgate.yaml:3: not UTF-8",
		auth + target + "target: []":                             "pimgate.yaml:3: target: unknown key; expected one of auths, checks, cluster",
		auth + target + auth:                                     "auths: the key is given twice",
		auth + target + "gnmi: {listen: 9339}":                   "gnmi.listen: expected HOST:PORT",
		auth + target + "gnmi: {listen: ':1'}":                   "pimgate.yaml:3: gnmi.listen: this would serve plain text off loopback",
		auth + target + "gnmi: {tls: {}}":                        "gnmi.tls: expected both cert_file and key_file",
		auth + target + "gnmi: {users: {u: hunter2}}":            "gnmi.users.u: expected a bcrypt hash",
		auth + target + "http: {listen: '127.0.0.1:9339'}":       "http.listen: expected another address",
		auth + target + "http: {web_config_file: nowhere}":       "http.web_config_file: open nowhere",
		auth + target + "traps: {engine_id: abc}":                "traps.engine_id: expected 5 to 32 bytes",
		auth + "targets: {name: r1}":                             "targets: expected a list, got a mapping",
		auth + "targets: [r1]":                                   "targets[0]: expected a mapping",
		auth + "targets: [{address: r1, auth: a}]":               "targets[0].name: expected a name",
		auth + "targets: [{name: r1, address: r1}]":              "targets[0].auth: missing here and in defaults",
		auth + "targets: [{name: r1, auth: a}]":                  "targets[0]: expected either address or file",
		auth + "targets: [{name: '*', address: r1}]":             "targets[0].name: expected a name without",
		auth + "targets: [{name: r1, file: nowhere}]":            "targets[0].file: stat nowhere",
		auth + "targets: [{name: r, address: 'r:x', auth: a}]":   "targets[0].address: expected HOST",
		auth + "targets: [{name: r, address: r, auth: hunter2}]": "targets[0].auth: expected the name of an entry of auths (a)",
		router("interval: 60"):                                   `pimgate.yaml:2: targets[0].interval: expected a duration with its unit, such as 30s`,
		router("intervall: 60s"):                                 "targets[0].intervall: unknown key",
		router("community: hunter2"):                             "targets[0].community: unknown key",
		router("max_in_flight: 0"):                               "max_in_flight: expected a whole number from 1 to 64",
		router("source_address: eth0"):                           "source_address: expected the source address to be an IP address",
		auth + "defaults: {source_address: '::1'}\ntargets: [{name: r1, address: 192.0.2.1, auth: a}]": "source_address: the source address ::1 is IPv6",
		router("allow_unordered: maybe"):                                        "expected true or false",
		router("labels: {interface: x}"):                                        "labels.interface: pimgate's metrics already have",
		router("labels: {a.b: x}"):                                              "labels.a.b: expected a label name",
		router("mibs: {DVMRP-MIB: off}"):                                        "expected one of PIM-STD-MIB",
		router("mibs: {PIM-MIB: perhaps}"):                                      "expected on, off or auto",
		router("intervals: {route: 5m}"):                                        "intervals.route: unknown subject",
		router("group_series: {groups: [10.0.0.0/8]}"):                          "group_series.groups[0]: expected a multicast group",
		router("}, {name: r1, address: r2, auth: a"):                            "targets[1].name: there is already a target named r1",
		router("vrfs: [blue]"):                                                  "vrfs[0]: expected the VRF's own community",
		router("vrfs: [{name: b, context: b}]"):                                 "vrfs[0]: a username, its passwords and a context need version 3",
		router("vrfs: [{name: b, auth: a}]"):                                    "would not select a VRF",
		router("vrf_community_template: hunter2"):                               "a template with {vrf}",
		credentials(""):                                                         "auths.a: a community is required",
		credentials("version: 4, community: x"):                                 "auths.a.version: expected SNMP version 1, 2c or 3",
		credentials("version: 3, community: hunter2"):                           "takes a username",
		credentials("community: '${PIMGATE_UNSET}'"):                            "auths.a.community: the environment variable PIMGATE_UNSET is not set",
		credentials("community: ${X}"):                                          "put ${NAME} in quotes",
		credentials("community: [hunter2]"):                                     "expected text, got a list",
		credentials("community:hunter2"):                                        "put a space after each colon",
		credentials("community: x,hunter2"):                                     "quote values that hold commas",
		credentials("community: *hunter2"):                                      "put it in quotes",
		credentials("community: !hunter2 "):                                     "put it in quotes",
		credentials("community: “hunter2”"):                                     "curly quotes",
		credentials("community: hunter2, community_file: x"):                    "either community or community_file",
		credentials("username: u, auth_protocol: hunter2"):                      "auths.a.auth_protocol: expected the authentication protocol MD5",
		credentials("username: u, auth_protocol: SHA, auth_password: hunter2"):  "8 characters or more",
		credentials("username: u, priv_protocol: AES, priv_password: hunter22"): "privacy needs an authentication",
		target + "auths: {a: hunter2}":                                          "auths.a: expected a mapping",
	} {
		_, err := Parse([]byte(text), "pimgate.yaml", nil)
		if got := fmt.Sprint(err); !strings.Contains(got, want) || strings.Contains(got, "hunter2") {
			t.Errorf("%s\ngave %q\nwant %q and no secret", text, got, want)
		}
	}
}

func TestVRFs(t *testing.T) {
	c := parse(t, `
auths: {v2: {community: base}, v3: {username: u}}
targets:
  - {name: junos, address: a, auth: v2, vrf_community_template: "{vrf}@{community}", vrfs: [blue]}
  - {name: ios, address: b, auth: v2, vrfs: [{name: red, community: own}, {name: green, auth: v3, context: g}]}
  - {name: xr, address: c, auth: v3, vrfs: [blue, {name: red, context: ctx-red}]}
`)
	var got []string
	for _, r := range c.Routers {
		for _, i := range r.Instances {
			got = append(got, fmt.Sprintf("%s/%s/%s/%s", i.Name, i.VRF, string(i.Credentials.Community), i.Credentials.Context))
		}
	}
	const want = "junos//base/ junos@blue/blue/blue@base/ ios//base/ ios@red/red/own/ ios@green/green//g xr/// xr@blue/blue//blue xr@red/red//ctx-red"
	if strings.Join(got, " ") != want {
		t.Errorf("got %s", got)
	}
}

func TestFlagsBeatTheEnvironmentWhichBeatsTheFile(t *testing.T) {
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	flags.String("gnmi-listen", DefaultGNMIListen, "")
	flags.String("http-listen", DefaultHTTPListen, "")
	listeners := func() string {
		c, err := Parse([]byte(auth+target+"gnmi: {listen: '127.0.0.1:1'}\nhttp: {listen: '127.0.0.1:2'}"), "f", flags)
		if err != nil {
			return err.Error()
		}
		return c.GNMI.Listen + " " + c.HTTP.Listen
	}
	fromFile := listeners()
	t.Setenv("PIMGATE_GNMI_LISTEN", "127.0.0.1:3")
	t.Setenv("PIMGATE_HTTP_LISTEN", "127.0.0.1:4")
	if err := flags.Set("http-listen", "127.0.0.1:5"); err != nil {
		t.Fatal(err)
	}
	if got := fromFile + ", " + listeners(); got != "127.0.0.1:1 127.0.0.1:2, 127.0.0.1:3 127.0.0.1:5" {
		t.Error(got)
	}
	if t.Setenv("PIMGATE_GNMI_LISTEN", "0.0.0.0:3"); !strings.Contains(listeners(), "plain text") {
		t.Errorf("the environment got round the check: %s", listeners())
	}
}

func TestTargetFiles(t *testing.T) {
	t.Setenv("PRIVATE", "hunter2")
	dir := t.TempDir()
	testenv.Write(t, dir, "a.json", `[{"targets": ["r2.invalid", "[::1]:1161"], "labels": {"site": "${PRIVATE}", "__meta_x": "y", "rack": ""}}]`)
	testenv.Write(t, dir, "b.yaml", "- targets: [r3.invalid]\n  labels: {target: core3, __param_auth: b}\n")
	c, err := Parse([]byte("auths: {a: {community: x}, b: {community: y}}\ndefaults: {auth: a}\ntarget_files: ['*.json', '*.yaml']\n"+target), dir+"/f", nil)
	if err != nil {
		t.Fatal(err)
	}
	routers, err := c.AllRouters(nil)
	var got []string
	for _, r := range routers {
		got = append(got, fmt.Sprint(r.Instances[0].Name, " ", string(r.Agent.Credentials.Community), " ", r.Labels))
	}
	if want := "r1 x map[], r2.invalid x map[site:${PRIVATE}], [::1]:1161 x map[site:${PRIVATE}], core3 y map[]"; err != nil || strings.Join(got, ", ") != want {
		t.Errorf("got %q, %v", got, err)
	}
	for text, want := range map[string]string{
		"": "is empty", `[{"targets": ["r1"]}]`: "already a target named r1", `[{"hosts": []}]`: "[0].hosts: unknown key",
		`[{"targets": ["x", "y"], "labels": {"target": "z"}}]`: "names one router", `[{"targets": ["x"`: "a.json",
	} {
		testenv.Write(t, dir, "a.json", text)
		if _, err := c.AllRouters(nil); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s gave %v, want %q", text, err, want)
		}
	}
}

func TestDomainsOfTargetFiles(t *testing.T) {
	dir := t.TempDir()
	testenv.Write(t, dir, "a.json", `[{"targets": ["x"], "labels": {"domain": "example.net"}}, {"targets": ["y"], "labels": {"__param_domain": "lab"}}]`)
	c, err := Parse([]byte("auths: {a: {community: c}}\ndefaults: {auth: a, domain: campus}\ntarget_files: [a.json]"), dir+"/pimgate.yaml", nil)
	if err != nil {
		t.Fatal(err)
	}
	routers, err := c.AllRouters(nil)
	if err != nil || routers[0].Domain != "campus" || routers[0].Labels["domain"] != "example.net" || routers[1].Domain != "lab" {
		t.Errorf("got %+v, %v", routers, err)
	}
}

func TestEverySettingIsDocumented(t *testing.T) {
	page := testenv.Read(t, testenv.Path("docs/configuration.md"))
	for key := range new(Config).settingKeys(&Settings{}) {
		if !strings.Contains(page, "`"+key+"`") {
			t.Errorf("docs/configuration.md lacks %s", key)
		}
	}
}

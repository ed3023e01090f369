package config

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/testing/testenv"
)

const netboxKeys = `name_from: __meta_netbox_name, address_from: [__meta_netbox_primary_ip4, __meta_netbox_primary_ip6],
  auth_from: __meta_netbox_custom_field_snmp_auth, domain_from: __meta_netbox_tenant_slug, labels_from: {site: __meta_netbox_site_slug}`

const testToken = "hunter2-0123456789"

// readAnswer fetches nothing.
func readAnswer(t testing.TB, keys, body string) (Listing, error) {
	t.Helper()
	c, err := Parse([]byte(inventoryAuths+"target_urls: [{url: 'https://netbox.invalid/', "+keys+"}]"), "f", nil)
	if err != nil {
		t.Fatal(err)
	}
	return c.ReadAnswer(&c.TargetURLs[0], Answer{body, testToken})
}

func TestAnAnswerInTheShapeOfNetBoxsPlugin(t *testing.T) {
	listing, err := readAnswer(t, netboxKeys, testenv.Read(t, "testdata/netbox-devices.json"))
	const want = "core1 192.0.2.1 y video[site:ams]; Edge_2_A 2001:db8::2 x [site:lon]"
	if got := describe(listing.Routers); err != nil || got != want || listing.Skipped != 3 {
		t.Errorf("got %s, %d skipped and %v; want %s and 3", got, listing.Skipped, err, want)
	}
	wantWarnings := `target_urls: netbox.invalid: "planned3" at [3].targets[0] is skipped: it has no address in __meta_netbox_primary_ip4 or __meta_netbox_primary_ip6
target_urls: netbox.invalid: "core1" at [4].targets[0] is skipped: an earlier entry has this name
target_urls: netbox.invalid: "" at [5].targets[0] is skipped: it has no address in __meta_netbox_primary_ip4 or __meta_netbox_primary_ip6`
	if got := strings.Join(listing.Warnings, "\n"); got != wantWarnings {
		t.Errorf("the warnings are\n%s", got)
	}
}

func TestAnswers(t *testing.T) {
	for _, c := range []struct{ keys, body, want, warning string }{
		{"", "\ufeff[]\n", "", ""},
		{"", `[{"targets": null}, {"targets": ["r1", "192.0.2.2/24"], "labels": {"site": "${HOME}", "rack": 7, "__meta_a": {}, "b": null}}]`,
			"r1 r1 x [rack:7 site:${HOME}]; 192.0.2.2 192.0.2.2 x [rack:7 site:${HOME}]", ""},
		{"", `[{"targets": ["r1"], "labels": {"target": "core", "__param_auth": "b", "__param_domain": "lab"}}]`, "core r1 y lab", ""},
		{"defaults: {auth: b, labels: {site: any, from: cmdb}}", `[{"targets": ["r1"], "labels": {"site": "ams"}}]`, "r1 r1 y [from:cmdb site:ams]", ""},
		{"address_from: [ip, __address__]", `[{"targets": ["r1"]}, {"targets": ["r2"], "labels": {"ip": "r3"}}]`, "r1 r1 x; r3 r3 x [ip:r3]", ""},
		{"auth_from: snmp, labels_from: {kind_of: type}", `[{"targets": ["r1"], "labels": {"snmp": "b", "type": "pe"}}]`, "r1 r1 y [kind_of:pe]", `"type" is left out`},
		{"name_from: __meta_nmae", `[{"targets": ["r1"], "labels": {"__meta_name": "core"}}]`, "r1 r1 x", "no entry has the label __meta_nmae"},
		{"", `[{"targets": ["r1"]}, {"targets": ["r2"], "labels": {"__param_auth": "hunter2"}}]`, "r1 r1 x", "auth: expected the name of an entry"},
		{"", `[{"targets": ["r1", "a ` + testToken + `"], "labels": {"echo": "\u0068` + testToken[1:] + `"}}]`, "r1 r1 x [echo:<secret>]", "expected a host"},
	} {
		listing, err := readAnswer(t, c.keys, c.body)
		got, warnings := describe(listing.Routers), strings.Join(listing.Warnings, "\n")
		if err != nil || got != c.want || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" || strings.Contains(warnings, "hunter2") {
			t.Errorf("%s gave %q, %q and %v; want %q and %q", c.body, got, warnings, err, c.want, c.warning)
		}
	}
}

func TestMalformedAnswers(t *testing.T) {
	for body, want := range map[string]string{
		"": "got nothing", "null": "not a list", `{"detail": "` + testToken + `"}`: "not a list", "<!DOCTYPE html>": "login page",
		"- targets: [r1]": "not a list in JSON", `[{"targets": ["r1"]},]`: "not JSON", "[": "cut off", `[{"targets": ["r1"]}`: "cut off", "[][]": "not JSON", `{"count": 1, "results": [{}]}`: "needs its plugin",
		`["r1"]`: "expected a mapping", `[null]`: "targets is missing", `[{"labels": {}}]`: "targets is missing",
		`[{"targets": ["r1"]}, {"` + testToken + `": 1}]`: "unknown key", `[{"targets": [["r1"]]}]`: "expected an address",
		`[{"targets": ["r1"], "labels": []}]`: "expected a mapping", `[{"targets": ["not a host", ""]}]`: "none of its 2 entries can be polled",
		strings.Repeat("[", 20000) + strings.Repeat("]", 20000): "not JSON",
		"[[" + strings.Repeat("0,", maxEntries) + "0]]":         "more than the limit",
	} {
		_, err := readAnswer(t, "", body)
		if expectError(t, fmt.Sprintf("%.60s", body), err, want); strings.Contains(fmt.Sprint(err), "hunter2") {
			t.Errorf("%v holds the token", err)
		}
	}
}

func TestMistakesInTargetURLs(t *testing.T) {
	const good = "url: 'https://netbox.invalid/', "
	for entry, want := range map[string]string{
		"'netbox.invalid/?key=hunter2'":                    "target_urls[0]: expected a URL that starts with https://",
		"'ftp://netbox.invalid/hunter2'":                   "expected a URL",
		"'https://u:hunter2@netbox.invalid/'":              "cannot hold credentials",
		"{token: hunter2}":                                 "url: expected a URL",
		"{url: 'http://netbox.invalid/', token: hunter2}":  "token in plain text",
		"{url: 'http://[::1]/', tls: {server_name: a}}":    "starts with https://",
		"{" + good + "token: Token hunter2}":               "goes in token_type",
		"{" + good + "token_type: Token hunter2}":          "expected one word",
		"{" + good + "token:hunter2}":                      "put a space after each colon",
		"{" + good + "token: hunter2, token_file: a}":      "given twice",
		"{" + good + "token_file: absent}":                 "absent",
		"{" + good + "tls: {ca_file: config.go}}":          "expected PEM certificates",
		"{" + good + "tls: {cert_file: config.go}}":        "both cert_file and key_file",
		"{" + good + "refresh_interval: 60}":               "a duration with its unit",
		"{" + good + "name_from: []}":                      "the name of a label",
		"{" + good + "name_from: '{{ name }}'}":            "the name of a label",
		"{" + good + "labels_from: {vrf: __meta_a}}":       "already have a label",
		"{" + good + "labels_from: {__meta_a: site}}":      "the new label first",
		"{" + good + "defaults: {auth: c}}":                "an entry of auths",
		"'https://netbox.invalid/', {" + good + "tls: {}}": "target_urls[1]: this URL is given twice",
	} {
		_, err := Parse([]byte(inventoryAuths+"target_urls: ["+entry+"]"), "f", nil)
		if expectError(t, entry, err, want); strings.Contains(fmt.Sprint(err), "hunter2") {
			t.Errorf("%v holds a secret", err)
		}
	}
}

func TestTargetURLsAreNamedByTheirHost(t *testing.T) {
	c := parse(t, inventoryAuths+`target_urls:
  - https://a.invalid/hunter2
  - {url: "http://a.invalid/?key=hunter2", token: hunter2, insecure: true}
  - {url: "http://127.0.0.1:8000/", token: hunter2}`)
	if got := c.TargetURLs[0].Name + " " + c.TargetURLs[1].Name + " " + c.TargetURLs[2].Name; got != "a.invalid a.invalid#2 127.0.0.1:8000" || len(c.Warnings) > 0 {
		t.Errorf("got %s and %q", got, c.Warnings)
	}
}

func TestAllRoutersFetchesOverMutualTLS(t *testing.T) {
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintf(w, `[{"targets": ["r1", "r2", "r3"], "labels": {"sent": %q}}]`, r.Header.Get("Authorization"))
	}))
	server.TLS, server.Config.ErrorLog = &tls.Config{ClientAuth: tls.RequireAnyClientCert}, log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	dir := t.TempDir()
	key, err := x509.MarshalPKCS8PrivateKey(server.TLS.Certificates[0].PrivateKey)
	if err != nil {
		t.Fatal(err)
	}
	testenv.Write(t, dir, "crt", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw})))
	testenv.Write(t, dir, "key", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})))
	read := func(settings string) (got, warnings string) {
		testenv.Write(t, dir, "token", "old\n")
		c, err := Parse(fmt.Appendf(nil, "%stargets: [{name: r1, address: r1, auth: b}, {name: r2, address: other}]\n"+
			"target_urls: [{url: %q, token_file: token, tls: {%s}}]", inventoryAuths, server.URL, settings), filepath.Join(dir, "f"), nil)
		if err != nil {
			t.Fatal(err)
		}
		testenv.Write(t, dir, "token", "\ufeffnew \r\n")
		routers, err := c.AllRouters(func(warning string) { warnings += warning })
		if err != nil {
			return err.Error(), warnings
		}
		return describe(routers), warnings
	}
	const client = "cert_file: crt, key_file: key, "
	got, warnings := read(client + "ca_file: crt")
	if got != "r1 r1 y; r2 other x; r3 r3 x [sent:Bearer new]" || !strings.Contains(warnings, "r2 at r2 is skipped") || strings.Contains(warnings, "r1") {
		t.Errorf("got %s and %q", got, warnings)
	}
	for settings, want := range map[string]string{
		client: "tls.ca_file", client + "ca_file: crt, server_name: other.invalid": "not other.invalid", "ca_file: crt": "target_urls: 127.0.0.1:",
	} {
		if got, _ := read(settings); !strings.Contains(got, want) {
			t.Errorf("%s gave %s, want %s", settings, got, want)
		}
	}
}

func FuzzAnswer(f *testing.F) {
	addSeeds(f, "testdata/*.json")
	f.Fuzz(func(t *testing.T, body string) {
		for _, keys := range []string{"", netboxKeys} {
			listing, _ := readAnswer(t, keys, body)
			for _, r := range listing.Routers {
				if _, err := r.Sources(); err != nil || checkName(r.Instances[0].Name) != nil {
					t.Errorf("the accepted target %q cannot be polled: %v", r.Instances[0].Name, err)
				}
			}
		}
	})
}

package config

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"

	"github.com/pimgate/pimgate/internal/testing/testenv"
)

// setVariables makes NAME=VALUE entries the only PIMGATE_ variables.
func setVariables(t *testing.T, entries ...string) {
	t.Helper()
	for _, entry := range os.Environ() {
		if name, _, _ := strings.Cut(entry, "="); strings.HasPrefix(name, variablePrefix) {
			t.Setenv(name, "")
		}
	}
	for _, entry := range entries {
		name, text, _ := strings.Cut(entry, "=")
		t.Setenv(name, text)
	}
}

// nested returns the YAML that gives a key such as gnmi.tls.cert_file a value.
func nested(key, text string) string {
	return strings.ReplaceAll(key, ".", ": {") + fmt.Sprintf(": %q", text) + strings.Repeat("}", strings.Count(key, "."))
}

func TestAVariableDoesWhatItsKeyDoes(t *testing.T) {
	const base = auth + "targets: [{name: r1, address: r1.invalid, auth: a}]\n"
	webConfig := testenv.Write(t, t.TempDir(), "web.yaml", "{}")
	candidates := []string{"7", "7s", "true", "127.0.0.1:7", "127.0.0.7", "ifDescr", "a", "{vrf}", "0102030405", webConfig, testenv.Write(t, t.TempDir(), "a.ignore", "route-lost")}
	setVariables(t)
	plain := parse(t, base)
	for _, key := range scalarKeys() {
		if strings.HasPrefix(key, "gnmi.tls.") || strings.HasPrefix(key, "cluster.") {
			continue // They are only valid together, and other tests use them.
		}
		t.Run(key, func(t *testing.T) {
			for _, text := range candidates {
				want, err := Parse([]byte(base+nested(key, text)), "pimgate.yaml", nil)
				if err != nil || reflect.DeepEqual(want, plain) {
					continue
				}
				setVariables(t, variableOf(key)+"="+text)
				for _, file := range []string{base, base + nested(key, "127.0.0.1:8")} {
					got := parse(t, file)
					if len(got.Warnings) == len(want.Warnings) {
						got.Warnings = want.Warnings // One names the variable, and the other the line.
					}
					if !reflect.DeepEqual(got, want) {
						t.Errorf("%s gave\n%+v\nwant\n%+v", file, got, want)
					}
				}
				return
			}
			t.Error("no candidate is a valid value; add one")
		})
	}
}

func TestWhichKeysHaveVariables(t *testing.T) {
	keys, owners := scalarKeys(), map[string]string{}
	for key, want := range map[string]bool{
		"gnmi.max_paths": true, "gnmi.tls.key_file": true, "http.pprof": true, "http.web_config_file": true, "traps.listen": true,
		"defaults.retries": true, "defaults.vrf_community_template": true, "defaults.group_series.limit": true,
		"gnmi.tls": false, "gnmi.users": false, "defaults.labels": false, "defaults.trap_auths": false, "defaults.group_series.groups": false,
		"auths": false, "targets": false, "target_files": false,
	} {
		if slices.Contains(keys, key) != want {
			t.Errorf("%s: has a variable is %t, want %t", key, !want, want)
		}
	}
	page := testenv.Read(t, testenv.Path("docs/configuration.md"))
	for _, key := range keys {
		name := variableOf(key)
		if owners[name] != "" || otherVariable.MatchString(name+"=") || serviceVariable.MatchString(name+"=tcp://") {
			t.Errorf("the variable of %s, %s, already means something else", key, name)
		}
		owners[name] = key
		if !strings.Contains(page, key[strings.LastIndex(key, ".")+1:]+"`") {
			t.Errorf("docs/configuration.md lacks %s", key)
		}
	}
}

func TestOverrides(t *testing.T) {
	setVariables(t, "PIMGATE_DEFAULTS_INTERVAL=10s\r\n", "PIMGATE_DEFAULTS_AUTH=0123", "PIMGATE_GNMI_MAX_PATHS=", "PIMGATE_TRAPS_LISTEN=",
		"PIMGATE_DEFAULTS_VRF_COMMUNITY_TEMPLATE=${HOME}$${x}{vrf}", "PIMGATE_HTTP_WEB_CONFIG_FILE=web.yaml")
	t.Chdir(filepath.Dir(testenv.Write(t, t.TempDir(), "web.yaml", "{}")))
	const file = `
auths: {0123: {community: x}}
gnmi: {max_paths: 9}
defaults: {<<: {interval: 1h}, timeout: 3s}
targets: [{name: r1, address: r1.invalid, vrfs: [blue]}, {name: r2, address: r2.invalid, interval: 20s}]`
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	flags.Duration("interval", time.Second, "")
	c, err := Parse([]byte(file), "/elsewhere/pimgate.yaml", flags)
	if err != nil {
		t.Fatal(err)
	}
	r1, r2 := c.Routers[0], c.Routers[1]
	for name, pair := range map[string][2]string{
		"beats the file's defaults":     {r1.Interval.String(), "10s"},
		"moves what depends on it":      {r1.Mapping.StaleAfter.String(), "50s"},
		"leaves the section's rest":     {r1.Agent.Timeout.String(), "3s"},
		"leaves a target's own setting": {r2.Interval.String(), "20s"},
		"empty is not set":              {fmt.Sprint(c.GNMI.Limits.Paths, c.Traps.Listen), "9"},
		"is not expanded":               {string(r1.Instances[1].Credentials.Community), "${HOME}$${x}blue"},
		"from the working directory":    {c.HTTP.WebConfigFile, "web.yaml"},
	} {
		if pair[0] != pair[1] {
			t.Errorf("%s: got %s, want %s", name, pair[0], pair[1])
		}
	}
	if err := flags.Set("interval", "5s"); err != nil {
		t.Fatal(err)
	}
	if c, err = Parse([]byte(file), "pimgate.yaml", flags); err != nil || c.Routers[0].Interval != 5*time.Second {
		t.Errorf("the flag did not win: %+v, %v", c, err)
	}
}

func TestAVariableThatTheFileUsesIsNoOverride(t *testing.T) {
	setVariables(t, "PIMGATE_DEFAULTS_INTERVAL=30", "PIMGATE_DEFAULTS_TIMEOUT=9s")
	c := parse(t, auth+target+"defaults: {interval: '${PIMGATE_DEFAULTS_INTERVAL}s'} # ${PIMGATE_DEFAULTS_TIMEOUT}")
	if r := c.Routers[0]; r.Interval != 30*time.Second || r.Agent.Timeout != 9*time.Second {
		t.Errorf("got an interval of %s and a timeout of %s", r.Interval, r.Agent.Timeout)
	}
}

func TestMistakesInVariables(t *testing.T) {
	for _, c := range []struct{ variable, file, want string }{
		{"PIMGATE_GNMI_MAX_PATHS=0", "", "PIMGATE_GNMI_MAX_PATHS: expected a whole number from 1"},
		{"PIMGATE_DEFAULTS_INTERVAL=60", "", "PIMGATE_DEFAULTS_INTERVAL: expected a duration with its unit"},
		{`PIMGATE_HTTP_PPROF="true"`, "", `PIMGATE_HTTP_PPROF: expected true or false, got "\"true\""`},
		{"PIMGATE_HTTP_LISTEN=9128", "", "PIMGATE_HTTP_LISTEN: expected HOST:PORT"},
		{"PIMGATE_HTTP_LISTEN=127.0.0.1:9339", "", "PIMGATE_HTTP_LISTEN: expected another address"},
		{"PIMGATE_HTTP_LISTEN=127.0.0.1:1", "http: {listen: 9128}", "pimgate.yaml:3: http.listen: expected HOST:PORT"},
		{"PIMGATE_GNMI_LISTEN=:9339", "", "PIMGATE_GNMI_LISTEN: this would serve plain text"},
		{"PIMGATE_GNMI_INSECURE=false", "gnmi: {listen: ':9339', insecure: true}", "this would serve plain text"},
		{"PIMGATE_GNMI_MAX_PATHS=5", "gnmi: {max_path: 5}", "gnmi.max_path: unknown key"},
		{"PIMGATE_DEFAULTS_AUTH=hunter2", "", "PIMGATE_DEFAULTS_AUTH: expected the name of an entry of auths"},
		{"PIMGATE_DEFAULTS_VRF_COMMUNITY_TEMPLATE=hunter2", "", "PIMGATE_DEFAULTS_VRF_COMMUNITY_TEMPLATE: expected a template"},
		{"PIMGATE_GNMI_TLS_KEY_FILE=-----BEGIN PRIVATE KEY-----\nhunter2", "", "PIMGATE_GNMI_TLS_KEY_FILE: expected a file's name"},
		{"PIMGATE_GNMI_TLS_CERT_FILE=tls.go", "", "gnmi.tls: expected both cert_file and key_file (with PIMGATE_GNMI_TLS_CERT_FILE)"},
		{"PIMGATE_HTTP_WEB_CONFIG_FILE=basic_auth_users: {noc: hunter2}", "", "PIMGATE_HTTP_WEB_CONFIG_FILE: expected a file's name"},
	} {
		setVariables(t, c.variable)
		_, err := Parse([]byte(auth+target+c.file), "pimgate.yaml", nil)
		if got := fmt.Sprint(err); !strings.Contains(got, c.want) || strings.Contains(got, "hunter2") {
			t.Errorf("%s\ngave %q\nwant %q and no secret", c.variable, got, c.want)
		}
	}
}

func TestUnknownVariablesAreNamedAndRefuseNothing(t *testing.T) {
	setVariables(t,
		"PIMGATE_PORT=tcp://192.0.2.1:9128", "PIMGATE_SERVICE_HOST=192.0.2.1", "PIMGATE_SERVICE_PORT_GNMI=9339", "PIMGATE_PORT_9128_TCP_ADDR=192.0.2.1",
		"PIMGATE_HTTP_PORT=tcp://192.0.2.1:80", "PIMGATE_TRAPS_PORT=udp://192.0.2.1:162", "PIMGATE_TRAPS_PORT_162_UDP=udp://192.0.2.1:162",
		"PIMGATE_COMMUNITY=x", "PIMGATE_GNMI_PASSWORD=x", "PIMGATE_SITE=ams", "PIMGATE_EMPTY=", "PIMGATE_GNMI_MAX_PATHS=5",
		"PIMGATE_DEFAULT_INTERVAL=5s", "PIMGATE_GNMI_PORT=9339", "PIMGATE_DEFAULTS_LABELS=a", "PIMGATE_TRAPS=on", "pimgate_http_pprof=true")
	c := parse(t, auth+target+"defaults: {labels: {site: '${PIMGATE_SITE}'}}")
	want := []string{"PIMGATE_DEFAULTS_LABELS", "PIMGATE_DEFAULT_INTERVAL", "PIMGATE_GNMI_PORT", "PIMGATE_TRAPS", "pimgate_http_pprof"}
	if !slices.Equal(c.UnknownVariables, want) || c.Traps.Listen != "" {
		t.Errorf("got %q and traps on %q, want %q and no traps", c.UnknownVariables, c.Traps.Listen, want)
	}
}

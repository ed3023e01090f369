package configs_test

import (
	"os"
	"os/exec"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/pimgate/pimgate/internal/testing/testenv"
)

func TestSystemdAcceptsTheUnitAndRatesItSafe(t *testing.T) {
	analyze := testenv.Program(t, "systemd-analyze")
	// verify wants the programs to exist.
	stand := testenv.Program(t, "true")
	text := strings.NewReplacer("/usr/local/bin/pimgate", stand, "/bin/kill", stand).Replace(testenv.Read(t, "systemd/pimgate.service"))
	unit := testenv.Write(t, t.TempDir(), "pimgate.service", text)
	// It only warns of a misspelled setting, and may also remark on the host's own units.
	if output, err := exec.CommandContext(t.Context(), analyze, "verify", unit).CombinedOutput(); err != nil || strings.Contains(string(output), "pimgate.service") {
		t.Errorf("systemd-analyze verify: %v\n%s", err, output)
	}
	// The threshold is in tenths, on a scale where a unit without hardening gets over 9.
	if output, err := exec.CommandContext(t.Context(), analyze, "security", "--offline=true", "--threshold=15", unit).CombinedOutput(); err != nil {
		t.Errorf("systemd-analyze security: %v\n%s", err, output)
	}
}

func readYAML[T any](t *testing.T, file string) (decoded T) {
	t.Helper()
	if err := yaml.Unmarshal([]byte(testenv.Read(t, file)), &decoded); err != nil {
		t.Fatalf("%s: %v", file, err)
	}
	return decoded
}

func TestComposeMountsWhatProvisioningExpects(t *testing.T) {
	compose := readYAML[struct {
		Services map[string]struct {
			Volumes, Ports []string
			Environment    map[string]string
		}
	}](t, "../compose.yaml")
	mounted := map[string]string{}
	for name, service := range compose.Services {
		for _, volume := range service.Volumes {
			if parts := strings.Split(volume, ":"); strings.HasPrefix(volume, "./") {
				mounted[parts[1]] = testenv.Path(parts[0])
			}
		}
		for _, port := range service.Ports {
			if !strings.HasPrefix(port, "127.0.0.1:") {
				t.Errorf("%s opens %s to the network", name, port)
			}
		}
	}
	provisioning := readYAML[struct {
		Providers []struct{ Options struct{ Path string } }
	}](t, "grafana/provisioning/dashboards/pimgate.yml")
	for _, file := range []string{
		"/etc/prometheus/prometheus.yml", "/etc/grafana/provisioning/dashboards/pimgate.yml", "/etc/grafana/provisioning/datasources/pimgate.yml",
		provisioning.Providers[0].Options.Path + "/pimgate-router.json",
		compose.Services["grafana"].Environment["GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH"],
	} {
		if _, err := os.Stat(mounted[path.Dir(file)] + "/" + path.Base(file)); err != nil {
			t.Errorf("no container has %s: %v", file, err)
		}
	}
}

func TestEachDeploymentHasTheHistoryFolder(t *testing.T) {
	folder := readYAML[struct{ History struct{ Path string } }](t, "pimgate.yaml").History.Path
	name, below := strings.CutPrefix(folder, "/var/lib/")
	if !below || !strings.Contains(testenv.Read(t, "systemd/pimgate.service"), "\nStateDirectory="+name+"\n") {
		t.Errorf("the unit has no StateDirectory for %q", folder)
	}

	image := testenv.Read(t, "../Dockerfile")
	user := regexp.MustCompile(`(?m)^USER (.*)$`).FindStringSubmatch(image)[1]
	copied := regexp.MustCompile(`(?m)^COPY --from=build --chown=` + user + ` (\S+) /$`).FindStringSubmatch(image)
	if copied == nil {
		t.Fatalf("the image gives %s no folders", user)
	}
	// The demo makes a scratch folder, and an image from scratch has no /tmp.
	for _, needed := range []string{folder, "/tmp"} {
		if !regexp.MustCompile(`(?m)^RUN mkdir .* ` + copied[1] + needed + `( |$)`).MatchString(image) {
			t.Errorf("the image lacks %s", needed)
		}
	}

	compose := readYAML[struct {
		Services map[string]struct{ Volumes, Tmpfs, Command []string }
		Volumes  map[string]struct{}
	}](t, "../compose.yaml")
	service := compose.Services["pimgate"]
	if _, declared := compose.Volumes["history"]; !declared || !slices.Contains(service.Volumes, "history:"+folder) || !slices.Contains(service.Command, folder) {
		t.Errorf("Compose keeps no history in %s: %+v", folder, compose)
	}
	if !slices.Contains(service.Tmpfs, "/tmp:mode=1777") {
		t.Errorf("the read-only container has no /tmp for the demo: %q", service.Tmpfs)
	}
}

func TestDockerContextHoldsEveryPackageOfTheBinary(t *testing.T) {
	const module = "github.com/pimgate/pimgate/"
	output, err := exec.CommandContext(t.Context(), "go", "list", "-deps", module+"cmd/pimgate").Output()
	if err != nil {
		t.Fatal(err)
	}
	kept := strings.Fields(testenv.Read(t, "../.dockerignore"))
	for name := range strings.FieldsSeq(string(output)) {
		inside, ours := strings.CutPrefix(name, module)
		if top, _, _ := strings.Cut(inside, "/"); ours && !slices.Contains(kept, "!"+top) {
			t.Errorf(".dockerignore leaves out %s", inside)
		}
	}
}

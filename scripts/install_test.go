package scripts_test

import (
	"crypto/sha256"
	"debug/elf"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

func run(t *testing.T, dir string, env []string, program string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), program, args...)
	var stderr strings.Builder
	cmd.Dir, cmd.Env, cmd.Stderr = dir, append(os.Environ(), env...), &stderr
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s", program, args, err, &stderr)
	}
	return string(output)
}

// clone holds what is committed, so a file that the build needs and git ignores is missed.
func clone(t *testing.T) string {
	t.Helper()
	if _, err := os.Stat(testenv.Path(".git")); err != nil {
		testenv.Missing(t, "a git checkout")
	}
	dir := filepath.Join(t.TempDir(), "clone")
	run(t, "", nil, testenv.Program(t, "git"), "clone", "--quiet", "--depth=1", "file://"+testenv.Path(""), dir)
	return dir
}

func requireStatic(t *testing.T, binary string) {
	t.Helper()
	if runtime.GOOS != "linux" {
		return
	}
	file, err := elf.Open(binary)
	if err != nil {
		t.Fatal(err)
	}
	if libraries, err := file.ImportedLibraries(); err != nil || len(libraries) > 0 || file.Section(".interp") != nil {
		t.Errorf("%s is not static: it needs %q (%v)", binary, libraries, err)
	}
	if err := file.Close(); err != nil {
		t.Fatal(err)
	}
}

func fetch(t *testing.T, url string) string {
	t.Helper()
	code, body := testenv.Fetch(t, url)
	if code != http.StatusOK {
		t.Fatalf("%s: status %d", url, code)
	}
	return body
}

func TestInstalledBinaryNeedsNoClone(t *testing.T) {
	source, bin, elsewhere := clone(t), t.TempDir(), t.TempDir()
	// -trimpath also lets the build cache serve a clone in any folder.
	run(t, source, []string{"CGO_ENABLED=0", "GOBIN=" + bin}, "go", "install", "-trimpath", "./cmd/pimgate")
	if err := os.RemoveAll(source); err != nil {
		t.Fatal(err)
	}
	pimgate := filepath.Join(bin, "pimgate")
	requireStatic(t, pimgate)
	testenv.Write(t, elsewhere, "router.snmprec", testrig.Section5(t))
	t.Chdir(elsewhere)

	if tree := run(t, "", nil, pimgate, "translate", "router.snmprec"); !strings.Contains(tree, `"ietf-pim-base:pim"`) || !strings.Contains(tree, `"ipv6-neighbor"`) {
		t.Errorf("translate gave no PIM neighbors:\n%.500s", tree)
	}
	if offered := run(t, "", nil, pimgate, "__complete", "tr"); !strings.Contains(offered, "translate") {
		t.Errorf("the shell is offered %q for tr", offered)
	}

	output, _ := testenv.Background(t, nil, pimgate, "demo", "--gnmi-listen=127.0.0.1:0", "--http-listen=127.0.0.1:0")
	address := regexp.MustCompile(`http://127\.0\.0\.1:\d+/`)
	testenv.Eventually(t, "the demo's guide", func() bool { return address.MatchString(output.String()) })
	base := address.FindString(output.String())
	for route, want := range map[string]string{
		"metrics?target=edge2": `pimgate_target_up{site="fra",target="edge2"} 1`,
		"":                     "<title>pimgate</title>",
		"assets/main.js":       "import ",
	} {
		if !strings.Contains(fetch(t, base+route), want) {
			t.Errorf("/%s lacks %s", route, want)
		}
	}
}

// go.sum lists every module whose go.mod a program that imports pimgate has to fetch.
func TestToolsStayOutOfTheMainModule(t *testing.T) {
	files := testenv.Read(t, testenv.Path("go.mod")) + testenv.Read(t, testenv.Path("go.sum"))
	// go install refuses a module that has a replace line.
	for _, unwanted := range []string{"chromedp", "gosmi", "grafana", "ygot/generator", "\nreplace"} {
		if strings.Contains(files, unwanted) {
			t.Errorf("go.mod or go.sum has %q, which belongs in tools/go.mod", unwanted)
		}
	}
}

func needReleaseTools(t *testing.T) {
	t.Helper()
	testenv.Program(t, "bash")
	if !strings.Contains(run(t, "", nil, testenv.Program(t, "tar"), "--version"), "GNU") {
		testenv.Missing(t, "GNU tar")
	}
}

func TestRelease(t *testing.T) {
	needReleaseTools(t)
	source, unpacked := clone(t), t.TempDir()
	testenv.Write(t, filepath.Join(source, "configs"), "secrets.yaml", "untracked")
	run(t, unpacked, nil, filepath.Join(source, "scripts/release"), "v1.2.3", runtime.GOOS+"/"+runtime.GOARCH)

	dist, name := filepath.Join(source, "dist/v1.2.3"), "pimgate-v1.2.3-"+runtime.GOOS+"-"+runtime.GOARCH
	archive := filepath.Join(dist, name+".tar.gz")
	want := fmt.Sprintf("%x  %s.tar.gz\n", sha256.Sum256([]byte(testenv.Read(t, archive))), name)
	if got := testenv.Read(t, filepath.Join(dist, "SHA256SUMS")); got != want {
		t.Errorf("SHA256SUMS is %q, want %q", got, want)
	}
	run(t, unpacked, nil, "tar", "xzf", archive)
	for file, wanted := range map[string]bool{
		"configs/prometheus/alerts.yml": true, "configs/grafana/dashboards/pimgate-fleet.json": true, "configs/systemd/pimgate.service": true,
		"completions/pimgate.bash": true, "docs/install.md": true, "configs/secrets.yaml": false, "configs/alerts_test.go": false,
	} {
		if _, err := os.Stat(filepath.Join(unpacked, name, file)); (err == nil) != wanted {
			t.Errorf("%s: in the archive is %t, want %t", file, err == nil, wanted)
		}
	}
	pimgate := filepath.Join(unpacked, name, "pimgate")
	requireStatic(t, pimgate)
	if got := run(t, "", nil, pimgate, "version"); got != "pimgate v1.2.3\n" {
		t.Errorf("the version is %q", got)
	}
}

func TestReleaseRefusesBadArguments(t *testing.T) {
	needReleaseTools(t)
	used := t.TempDir()
	testenv.Write(t, used, "SHA256SUMS", "")
	for args, want := range map[string]string{
		"":                   "usage:",
		"1.2":                "expected a version such as v1.2.3, got '1.2'",
		"v1.2.3 linux/z80":   "no platform 'linux/z80'",
		"v1.2.3 linux/amd64": used + " is not empty",
	} {
		cmd := exec.CommandContext(t.Context(), testenv.Path("scripts/release"), strings.Fields(args)...)
		cmd.Env = append(os.Environ(), "DIST="+used)
		if output, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != 2 || !strings.Contains(string(output), want) {
			t.Errorf("release %s: exit %d, %q; want exit 2, %q", args, cmd.ProcessState.ExitCode(), output, want)
		}
	}
}

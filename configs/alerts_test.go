package configs_test

import (
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/testing/testenv"
)

func TestPromtool(t *testing.T) {
	promtool := testenv.Program(t, "promtool")
	// Reading the files makes go test's cache notice when they change.
	for _, file := range []string{"prometheus.yml", "alerts.yml", "alerts_test.yml"} {
		testenv.Read(t, "prometheus/"+file)
	}
	for _, args := range []string{"check config prometheus/prometheus.yml", "test rules prometheus/alerts_test.yml"} {
		if output, err := exec.CommandContext(t.Context(), promtool, strings.Fields(args)...).CombinedOutput(); err != nil {
			t.Errorf("promtool %s: %v\n%s", args, err, output)
		}
	}
}

func TestEveryAlertIsTestedAndDocumented(t *testing.T) {
	cases, manual := testenv.Read(t, "prometheus/alerts_test.yml"), testenv.Read(t, "../docs/dashboards.md")
	alerts := regexp.MustCompile(`- alert: (\w+)`).FindAllStringSubmatch(testenv.Read(t, "prometheus/alerts.yml"), -1)
	if len(alerts) == 0 {
		t.Fatal("alerts.yml has no alerts")
	}
	for _, alert := range alerts {
		if !strings.Contains(cases, alert[1]) {
			t.Errorf("no case expects %s", alert[1])
		}
		if !strings.Contains(manual, "`"+alert[1]+"`") {
			t.Errorf("docs/dashboards.md lacks %s", alert[1])
		}
	}
}

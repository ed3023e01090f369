package configs_test

import (
	"encoding/json"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/service/config"
	"github.com/pimgate/pimgate/internal/testing/testenv"
)

// prometheus is a real server, run with the shipped configuration.
type prometheus struct{ address string }

// shippedRules are evaluated every second.
func shippedRules(t *testing.T) string {
	t.Helper()
	return strings.ReplaceAll(testenv.Read(t, "prometheus/alerts.yml"), "interval: 1m", "interval: 1s")
}

func withoutComments(yaml string) string {
	return regexp.MustCompile(`(?m)#.*$`).ReplaceAllString(yaml, "")
}

// startPrometheus changes only the gateway's address and the pace.
func startPrometheus(t *testing.T, gateway, rules string) prometheus {
	t.Helper()
	return startPrometheusFor(t, gateway, []string{gateway}, rules)
}

// startPrometheusFor asks one address for /sd, and scrapes the own metrics of each gateway.
func startPrometheusFor(t *testing.T, discovery string, gateways []string, rules string) prometheus {
	t.Helper()
	program, dir := testenv.Program(t, "prometheus"), t.TempDir()
	shipped := withoutComments(testenv.Read(t, "prometheus/prometheus.yml"))
	for _, address := range regexp.MustCompile(`[\w.]+:\d+`).FindAllString(shipped, -1) {
		if address != config.DefaultHTTPListen {
			t.Fatalf("prometheus.yml names %s, which is not where the gateway listens by default", address)
		}
	}
	file := testenv.Write(t, dir, "prometheus.yml", strings.NewReplacer(
		config.DefaultHTTPListen+"/sd", discovery+"/sd", config.DefaultHTTPListen, strings.Join(gateways, `", "`), "30s", "1s").Replace(shipped))
	testenv.Write(t, dir, "alerts.yml", rules)
	p := prometheus{testenv.FreeAddress(t, "tcp")}
	output, _ := testenv.Background(t, nil, program, "--config.file="+file, "--storage.tsdb.path="+dir, "--web.listen-address="+p.address,
		"--scrape.discovery-reload-interval=1s")
	testenv.Eventually(t, "Prometheus to start", func() bool { return strings.Contains(output.String(), "ready to receive web requests") })
	return p
}

func ask[T any](t *testing.T, p prometheus, route string, parameters url.Values) T {
	t.Helper()
	_, body := testenv.Fetch(t, "http://"+p.address+"/api/v1/"+route+"?"+parameters.Encode())
	var reply struct {
		Data  T
		Error string
	}
	if err := json.Unmarshal([]byte(body), &reply); err != nil || reply.Error != "" {
		t.Fatalf("%s %s: %s (%v)", route, parameters, reply.Error, err)
	}
	return reply.Data
}

type series struct {
	Metric map[string]string
	// Value is a time, and a number in quotes.
	Value [2]json.RawMessage
}

func (s series) number() string { return strings.Trim(string(s.Value[1]), `"`) }

func (p prometheus) query(t *testing.T, expr string) []series {
	t.Helper()
	return ask[struct{ Result []series }](t, p, "query", url.Values{"query": {expr}}).Result
}

func (p prometheus) await(t *testing.T, expr string) {
	t.Helper()
	testenv.Eventually(t, expr, func() bool { return len(p.query(t, expr)) > 0 })
}

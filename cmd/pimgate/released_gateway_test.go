package main

import (
	"net"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gosnmp/gosnmp"
	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"

	"github.com/pimgate/pimgate/internal/sim/snmpagent"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

// storedGateway runs the stored configuration on routers that are sound,
// faulty, silent and changing, so that every metric and field has a cause to appear.
type storedGateway struct {
	base, traps string
	changed     atomic.Bool
}

func startStoredGateway(t *testing.T) *storedGateway {
	t.Helper()
	g, dir := &storedGateway{}, storedCopy(t)
	walk := testenv.Read(t, dir+"/edge1.snmprec")
	testenv.Write(t, dir, "section5.snmprec", testrig.Section5(t))
	testenv.Write(t, dir, "damaged.snmprec", walk+"1.3.6.1.2.1.157.1.1.1.9.77.1|4|text\n1.3.6.1.2.1.1.5.0|2|x\n")
	edge1, section5 := testrig.Varbinds(t, walk), testrig.Varbinds(t, testrig.Section5(t))
	// Only PIM-STD-MIB and the interfaces change. Another MIB that went would be a failure.
	changed := testrig.Varbinds(t, testrig.Section5(t)+testrig.Without(walk, "1.3.6.1.2.1.157.", "1.3.6.1.2.1.1.", "1.3.6.1.2.1.2.", "1.3.6.1.2.1.31."))
	agent, err := snmpagent.Listen("127.0.0.1:0", func(community string) []smi.Varbind {
		switch {
		case community == "0123" && g.changed.Load():
			return changed
		case slices.Contains([]string{"0123", "0123@blue", "red", "listed"}, community):
			return edge1
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(agent.Close)
	faulty := testrig.NewRouter(t, section5)
	faulty.SetFaults(snmpagent.Faults{Status: gosnmp.GenErr, StatusUnder: smi.MustOID("1.3.6.1.2.1.157.1.6.1.9")})
	t.Setenv("PIMGATE_DEFAULTS_DOMAIN", "one") // The routers are unrelated, and must disagree for there to be findings.
	t.Setenv("AGENT", agent.Addr())
	t.Setenv("FAULTY_AGENT", faulty.Addr())
	t.Setenv("FAULTY_COMMUNITY", testrig.Community)
	testenv.Write(t, dir, "targets.json", strings.Replace(testenv.Read(t, dir+"/targets.json"), "AGENT", agent.Addr(), 1))

	addresses := startCommand(t, `(?s)receiving traps" address=(\S+).*serving .*?http=(\S+) `, "serve", "--config", dir+"/pimgate.yaml")
	g.traps, g.base = addresses[0], "http://"+addresses[1]
	testenv.Eventually(t, "the first polls and the first check", func() bool {
		ready, _ := testenv.Fetch(t, g.base+"/-/ready")
		checked, _ := testenv.Fetch(t, g.base+"/api/v1/findings")
		return ready == http.StatusOK && checked == http.StatusOK
	})
	return g
}

// sendTrap sends RFC 5060's pimInvalidRegister.
func (g *storedGateway) sendTrap(t *testing.T) {
	t.Helper()
	const pim = ".1.3.6.1.2.1.157"
	packet := gosnmp.SnmpPacket{Version: gosnmp.Version2c, Community: "0123", PDUType: gosnmp.SNMPv2Trap, Variables: []gosnmp.SnmpPDU{
		{Name: ".1.3.6.1.6.3.1.1.4.1.0", Type: gosnmp.ObjectIdentifier, Value: pim + ".0.2"},
		{Name: pim + ".1.34.0", Type: gosnmp.OctetString, Value: []byte{192, 0, 2, 1}},
		{Name: pim + ".1.35.0", Type: gosnmp.OctetString, Value: []byte{239, 1, 1, 1}},
		{Name: pim + ".1.36.0", Type: gosnmp.OctetString, Value: []byte{203, 0, 113, 1}},
	}}
	data, err := packet.MarshalMsg()
	if err != nil {
		t.Fatal(err)
	}
	conn, err := net.Dial("udp", g.traps)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = conn.Close() }()
	if _, err := conn.Write(data); err != nil {
		t.Fatal(err)
	}
}

// addRoutes reads no body, as a stream's has no end. What is below /ui/ is no promise.
func (g *storedGateway) addRoutes(t *testing.T, seen facts) {
	t.Helper()
	for route := range strings.FieldsSeq(`/ /assets/main.js /metrics /metrics?target=edge1 /metrics/gateway /sd /-/healthy /-/ready
		/api/v1/targets /api/v1/targets/edge1 /api/v1/targets/nobody /api/v1/targets/edge1/tree /api/v1/targets/edge1/tree?path=/routing
		/api/v1/events /api/v1/events?after=1&target=edge1 /api/v1/events/stream /api/v1/findings /api/v1/findings?target=edge1`) {
		response, err := http.Get(g.base + route)
		if err != nil {
			t.Fatal(err)
		}
		response.Body.Close()
		mediaType, _, _ := strings.Cut(response.Header.Get("Content-Type"), ";")
		seen.add("route %s %d %s", route, response.StatusCode, mediaType)
	}
}

func (g *storedGateway) addFields(t *testing.T, seen facts) {
	t.Helper()
	for _, route := range []string{"/sd", "/api/v1/targets", "/api/v1/targets/damaged", "/api/v1/targets/nobody", "/api/v1/events", "/api/v1/findings"} {
		_, body := testenv.Fetch(t, g.base+route)
		seen.addFields("field "+route+" ", decodeJSON[any](t, body))
	}
}

// addTargets shows that the configuration and its target file were read whole.
func (g *storedGateway) addTargets(t *testing.T, seen facts) {
	t.Helper()
	_, body := testenv.Fetch(t, g.base+"/api/v1/targets")
	for _, target := range decodeJSON[struct {
		Targets []struct {
			Name, VRF, Health string
			Labels            map[string]string
			Interval          float64 `json:"interval_seconds"`
		}
	}](t, body).Targets {
		if target.Health != "pending" {
			seen.add("target %+v", target)
		}
	}
}

func (g *storedGateway) addMetrics(t *testing.T, seen facts) {
	t.Helper()
	_, page := testenv.Fetch(t, g.base+"/metrics")
	parser := expfmt.NewTextParser(model.UTF8Validation)
	families, err := parser.TextToMetricFamilies(strings.NewReader(page))
	if err != nil {
		t.Fatal(err)
	}
	for name, family := range families {
		if strings.HasPrefix(name, "go_") || strings.HasPrefix(name, "process_") {
			continue // These are the client library's, and differ by platform.
		}
		for _, metric := range family.GetMetric() {
			var labels []string
			for _, label := range metric.GetLabel() {
				labels = append(labels, label.GetName())
				if name == "pimgate_audit_findings" {
					labels[len(labels)-1] += "=" + label.GetValue()
				}
			}
			// These two differ from target to target.
			labels = slices.DeleteFunc(labels, func(label string) bool { return label == "rack" || label == "vrf" && name != "pimgate_target_up" })
			slices.Sort(labels)
			seen.add("metric %s %s {%s}", name, family.GetType(), strings.Join(labels, ","))
		}
	}
}

func TestReleasedGateway(t *testing.T) {
	const list = "gateway.txt"
	g, seen := startStoredGateway(t), facts{}
	g.addRoutes(t, seen)
	// Events and findings take some polls to appear. A recording cannot know how many, so it waits.
	deadline := time.Now().Add(90 * time.Second)
	if *record {
		deadline = time.Now().Add(15 * time.Second)
	}
	g.sendTrap(t)
	g.changed.Store(true)
	for ; time.Now().Before(deadline) && (*record || len(seen.missing(t, list)) > 0); time.Sleep(100 * time.Millisecond) {
		g.addFields(t, seen)
		g.addTargets(t, seen)
		g.addMetrics(t, seen)
	}
	seen.expect(t, list)
}

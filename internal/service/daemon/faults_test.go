package daemon_test

import (
	"bufio"
	"context"
	"fmt"
	"math/rand/v2"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gosnmp/gosnmp"
	gpb "github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/ygot/ygot"
	"go.uber.org/goleak"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/pimgate/pimgate/internal/sim/snmpagent"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testgateway"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m, goleak.IgnoreCurrent()) }

const (
	auths       = "auths: {a: {community: " + testrig.Community + "}}\n"
	neighborRow = ".139.1.4.192.0.2.2|"
)

// fleet returns a configuration that polls routers as r0, r1 and so on.
func fleet(defaults string, routers ...*testrig.Router) string {
	text := testgateway.Listeners + auths + "defaults: {auth: a, " + defaults + "}\ntargets:\n"
	for i, router := range routers {
		text += fmt.Sprintf("  - {name: r%d, address: %q}\n", i, router.Addr())
	}
	return text
}

func section5Router(t *testing.T) *testrig.Router {
	t.Helper()
	return testrig.NewRouter(t, testrig.Varbinds(t, testrig.Section5(t)))
}

func gnmiPath(t *testing.T, text string) *gpb.Path {
	t.Helper()
	path, err := ygot.StringToStructuredPath(text)
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// follower is an ON_CHANGE subscriber that counts what comes after the sync.
type follower struct {
	updates, deletes atomic.Int64
	ended            atomic.Bool
}

func follow(t *testing.T, client gpb.GNMIClient, target, path string) *follower {
	t.Helper()
	stream, err := client.Subscribe(t.Context())
	if err == nil {
		err = stream.Send(&gpb.SubscribeRequest{Request: &gpb.SubscribeRequest_Subscribe{Subscribe: &gpb.SubscriptionList{
			Prefix: &gpb.Path{Target: target}, UpdatesOnly: true,
			Subscription: []*gpb.Subscription{{Path: gnmiPath(t, path), Mode: gpb.SubscriptionMode_ON_CHANGE}},
		}}})
	}
	if err == nil {
		_, err = stream.Recv()
	}
	if err != nil {
		t.Fatal(err)
	}
	f := &follower{}
	go func() {
		defer f.ended.Store(true)
		for response, err := stream.Recv(); err == nil; response, err = stream.Recv() {
			f.updates.Add(int64(len(response.GetUpdate().GetUpdate())))
			f.deletes.Add(int64(len(response.GetUpdate().GetDelete())))
		}
	}()
	return f
}

func awaitMetric(t *testing.T, g *testgateway.Gateway, line string) (metrics string) {
	t.Helper()
	testenv.Eventually(t, line, func() bool {
		_, metrics = g.Get(t, "/metrics")
		return strings.Contains(metrics, "\n"+line)
	})
	return metrics
}

func TestFiveHundredBadPollsRaiseNoFalseAlarm(t *testing.T) {
	t.Parallel()
	// Four routers share the polls, since most of a bad poll is spent waiting.
	routers := []*testrig.Router{section5Router(t), section5Router(t), section5Router(t), section5Router(t)}
	g := testgateway.Start(t, fleet("interval: 10ms, timeout: 15ms, retries: 3, stale_after: 1h", routers...))
	for i := range routers {
		testenv.Eventually(t, "a complete poll", func() bool { return !g.Store.Get(fmt.Sprint("r", i)).LastComplete.IsZero() })
	}
	client := testrig.DialGNMI(t, g.GNMIAddr)
	followers := []*follower{follow(t, client, "*", "/routing"), follow(t, client, "*", "/interfaces")}
	health := follow(t, client, "*", "/pimgate/poll/up")
	totals := func() (polls, failures uint64) {
		for _, sample := range g.Store.All() {
			polls += sample.Totals.Polls
			for _, count := range sample.Totals.Failures {
				failures += count
			}
		}
		return polls, failures
	}
	random := rand.New(rand.NewPCG(4, 4))
	start, _ := totals()
	for round := range uint64(50) {
		for _, router := range routers {
			faults := snmpagent.Faults{Loss: 0.2, Duplicate: 0.1, Late: 0.05, LateBy: 25 * time.Millisecond, Seed: random.Uint64()}
			if random.IntN(5) == 0 {
				faults.Loss = 1 // An outage, which starts and ends in mid-poll.
			}
			router.SetFaults(faults)
		}
		testenv.Eventually(t, "ten more polls", func() bool {
			polls, _ := totals()
			return polls >= start+10*(round+1)
		})
	}
	polls, failures := totals()
	if failures < 50 || polls-failures < 50 || health.updates.Load() == 0 {
		t.Errorf("%d of %d polls failed, so the run tested too little", failures, polls)
	}
	for _, f := range followers {
		if f.deletes.Load()+f.updates.Load() > 0 || f.ended.Load() {
			t.Errorf("unchanging routers sent %d deletes and %d updates", f.deletes.Load(), f.updates.Load())
		}
	}
	if happened, _ := g.Events.After(0); len(happened) > 0 {
		t.Errorf("false events: %v", happened)
	}
}

func TestADeadRouterGoesStaleThenIsWithdrawnWhileOthersCarryOn(t *testing.T) {
	t.Parallel()
	dying, healthy := section5Router(t), section5Router(t)
	patient := fleet("interval: 50ms, timeout: 100ms, stale_after: 1h", dying, healthy)
	g := testgateway.Start(t, patient)
	const neighbors = `pim_neighbors{address_family="ipv4",interface="ge-0/0/0.0",target="r0"} 2`
	awaitMetric(t, g, neighbors)
	client := testrig.DialGNMI(t, g.GNMIAddr)
	subscriber := follow(t, client, "r0", "/routing")
	dying.SetFaults(snmpagent.Faults{Loss: 1})
	if metrics := awaitMetric(t, g, `pimgate_target_up{target="r0"} 0`); !strings.Contains(metrics, neighbors) || subscriber.deletes.Load() > 0 {
		t.Error("a failure emptied the tree")
	}
	g.AwaitPolls(t, "r1", 2)

	if err := g.Reconfigure(strings.Replace(patient, "1h", "10ms", 1)); err != nil {
		t.Fatal(err)
	}
	testenv.Eventually(t, "deletes", func() bool { return subscriber.deletes.Load() > 0 })
	if _, metrics := g.Get(t, "/metrics?target=r0"); strings.Contains(metrics, "\npim_") {
		t.Error("withdrawn data is still in the metrics")
	}
	_, err := client.Get(t.Context(), &gpb.GetRequest{Prefix: &gpb.Path{Target: "r0"}, Path: []*gpb.Path{gnmiPath(t, "/routing")}})
	code, body := g.Get(t, "/api/v1/targets/r0/tree?path=/routing")
	if status.Code(err) != codes.Unavailable || !strings.Contains(err.Error(), "no answer") || code != http.StatusServiceUnavailable {
		t.Errorf("the reason is hidden: %v; %d %s", err, code, body)
	}

	dying.SetFaults(snmpagent.Faults{})
	awaitMetric(t, g, neighbors)
	if happened, _ := g.Events.After(0); len(happened) > 0 {
		t.Errorf("false events: %v", happened)
	}
	for _, want := range []string{`msg="poll failed" target=r0 cause=timeout`, "stale data withdrawn"} {
		if log := g.Log.String(); !strings.Contains(log, want) || strings.Contains(log, testrig.Community) {
			t.Errorf("the log lacks %s, or has the community:\n%s", want, log)
		}
	}
}

func TestAFailingTableNamesItselfAndSparesTheOthers(t *testing.T) {
	t.Parallel()
	router := section5Router(t)
	g := testgateway.Start(t, fleet("interval: 20ms, stale_after: 1h", router))
	router.SetFaults(snmpagent.Faults{Status: gosnmp.GenErr, StatusUnder: smi.MustOID("1.3.6.1.2.1.157.1.6.1.9")})
	g.AwaitPolls(t, "r0", 2)
	router.Set(testrig.Varbinds(t, testrig.Without(testrig.Section5(t), neighborRow, ".157.1.6.1.4.")))
	metrics := awaitMetric(t, g, `pim_neighbors{address_family="ipv4",interface="ge-0/0/0.0",target="r0"} 1`)
	_, status := g.Get(t, "/api/v1/targets/r0")
	for text, want := range map[string][]string{
		metrics: {`pimgate_table_stale{mib="PIM-STD-MIB",table="pimSGTable",target="r0"} 1`, `kind="sg",mode="ssm",target="r0"} 2`, `pimgate_target_up{target="r0"} 1`},
		status:  {`"health": "partial"`, "pimSGTable: reading what follows pimSGRPFIfIndex: the router answered genErr"},
	} {
		for _, fragment := range want {
			if !strings.Contains(text, fragment) {
				t.Errorf("there is no %s", fragment)
			}
		}
	}
}

func TestAHundredDeadRoutersDoNotDelayALiveOne(t *testing.T) {
	t.Parallel()
	silent := testrig.NewRouter(t, nil)
	routers := make([]*testrig.Router, 100, 101)
	for i := range routers {
		routers[i] = silent
	}
	g := testgateway.Start(t, fleet("interval: 1h", section5Router(t)))
	// Their first request never even times out, so a shared worker would be stuck for good.
	text := strings.Replace(fleet("interval: 20ms, timeout: 1h, poll_timeout: 2h", append(routers, section5Router(t))...), "name: r0,", "name: dead0,", 1)
	if err := g.Reconfigure(text); err != nil {
		t.Fatal(err)
	}
	testenv.Eventually(t, "every dead router to be asked", func() bool { return silent.Requests() == 100 })
	g.AwaitPolls(t, "r100", 5)
	if code, _ := g.Get(t, "/-/ready"); code != http.StatusServiceUnavailable || silent.Requests() != 100 {
		t.Errorf("ready is %d, after %d requests to routers that are still being polled", code, silent.Requests())
	}
}

func sendTrap(t *testing.T, to, community string, id uint32, more ...gosnmp.SnmpPDU) {
	t.Helper()
	packet := gosnmp.SnmpPacket{Version: gosnmp.Version2c, Community: community, PDUType: gosnmp.SNMPv2Trap, RequestID: id, Variables: []gosnmp.SnmpPDU{
		{Name: ".1.3.6.1.6.3.1.1.4.1.0", Type: gosnmp.ObjectIdentifier, Value: ".1.3.6.1.2.1.157.0.1"},
		{Name: ".1.3.6.1.2.1.157.1.2.1.6.139.1.4.192.0.2.2", Type: gosnmp.TimeTicks, Value: uint32(77)},
	}}
	packet.Variables = append(packet.Variables, more...)
	data, err := packet.MarshalMsg()
	if err != nil {
		t.Fatal(err)
	}
	conn, err := net.Dial("udp", to)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = conn.Close() }()
	if _, err := conn.Write(data); err != nil {
		t.Fatal(err)
	}
}

func TestAReloadAddsAForwarder(t *testing.T) {
	t.Parallel()
	targets := fleet("interval: 1h", section5Router(t))
	targets = strings.Replace(targets, "name: r0,", "name: r0, trap_sources: [192.0.2.1],", 1)
	naming := func(router string) gosnmp.SnmpPDU {
		return gosnmp.SnmpPDU{Name: ".1.3.6.1.6.3.18.1.3.0", Type: gosnmp.IPAddress, Value: router}
	}
	g := testgateway.Start(t, "traps: {listen: '127.0.0.1:0'}\n"+targets)
	if err := g.Reconfigure("traps: {listen: '127.0.0.1:0', forwarders: [127.0.0.1]}\n" + targets); err != nil {
		t.Fatal(err)
	}
	sendTrap(t, g.TrapAddr, testrig.Community, 1, naming("198.51.100.9"))
	awaitMetric(t, g, `pimgate_traps_total{outcome="unknown_router"} 1`)
	if happened, _ := g.Events.After(0); len(happened) > 0 {
		t.Errorf("another router's trap raised %v", happened)
	}
	sendTrap(t, g.TrapAddr, testrig.Community, 2, naming("192.0.2.1"))
	awaitMetric(t, g, `pimgate_events_total{notification="pim-neighbor-event",target="r0",type="down"} 1`)
}

func TestATrapBringsTheLossAtOnceAndOnce(t *testing.T) {
	t.Parallel()
	router := section5Router(t)
	g := testgateway.Start(t, "traps: {listen: '127.0.0.1:0'}\n"+fleet("interval: 1h", router))
	subscriber := follow(t, testrig.DialGNMI(t, g.GNMIAddr), "r0", "/routing")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+g.HTTPAddr+"/api/v1/events", http.NoBody)
	if err != nil {
		t.Fatal(err)
	}
	request.Header.Set("Accept", "text/event-stream")
	live, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer live.Body.Close()

	router.Set(testrig.Varbinds(t, testrig.Without(testrig.Section5(t), neighborRow)))
	router.SetFaults(snmpagent.Faults{Observe: func(r *gosnmp.SnmpPacket) {
		if strings.HasPrefix(r.Variables[0].Name, ".1.3.6.1.2.1.157.1.6.") {
			t.Error("a neighbor's trap had the routes read")
		}
	}})
	sendTrap(t, g.TrapAddr, "wrong", 1)
	awaitMetric(t, g, `pimgate_traps_total{outcome="bad_credentials"} 1`)
	stormStart := time.Now()
	for id := range uint32(60) {
		sendTrap(t, g.TrapAddr, testrig.Community, id)
		awaitMetric(t, g, fmt.Sprint(`pimgate_traps_total{outcome="accepted"} `, id+1))
	}
	testenv.Eventually(t, "the delete", func() bool { return subscriber.deletes.Load() == 1 })
	awaitMetric(t, g, `pimgate_events_total{notification="pim-neighbor-event",target="r0",type="down"} 1`)
	if polls, most := g.Store.Get("r0").Totals.Polls, 7+uint64(time.Since(stormStart)/(2*time.Second)); polls > most {
		t.Errorf("60 traps made %d polls", polls)
	}

	stream := bufio.NewReader(live.Body)
	id, _ := stream.ReadString('\n')
	data, _ := stream.ReadString('\n')
	_, history := g.Get(t, "/api/v1/events?target=r0")
	if id != fmt.Sprintln("id:", g.Events.LastID()) || !strings.Contains(data, `"neighbor-ipv4-ref":"192.0.2.2","up-time":"77"`) || strings.Count(history, "pim-neighbor-event") != 1 ||
		!strings.Contains(g.Log.String(), "msg=pim-neighbor-event target=r0 type=down source=trap") {
		t.Errorf("the stream has %s%s, the history %s and the log %s", id, data, history, g.Log)
	}
}

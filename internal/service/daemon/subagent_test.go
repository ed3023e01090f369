package daemon_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testgateway"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

func startSnmpd(t *testing.T, config string, flags ...string) (stop func()) {
	t.Helper()
	dir := t.TempDir()
	args := append([]string{"-f", "-Lo", "-C", "-c", testenv.Write(t, dir, "agent.conf", config)}, flags...)
	output, stop := testenv.Background(t, []string{"SNMP_PERSISTENT_DIR=" + dir, "MIBS="}, testenv.Program(t, "snmpd"), args...)
	testenv.Eventually(t, "snmpd to start", func() bool { return strings.Contains(output.String(), "NET-SNMP version") })
	return stop
}

// The master is net-snmp's snmpd. A second snmpd is its AgentX subagent for PIM-STD-MIB,
// and takes the values from a simulated router.
func TestASubagentThatStopsAndReturnsDeletesNothing(t *testing.T) {
	t.Parallel()
	values, address := section5Router(t), testenv.FreeAddress(t, "udp")
	socket := "agentXSocket tcp:" + testenv.FreeAddress(t, "tcp") + "\n"
	startMaster := func() func() {
		return startSnmpd(t, socket+"master agentx\nrocommunity "+testrig.Community+" 127.0.0.1\n", "-I", "-smux", "udp:"+address)
	}
	startSubagent := func() func() {
		proxy := fmt.Sprintf("proxy -v2c -c %s %s .1.3.6.1.2.1.157\n", testrig.Community, values.Addr())
		return startSnmpd(t, socket+"agentXPingInterval 1\n"+proxy, "-X", "-I", "proxy")
	}
	stopMaster, stopSubagent := startMaster(), startSubagent()
	g := testgateway.Start(t, testgateway.Listeners+auths+
		fmt.Sprintf("targets: [{name: r, address: %q, auth: a, interval: 50ms, rediscover: 100ms, stale_after: 1h}]", address))
	awaitNeighbors := func(fresh bool) {
		t.Helper()
		testenv.Eventually(t, fmt.Sprint("fresh neighbors to be ", fresh), func() bool {
			poll := g.Store.Get("r").Tree().Poll()
			return poll.Fresh(multicast.SubjectNeighbors) == fresh && (poll.Health() == multicast.HealthUp) == fresh
		})
		g.AwaitPolls(t, "r", 3)
	}
	awaitNeighbors(true)
	subscriber := follow(t, testrig.DialGNMI(t, g.GNMIAddr), "r", "/routing")

	stopSubagent()
	awaitNeighbors(false)
	stopSubagent = startSubagent()
	awaitNeighbors(true)
	// The master comes back first, with a new sysUpTime.
	stopMaster()
	stopSubagent()
	startMaster()
	awaitNeighbors(false)
	startSubagent()
	awaitNeighbors(true)

	if happened, _ := g.Events.After(0); subscriber.deletes.Load() > 0 || len(happened) > 0 || subscriber.ended.Load() {
		t.Fatalf("%d deletes, and the events %v", subscriber.deletes.Load(), happened)
	}
	values.Set(testrig.Varbinds(t, testrig.Without(testrig.Section5(t), "1.3.6.1.2.1.157.1.2.1.")))
	testenv.Eventually(t, "the real loss of every neighbor to be sent", func() bool { return subscriber.deletes.Load() > 0 })
}

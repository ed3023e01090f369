package daemon_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/sim/snmpagent"
	"github.com/pimgate/pimgate/internal/testing/testgateway"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

// With one request at a time, the walk of these routes would last for minutes.
func TestNeighborsAreServedWhileRoutesAreWalked(t *testing.T) {
	t.Parallel()
	model := routermodel.Sized("r0", 3, 10_000)
	router := testrig.NewRouter(t, model.Varbinds("PIM-STD-MIB"))
	router.SetFaults(snmpagent.Faults{Delay: 20 * time.Millisecond})
	g := testgateway.Start(t, fleet("interval: 1h", section5Router(t)))
	if err := g.Reconfigure(strings.Replace(fleet("interval: 1s, max_in_flight: 1, max_varbinds: 20", router), "r0", "big", 1)); err != nil {
		t.Fatal(err)
	}
	const neighbors = `pim_neighbors{address_family="ipv4",interface="Te0/1",target="big"} `
	awaitMetric(t, g, neighbors+"1")
	model.Interfaces[0].Links[0].Neighbors = nil
	router.Set(model.Varbinds("PIM-STD-MIB"))
	metrics := awaitMetric(t, g, neighbors+"0")
	if pending := g.Store.Get("big").Tree().Poll().Pending(); fmt.Sprint(pending) != fmt.Sprint([]multicast.Subject{multicast.SubjectRoutes}) {
		t.Errorf("%v are pending, want the routes", pending)
	}
	if strings.Contains(metrics, "\npim_routes{") {
		t.Error("routes that have not been read are counted")
	}
}

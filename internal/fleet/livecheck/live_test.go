package livecheck_test

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testgateway"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

func TestSlowRoutesRaiseNoAlarmInAGateway(t *testing.T) {
	model := routermodel.Sized("r", 3, 1)
	moved, broken := testrig.NewRouter(t, model.Varbinds("PIM-STD-MIB")), testrig.NewRouter(t, model.Varbinds("PIM-STD-MIB"))
	g := testgateway.Start(t, testgateway.Listeners+fmt.Sprintf(`
auths: {a: {community: %s}}
defaults: {auth: a, interval: 500ms}
targets:
- {name: moved, address: %q, intervals: {routes: 10m}}
- {name: broken, address: %q}
`, testrig.Community, moved.Addr(), broken.Addr()))
	metrics := func() string {
		_, body := g.Get(t, "/metrics")
		return body
	}
	g.AwaitPolls(t, "moved", 1)

	// Both get another neighbor, but only one moves its route to it.
	other, link := netip.MustParseAddr("198.18.1.3"), &model.Interfaces[0].Links[0]
	link.Neighbors[0].Address, link.Neighbors[0].UpTime, link.DR = other, time.Hour, other
	stuck := model.Varbinds("PIM-STD-MIB")
	model.Routes[0].Upstream = other
	moved.Set(model.Varbinds("PIM-STD-MIB"))
	g.AwaitPolls(t, "moved", 2)
	broken.Set(stuck)

	const alarm = `pimgate_audit_target_findings{kind="rpf-not-neighbor",severity="critical",target=`
	testenv.Eventually(t, "the true finding", func() bool { return strings.Contains(metrics(), alarm+`"broken"} 1`) })
	if strings.Contains(metrics(), alarm+`"moved"`) {
		t.Error("a route that has not been read again is held against its router")
	}
}

package testfleet

import (
	"testing"

	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/sim/snmpagent"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

// StuckInRoutes starts a router that answers for all but its routes' outgoing
// interfaces. Polled with a long timeout, its routes stay pending.
func StuckInRoutes(t testing.TB, name string) *testrig.Router {
	t.Helper()
	pimSGITable := smi.MustOID("1.3.6.1.2.1.157.1.7")
	router := testrig.NewRouter(t, routermodel.Sized(name, 3, 100).Varbinds("PIM-STD-MIB"))
	router.SetFaults(snmpagent.Faults{SilentUnder: pimSGITable})
	return router
}

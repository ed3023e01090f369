package testfleet

import (
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/sim/snmpagent"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

// WithSlowRoutes starts a router whose routes take minutes to read, and so stay pending throughout a test.
func WithSlowRoutes(t testing.TB, name string) *testrig.Router {
	t.Helper()
	router := testrig.NewRouter(t, routermodel.Sized(name, 3, 20_000).Varbinds("PIM-STD-MIB"))
	router.SetFaults(snmpagent.Faults{Delay: 50 * time.Millisecond})
	return router
}

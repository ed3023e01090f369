package audit_test

import (
	"testing"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/testing/testaudit"
)

func TestAStandbyRouterOnTheReceiversLANIsNoFault(t *testing.T) {
	var routers []audit.Router
	for _, name := range []string{"dr", "rp", "standby"} {
		routers = append(routers, testaudit.Walked(t, name, "non-dr/"+name))
	}
	testaudit.Expect(t, checkAll(routers...))
}

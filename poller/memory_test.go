package poller_test

import (
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pimgate/pimgate/internal/sim/snmpagent"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/poller"
)

func TestADeadRouterFailsAfterItsTimeouts(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		varbinds := grid(30, nil)
		router := testrig.NewRouterInMemory(t, varbinds)
		router.SetFaults(snmpagent.Faults{Delay: time.Second})
		ctx, agent := router.Context(t.Context()), router.Source(t, poller.Config{})
		if got, _, err := read(ctx, agent); err != nil || !slices.Equal(got, asked(varbinds)) {
			t.Fatalf("got %d values and %v", len(got), err)
		}
		router.Set(nil)
		started := time.Now()
		if _, _, err := read(ctx, agent); smi.CauseOf(err) != smi.CauseTimeout || time.Since(started) != 6*time.Second {
			t.Errorf("got %v after %s, want a timeout after 3 × 2s", err, time.Since(started))
		}
	})
}

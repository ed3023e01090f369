package browser_test

import (
	"fmt"
	"testing"

	"github.com/pimgate/pimgate/internal/testing/testfleet"
)

func TestPageNeverShowsPendingAsEmpty(t *testing.T) {
	t.Parallel()
	// Starting waits for every first poll, so the slow router comes with a reload.
	b, gateway := openPage(t, testfleet.AsTargets(t, testfleet.Fan(1)))
	yaml := testfleet.AsTargets(t, nil)
	if err := gateway.Reconfigure(yaml + fmt.Sprintf("  - {name: slow, address: %q, auth: lab}\n", testfleet.WithSlowRoutes(t, "slow").Addr())); err != nil {
		t.Fatal(err)
	}
	b.requestsMayFail = true // There are no findings before the first check.
	b.goTo("/topology")
	b.await(".node", "slow", "still being read")
	const reading = "1 target is still being read"
	b.goTo("/target?target=slow")
	b.await("tr", "pimNeighborTable", "fresh")
	b.await("tr", "pimSGTable", "pending")
	b.goTo("/groups")
	b.await("#content", reading, "No group has been read yet")
	b.goTo("/group?group=232.0.0.1")
	b.await("#content", reading, "Nothing has been read yet")
	b.goTo("/findings")
	b.await("#content", reading, "in what has been read")
	b.goTo("/browse?target=slow")
	b.await(".notice", "pimSGTable is still being read")
}

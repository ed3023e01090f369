package gnmi_test

import (
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pimgate/pimgate/exporter/gnmi"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

func TestATickIsJudgedByItsOwnTablesReads(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := bubbleRig(t, gnmi.Limits{})
		// Each argument is in seconds: when a subject was read, and the up-time that it then had.
		publish := func(neighborsRead, neighborAge, routesRead, routeAge int) {
			walk := with(testrig.WithoutRoutes(testrig.Section5(t)), fmt.Sprint("6|67|", 100*neighborAge)) +
				fmt.Sprintf("1.3.6.1.2.1.157.1.6.1.4.1.4.232.1.1.1.4.198.51.100.1|67|%d\n", 100*routeAge)
			at := func(seconds int) time.Time { return testrig.Recorded.Add(time.Duration(seconds) * time.Second) }
			root := testrig.AsRead(testrig.Tree(t, walk), at(neighborsRead), time.Second, multicast.SubjectNeighbors)
			r.publish("r1", testrig.AsRead(root, at(routesRead), time.Minute, multicast.SubjectRoutes))
		}
		publish(0, 1, 0, 10)
		in := r.subscribe("updates_only: true", "", "/routing").listen()
		expectLines(t, in.take(), "sync")
		publish(2, 3, 0, 10)
		expectLines(t, in.take())
		publish(658, 659, 0, 10)
		expectLines(t, in.take())
		// Ten minutes on, a route that is five minutes old has restarted.
		publish(660, 661, 600, 300)
		expectLines(t, brief(in.take()), "up-time=30000")
		publish(1260, 1261, 1200, 900)
		expectLines(t, in.take())
	})
}

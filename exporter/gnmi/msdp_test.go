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

func TestMSDPClocksAreTicksInSeconds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := bubbleRig(t, gnmi.Limits{})
		publish := func(read, peerAge, saAge, expiry int) {
			walk := fmt.Sprintf(`1.3.6.1.3.92.1.1.5.1.3.192.0.2.2|2|4
1.3.6.1.3.92.1.1.5.1.16.192.0.2.2|66|%d
1.3.6.1.3.92.1.1.5.1.5.192.0.2.2|65|%d
1.3.6.1.3.92.1.1.6.1.8.239.1.1.1.198.51.100.9.203.0.113.2|67|%d
1.3.6.1.3.92.1.1.6.1.9.239.1.1.1.198.51.100.9.203.0.113.2|67|%d
`, peerAge, read, 100*saAge, 100*expiry)
			at := testrig.Recorded.Add(time.Duration(read) * time.Second)
			r.publish("r1", testrig.AsRead(testrig.Tree(t, walk), at, time.Second, multicast.SubjectMSDPPeers, multicast.SubjectMSDPSACache))
		}
		publish(0, 10, 10, 31)
		in := r.subscribe("updates_only: true", "", "/routing").listen()
		expectLines(t, in.take(), "sync")
		publish(60, 70, 70, 90)
		expectLines(t, in.take())
		// Ten minutes on, a session that is five minutes old has restarted.
		publish(660, 300, 670, 40)
		expectLines(t, brief(in.take()), "elapsed-time=300")
		publish(720, 360, 5, 85)
		expectLines(t, brief(in.take()), "up-time=5")
	})
}

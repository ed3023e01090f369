package gnmi_test

import (
	"fmt"
	"testing"
	"testing/synctest"

	"github.com/pimgate/pimgate/exporter/gnmi"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

func TestStatisticsKeepATargetDefinedStreamQuiet(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := bubbleRig(t, gnmi.Limits{})
		const huawei = "1.3.6.1.4.1.2011.5.25.149.4.1."
		publish := func(octets, hellos, priority int) {
			r.publish("r1", testrig.Tree(t, fmt.Sprintf("1.3.6.1.2.1.1.3.0|67|100\n1.3.6.1.3.60.1.1.4.1.5.7|65|%d\n"+
				huawei+"58.1.5.7.1.1|66|%d\n"+huawei+"1.1.7.7.1|66|%d\n", octets, hellos, priority)))
		}
		publish(900, 1, 1)
		in := r.subscribe("updates_only: true", "", "/routing", "/interfaces").listen()
		expectLines(t, in.take(), "sync")
		publish(10, 3, 2)
		expectLines(t, brief(in.take()), "dr-priority=2")
	})
}

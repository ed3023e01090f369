package gnmi_test

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/pimgate/pimgate/exporter/gnmi"
	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

func TestRatesAreNewsAndTheirTimesAreClocks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := bubbleRig(t, gnmi.Limits{})
		var last audit.Router
		publish := func(upTime time.Duration, packets uint64) {
			now := audit.Router{Root: testrig.Tree(t, testrig.Streams(upTime, testrig.Stream{Packets: packets, Wrong: 1}))}
			last, _ = now.WithRates(last) // The first has no earlier reading.
			r.publish("r1", last.Root)
		}
		publish(time.Minute, 1)
		publish(2*time.Minute, 31)
		for encoding, want := range map[string]string{"PROTO": "double_val", "JSON": "0.5", "JSON_IETF": `"0.5"`} {
			response, err := r.get("encoding: "+encoding, "/routing/.../packets-per-second")
			if err != nil {
				t.Fatal(err)
			}
			v := response.GetNotification()[0].GetUpdate()[0].GetVal()
			if got := string(v.GetJsonVal()) + string(v.GetJsonIetfVal()); got != want && (encoding != "PROTO" || v.GetDoubleVal() != 0.5) {
				t.Errorf("%s: got %v, want %s", encoding, v, want)
			}
		}
		in := r.subscribe("updates_only: true", "", "/routing", "/pimgate/poll").listen()
		expectLines(t, in.take(), "sync")
		publish(3*time.Minute, 31)
		if got := in.take(); len(got) != 2 {
			t.Errorf("a stream that stops must send its two rates, got %q", got)
		}
		publish(5*time.Minute, 31)
		expectLines(t, in.take())
	})
}

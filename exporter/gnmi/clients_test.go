package gnmi_test

import (
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	gpb "github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/gnmi/proto/gnmi_ext"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"

	"github.com/pimgate/pimgate/exporter/gnmi"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

func TestGzip(t *testing.T) {
	r := section5Rig(t)
	want := lines(r.subscribe("", "", "/").untilSync()...)
	// By name, since importing the compressor here would install it for the server too.
	r.GNMIClient = testrig.DialGNMI(t, r.address, grpc.WithDefaultCallOptions(grpc.UseCompressor("gzip")))
	expectLines(t, lines(r.subscribe("", "", "/").untilSync()...), want...)
	reply, err := r.get("", priority)
	if err != nil {
		t.Fatal(err)
	}
	expectLines(t, lines(reply.GetNotification()...), priority+"=7")
}

func TestRepliesRepeatTheOriginAndTheQualifiers(t *testing.T) {
	r := section5Rig(t)
	const prefixed = "/rt:routing/control-plane-protocols/pim-base:pim/address-family[address-family=rt:ipv4]/ietf-routing:address-family"
	for _, c := range []struct{ inPrefix, inPath, path, origin, value string }{
		{"openconfig", "", priority, "openconfig", "7"},
		{"", "openconfig", priority, "openconfig", "7"},
		{"openconfig", "openconfig", priority, "openconfig", "7"},
		{"openconfig", "ietf-routing", priority, "ietf-routing", "7"},
		{"rfc7951", "openconfig", priority, "openconfig", "7"},
		{"", "rt", priority, "rt", "7"},
		{"", "", priority, "", "7"},
		{"", "", prefixed, "", `"ietf-routing:ipv4"`},
	} {
		prefix, path := fmt.Sprintf("prefix: {origin: %q}", c.inPrefix), c.inPath+"::"+c.path
		reply, err := r.get(prefix, path)
		if err != nil {
			t.Errorf("%v: %v", c, err)
			continue
		}
		for _, n := range []*gpb.Notification{reply.GetNotification()[0], r.subscribe(prefix, "", path).untilSync()[0]} {
			if got := n.GetPrefix().GetOrigin(); got != c.origin {
				t.Errorf("%v: the reply's origin is %q", c, got)
			}
			expectLines(t, lines(n), c.path+"="+c.value)
		}
	}
	_, err := r.get("", "rt::/interfaces")
	expectCode(t, err, codes.Unimplemented, "start at /routing")
	_, err = r.get(`prefix: {origin: "openconfig"}`, "cli::/")
	expectCode(t, err, codes.Unimplemented, `origin "cli"`)
}

func TestWhatWouldAnswerAnotherQuestionIsRefused(t *testing.T) {
	r := section5Rig(t)
	_, err := r.get(`path: {target: "r2"}`)
	expectCode(t, err, codes.InvalidArgument, "prefix")
	if _, err := r.get(`path: {target: "r1"}`); err != nil {
		t.Error(err)
	}
	expectCode(t, r.open(&gpb.SubscribeRequest{
		Request:   &gpb.SubscribeRequest_Subscribe{Subscribe: &gpb.SubscriptionList{Mode: gpb.SubscriptionList_ONCE, Subscription: []*gpb.Subscription{{}}}},
		Extension: []*gnmi_ext.Extension{{Ext: &gnmi_ext.Extension_ConfigSubscription{ConfigSubscription: &gnmi_ext.ConfigSubscription{}}}},
	}).failure(), codes.Unimplemented, "extensions")
}

func TestHeartbeatsInSampleMode(t *testing.T) {
	for _, c := range []struct {
		sample, heartbeat int64
		suppress          bool
		want              string
	}{
		{60, 3, false, "[3 6 9 12]"},
		{5, 3, false, "[3 5 6 9 10 12]"},
		{4, 2, false, "[2 4 6 8 10 12]"},
		{4, 5, false, "[4 8 12]"}, // The samples are heartbeat enough.
		{60, 3, true, "[3 6 9 12]"},
		{2, 5, true, "[5 10]"},
	} {
		synctest.Test(t, func(t *testing.T) {
			r := bubbleRig(t, gnmi.Limits{})
			r.poll("r1", testrig.Section5(t))
			in := r.subscribe("", fmt.Sprintf("mode: SAMPLE sample_interval: %d heartbeat_interval: %d suppress_redundant: %t",
				c.sample*1e9, c.heartbeat*1e9, c.suppress), priority).listen()
			in.take()
			var seconds []int
			for second := 1; second <= 12; second++ {
				time.Sleep(time.Second)
				for range in.take() {
					seconds = append(seconds, second)
				}
			}
			if got := fmt.Sprint(seconds); got != c.want {
				t.Errorf("%v: sent at %s", c, got)
			}
		})
	}
}

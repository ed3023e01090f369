package gnmi_test

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/openconfig/gnmi/cache"
	"github.com/openconfig/gnmi/ctree"
	gpb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/proto"

	"github.com/pimgate/pimgate/exporter/gnmi"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/sim/demo"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

func TestOnce(t *testing.T) {
	r := section5Rig(t)
	for options, want := range map[string][]string{
		"mode: ONCE":                    {neighbor + "/dr-priority=7"},
		"mode: ONCE updates_only: true": nil,
	} {
		c := r.subscribe(options, "", neighbor+"/dr-priority", neighbor+"/bfd-state")
		notifications := c.untilSync()
		expectLines(t, lines(notifications...), want...)
		if _, err := c.Recv(); !errors.Is(err, io.EOF) || want != nil && notifications[0].GetTimestamp() != r.now.UnixNano() {
			t.Errorf("%s: got %v, then %v", options, notifications, err)
		}
	}
}

func TestPoll(t *testing.T) {
	r := section5Rig(t)
	c := r.subscribe("mode: POLL updates_only: true", "", link+"/neighbors/*/address")
	expectLines(t, lines(c.untilSync()...))
	const other = link + `/neighbors/ipv4-neighbor[address=192.0.2.3]/address="192.0.2.3"`
	c.send(pollRequest)
	expectLines(t, lines(c.untilSync()...), neighbor+`/address="192.0.2.2"`, other)
	r.poll("r1", testrig.Without(testrig.Section5(t), neighborRow))
	c.send(pollRequest)
	expectLines(t, lines(c.untilSync()...), "-"+neighbor+"/address", other)
	c.send(&gpb.SubscribeRequest{Request: &gpb.SubscribeRequest_Subscribe{}})
	expectCode(t, c.failure(), codes.InvalidArgument, "only poll requests")
}

func TestOnChange(t *testing.T) {
	r, walk := section5Rig(t), testrig.Section5(t)
	c := r.subscribe("updates_only: true", "mode: ON_CHANGE", "/routing")
	expectLines(t, lines(c.untilSync()...))
	if err := c.CloseSend(); err != nil {
		t.Fatal(err)
	}
	r.poll("r1", walk)
	r.poll("r1", with(walk, "6|67|7547208", "8|2|2"))
	expectLines(t, lines(c.until(`up-time=7547208`)...), "-"+neighbor+"/dr-priority", neighbor+"/up-time=7547208")
	r.poll("r1", testrig.Without(walk, neighborRow, ".139.1.4.192.0.2.3|"))
	expectLines(t, lines(c.until("192.0.2.3]")...), "-"+neighbor, "-"+link+"/neighbors/ipv4-neighbor[address=192.0.2.3]")
}

func TestTargetDefinedSendsClocksOnlyWhenTheyRestart(t *testing.T) {
	r, walk := newRig(t, gnmi.Limits{}), testrig.Section5(t)
	r.poll("r1", with(walk, "6|67|429496000", "7|67|10000"))
	c := r.subscribe("updates_only: true", "", "/")
	c.untilSync()
	for i, step := range []struct{ name, upTime, expiry, want string }{
		{"Cisco's up-time reaches its limit", "429496729", "7600", ""},
		{"it sticks, and a hello arrives", "429496729", "10500", ""},
		{"a restart", "1000", "9000", "up-time=1000"},
		{"another, though the value is higher", "4000", "3000", "up-time=4000"},
		{"a hello after some were missed", "10000", "10500", "expiration=105"},
		{"the timer stops", "16000", "0", `expiration="infinity"`},
	} {
		// The generation ID marks the end of each poll's changes.
		r.poll("r1", with(walk, "6|67|"+step.upTime, "7|67|"+step.expiry, fmt.Sprint("5|66|", i)))
		marker := fmt.Sprint("gen-id=", i)
		got := strings.NewReplacer(neighbor+"/", "", marker, "").Replace(strings.Join(lines(c.until(marker)...), ""))
		if got != step.want {
			t.Errorf("%s: got %q, want %q", step.name, got, step.want)
		}
	}
}

func TestAQuietNetworkMakesAQuietStream(t *testing.T) {
	r := newRig(t, gnmi.Limits{})
	edge := func(minutes int, name string) string {
		router := demo.Routers(time.Duration(minutes)*(time.Minute+7*time.Second), true)[3]
		router.Name = name
		return testrig.Snmprec(router.Varbinds("PIM-STD-MIB", "MGMD-STD-MIB"))
	}
	r.poll("r1", edge(0, "x"))
	c := r.subscribe("updates_only: true", "", "/routing", "/pimgate/poll", "/pimgate/system/name")
	c.untilSync()
	for minute := 1; minute <= 12; minute++ {
		r.poll("r1", edge(minute, fmt.Sprint(minute)))
		marker := fmt.Sprintf(`/pimgate/system/name="%d"`, minute)
		expectLines(t, lines(c.until(marker)...), marker)
	}
}

func TestSamplesAndHeartbeats(t *testing.T) {
	const often = 2_000_000
	for options, repeats := range map[string]bool{
		fmt.Sprint("mode: SAMPLE sample_interval: ", often):                                                            true,
		fmt.Sprint("mode: SAMPLE suppress_redundant: true sample_interval: ", often):                                   false,
		fmt.Sprint("mode: SAMPLE suppress_redundant: true sample_interval: ", often, " heartbeat_interval: ", 3*often): true,
		fmt.Sprint("mode: ON_CHANGE heartbeat_interval: ", often):                                                      true,
		fmt.Sprint("mode: TARGET_DEFINED heartbeat_interval: ", often):                                                 true,
	} {
		t.Run(options, func(t *testing.T) {
			r := newRig(t, gnmi.Limits{MinSampleInterval: time.Millisecond})
			r.poll("r1", testrig.Section5(t))
			c := r.subscribe("", options, neighbor+"/dr-priority")
			last := c.untilSync()[0].GetTimestamp()
			if repeats {
				for range 3 {
					at := c.until("dr-priority=7")[0].GetTimestamp()
					if at <= last || at > r.now.Add(time.Microsecond).UnixNano() {
						t.Errorf("the timestamp went from %d to %d", last, at)
					}
					last = at
				}
			} else {
				time.Sleep(10 * often)
			}
			r.poll("r1", with(testrig.Section5(t), "9|66|8"))
			if got := lines(c.until("dr-priority=8")...); !repeats && len(got) != 1 {
				t.Errorf("redundant samples: %q", got)
			}
			r.poll("r1", testrig.Without(testrig.Section5(t), neighborRow))
			c.until("-" + neighbor + "/dr-priority")
		})
	}
}

func TestSubscribeStatusCodes(t *testing.T) {
	r := section5Rig(t)
	expectCode(t, r.open(pollRequest).failure(), codes.InvalidArgument, "no subscription exists")
	expectCode(t, r.subscribe("", "").failure(), codes.InvalidArgument, "empty")
	expectCode(t, r.subscribe("", "mode: SAMPLE sample_interval: 10", "/").failure(), codes.InvalidArgument, "min_sample_interval")
	expectCode(t, r.subscribe("", "heartbeat_interval: 10", "/").failure(), codes.InvalidArgument, "heartbeat_interval")
	expectCode(t, r.subscribe("", "", "/nothing").failure(), codes.Unimplemented, "nothing")
	expectCode(t, r.subscribe("encoding: BYTES", "", "/").failure(), codes.Unimplemented, "BYTES")
	expectCode(t, r.subscribe(`prefix: {target: "r9"}`, "", "/").failure(), codes.NotFound, "r9")
	c := r.subscribe("", "", neighbor)
	c.untilSync()
	c.send(pollRequest)
	expectCode(t, c.failure(), codes.InvalidArgument, "no further requests")

	r = newRig(t, gnmi.Limits{Subscriptions: 1})
	r.poll("r1", testrig.Section5(t))
	r.subscribe("", "", neighbor).untilSync()
	expectCode(t, r.subscribe("", "", neighbor).failure(), codes.ResourceExhausted, "max_subscriptions")
}

func TestTargetsThatComeAndGo(t *testing.T) {
	r := section5Rig(t)
	all, one := r.subscribe(`prefix: {target: "*"}`, "", "/pimgate/system/name"), r.subscribe(`prefix: {target: "r1"}`, "", neighbor)
	all.untilSync()
	one.untilSync()

	r.store.Publish(state.Sample{Target: state.Target{Name: "r2"}})
	early := r.subscribe(`prefix: {target: "r2"}`, "", "/pimgate/system/name")
	r.poll("r2", testrig.Section5(t))
	expectLines(t, lines(early.untilSync()...), `/pimgate/system/name="synthetic"`)
	if got := all.until(`"synthetic"`)[0].GetPrefix().GetTarget(); got != "r2" {
		t.Errorf("the new target is %q", got)
	}
	r.store.Remove("r1")
	if got := all.until("-/pimgate/system/name")[0].GetPrefix().GetTarget(); got != "r1" {
		t.Errorf("the removed target is %q", got)
	}
	expectCode(t, one.failure(), codes.NotFound, "removed")
}

func TestOnlyLikeSubscribersShareReplies(t *testing.T) {
	r := section5Rig(t)
	set := func(value string) { r.poll("r1", with(testrig.Section5(t), "5|66|"+value, "9|66|"+value)) }
	set("5")
	first, twin := r.subscribe("encoding: PROTO", "", priority), r.subscribe("encoding: PROTO", "", priority)
	inJSON, elsewhere := r.subscribe("encoding: JSON", "", priority), r.subscribe("encoding: PROTO", "", neighbor+"/gen-id")
	for _, c := range []client{first, twin, inJSON, elsewhere} {
		c.untilSync()
	}
	set("6")
	expectLines(t, lines(first.until("(6)")...), priority+"=uint64(6)")
	expectLines(t, lines(twin.until("(6)")...), priority+"=uint64(6)")
	expectLines(t, lines(inJSON.until("6")...), priority+"=6")
	expectLines(t, lines(elsewhere.until("(6)")...), neighbor+"/gen-id=uint64(6)")
}

func TestMessagesStaySmall(t *testing.T) {
	big := testrig.Snmprec(routermodel.Sized("big", 20, 3000).Varbinds("PIM-STD-MIB"))
	for limit, most := range map[int]int{0: 500, 1: 1} {
		r := newRig(t, gnmi.Limits{UpdatesPerMessage: limit})
		r.poll("r1", big)
		c := r.subscribe("", "mode: ON_CHANGE", "/.../ipv4-route")
		synced := c.untilSync()
		r.poll("r1", testrig.Without(big, ".157.1.6."))
		deleted := c.until("[group=232.0.11.183][is-rpt=false][source-address=198.51.100.200]")
		// Each route has three keys and eight leaves, and its two interfaces four leaves each.
		if got := [2]int{len(lines(synced...)), len(lines(deleted...))}; got != [2]int{3000 * 19, 3000} {
			t.Errorf("got %d updates and deletes", got)
		}
		for _, n := range append(synced, deleted...) {
			if count := len(n.GetUpdate()) + len(n.GetDelete()); count > most || proto.Size(n) > 256<<10 {
				t.Fatalf("a message has %d changes in %d bytes", count, proto.Size(n))
			}
		}
	}
}

func TestAStalledSubscriberHasNoQueueAndDelaysNobody(t *testing.T) {
	r := newRig(t, gnmi.Limits{})
	router := routermodel.Sized("0", 20, 8000)
	version := func(name string) string {
		router.Name = name
		return testrig.Snmprec(router.Varbinds("PIM-STD-MIB"))
	}
	trees := [2]*tree.Node{testrig.Tree(t, version("even")), testrig.Tree(t, version("odd"))}
	r.publish("r1", trees[0])
	// The routes are more than gRPC's flow control will buffer.
	stalled, reading := r.subscribe("", "mode: ON_CHANGE", "/pimgate/system/name", "/routing"), r.subscribe("", "mode: ON_CHANGE", "/pimgate/system/name")
	stalled.until(`name="even"`)
	reading.untilSync()
	for i := 1; i <= 200; i++ {
		r.publish("r1", trees[i%2])
		reading.until(map[int]string{0: `"even"`, 1: `"odd"`}[i%2])
	}
	r.poll("r1", version("last"))
	for names, line := 0, ""; !strings.HasSuffix(line, `name="last"`); {
		response, err := stalled.Recv()
		if line = strings.Join(lines(response.GetUpdate()), " "); strings.HasPrefix(line, "/pimgate") {
			names++
		}
		if err != nil || names > 100 {
			t.Fatalf("%d of 200 changes were queued; %v", names, err)
		}
	}
}

func TestAMirrorInOpenconfigsCacheEqualsGet(t *testing.T) {
	base := testrig.Section5(t)
	const starG, starGI = ".157.1.4.1.", ".157.1.5.1."
	walks := []string{
		base,
		testrig.Without(base, starG), // The (*,G) routes go, and their (S,G) routes stay.
		base,
		testrig.Without(base, starGI),      // Only their outgoing interfaces go,
		testrig.Without(base, starG+"12."), // or one leaf,
		strings.ReplaceAll(testrig.Without(base, starG), "|67|3873297", "|67|9"), // or they go as an (S,G) route changes.
		testrig.Without(base, ".157.1.11.1.6."),                                  // A presence container empties,
		base,                                                                     // and fills.
		testrig.Without(base, ".157."),
	}
	for step := range 12 {
		walks = append(walks, testrig.Snmprec(demo.Routers(time.Duration(step)*11*time.Second, false)[2].Varbinds(demo.MIBs("core2")...)))
	}
	for encoding, marker := range map[string]string{"PROTO": "(step%d)", "JSON_IETF": `"step%d"`} {
		r, mirror := newRig(t, gnmi.Limits{}), cache.New([]string{"r1"})
		r.poll("r1", "1.3.6.1.2.1.1.5.0|4|first\n")
		options := `prefix: {target: "r1"} encoding: ` + encoding
		c := r.subscribe(options, "mode: ON_CHANGE", "/routing", "/interfaces", "/pimgate")
		apply := func(notifications []*gpb.Notification) {
			for _, n := range notifications {
				if err := mirror.GnmiUpdate(n); err != nil {
					t.Fatal(err)
				}
			}
		}
		apply(c.untilSync())
		for step, walk := range walks {
			// The system name is the last leaf of each poll.
			r.poll("r1", testrig.Without(walk, "1.3.6.1.2.1.1.")+fmt.Sprintf("1.3.6.1.2.1.1.5.0|4|step%d\n", step))
			apply(c.until(fmt.Sprintf(marker, step)))
			got, want := map[string]string{}, map[string]string{}
			collect := func(into map[string]string, notifications ...*gpb.Notification) {
				for _, n := range notifications {
					for _, u := range n.GetUpdate() {
						into[full(n, u.GetPath())] = show(u.GetVal())
					}
				}
			}
			err := mirror.Query("r1", []string{"*"}, func(_ []string, _ *ctree.Leaf, stored any) error {
				if n, ok := stored.(*gpb.Notification); ok {
					collect(got, n)
				}
				return nil
			})
			if err != nil {
				t.Fatal(err)
			}
			if encoding == "PROTO" {
				response, err := r.get(options, "/")
				if err != nil {
					t.Fatal(err)
				}
				collect(want, response.GetNotification()...)
			} else {
				collect(want, r.subscribe(options+" mode: ONCE", "", "/").untilSync()...)
			}
			if testrig.ExpectEqual(t, want, got); t.Failed() {
				t.Fatalf("%s, step %d", encoding, step)
			}
		}
	}
}

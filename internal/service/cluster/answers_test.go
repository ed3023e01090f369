package cluster_test

import (
	"errors"
	"io"
	"maps"
	"net"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gosnmp/gosnmp"
	gpb "github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/gnmi/proto/gnmi_ext"
	"github.com/openconfig/ygot/ygot"

	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/sim/demo"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testgateway"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

var neighborsPath = &gpb.Path{Elem: state.MustPaths("/routing/control-plane-protocols/pim/interfaces/interface/address-family/neighbors")[0]}

// The recordings are real routers, and a single gateway that reads the same files is the oracle.
func TestAnyMemberAnswersAsASingleGatewayDoes(t *testing.T) {
	t.Parallel()
	targets := "defaults: {interval: 1h, group_series: {enabled: true}}\ntargets:\n"
	names := []string{"arista-dcs-7150s", "cisco-c3560", "cisco-cat6500", "h3c-comware-7.1.075", "huawei-s12704", "juniper-mx960-16.1", "zte-zxr10-9908"}
	for _, name := range names {
		targets += "- {name: " + name + ", file: " + testenv.WalkDir(t) + "/" + name + ".snmprec, labels: {site: x}}\n"
	}
	members := startThree(t, plainEtcd(testenv.StartEtcd(t, "http").Address), targets)
	single := inProcess{testgateway.Start(t, testgateway.Listeners+targets), t}

	type described struct {
		Targets []struct {
			Name, Health string
			Multicast    bool
			MIBs         map[string]string
		}
	}
	metrics := func(m inProcess, name string) (lines []string) {
		_, body := m.Get(t, "/metrics?target="+name)
		return slices.DeleteFunc(strings.Split(body, "\n"), func(line string) bool { return strings.Contains(line, "pimgate_poll") })
	}
	rps := func(m inProcess) map[string]string {
		reply, err := testrig.DialGNMI(t, m.GNMIAddr).Get(t.Context(), &gpb.GetRequest{Prefix: &gpb.Path{Target: "*"}, Path: []*gpb.Path{{Elem: state.MustPaths("/routing/*/pim/address-family/rp")[0]}}, Encoding: gpb.Encoding_PROTO})
		if err != nil {
			t.Fatal(err)
		}
		leaves := map[string]string{}
		for _, n := range reply.GetNotification() {
			for _, u := range n.GetUpdate() {
				leaves[n.GetPrefix().String()+u.GetPath().String()] = u.GetVal().String()
			}
		}
		return leaves
	}
	for _, m := range members {
		if got, want := fetch[described](m, "/api/v1/targets"), fetch[described](single, "/api/v1/targets"); !reflect.DeepEqual(got, want) {
			t.Errorf("the targets are\n%v, want\n%v", got, want)
		}
		testrig.ExpectEqual(t, rps(single), rps(m))
		for _, name := range names {
			_, got := m.Get(t, "/api/v1/targets/"+name+"/tree?path=/routing")
			if _, want := single.Get(t, "/api/v1/targets/"+name+"/tree?path=/routing"); got != want {
				t.Errorf("%s's tree differs: %.200s", name, got)
			}
			if got, want := metrics(m, name), metrics(single, name); !slices.Equal(got, want) {
				t.Errorf("%s has %d lines of metrics, which differ from the single gateway's %d", name, len(got), len(want))
			}
		}
		for _, group := range fetch[[]struct {
			Targets []string
			Labels  map[string]string
		}](m, "/sd") {
			name := group.Labels["instance"]
			owner := members[slices.IndexFunc(members, func(m inProcess) bool { return m.Store.Get(name) != nil })]
			if want := map[string]string{"__param_target": name, "instance": name, "site": "x"}; group.Targets[0] != owner.HTTPAddr || !maps.Equal(group.Labels, want) {
				t.Errorf("/sd gives %v, but the owner is at %s", group, owner.HTTPAddr)
			}
		}
		if _, body := m.Get(t, "/metrics"); strings.Count(body, "\npimgate_target_up{") != m.Store.Len() {
			t.Error("/metrics has other members' targets")
		}
	}
	if code, _ := single.Get(t, "/api/v1/cluster"); code != http.StatusNotFound {
		t.Errorf("a single gateway answers %d about its cluster", code)
	}
}

func TestATrapReachesTheOwnerFromAnyMember(t *testing.T) {
	t.Parallel()
	routers := newRouters(t, 12)
	// Only r00 sends traps from 127.0.0.1 with this community.
	targets := strings.NewReplacer("interval: 3s", "interval: 1h", "auths: {", "auths: {traps: {community: only-r00}, ", "name: r00,", "name: r00, trap_auths: [traps],").Replace(routers.targets())
	members := startThree(t, plainEtcd(testenv.StartEtcd(t, "http").Address), "traps: {listen: \"127.0.0.1:0\"}\n"+targets)
	for i, m := range members {
		routers.loseNeighbor("r00")
		row := string(rune('1' + i))
		data, err := (&gosnmp.SnmpPacket{Version: gosnmp.Version2c, Community: "only-r00", PDUType: gosnmp.SNMPv2Trap, RequestID: uint32(i), Variables: []gosnmp.SnmpPDU{
			{Name: ".1.3.6.1.6.3.1.1.4.1.0", Type: gosnmp.ObjectIdentifier, Value: ".1.3.6.1.2.1.157.0.1"},
			{Name: ".1.3.6.1.2.1.157.1.2.1.6." + row + ".1.4.198.18." + row + ".2", Type: gosnmp.TimeTicks, Value: uint32(77)},
		}}).MarshalMsg()
		conn, dialErr := net.Dial("udp", m.TrapAddr)
		if err = errors.Join(err, dialErr); err != nil {
			t.Fatal(err)
		}
		if _, err := conn.Write(data); errors.Join(err, conn.Close()) != nil {
			t.Fatal(err)
		}
		for _, asked := range members {
			testenv.Eventually(t, "the event and the poll that the trap starts", func() bool {
				_, tree := asked.Get(t, "/api/v1/targets/r00/tree?path=/.../neighbors")
				return len(fetch[eventList](asked, "/api/v1/events").Events) > i && strings.Count(tree, `"gen-id"`) == neighborsEach-i-1
			})
			if all := fetch[eventList](asked, "/api/v1/events").Events; len(all) != i+1 || all[i].Source != "trap" || all[i].Target != "r00" {
				t.Fatalf("after trap %d the events are %+v", i+1, all)
			}
		}
	}
}

type findingList struct {
	Checked     time.Time
	Examined    struct{ Routers int }
	Memberships map[string]int
	Findings    []finding
}

type finding struct {
	Kind, Router string
	Start, End   time.Time
}

func TestAFindingOutlastsItsChecker(t *testing.T) {
	t.Parallel()
	network, err := demo.Start(true)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(network.Close)
	members := startThree(t, plainEtcd(testenv.StartEtcd(t, "http").Address), "history: {path: history}\n"+string(network.Config(time.Second)))
	await := func(what string, holds func(findingList) bool) (last findingList) {
		for _, m := range members {
			testenv.Eventually(t, what, func() bool {
				if code, _ := m.Get(t, "/api/v1/findings"); code != http.StatusOK {
					return false
				}
				last = fetch[findingList](m, "/api/v1/findings")
				return holds(last)
			})
		}
		return last
	}
	await("every stream to be followed across the members", func(f findingList) bool {
		return f.Examined.Routers == len(network.Addresses()) && len(f.Findings) == 0 && f.Memberships["delivered_by_packets"] > 0 && f.Memberships["unknown"] == 0
	})
	network.Switch(demo.PIMOff)
	// Until the counters stand still, a symptom may be a finding of its own.
	isCause := func(f finding) bool { return f.Kind == "pim-off" }
	all := await("the fault", func(f findingList) bool { return slices.ContainsFunc(f.Findings, isCause) }).Findings
	found := all[slices.IndexFunc(all, isCause)]

	at := slices.IndexFunc(members[0].Fleet.Cluster().Members, func(m state.MemberStatus) bool { return m.Domains > 0 })
	members[at].Close()
	members = slices.Delete(members, at, at+1)
	left := time.Now()
	for _, m := range members {
		testenv.Eventually(t, "another member's checks", func() bool {
			now := fetch[findingList](m, "/api/v1/findings")
			if !slices.Contains(now.Findings, found) {
				t.Fatalf("the findings were %v, and are %v", found, now.Findings)
			}
			return now.Checked.After(left.Add(8 * time.Second))
		})
	}
	during := stamp(time.Now())
	for _, view := range []string{"/ui/overview?", "/ui/group?group=232.1.1.1&", "/ui/router?target=edge2&"} {
		if code, body := members[0].Get(t, view+"at="+during); code != http.StatusOK || !strings.Contains(body, "Gi0/5") {
			t.Errorf("%s of the past does not name the interface: %d %.300s", view, code, body)
		}
	}
	network.Switch(demo.NoFault)
	await("the finding to end", func(f findingList) bool { return len(f.Findings) == 0 })
	for _, m := range members {
		all := slices.DeleteFunc(fetch[findingList](m, "/api/v1/findings?since=1h").Findings, func(f finding) bool { return f.Kind != found.Kind })
		if len(all) != 1 || !all[0].Start.Equal(found.Start) || all[0].End.Before(left) {
			t.Errorf("the outage is stored as %v, want one from %s", all, found.Start)
		}
	}
}

func TestAHistoryRangeGoesOnAcrossAMove(t *testing.T) {
	t.Parallel()
	routers, etcd := newRouters(t, 12), plainEtcd(testenv.StartEtcd(t, "http").Address)
	rest := "history: {path: history}\n" + routers.targets()
	gw1 := startMember(t, "gw1", etcd, rest)
	awaitLosses := func(m inProcess) {
		routers.loseNeighbor(routers.names...)
		testenv.Eventually(t, "the losses", func() bool { return len(fetch[eventList](m, "/api/v1/events").Events) == len(routers.losses()) })
	}
	start := time.Now()
	awaitLosses(gw1)
	gw2 := startMember(t, "gw2", etcd, rest)
	awaitMembers(gw1, gw2)
	awaitLosses(gw2)
	time.Sleep(2 * time.Second) // By now the first member's history has let go of what moved.

	stream, err := testrig.DialGNMI(t, gw2.GNMIAddr).Subscribe(t.Context())
	if err == nil {
		err = stream.Send(&gpb.SubscribeRequest{
			Request: &gpb.SubscribeRequest_Subscribe{Subscribe: &gpb.SubscriptionList{
				Prefix: &gpb.Path{Target: "*"}, Encoding: gpb.Encoding_PROTO, UpdatesOnly: true, Subscription: []*gpb.Subscription{{Path: neighborsPath}},
			}},
			Extension: []*gnmi_ext.Extension{{Ext: &gnmi_ext.Extension_History{History: &gnmi_ext.History{
				Request: &gnmi_ext.History_Range{Range: &gnmi_ext.TimeRange{Start: start.UnixNano(), End: time.Now().UnixNano()}},
			}}}},
		})
	}
	var got, want []string
	for err == nil {
		var response *gpb.SubscribeResponse
		response, err = stream.Recv()
		n := response.GetUpdate()
		for _, gone := range n.GetDelete() {
			text, _ := ygot.PathToString(&gpb.Path{Elem: slices.Concat(n.GetPrefix().GetElem(), gone.GetElem())}) // The server's paths are good.
			_, link, _ := strings.Cut(text, "[name=")
			got = append(got, n.GetPrefix().GetTarget()+" "+link[:len("Te0/1")])
		}
		if len(n.GetUpdate()) > 0 {
			t.Errorf("nothing changed but the losses, yet there is %.300s", n)
		}
	}
	for _, name := range routers.names {
		want = append(want, name+" Te0/1", name+" Te0/2")
	}
	if slices.Sort(got); !errors.Is(err, io.EOF) || !slices.Equal(got, want) {
		t.Errorf("the range ended with %v after the deletes\n%q, want\n%q", err, got, want)
	}
}

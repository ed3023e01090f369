package gnmi_test

import (
	"maps"
	"slices"
	"strings"
	"testing"

	gpb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc/codes"

	"github.com/pimgate/pimgate/exporter/gnmi"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

func TestCapabilitiesAndSet(t *testing.T) {
	r := section5Rig(t)
	got, err := r.Capabilities(t.Context(), &gpb.CapabilityRequest{})
	if err != nil {
		t.Fatal(err)
	}
	hasPIM := slices.ContainsFunc(got.GetSupportedModels(), func(m *gpb.ModelData) bool {
		return m.GetName() == "ietf-pim-base" && m.GetVersion() == "2022-10-19"
	})
	if !hasPIM || !strings.HasPrefix(got.GetGNMIVersion(), "0.") || len(got.GetSupportedEncodings()) != 3 {
		t.Errorf("got %v", got)
	}
	_, err = r.Set(t.Context(), &gpb.SetRequest{})
	expectCode(t, err, codes.Unimplemented, "")
}

func TestGetFollowsTheStyleOfTheRequest(t *testing.T) {
	r := section5Rig(t)
	const (
		qualified = "/ietf-routing:routing/control-plane-protocols/ietf-pim-base:pim/address-family"
		election  = "/interface-df-election/ipv4-rp[interface-name=ge-0/0/0.0][rp-address=198.18.0.2]/interface-state="
	)
	for _, c := range []struct{ options, path, want string }{
		{"encoding: JSON_IETF", neighbor + "/up-time", neighbor + `/up-time="7541208"`},
		{"encoding: JSON", neighbor + "/up-time", neighbor + `/up-time=7541208`},
		{"encoding: PROTO", neighbor + "/up-time", neighbor + `/up-time=uint64(7541208)`},
		{"encoding: PROTO", link + "/hello-interval", link + `/hello-interval=string(infinity)`},
		{"encoding: PROTO", link + "/ipv4/address", link + `/ipv4/address=[]interface {}([192.0.2.1])`},
		{"encoding: PROTO", "/interfaces/interface[name=ge-0/0/0.0]/if-index", "/interfaces/interface[name=ge-0/0/0.0]/if-index=int64(139)"},
		{"", link + "/bidir", link + `/bidir={"df-election":{"offer-multiplier":3}}`},
		{"encoding: JSON_IETF", link + "/bidir", link + `/bidir={"ietf-pim-bidir:df-election":{"offer-multiplier":3}}`},
		{"encoding: PROTO", pim + "/address-family[address-family=ipv6]/sm/ssm", pim + "/address-family[address-family=ipv6]/sm/ssm={}"},
		{
			"encoding: PROTO", pim + "/.../ipv4-rp/interface-state",
			pim + "/address-family[address-family=ipv4]/rp/bidir" + election + "string(df-state-lose)",
		},
		{
			"encoding: PROTO", qualified + "/.../ipv4-rp/interface-state",
			qualified + "[address-family=ietf-routing:ipv4]/ietf-pim-rp:rp/ietf-pim-bidir:bidir" + election + "string(ietf-pim-bidir:df-state-lose)",
		},
		{
			"", "/ietf-routing:routing/*/pim/address-family[address-family=ipv6]/sm/ietf-pim-sm:ssm",
			"/ietf-routing:routing/control-plane-protocols/pim/address-family[address-family=ipv6]/sm/ietf-pim-sm:ssm={}",
		},
		{`prefix: {elem: {name: "pimgate"}}`, "system/name", `/pimgate/system/name="synthetic"`},
	} {
		response, err := r.get(c.options, c.path)
		if err != nil {
			t.Fatalf("%s: %v", c.path, err)
		}
		expectLines(t, lines(response.GetNotification()...), c.want)
	}
}

func TestGetEchoesTargetAndOrigin(t *testing.T) {
	r := section5Rig(t)
	for options, want := range map[string][2]string{
		"": {"", ""}, `prefix: {target: "r1"}`: {"r1", ""}, `prefix: {target: "*" origin: "rfc7951"}`: {"r1", "rfc7951"},
		`prefix: {origin: "ietf-routing"}`: {"", "ietf-routing"}, `prefix: {origin: "ietf-pim-base"}`: {"", "ietf-pim-base"},
	} {
		response, err := r.get(options, neighbor, link+"/gen-id")
		if err != nil || len(response.GetNotification()) != 2 {
			t.Fatalf("%s: got %v and %v, want a notification for each path", options, response, err)
		}
		for _, n := range response.GetNotification() {
			if got := [2]string{n.GetPrefix().GetTarget(), n.GetPrefix().GetOrigin()}; got != want || n.GetTimestamp() != r.now.UnixNano() {
				t.Errorf("%s: got %q at %d, want %q at the time of the poll", options, got, n.GetTimestamp(), want)
			}
		}
	}
	response, err := r.get("", "ietf-interfaces::/")
	if got := lines(response.GetNotification()...); err != nil || len(got) != 1 || !strings.HasPrefix(got[0], "/interfaces={") {
		t.Errorf("a module's root gave %.80q, %v", got, err)
	}
}

func TestGetOfTheRootIsAValidTree(t *testing.T) {
	response, err := section5Rig(t).get("encoding: JSON_IETF", "/")
	if err != nil {
		t.Fatal(err)
	}
	testenv.ValidateTree(t, show(response.GetNotification()[0].GetUpdate()[0].GetVal()))
}

func TestGetFilters(t *testing.T) {
	r := section5Rig(t)
	const (
		config = "address-family bidir dr-priority hello-holdtime hello-interval jp-holdtime jp-interval override-interval propagation-delay"
		state  = "address-family gen-id ipv4 neighbors oper-status"
	)
	for options, want := range map[string]string{
		"type: CONFIG": config, "type: STATE": state, "type: OPERATIONAL": state,
		`use_models: {name: "ietf-pim-bidir"}`: "address-family bidir neighbors",
	} {
		response, err := r.get(options, link)
		if err != nil {
			t.Fatal(err)
		}
		members := decode(t, response.GetNotification()[0].GetUpdate()[0].GetVal())
		if got := strings.Join(slices.Sorted(maps.Keys(members)), " "); got != want {
			t.Errorf("%s gave %s, want %s", options, got, want)
		}
	}
	response, err := r.get("type: CONFIG encoding: PROTO", pim+"/address-family[address-family=ipv4]/sm/ssm")
	if err != nil || len(lines(response.GetNotification()...)) != 1 {
		t.Errorf("an empty presence container is configuration: got %v, %v", response, err)
	}
}

func TestGetStatusCodes(t *testing.T) {
	r := newRig(t, gnmi.Limits{Paths: 2, PathDepth: 12, GetBytes: 3000})
	r.poll("r1", testrig.Section5(t))
	for _, c := range []struct {
		options, path string
		code          codes.Code
		message       string
	}{
		{"", link + "/neighbors/ipv4-neighbor[address=192.0.2.99]", codes.NotFound, "192.0.2.99"},
		{"type: CONFIG", neighbor, codes.NotFound, ""},
		{`prefix: {target: "r2"}`, "/", codes.NotFound, "the targets are: r1"},
		{"", "/routing/pim", codes.Unimplemented, "control-plane-protocols"},
		{"encoding: ASCII", "/", codes.Unimplemented, "ASCII is unsupported"},
		{"", "junos_cli::/interfaces", codes.Unimplemented, "origin"},
		{"", "ietf-routing::/interfaces", codes.Unimplemented, "/routing"},
		{`use_models: {name: "openconfig-pim"}`, "/", codes.Unimplemented, "openconfig-pim"},
		{`extension: {depth: {level: 1}}`, "/", codes.Unimplemented, "depth"},
		{"", "/interfaces/interface[id=1]", codes.InvalidArgument, "name"},
		{"", link + "/neighbors/ipv4-neighbor[address=x]", codes.InvalidArgument, "ipv4-address"},
		{`path: {elem: {name: ""}}`, "/pimgate/system", codes.InvalidArgument, "no name"},
		{`path: {element: "routing"}`, "/pimgate/system", codes.InvalidArgument, "deprecated"},
		{`prefix: {origin: "rfc7951"}`, "ietf-routing::/routing", codes.InvalidArgument, "origins"},
		{"", strings.Repeat("/...", 13), codes.InvalidArgument, "max_path_depth"},
		{"path: {} path: {}", "/", codes.ResourceExhausted, "max_paths"},
		{"", "/", codes.ResourceExhausted, "max_get_bytes"},
		{"encoding: PROTO", "/", codes.ResourceExhausted, "max_get_bytes"},
	} {
		_, err := r.get(c.options, c.path)
		expectCode(t, err, c.code, c.message)
	}
	r.poll("r2", testrig.Section5(t))
	_, err := r.get("", neighbor)
	expectCode(t, err, codes.InvalidArgument, "target field")
	if response, err := r.get(`prefix: {target: "*"}`, neighbor); err != nil || len(response.GetNotification()) != 2 {
		t.Errorf("all targets gave %v, %v", response, err)
	}
}

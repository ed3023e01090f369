package tree_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

func TestPatterns(t *testing.T) {
	root := testrig.Tree(t, testrig.Section5(t))
	const pim = "/routing/control-plane-protocols/pim"
	for path, want := range map[string]string{
		"/interfaces/interface[name=ge-0/0/1.0]/if-index":                                                       "584",
		"ietf-interfaces:interfaces/ietf-interfaces:interface/if-index":                                         "139 584 823 869",
		"/*/interface[name=*]/if-index":                                                                         "139 584 823 869",
		pim + "/address-family[address-family=ipv6]/rp/static-rp/*/rp-address":                                  "2001:db8::1 2001:db8::2",
		pim + "/address-family[address-family=ietf-routing:ipv4]/ietf-pim-rp:rp/.../df-address":                 "192.0.2.2",
		"/.../ipv4-route[group=239.0.0.1]/source-address":                                                       "* 198.18.0.100 198.18.0.100",
		"/.../ipv4-route[is-rpt=true]/up-time":                                                                  "3873298",
		"/.../ipv4-route[group=239.0.0.1][source-address=*][is-rpt=false]/up-time":                              "3873297 3873306",
		"/.../ipv6-neighbor[address=FE80:0:0::0002]/gen-id":                                                     "3343385571",
		"/.../.../.../interface[name=ge-0/0/0.0]/.../.../ipv4-neighbor[address=192.0.2.3]/lan-prune-delay/.../": "false",
		"/.../ipv4-route[group=239.9.9.9]":                                                                      "",
	} {
		if got := testrig.Values(t, root, path); got != want {
			t.Errorf("%s gave %q, want %q", path, got, want)
		}
	}
}

func TestBadPatterns(t *testing.T) {
	for _, c := range []struct {
		path    string
		kind    error
		message string
	}{
		{"/routing/pim", tree.ErrUnknownPath, "control-plane-protocols"},
		{"/ietf-routing:interfaces", tree.ErrUnknownPath, "ietf-interfaces:interfaces"},
		{"/.../nothing", tree.ErrUnknownPath, "nothing"},
		{"/interfaces/interface[nmae=x]", tree.ErrMalformedPath, "its keys are: name"},
		{"/interfaces[name=x]", tree.ErrMalformedPath, "no key"},
		{"/interfaces/interface[name=x", tree.ErrMalformedPath, "bracket"},
		{"/.../ipv4-route[group=10.0.0.1]", tree.ErrMalformedPath, "multicast"},
		{"/.../ipv4-route[is-rpt=maybe]", tree.ErrMalformedPath, "boolean"},
		{"/interfaces/interface[name=x][name=y]", tree.ErrMalformedPath, "twice"},
		{"/*[name=x]", tree.ErrMalformedPath, "wildcard"},
	} {
		if _, err := tree.ParsePattern(c.path); !errors.Is(err, c.kind) || !strings.Contains(err.Error(), c.message) {
			t.Errorf("%s: got %v, want %v with %q", c.path, err, c.kind, c.message)
		}
	}
}

func TestSplitPathReadsEscapedKeys(t *testing.T) {
	elems, err := tree.SplitPath(`/interfaces/interface[name=Gi0/1[a\]/b\\]/type`)
	if err != nil || len(elems) != 3 || elems[1].GetKey()["name"] != `Gi0/1[a]/b\` {
		t.Errorf("got %v, %v", elems, err)
	}
}

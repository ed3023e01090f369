package source

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
	gpb "github.com/openconfig/gnmi/proto/gnmi"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/cli/openconfig"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// document gathers one router's data, in the IETF modules or OpenConfig, from
// pieces of JSON or gNMI updates.
type document struct {
	ietf       *tree.Reader
	openConfig openconfig.Reader
	// skipped holds the first fault of each leaf.
	skipped map[string]error
	// native is the first vendor's module that was passed over.
	native string
	// hadDeletes tells a router that lost all its data from one that never had any.
	hadDeletes bool
}

func newDocument() *document {
	d := &document{skipped: map[string]error{}}
	d.ietf = tree.NewReader(d.skip)
	return d
}

func (d *document) skip(leaf *schema.Node, why error) {
	if d.skipped[leaf.Path()] == nil {
		d.skipped[leaf.Path()] = why
	}
}

func split(name string) (module, local string) {
	if module, local, qualified := strings.Cut(name, ":"); qualified {
		return module, local
	}
	return "", name
}

// parents places the nodes with which a RESTCONF reply for a part of the tree starts.
var parents = map[string][]*gpb.PathElem{
	"routing": nil, "pimgate": nil, "interfaces": nil,
	"control-plane-protocols": {{Name: "routing"}},
	"control-plane-protocol":  {{Name: "routing"}, {Name: "control-plane-protocols"}},
	"pim":                     {{Name: "routing"}, {Name: "control-plane-protocols"}},
	"igmp":                    protocolEntry("igmp"),
	"mld":                     protocolEntry("mld"),
}

func protocolEntry(protocol string) []*gpb.PathElem {
	return []*gpb.PathElem{
		{Name: "routing"}, {Name: "control-plane-protocols"},
		{Name: "control-plane-protocol", Key: map[string]string{"type": protocol, "name": "main"}},
	}
}

var openConfigTops = []string{"network-instances", "network-instance", "protocols", "protocol", "pim", "igmp", "interfaces", "acl"}

func steps(path []*gpb.PathElem) []tree.PathElem {
	converted := make([]tree.PathElem, len(path))
	for i, elem := range path {
		converted[i] = elem
	}
	return converted
}

// update is put for a gNMI update, which replaces the values before it.
func (d *document) update(path []*gpb.PathElem, value []byte) error {
	d.ietf.Overwrite = true
	return d.put(path, tree.NewDecoder(value))
}

// delete removes what a path matches, in either family of models.
func (d *document) delete(path []*gpb.PathElem) {
	d.hadDeletes = true
	var module, top string
	if len(path) > 0 {
		module, top = split(path[0].GetName())
	}
	if isIETF(module) {
		d.ietf.Delete(steps(slices.Concat(parents[top], path)))
	}
	if isOpenConfig(module) {
		d.openConfig.Delete(steps(path))
	}
}

func isIETF(module string) bool {
	return module == "" || strings.HasPrefix(module, "ietf-") || module == "pimgate-state"
}

func isOpenConfig(module string) bool {
	return module == "" || strings.HasPrefix(module, "openconfig-")
}

// put adds the next JSON value at a path.
func (d *document) put(path []*gpb.PathElem, dec *jsontext.Decoder) error {
	if len(path) == 0 {
		return tree.EachMember(dec, func(name string) error { return d.putMember(name, dec) })
	}
	module, top := split(path[0].GetName())
	d.noteModule(module)
	parent, inIETF := parents[top]
	inIETF = inIETF && isIETF(module)
	inOpenConfig := slices.Contains(openConfigTops, top) && isOpenConfig(module)
	if inIETF && inOpenConfig {
		raw, err := dec.ReadValue()
		if err != nil {
			return err
		}
		spelled := fmt.Sprint(path)
		inOpenConfig = slices.ContainsFunc([]string{"interface-id", "rendezvous-point", "subinterface", "routed-vlan"}, func(word string) bool {
			return strings.Contains(spelled, word) || bytes.Contains(raw, []byte(word))
		})
		dec, inIETF = tree.NewDecoder(raw), !inOpenConfig
	}
	switch {
	case inIETF:
		return d.putIETF(slices.Concat(parent, path), dec)
	case inOpenConfig:
		return d.openConfig.Put(steps(path), dec)
	}
	return dec.SkipValue()
}

func (d *document) putMember(name string, dec *jsontext.Decoder) error {
	if _, local := split(name); local == "data" && dec.PeekKind() == '{' { // RESTCONF and NETCONF wrap a datastore in this.
		return d.put(nil, dec)
	}
	return d.put([]*gpb.PathElem{{Name: name}}, dec)
}

func (d *document) putIETF(path []*gpb.PathElem, dec *jsontext.Decoder) error {
	n := d.ietf.Root()
	for i, elem := range path {
		s := tree.ChildNamed(n.Schema(), elem.GetName())
		last := i == len(path)-1
		switch {
		case s == nil, s.IsLeaf() && !last:
			return dec.SkipValue()
		case last && len(elem.GetKey()) == 0:
			return d.ietf.Read(dec, n, s)
		}
		var err error
		if n, err = d.ietf.Step(n, s, elem.GetKey()); err != nil {
			return err
		} else if n == nil {
			return dec.SkipValue()
		}
	}
	return d.ietf.ReadInto(dec, n)
}

var errNoMulticastData = errors.New("found no data of ietf-pim-base, ietf-igmp-mld, openconfig-pim or openconfig-igmp")

// routers returns the document's router, and for OpenConfig its VRFs.
func (d *document) routers(name string, warn func(string)) ([]audit.Router, error) {
	routers := []audit.Router{named(name, d.ietf.Finish())}
	if t := multicast.Of(routers[0].Root); !t.Poll().Exists() && !t.HasProtocols() {
		trees, err := d.openConfig.Finish().Trees(d.skip)
		if err != nil {
			return nil, err
		}
		routers = nil
		for _, vrf := range slices.Sorted(maps.Keys(trees)) {
			if router, _, _ := strings.Cut(name, "@"); vrf != "" {
				routers = append(routers, named(router+"@"+vrf, trees[vrf]))
			} else {
				routers = append(routers, named(name, trees[vrf]))
			}
		}
	}
	for _, path := range slices.Sorted(maps.Keys(d.skipped)) {
		warn(fmt.Sprintf("%s: skipped %s: %v", name, path, d.skipped[path]))
	}
	switch {
	case len(routers) > 0:
		return routers, nil
	case d.hadDeletes && d.native == "":
		return []audit.Router{unreachable(name, errors.New("the stream has deletes, and ends with no PIM or IGMP data"))}, nil
	case d.native != "":
		return nil, fmt.Errorf("%w: %.60s: %w", errNoMulticastData, d.native, openconfig.ErrOtherModel)
	}
	return nil, errNoMulticastData
}

func named(name string, root *tree.Node) audit.Router {
	_, vrf, _ := strings.Cut(name, "@")
	return audit.Router{Name: name, VRF: vrf, Root: root}
}

// documents holds the routers of one file or gNMI server, by gNMI target.
type documents map[string]*document

func (all documents) of(target string) *document {
	if all[target] == nil {
		all[target] = newDocument()
	}
	return all[target]
}

// routers gives name to the data that names no target.
func (all documents) routers(name string, warn func(string)) ([]audit.Router, error) {
	var routers []audit.Router
	for _, target := range slices.Sorted(maps.Keys(all)) {
		own := target
		if target == "" {
			own = name
		}
		found, err := all[target].routers(own, warn)
		if err != nil && (target != "" || len(all) == 1 || !errors.Is(err, errNoMulticastData)) {
			return nil, err
		}
		routers = append(routers, found...)
	}
	if len(routers) == 0 {
		return nil, errNoMulticastData
	}
	return routers, nil
}

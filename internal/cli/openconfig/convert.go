package openconfig

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/mibmap"
)

// Trees returns a tree for each network instance that has PIM or IGMP, by VRF.
// skipped hears of each value that does not fit.
func (d *Data) Trees(skipped func(*schema.Node, error)) (map[string]*tree.Node, error) {
	converters := map[string]*converter{}
	addresses := d.addresses()
	for _, instance := range slices.Concat([]*Data{d}, d.list("network-instances/network-instance"), d.list("network-instance")) {
		pims, igmps := instance.find("pim"), instance.find("igmp")
		if len(pims)+len(igmps) == 0 {
			continue
		}
		if slices.ContainsFunc(slices.Concat(pims, igmps), isNative) {
			return nil, ErrOtherModel
		}
		vrf := vrfOf(instance)
		if converters[vrf] == nil {
			converters[vrf] = &converter{Reader: tree.NewReader(skipped), device: d, addresses: addresses}
		}
		for _, pim := range pims {
			converters[vrf].addPIM(pim)
		}
		for _, igmp := range igmps {
			converters[vrf].addIGMP(igmp)
		}
	}
	trees := map[string]*tree.Node{}
	for _, vrf := range slices.Sorted(maps.Keys(converters)) {
		if err := converters[vrf].err; err != nil {
			return nil, fmt.Errorf("in the OpenConfig data: %w", err)
		}
		trees[vrf] = converters[vrf].Finish()
	}
	return trees, nil
}

func vrfOf(instance *Data) string {
	name, kind := instance.leaf("name"), bare(instance.leaf("type"))
	if kind == "DEFAULT_INSTANCE" || kind == "" && slices.Contains([]string{"default", "master", "base"}, strings.ToLower(name)) {
		return ""
	}
	return name
}

// addresses returns the IPv4 addresses of openconfig-interfaces, by NAME.SUBINTERFACE.
func (d *Data) addresses() map[string][]string {
	byName := map[string][]string{}
	for _, entry := range d.list("interfaces/interface") {
		for _, unit := range slices.Concat(entry.list("subinterfaces/subinterface"), entry.list("routed-vlan")) {
			name := entry.leaf("name") + "." + cmp.Or(unit.leaf("index"), "0")
			for _, address := range unit.list("ipv4/addresses/address") {
				byName[name] = append(byName[name], address.leaf("ip"))
			}
		}
	}
	return byName
}

// converter keeps its first error, and does nothing below a node that failed.
type converter struct {
	*tree.Reader
	device    *Data
	addresses map[string][]string
	err       error
}

// at follows a path, and takes the keys of its lists from keys in order.
func (c *converter) at(n *tree.Node, path string, keys ...string) *tree.Node {
	for name := range strings.SplitSeq(path, "/") {
		if n == nil {
			return nil
		}
		branch, given := n.Schema().Child(name), map[string]string{}
		for _, key := range branch.Keys {
			if keys[0] != "" {
				given[key.Name] = keys[0]
			}
			keys = keys[1:]
		}
		var err error
		n, err = c.Step(n, branch, given)
		c.err = cmp.Or(c.err, err)
	}
	return n
}

func (c *converter) set(n *tree.Node, name, text string) {
	if n == nil || text == "" {
		return
	}
	leaf := n.Schema().Child(name)
	if v, err := tree.ParseValue(leaf.Type, text); err != nil {
		c.Skipped(leaf, err)
	} else {
		c.Fill(n, tree.Leaf{Schema: leaf, Value: v})
	}
}

var errOnlyConfiguration = errors.New("the data holds only configuration, and no state")

// declare records that the data covers a container, which an empty list does not show.
func (c *converter) declare(id multicast.TableID, subject mibmap.Subject, err error) {
	table := c.at(c.Root(), "pimgate/poll/table", id.MIB, id.Name)
	c.set(table, "subject", string(subject))
	if err != nil {
		c.set(table, "status", "unread")
		c.set(table, "error", err.Error())
	}
	c.set(table, "status", "fresh")
}

// stateError tells a router's configuration from its state.
func stateError(interfaces []*Data) error {
	if len(interfaces) == 0 || slices.ContainsFunc(interfaces, func(i *Data) bool {
		return i.at("config") == nil || cmp.Or(i.at("state"), i.at("neighbors"), i.at("membership-groups")) != nil
	}) {
		return nil
	}
	return errOnlyConfiguration
}

// addInterface returns an interface's name, or "" if the protocol is off on it.
func (c *converter) addInterface(entry *Data) string {
	if entry.leaf("enabled") == "false" || bare(entry.leaf("mode")) == "PIM_MODE_NONE" { // The second is Arista's.
		return ""
	}
	id, ref := entry.leaf("interface-id"), entry.at("interface-ref")
	if id == "" {
		c.err = cmp.Or(c.err, errors.New("an interface lacks its key interface-id"))
	}
	for _, name := range []string{ref.leaf("interface") + "." + cmp.Or(ref.leaf("subinterface"), "0"), id, id + ".0"} {
		for _, address := range c.addresses[name] {
			c.at(c.Root(), "interfaces/interface/ipv4/address", id, address)
		}
		if c.addresses[name] != nil {
			break
		}
	}
	return id
}

const (
	pimPath = "routing/control-plane-protocols/pim"
	ipv4    = "ietf-routing:ipv4"
)

var interfaceModes = map[string]string{"PIM_MODE_SPARSE": "sm", "PIM_MODE_DENSE": "dm", "PIM_MODE_BIDIR": "bidir"}

func (c *converter) addPIM(pim *Data) {
	interfaces := pim.list("interfaces/interface")
	if pim.at("interfaces") != nil {
		c.declare(multicast.OpenConfigInterfaces, mibmap.PIMInterfaces, nil)
		c.declare(multicast.OpenConfigNeighbors, mibmap.Neighbors, stateError(interfaces))
	}
	for _, entry := range interfaces {
		name := c.addInterface(entry)
		if name == "" {
			continue
		}
		n := c.at(c.Root(), pimPath+"/interfaces/interface/address-family", name, ipv4)
		c.set(n, "dr-priority", entry.leaf("dr-priority"))
		c.set(n, "hello-interval", entry.leaf("hello-interval"))
		c.set(n, "jp-interval", entry.leaf("join-prune-interval"))
		if mode := interfaceModes[bare(entry.leaf("mode"))]; mode != "" {
			c.at(n, mode)
		}
		for _, neighbor := range entry.list("neighbors/neighbor") {
			c.at(n, "neighbors/ipv4-neighbor", neighbor.leaf("neighbor-address"))
			c.set(c.at(n, "ipv4"), "dr-address", neighbor.leaf("dr-address"))
		}
	}
	if global := pim.at("global"); global != nil {
		c.addGlobal(global)
	}
}

func (c *converter) addGlobal(global *Data) {
	family := c.at(c.Root(), pimPath+"/address-family", ipv4)
	c.declare(multicast.OpenConfigRPs, mibmap.RPs, nil)
	c.addRPs(family, global.list("rendezvous-points/rendezvous-point"))
	c.addSSM(family, global.at("ssm"))
	for _, source := range global.list("sources-joined/source") {
		if group, err := netip.ParseAddr(source.leaf("group")); err == nil && group.IsMulticast() {
			route := c.at(family, "topology-tree-info/ipv4-route", group.String(), source.leaf("address"), "false")
			c.set(route, "incoming-interface", source.leaf("upstream-interface-id"))
		}
	}
}

// ranges reads a list of prefixes, or the name of an ACL that only accepts
// prefixes. It returns nil for anything else.
func (d *Data) ranges(text string) []string {
	words := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(" ,;[]", r) })
	for _, set := range d.list("acl/acl-sets/acl-set") {
		if set.leaf("name") == text {
			words = accepted(set)
		}
	}
	for i, word := range words {
		if !strings.Contains(word, "/") {
			words[i] += "/32"
		}
		if prefix, err := netip.ParsePrefix(words[i]); err != nil || !prefix.Addr().Is4() || !prefix.Addr().IsMulticast() {
			return nil
		}
	}
	return append([]string(nil), words...)
}

func accepted(acl *Data) []string {
	var prefixes []string
	for _, entry := range acl.list("acl-entries/acl-entry") {
		if bare(entry.at("actions").leaf("forwarding-action")) != "ACCEPT" {
			return nil
		}
		// A standard ACL has only a source field, and the groups go there.
		match := entry.at("ipv4")
		prefixes = append(prefixes, cmp.Or(strings.TrimPrefix(match.leaf("destination-address"), "0.0.0.0/0"), match.leaf("source-address")))
	}
	return prefixes
}

func (c *converter) addIGMP(igmp *Data) {
	interfaces := igmp.list("interfaces/interface")
	c.declare(multicast.OpenConfigMemberships, mibmap.Memberships, stateError(interfaces))
	for _, entry := range interfaces {
		name := c.addInterface(entry)
		if name == "" {
			continue
		}
		n := c.at(c.Root(), "routing/control-plane-protocols/control-plane-protocol/igmp/interfaces/interface", "ietf-igmp-mld:igmp", "main", name)
		c.set(n, "version", entry.leaf("version"))
		c.set(n, "query-interval", entry.leaf("query-interval"))
		for _, group := range entry.list("membership-groups/group") {
			c.set(c.at(n, "group", group.leaf("group")), "last-reporter", group.leaf("reporter"))
		}
		for _, group := range entry.list("static-membership-groups/static-groups") {
			c.at(n, "group", group.leaf("static-group"))
		}
	}
}

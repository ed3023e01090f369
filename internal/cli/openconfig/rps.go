package openconfig

import (
	"cmp"
	"slices"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/mibmap"
)

// unreadGroups stands in for a policy's name where an RP's groups are given in a way that is not read.
const unreadGroups = "(not read)"

// addRPs takes an RP that names no groups to serve all of them, as the model says. Where
// several do so and none names any, the platform leaves ranges out, so they are unknown.
func (c *converter) addRPs(family *tree.Node, rps []*Data) {
	unsaid := unreadGroups
	if len(rps) == 1 || slices.ContainsFunc(rps, func(rp *Data) bool { return groupsOf(rp) != nil }) {
		unsaid = multicast.IPv4.AllGroups.String()
	}
	for _, rp := range rps {
		address, lists := rp.leaf("address"), groupsOf(rp)
		static := c.at(family, "rp/static-rp/ipv4-rp/sm", address)
		if lists == nil {
			lists = []string{unsaid}
		}
		for _, groups := range lists {
			ranges := c.device.ranges(groups)
			if ranges == nil {
				c.set(static, "policy-name", groups)
			}
			for _, prefix := range ranges {
				c.at(c.Root(), "pimgate/group-ranges/group-range", prefix, "static", address)
			}
		}
	}
}

// groupsOf returns an RP's prefixes and ACL names. Vendors put ranges in nodes of their own,
// so any node that is not known counts as one more that could not be read.
func groupsOf(rp *Data) (lists []string) {
	if groups := rp.leaf("multicast-groups"); groups != "" {
		lists = append(lists, groups)
	}
	for _, group := range rp.list("groups/group") { // These two lists are those of arista-pim-augments.
		lists = append(lists, cmp.Or(group.leaf("prefix"), unreadGroups))
	}
	for _, acl := range rp.list("access-lists/access-list") {
		lists = append(lists, cmp.Or(acl.leaf("name"), unreadGroups))
	}
	if hasForeignNodes(rp) {
		lists = append(lists, unreadGroups)
	}
	return lists
}

func hasForeignNodes(rp *Data) bool {
	leaves := []string{"address", "multicast-groups"}
	return rp.hasOtherThan(append(leaves, "config", "state", "groups", "access-lists")...) ||
		rp.at("config").hasOtherThan(leaves...) || rp.at("state").hasOtherThan(leaves...) ||
		rp.at("groups").hasOtherThan("group") || rp.at("access-lists").hasOtherThan("access-list") ||
		rp.leaf("groups")+rp.leaf("access-lists") != ""
}

// hasOtherThan passes over children that hold nothing.
func (d *Data) hasOtherThan(known ...string) bool {
	if d == nil {
		return false
	}
	for name, child := range d.children {
		if !slices.Contains(known, name) && (child.text != "" || child.entries != nil || child.hasOtherThan()) {
			return true
		}
	}
	return false
}

func (c *converter) addSSM(family *tree.Node, ssm *Data) {
	var ranges []string
	if ssm.leaf("standard") == "true" { // From arista-pim-augments.
		ranges = []string{"232.0.0.0/8"}
	}
	if policy := ssm.leaf("ssm-ranges"); policy != "" {
		c.set(c.at(family, "sm/ssm"), "range-policy", policy)
		listed := c.device.ranges(policy)
		if listed == nil {
			return
		}
		ranges = append(ranges, listed...)
	}
	for _, prefix := range ranges {
		c.declare(multicast.OpenConfigSSM, mibmap.RPs, nil)
		c.set(c.at(c.Root(), "pimgate/group-ranges/group-range", prefix, "ssm-configuration", "none"), "mode", "pim-ssm")
	}
}

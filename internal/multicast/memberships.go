package multicast

import (
	"iter"
	"net/netip"
	"slices"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// HostInterface is an interface on which IGMP or MLD listens for hosts.
type HostInterface struct {
	node   *tree.Node
	family *Family
	// shared holds the settings that all interfaces inherit.
	shared *tree.Node
}

var (
	protocol          = fromRoot("routing/control-plane-protocols/control-plane-protocol")
	hostInterfaces    = perFamily(protocol, "igmpMld/interfaces")
	hostInterface     = hostInterfaces.below("interface")
	hostInterfaceName = hostInterface.below("interface-name")
	hostOperStatus    = hostInterface.below("oper-status")
	hostQuerier       = hostInterface.below("querier")
	hostJoinedGroups  = hostInterface.below("joined-group")
	hostVersion       = hostInterface.below("version")
	hostQueryInterval = hostInterface.below("query-interval")
)

// HostInterfaces yields the interfaces of IGMP for IPv4, or of MLD for IPv6, by name.
func (t Tree) HostInterfaces(f *Family) iter.Seq[HostInterface] {
	return func(yield func(HostInterface) bool) {
		for _, entry := range protocol.List(t.root) {
			shared := hostInterfaces.at(entry, f)
			for _, n := range hostInterface.list(shared, f) {
				if !yield(HostInterface{n, f, shared}) {
					return
				}
			}
		}
	}
}

// Exists reports whether IGMP or MLD runs on the interface.
func (i HostInterface) Exists() bool { return i.node != nil }

// Name returns the interface's name.
func (i HostInterface) Name() string { return hostInterfaceName.value(i.node, i.family).String() }

// Up returns the oper-status, if the router gave one.
func (i HostInterface) Up() Optional[bool] { return isUp(hostOperStatus.fact(i.node, i.family)) }

// Running reports whether the protocol is on the interface and not known to be down.
func (i HostInterface) Running() bool { return i.Exists() && i.Up() != Optional[bool]{Known: true} }

// Querier returns the link's querier, if one is known.
func (i HostInterface) Querier() netip.Addr { return address(hostQuerier.fact(i.node, i.family)) }

// Version returns the version that is set on the interface itself.
func (i HostInterface) Version() Optional[uint64] { return number(hostVersion.value(i.node, i.family)) }

// QueryInterval returns the seconds between general queries that are set on the interface itself.
func (i HostInterface) QueryInterval() Optional[uint64] {
	return number(hostQueryInterval.value(i.node, i.family))
}

// HasJoined reports whether the router itself is a member of a group there.
func (i HostInterface) HasJoined(group netip.Addr) bool {
	return slices.Contains(hostJoinedGroups.value(i.node, i.family).Items(), tree.AddressValue(group))
}

// FilterMode says whether a membership's sources are the wanted or the unwanted ones.
type FilterMode string

// The filter modes.
const (
	Include FilterMode = "include"
	Exclude FilterMode = "exclude"
)

// Membership is a group that has members on one interface.
type Membership struct {
	node   *tree.Node
	family *Family
}

var (
	membership           = hostInterface.below("group")
	membershipGroup      = membership.below("group-address")
	membershipFilterMode = membership.below("filter-mode")
	membershipExpire     = membership.below("expire")
	membershipUpTime     = membership.below("up-time")

	memberSource        = membership.below("source")
	memberSourceAddress = memberSource.below("source-address")
	memberSourceExpire  = memberSource.below("expire")
)

// Memberships returns the groups that have members there, by address.
func (i HostInterface) Memberships() List[Membership] {
	return List[Membership]{membership.list(i.node, i.family), i.family}
}

// Membership returns one group's entry.
func (i HostInterface) Membership(group netip.Addr) Membership {
	return Membership{membership.at(i.node, i.family, tree.AddressValue(group)), i.family}
}

// Exists reports whether the group has members there.
func (m Membership) Exists() bool { return m.node != nil }

// Group returns the group's address.
func (m Membership) Group() netip.Addr { return membershipGroup.value(m.node, m.family).Addr() }

// FilterMode returns the group's filter mode, which is empty if it is not known.
func (m Membership) FilterMode() FilterMode {
	return FilterMode(membershipFilterMode.fact(m.node, m.family).String())
}

// UpSeconds returns how long the group had had members when it was read.
func (m Membership) UpSeconds() Optional[uint64] {
	return number(membershipUpTime.fact(m.node, m.family))
}

// ExpireSeconds returns what was left of the group's timer when it was read.
func (m Membership) ExpireSeconds() Optional[uint64] {
	return number(membershipExpire.fact(m.node, m.family))
}

// HidesSources holds where the members want certain sources, and the tree does not
// say which. A group in INCLUDE mode cannot be without any (RFC 3376 section 6.2.1).
func (m Membership) HidesSources() bool { return m.FilterMode() == Include && m.Sources().Len() == 0 }

// MemberSource is a source that the members of a group name.
type MemberSource struct {
	node   *tree.Node
	family *Family
}

// Sources returns the sources that the members name, by address.
func (m Membership) Sources() List[MemberSource] {
	return List[MemberSource]{memberSource.list(m.node, m.family), m.family}
}

// Source returns one source's entry.
func (m Membership) Source(source netip.Addr) MemberSource {
	return MemberSource{memberSource.at(m.node, m.family, tree.AddressValue(source)), m.family}
}

// Address returns the source's address.
func (s MemberSource) Address() netip.Addr { return memberSourceAddress.value(s.node, s.family).Addr() }

// Blocked reports whether the source's timer is zero, which in EXCLUDE mode
// means that no member wants it (RFC 3376 section 6.2.3).
func (s MemberSource) Blocked() bool {
	return memberSourceExpire.fact(s.node, s.family) == tree.NumberValue(0)
}

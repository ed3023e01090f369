package multicast

import (
	"net/netip"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// Origin is how a router learned of an RP or a range. It is empty where the router does not say.
type Origin string

// The origins that change what a mapping means, as their YANG identities are named.
const (
	OriginStatic     Origin = "static"
	OriginBootstrap  Origin = "bootstrap"
	OriginAutoRP     Origin = "auto-rp"
	OriginFixed      Origin = "fixed"
	OriginEmbeddedRP Origin = "embedded-rp"
)

// RP is an entry of the list of RPs that a router knows.
type RP struct {
	node   *tree.Node
	family *Family
}

var (
	listedRP       = perFamily(instance, "rp/rp-list/ipvN-rp")
	listedAddress  = listedRP.below("rp-address")
	listedMode     = listedRP.below("mode")
	listedOrigin   = listedRP.below("info-source-type")
	electedBSR     = below(instance, "rp/bsr/bsr/address")
	bsrHashMask    = below(instance, "rp/bsr/bsr/hash-mask-length")
	ssmContainer   = below(instance, "sm/ssm")
	modesOfRPModes = map[string]Mode{"rp-sm": ModeASM, "rp-bidir": ModeBidir}
)

// RPs returns the RPs, by address. One that serves two modes has two entries.
func (i Instance) RPs() List[RP] { return List[RP]{listedRP.list(i.node, i.family), i.family} }

// RPsAt returns the entries of one RP.
func (i Instance) RPsAt(rp netip.Addr) List[RP] {
	return List[RP]{listedRP.list(i.node, i.family, tree.AddressValue(rp)), i.family}
}

// Address returns the RP's address.
func (r RP) Address() netip.Addr { return listedAddress.value(r.node, r.family).Addr() }

// Mode returns the mode of the groups that the RP serves: ModeASM or ModeBidir.
func (r RP) Mode() Mode { return modesOfRPModes[listedMode.value(r.node, r.family).Bare()] }

// Origin returns how the router learned of the RP.
func (r RP) Origin() Origin { return Origin(listedOrigin.value(r.node, r.family).Bare()) }

// BSR returns the elected bootstrap router, if there is one.
func (i Instance) BSR() netip.Addr { return address(electedBSR.Value(i.node)) }

// RunsSSM reports whether the router says that SSM is on.
func (i Instance) RunsSSM() bool { return ssmContainer.At(i.node) != nil }

// RPMapping gives a range of groups, or one active group, an RP.
type RPMapping struct {
	node   *tree.Node
	family *Family
}

var (
	rpMapping      = perFamily(instance, "rp/rp-mappings/ipvN-rp")
	mappingGroups  = rpMapping.below("group-range")
	mappingAddress = rpMapping.below("rp-address")
)

// RPMappings returns the mappings, by range.
func (i Instance) RPMappings() List[RPMapping] {
	return List[RPMapping]{rpMapping.list(i.node, i.family), i.family}
}

// Groups returns the range.
func (m RPMapping) Groups() netip.Prefix { return mappingGroups.value(m.node, m.family).Prefix() }

// RP returns the RP's address.
func (m RPMapping) RP() netip.Addr { return address(mappingAddress.value(m.node, m.family)) }

// AnycastRP is one member of an anycast-RP set.
type AnycastRP struct {
	node   *tree.Node
	family *Family
}

var (
	anycastRP      = perFamily(instance, "sm/asm/anycast-rp/ipvN-anycast-rp")
	anycastAddress = anycastRP.below("anycast-address")
	anycastMember  = anycastRP.below("rp-address")
)

// AnycastRPs returns the members of every set, by the set's address.
func (i Instance) AnycastRPs() List[AnycastRP] {
	return List[AnycastRP]{anycastRP.list(i.node, i.family), i.family}
}

// Anycast returns the address that the set shares.
func (a AnycastRP) Anycast() netip.Addr { return anycastAddress.value(a.node, a.family).Addr() }

// Member returns this member's own address.
func (a AnycastRP) Member() netip.Addr { return anycastMember.value(a.node, a.family).Addr() }

// DFState is where a router stands in a DF election. It is empty where the router does not say.
type DFState string

// The states in which the router is the DF, as their YANG identities are named.
const (
	DFWin     DFState = "df-state-win"
	DFBackoff DFState = "df-state-backoff"
)

// Election is the BIDIR DF election for one RP on one interface.
type Election struct {
	node   *tree.Node
	family *Family
}

var (
	election          = perFamily(instance, "rp/bidir/interface-df-election/ipvN-rp")
	electionRP        = election.below("rp-address")
	electionInterface = election.below("interface-name")
	electionDF        = election.below("df-address")
	electionState     = election.below("interface-state")
)

// Elections returns the DF elections, by RP and then interface.
func (i Instance) Elections() List[Election] {
	return List[Election]{election.list(i.node, i.family), i.family}
}

// Election returns the election for an RP on an interface.
func (i Instance) Election(rp netip.Addr, name string) Election {
	return Election{election.at(i.node, i.family, tree.AddressValue(rp), tree.TextValue(name)), i.family}
}

// Exists reports whether there is such an election.
func (e Election) Exists() bool { return e.node != nil }

// RP returns the RP's address.
func (e Election) RP() netip.Addr { return electionRP.value(e.node, e.family).Addr() }

// Interface returns the interface's name.
func (e Election) Interface() string { return electionInterface.value(e.node, e.family).String() }

// DF returns the winner, if there is one.
func (e Election) DF() netip.Addr { return address(electionDF.value(e.node, e.family)) }

// State returns where this router stands.
func (e Election) State() DFState { return DFState(electionState.value(e.node, e.family).Bare()) }

// Won reports whether this router is the DF. In backoff it still is (RFC 5015 section 3.5.3.1).
func (e Election) Won() Optional[bool] {
	state := e.State()
	return Optional[bool]{state == DFWin || state == DFBackoff, state != ""}
}

package multicast

import (
	"net/netip"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

var (
	routeNextHop        = route.below("rpf-next-hop")
	routeNoRPFInterface = route.below("no-rpf-interface")
	routeAccepting      = route.below("accepting-interface")
	routeUpstreamState  = route.below("upstream-state")
	routeRPIsLocal      = route.below("rp-is-local")
	routeRegisterState  = route.below("register-state")

	outgoingJoinState = outgoing.below("jp-state")
	outgoingAssert    = outgoing.below("assert-state")
	outgoingInherited = outgoing.below("inherited")

	hindered             = route.below("non-forwarding-interface")
	hinderedName         = hindered.below("name")
	hinderedReason       = hindered.below("reason")
	hinderedAssertWinner = hindered.below("assert-winner")
	hinderedUpTime       = hindered.below("up-time")
)

// PIMInterface returns one interface, which is absent if PIM does not run on it.
func (t Tree) PIMInterface(f *Family, name string) PIMInterface {
	return PIMInterface{name, pimInterfaceFamily.At(pimInterface.At(t.root, tree.TextValue(name)), f.identity), f}
}

// NextHop returns the unicast next hop towards the source or the RP, be it a PIM neighbor or not.
func (r Route) NextHop() netip.Addr { return address(routeNextHop.value(r.node, r.family)) }

// HasNoRPFInterface reports whether the router says so. It does at the RP, and where it has no route.
func (r Route) HasNoRPFInterface() bool { return routeNoRPFInterface.value(r.node, r.family).True() }

// AcceptingInterface returns where packets are taken in, if that is not the incoming interface.
func (r Route) AcceptingInterface() string { return routeAccepting.value(r.node, r.family).String() }

// UpstreamState is what a route asks of its upstream neighbor. It is empty where the router does not say.
type UpstreamState string

// The states. The first two are for (*,G) and (S,G), and the third for (S,G,rpt).
const (
	UpstreamJoined    UpstreamState = "joined"
	UpstreamNotJoined UpstreamState = "not-joined"
	UpstreamPruned    UpstreamState = "pruned"
)

// UpstreamState returns the state of the upstream state machine.
func (r Route) UpstreamState() UpstreamState {
	return UpstreamState(routeUpstreamState.value(r.node, r.family).String())
}

// RPIsLocal reports whether this router is the RP of a (*,G) route.
func (r Route) RPIsLocal() Optional[bool] { return flag(routeRPIsLocal.value(r.node, r.family)) }

// RegisterState is where a source's DR stands with the RP. It is empty where the router does not say.
type RegisterState string

// The states of RFC 7761 section 4.4.1.
const (
	RegisterNoInfo      RegisterState = "no-info"
	RegisterJoin        RegisterState = "join"
	RegisterJoinPending RegisterState = "join-pending"
	RegisterPrune       RegisterState = "prune"
)

// RegisterState returns the state of the Register state machine.
func (r Route) RegisterState() RegisterState {
	return RegisterState(routeRegisterState.value(r.node, r.family).String())
}

// OutgoingOn returns one outgoing interface.
func (r Route) OutgoingOn(name string) Outgoing {
	return Outgoing{outgoing.at(r.node, r.family, tree.TextValue(name)), r.family}
}

// Joined reports whether a router downstream has joined this very route.
func (o Outgoing) Joined() Optional[bool] {
	state := outgoingJoinState.value(o.node, o.family)
	return Optional[bool]{state.Exists() && state != tree.EnumValue("no-info"), state.Exists()}
}

// Inherited reports whether the interface is known to come from the (*,G) route.
func (o Outgoing) Inherited() bool { return outgoingInherited.value(o.node, o.family).True() }

// WonAssert reports whether the router has won an Assert there.
func (o Outgoing) WonAssert() bool {
	return outgoingAssert.value(o.node, o.family) == tree.EnumValue("winner")
}

// LostAssert reports whether the router forwards there though it has lost an Assert.
func (o Outgoing) LostAssert() bool {
	return outgoingAssert.value(o.node, o.family) == tree.EnumValue("loser")
}

// Hindrance is why a route does not forward on an interface. It is empty where the router does not say.
type Hindrance string

// The hindrances. The YANG module describes each.
const (
	Pruned       Hindrance = "pruned"
	PrunePending Hindrance = "prune-pending"
	Excluded     Hindrance = "excluded"
	LostAssert   Hindrance = "lost-assert"
	NotDR        Hindrance = "not-dr"
	NotDF        Hindrance = "not-df"
	IsIncoming   Hindrance = "incoming"
	NotInstalled Hindrance = "not-installed"
)

// NonForwarding is an interface on which a route has state but does not forward.
type NonForwarding struct {
	node   *tree.Node
	family *Family
}

// NonForwarding returns those interfaces, by name.
func (r Route) NonForwarding() List[NonForwarding] {
	return List[NonForwarding]{hindered.list(r.node, r.family), r.family}
}

// NonForwardingOn returns one of them.
func (r Route) NonForwardingOn(name string) NonForwarding {
	return NonForwarding{hindered.at(r.node, r.family, tree.TextValue(name)), r.family}
}

// Exists reports whether the route has such state.
func (n NonForwarding) Exists() bool { return n.node != nil }

// Name returns the interface's name.
func (n NonForwarding) Name() string { return hinderedName.value(n.node, n.family).String() }

// Reason returns why nothing is forwarded.
func (n NonForwarding) Reason() Hindrance {
	return Hindrance(hinderedReason.value(n.node, n.family).String())
}

// AssertWinner returns the router to which an Assert was lost, if that is known.
func (n NonForwarding) AssertWinner() netip.Addr {
	return address(hinderedAssertWinner.value(n.node, n.family))
}

// UpTime returns the age of the state when it was read.
func (n NonForwarding) UpTime() Optional[Ticks] { return ticks(hinderedUpTime.value(n.node, n.family)) }

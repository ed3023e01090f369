package mibmap

import "github.com/pimgate/pimgate/internal/multicast"

var hasBidirRange = &questionKind{of: RPs, answer: func(t multicast.Tree, _ question) string { return yesIf(t.HasRangeIn(multicast.ModeBidir)) }}

// runsBidir guards an interface's bidir container, whose presence means that BIDIR
// is on. Every router serves the timer in it.
var runsBidir = condition{text: "the router has a BIDIR range", test: func(r *row) bool { return r.ask(question{kind: hasBidirRange}) != "" }}

var pimInterfaceTable = table{
	name: "pimInterfaceTable", section: "5.1", subject: PIMInterfaces,
	note:   "RFC 9128 omits `df-election` from the path of `offer-multiplier`. The MIB does not tell `sm` from `dm`.",
	family: "pimInterfaceAddressType pimInterfaceIPVersion",
	entries: []entry{{
		path: pimInterface,
		keys: []field{leaf("pimInterfaceIfIndex", "name", interfaceName)},
		leaves: []field{
			leaf("pimInterfaceAddress", "ipvN/address", address),
			leaf("pimInterfaceGenerationIDValue", "gen-id", number),
			leaf("pimInterfaceDR", "ipvN/dr-address", address),
			leaf("pimInterfaceDRPriority", "dr-priority", number),
			leaf("pimInterfaceHelloInterval", "hello-interval", interval),
			leaf("pimInterfaceHelloHoldtime", "hello-holdtime", holdtime),
			leaf("pimInterfaceJoinPruneInterval", "jp-interval", interval),
			leaf("pimInterfaceJoinPruneHoldtime", "jp-holdtime", holdtime),
			leaf("pimInterfaceDFElectionRobustness", "bidir/df-election/offer-multiplier", number).onlyIf(runsBidir),
			leaf("pimInterfacePropagationDelay", "propagation-delay", number),
			leaf("pimInterfaceOverrideInterval", "override-interval", number),
			leaf("pimInterfaceStatus pimInterfaceIfIndex", "oper-status", operStatus),
			passiveIfStub,
		},
	}},
}

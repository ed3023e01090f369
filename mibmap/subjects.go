package mibmap

import "slices"

// Subject is a part of the tree whose tables are read together.
type Subject string

// The subjects.
const (
	Interfaces    Subject = "interfaces"
	Counters      Subject = "counters"
	PIMInterfaces Subject = "pim-interfaces"
	Neighbors     Subject = "neighbors"
	RPs           Subject = "rps"
	DFElections   Subject = "df-elections"
	Routes        Subject = "routes"
	Memberships   Subject = "memberships"
	MSDPPeers     Subject = "msdp-peers"
	MSDPSACache   Subject = "msdp-sa-cache"
	// Addresses is those of the interfaces. Its tables are extras: one that fails does not fail the poll.
	Addresses Subject = "addresses"
	// Traffic is the multicast octets of interfaces.
	Traffic Subject = "traffic"

	// system is read at the start of every poll, and before each result.
	system Subject = "system"
)

// subjects is in the order in which a failure is blamed on them, and in which
// their tables are mapped.
var subjects = []Subject{system, Interfaces, Addresses, Counters, PIMInterfaces, Neighbors, RPs, DFElections, Routes, Memberships, Traffic, MSDPPeers, MSDPSACache}

// readingOrder puts the tables that may be huge last, where they hold up no others.
var readingOrder = []Subject{Counters, PIMInterfaces, Neighbors, RPs, DFElections, MSDPPeers, Interfaces, Traffic, Memberships, Routes, MSDPSACache, Addresses}

// recipe says how one subject's part of the tree is made.
type recipe struct {
	subject Subject
	// rpsFrom names the part whose rpFacts the mapping starts with.
	rpsFrom Subject
	// waitsFor lists the subjects whose first read this one waits for, because
	// without them some of its values would be guesses.
	waitsFor []Subject
	// finish works out what no single row can tell, once every table has been mapped.
	finish []func(*run)
}

// recipes has each part after those that it asks questions of. Where two parts
// give the same leaf, the earlier wins.
var recipes = []recipe{
	{subject: system},
	{subject: DFElections},
	{subject: RPs, rpsFrom: DFElections, waitsFor: []Subject{DFElections}, finish: []func(*run){describeRPs, finishRPTables}},
	{subject: PIMInterfaces},
	{subject: Counters, finish: []func(*run){settleStatistics}},
	{subject: Traffic, finish: []func(*run){sumTraffic}},
	{subject: Neighbors},
	{subject: MSDPPeers},
	{subject: MSDPSACache},
	{subject: Addresses},
	{subject: Memberships, rpsFrom: RPs, waitsFor: []Subject{RPs}, finish: []func(*run){settleMemberships}},
	{subject: Routes, rpsFrom: RPs, waitsFor: []Subject{DFElections, RPs, PIMInterfaces, Neighbors}, finish: []func(*run){fillModesAndRPs, settleForwarding}},
}

// recipeOf returns a subject's position in recipes, or -1 for one that has no part.
func recipeOf(subject Subject) int {
	return slices.IndexFunc(recipes, func(r recipe) bool { return r.subject == subject })
}

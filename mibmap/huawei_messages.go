package mibmap

var (
	huaweiLinkMessages = huaweiMessageTable("pimInterfaceCtlMsgCount", [][2]string{
		{"pimInterfaceCtlMsgCountAssert", "assert"},
		{"pimInterfaceCtlMsgCountHello", "hello"},
		{"pimInterfaceCtlMsgCountJoinPrune", "join-prune"},
		{"pimInterfaceCtlMsgCountBsr", "bsr"},
	})
	huaweiUnicastMessages = huaweiMessageTable("pimGlobalCtlMsgCount", [][2]string{
		// A probe is a Null-Register, which is a Register on the wire.
		{"pimGlobalCtlMsgCountRegister pimGlobalCtlMsgCountProbe", "register"},
		{"pimGlobalCtlMsgCountRegisterStop", "register-stop"},
		{"pimGlobalCtlMsgCountCrp", "candidate-rp-advertisement"},
	})
)

// huaweiMessageTable takes, for each kind of message, its objects and its leaf.
func huaweiMessageTable(column string, messages [][2]string) table {
	t := table{
		name: column + "Table", subject: Counters, family: column + "IpVersion",
		note: "Messages that a policy filtered have no node.", derives: datedStatistics(pimStatistics, inPIMFamily),
	}
	for _, state := range [][2]string{{"recv", "received"}, {"sent", "sent"}, {"invalid", "error"}} {
		e := entry{path: pimStatistics, when: allOf(is(column+"MsgState", state[0]), inPIMFamily)}
		for _, message := range messages {
			e.leaves = append(e.leaves, total(message[0], state[1]+"/"+message[1]))
		}
		t.entries = append(t.entries, e)
	}
	return t
}

const huaweiLeaves = "mgmdCtlMsgCountLeaveASM mgmdCtlMsgCountLeaveSSM"

var huaweiHostMessages = table{
	name: "mgmdCtlMsgCountTable", subject: Counters, family: "mgmdCtlMsgCountQuerierType",
	note:    "For IGMPv3 and MLDv2 it counts records, not messages, so `report` and `total` cannot be told.",
	derives: datedStatistics(igmpStatistics, condition{}),
	entries: []entry{{
		path: igmpStatistics, when: is("mgmdCtlMsgCountState", "valid", "invalid", "ignore"),
		leaves: []field{total("mgmdCtlMsgCountQuery", "received/query"), total(huaweiLeaves, "received/leave")},
	}, {
		path: igmpStatistics, when: is("mgmdCtlMsgCountState", "invalid"),
		leaves: []field{total("mgmdCtlMsgCountQuery", "error/query"), total(huaweiLeaves, "error/leave")},
	}},
}

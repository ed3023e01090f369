package mibmap

import (
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

const (
	msdp     = "routing/control-plane-protocols/control-plane-protocol/msdp"
	msdpPeer = msdp + "/peers/peer"
	msdpSA   = msdp + "/sa-cache/entry"
)

// msdpMIB stands for DRAFT-MSDP-MIB too. They share a root, so discovery cannot
// tell them apart, and each row of the peer table is judged on its own.
var msdpMIB = mib{name: "MSDP-MIB", root: "msdpMIB", tables: []table{
	msdpScalars, msdpPeerTable(draftOrRFC), msdpMeshGroupTable, msdpSACacheTable,
}}

var ciscoMsdpMIB = mib{name: "CISCO-IETF-MSDP-MIB", root: "ciscoIetfMsdpMIB", prefix: "c", tables: []table{
	msdpScalars, msdpPeerTable(onlyRFC), msdpMeshGroupTable, msdpSACacheTable,
}}

// These stay out of ietf-msdp, where they would make an instance of MSDP on the
// many routers that answer them without running it.
var msdpScalars = table{
	name: "msdp", subject: MSDPPeers,
	entries: []entry{{path: "pimgate/msdp", leaves: []field{
		leaf("msdpEnabled", "enabled", truth),
		leaf("msdpNumSACacheEntries", "sa-entries", number),
		leaf("msdpRPAddress", "originator-address", originator),
	}}},
}

// A Huawei S12704 without MSDP gives 255.255.255.255.
var originator = single("zero and all ones are left out", func(_ *row, v smi.Value) (tree.Value, error) {
	if v.Bytes == "\xff\xff\xff\xff" {
		return tree.Value{}, nil
	}
	return toAddress(v)
})

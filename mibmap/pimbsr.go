package mibmap

import (
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

var pimBsrMIB = mib{name: "PIM-BSR-MIB", root: "pimBsrMIB", tables: []table{
	pimBsrElectedBSRTable, pimBsrCandidateBSRTable, pimBsrCandidateRPTable, pimBsrElectedBSRRPSetTable,
}}

var pimBsrElectedBSRTable = table{
	name: "pimBsrElectedBSRTable", subject: RPs, family: "pimBsrElectedBSRAddressType", idle: true,
	note: "RFC 9128 has one BSR for each family, so the lowest scope zone is shown, here and as a candidate.",
	hint: noteElectedBSR,
	entries: []entry{{
		path: bsr + "/bsr", when: allOf(nonZero("pimBsrElectedBSRAddress"), inLowestZone("pimBsrElectedBSRZoneIndex")),
		leaves: []field{
			leaf("pimBsrElectedBSRAddress", "address", address),
			leaf("pimBsrElectedBSRPriority", "priority", number),
			leaf("pimBsrElectedBSRHashMaskLength", "hash-mask-length", number),
		},
	}},
}

var isShownCandidate = allOf(active("pimBsrCandidateBSRStatus"), inLowestZone("pimBsrCandidateBSRZoneIndex"))

// isCandidateBSR checks the leaves that bsr-candidate cannot be without.
var isCandidateBSR = allOf(isShownCandidate, condition{
	"its address and hash mask length are valid",
	[]string{"pimBsrCandidateBSRAddress", "pimBsrCandidateBSRHashMaskLength"},
	func(r *row) bool {
		addr := r.addr("pimBsrCandidateBSRAddress")
		return addr.IsValid() && familyOf(addr) == r.family && r.value("pimBsrCandidateBSRHashMaskLength").Type != smi.Absent
	},
})

var pimBsrCandidateBSRTable = table{
	name: "pimBsrCandidateBSRTable", subject: RPs, family: "pimBsrCandidateBSRAddressType",
	note: "The MIB does not tell a pending candidate from a settled one.",
	hint: func(r *row) {
		if active("pimBsrCandidateBSRStatus").holds(r) {
			r.noteZone("pimBsrCandidateBSRZoneIndex")
		}
	},
	entries: []entry{{
		path: bsr + "/bsr-candidate", when: isCandidateBSR,
		leaves: []field{
			leaf("pimBsrCandidateBSRAddress", "ipvN-address", address),
			leaf("pimBsrCandidateBSRPriority", "priority", number),
			leaf("pimBsrCandidateBSRHashMaskLength", "hash-mask-length", number),
		},
	}, {
		path: bsr, when: isShownCandidate,
		leaves: []field{
			leaf("pimBsrCandidateBSRElectedBSR", "candidate-bsr-state", enumeration(map[string]tree.Value{
				"true": tree.EnumValue("elected"), "false": tree.EnumValue("candidate"),
			})),
			leaf("pimBsrCandidateBSRBootstrapTimer", "bsr-next-bootstrap", secondsUp).
				onlyIf(is("pimBsrCandidateBSRElectedBSR", "true")),
		},
	}},
}

const candidateRP = bsr + "/rp-candidate/ipvN-address"

var rpModeOfBidir = enumeration(map[string]tree.Value{"true": rpBidir, "false": rpSparse})

var pimBsrCandidateRPTable = table{
	name: "pimBsrCandidateRPTable", subject: RPs, family: "pimBsrCandidateRPAddressType",
	entries: []entry{{
		path: candidateRP, when: active("pimBsrCandidateRPStatus"),
		keys:   []field{leaf("pimBsrCandidateRPAddress", "address", address)},
		leaves: []field{leaf("pimBsrCandidateRPBidir", "mode", rpModeOfBidir)},
	}, {
		path: bsr, when: active("pimBsrCandidateRPStatus"),
		leaves: []field{leaf("pimBsrCandidateRPAdvTimer", "rp-candidate-next-advertisement", secondsUp)},
	}},
}

var pimBsrElectedBSRRPSetTable = table{
	name: "pimBsrElectedBSRRPSetTable", subject: RPs, topic: mappingTopic, partial: true,
	note:   "Only the elected BSR has these rows. They have an expiry time but no up-time.",
	family: "pimBsrElectedBSRGrpMappingAddrType",
	entries: rpSet{
		groups: "pimBsrElectedBSRGrpMappingGrpAddr pimBsrElectedBSRGrpMappingGrpPrefixLen", rp: "pimBsrElectedBSRGrpMappingRPAddr",
		origin:     fixed("", fromBootstrap),
		rpMode:     leaf("pimBsrElectedBSRRPSetGrpBidir", "", rpModeOfBidir),
		rangeMode:  leaf("pimBsrElectedBSRRPSetGrpBidir", "", enumeration(map[string]tree.Value{"true": modeBidir, "false": modeASM})),
		expiration: []field{leaf("pimBsrElectedBSRRPSetExpiryTime", "expiration", countdown(infinity))},
		rank:       []field{leaf("pimBsrElectedBSRRPSetPriority", "priority", number)},
	}.entries(),
}

package mibmap

import (
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

var pimBsrMIB = mib{name: "PIM-BSR-MIB", root: "pimBsrMIB", servedWith: []*mib{&pimStdMIB, &pimMIB}, tables: []table{
	pimBsrElectedBSRTable, pimBsrCandidateBSRTable, pimBsrCandidateRPTable,
	electedRPSetTable("pimBsrElectedBSRRPSet", "pimBsrElectedBSRGrpMapping"),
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

var bsrElected = tree.EnumValue("elected")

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
				"true": bsrElected, "false": tree.EnumValue("candidate"),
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

// electedRPSetTable takes the common start of the names of the columns, and of the index objects.
func electedRPSetTable(column, index string) table {
	return table{
		name: column + "Table", subject: RPs, family: index + "AddrType", topic: mappingTopic, partial: true,
		note: "Only the elected BSR has these rows. They have an expiry time but no up-time.",
		entries: rpSet{
			groups: index + "GrpAddr " + index + "GrpPrefixLen", rp: index + "RPAddr",
			origin:     fixed("", fromBootstrap),
			rpMode:     leaf(column+"GrpBidir", "", rpModeOfBidir),
			rangeMode:  leaf(column+"GrpBidir", "", enumeration(map[string]tree.Value{"true": modeBidir, "false": modeASM})),
			expiration: []field{leaf(column+"ExpiryTime", "expiration", countdown(infinity))},
			rank:       []field{leaf(column+"Priority", "priority", number)},
		}.entries(),
	}
}

package mibmap

const staticRP = pimFamily + "/rp/static-rp/ipvN-rp"

var (
	staticRPKeys   = []field{leaf("pimStaticRPRPAddress", "rp-address", address)}
	staticRPActive = active("pimStaticRPRowStatus")
	staticRPHasRP  = allOf(staticRPActive, nonZero("pimStaticRPRPAddress"), isNot("pimStaticRPPimMode", "ssm"))
	staticOverride = []field{leaf("pimStaticRPOverrideDynamic", "override", truth)}
)

var pimStaticRPTable = table{
	name: "pimStaticRPTable", section: "5.7", subject: RPs,
	note:   "The MIB has a row for each range and YANG an entry for each RP, so the ranges go into `static-range`.",
	family: "pimStaticRPAddressType", rank: "pimStaticRPPrecedence",
	hint: func(r *row) {
		prefix, _ := prefixOf(r, []string{"pimStaticRPGrpAddress", "pimStaticRPGrpPrefixLength"})
		r.listedStatics[prefix.Masked()] = true
	},
	entries: []entry{
		{path: staticRP, keys: staticRPKeys, when: staticRPHasRP},
		{
			path: staticRP + "/sm", needs: staticRP, keys: staticRPKeys,
			when: allOf(staticRPHasRP, is("pimStaticRPPimMode", "asm")), leaves: staticOverride,
		},
		{
			path: staticRP + "/bidir", needs: staticRP, keys: staticRPKeys,
			when: allOf(staticRPHasRP, is("pimStaticRPPimMode", "bidir")), leaves: staticOverride,
		},
		{path: ssm, when: allOf(staticRPActive, is("pimStaticRPPimMode", "ssm"))},
		{
			path: staticRange, when: staticRPActive,
			keys: []field{leaf("pimStaticRPGrpAddress pimStaticRPGrpPrefixLength", "range", groupPrefix)},
			leaves: []field{
				leaf("pimStaticRPRPAddress", "rp-address", address),
				leaf("pimStaticRPPimMode", "mode", rangeMode),
				leaf("pimStaticRPOverrideDynamic", "override", truth),
				leaf("pimStaticRPPrecedence", "precedence", number),
			},
		},
	},
}

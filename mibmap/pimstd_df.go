package mibmap

const electionRP = pimFamily + "/rp/bidir/df-election/ipvN-rp"

// Without a DF the MIB gives its metrics as zero, which would read as the best.
var hasDF = anyOf(nonZero("pimBidirDFElectionWinnerAddress"), unserved("pimBidirDFElectionWinnerAddress"))

var pimBidirDFElectionTable = table{
	name: "pimBidirDFElectionTable", section: "5.6", subject: DFElections,
	note:   "RFC 9128 lists both of the winner's metrics under `winner-metric-preference`.",
	family: "pimBidirDFElectionAddressType",
	hint:   func(r *row) { r.bidirRPs[r.addr("pimBidirDFElectionRPAddress")] = true },
	entries: []entry{{
		path: dfElection,
		keys: []field{
			leaf("pimBidirDFElectionRPAddress", "rp-address", address),
			leaf("pimBidirDFElectionIfIndex", "interface-name", interfaceName),
		},
		leaves: []field{
			leaf("pimBidirDFElectionWinnerAddress", "df-address", address),
			leaf("pimBidirDFElectionWinnerUpTime", "up-time", hundredths).onlyIf(hasDF),
			leaf("pimBidirDFElectionWinnerMetricPref", "winner-metric-preference", number).onlyIf(hasDF),
			leaf("pimBidirDFElectionWinnerMetric", "winner-metric", number).onlyIf(hasDF),
			leaf("pimBidirDFElectionState", "interface-state", dfState),
		},
	}, {
		path: electionRP, keys: []field{leaf("pimBidirDFElectionRPAddress", "rp-address", address)},
	}},
}

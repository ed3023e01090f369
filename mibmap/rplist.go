package mibmap

import (
	"net/netip"

	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// describeRPs gives each entry of rp-list what follows from its mappings and the BSR.
func describeRPs(run *run) {
	root := run.builder.Sorted()
	for _, family := range []schema.Families{schema.IPv4, schema.IPv6} {
		instance := root.At(pimFamily, tree.IdentityValue("ietf-routing:"+familyTerms[family].ip))
		if instance == nil {
			continue
		}
		expirations := lastExpirations(instance.List(forFamily("rp/rp-mappings/ipvN-rp", family)))
		var source tree.Value
		// The elected BSR itself learns from each candidate.
		if len(run.bsrZones[family].elected) == 1 && instance.Value("rp/bsr/candidate-bsr-state") != bsrElected {
			source = instance.Value("rp/bsr/bsr/address")
		}
		for _, rp := range instance.List(forFamily("rp/rp-list/ipvN-rp", family)) {
			leaves := map[string]tree.Value{"expiration": expirations[rp.Value("rp-address").Addr()]}
			if rp.Value("info-source-type") == fromBootstrap {
				leaves["info-source-address"] = source
			}
			run.set(rp, leaves)
		}
	}
}

// lastExpirations tells when each RP loses its last mapping. That is unknown if
// any of them has no expiration.
func lastExpirations(mappings []*tree.Node) map[netip.Addr]tree.Value {
	last := map[netip.Addr]tree.Value{}
	for _, m := range mappings {
		rp, expiration := m.Value("rp-address").Addr(), m.Value("expiration")
		switch before, seen := last[rp]; {
		case before == infinity:
		case !seen, expiration == infinity, !expiration.Exists(), before.Exists() && expiration.Number() > before.Number():
			last[rp] = expiration
		}
	}
	return last
}

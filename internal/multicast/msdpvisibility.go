package multicast

import "strings"

// MSDP is no Topic, because many routers answer its scalars and nothing else of
// multicast. That must not pass for a view of the router.

// MSDPPeersVisibility says whether a peer's absence from the tree means anything.
func (r *Router) MSDPPeersVisibility() Visibility { return r.msdpVisibility(SubjectMSDPPeers) }

// SACacheVisibility says whether an SA's absence from the tree means anything.
func (r *Router) SACacheVisibility() Visibility {
	switch v, m := r.msdpVisibility(SubjectMSDPSACache), r.Tree.MSDP(); {
	case v.Why != "":
		return v
	case m.HidesSAs():
		return Visibility{Why: "it counts SA entries but lists none"}
	case r.Dialect == FromIETF && !hasState(m.node):
		return Visibility{Why: "its msdp container has only configuration"}
	}
	return Visibility{}
}

// HidesSAs holds where the cache is empty though the router counts entries in it,
// as when an SNMP view leaves the table out, or its first entries came after it was read.
func (m MSDP) HidesSAs() bool { return m.SAs().Len() == 0 && m.ReportedSAs().Value > 0 }

func (r *Router) msdpVisibility(subject Subject) Visibility {
	switch problem := r.Problem(subject); {
	case problem != "":
		return Visibility{Why: problem, Unread: true}
	case r.Dialect == FromOpenConfig:
		return Visibility{Why: "OpenConfig cannot express them"}
	case r.Dialect == FromIETF && !r.Tree.MSDP().Exists():
		return Visibility{Why: "its tree has no msdp container"}
	case r.Dialect == FromIETF, r.Tree.Poll().Fresh(subject):
		return Visibility{}
	case r.AskedForMSDP():
		return Visibility{Why: "no MIB that it serves has them"}
	}
	return Visibility{Why: "it was not asked for the MSDP MIBs"}
}

// AskedForMSDP reports whether the router would have shown MSDP if it served it. It is false
// for OpenConfig, where an MSDP MIB is switched off, and for trees of revision 2026-12-20.
func (r *Router) AskedForMSDP() bool {
	asked := r.Dialect == FromIETF
	for name, status := range r.Tree.Poll().MIBs() {
		if strings.Contains(name, "MSDP") {
			if asked = status != MIBOff; !asked {
				break
			}
		}
	}
	return asked
}

package mibmap

import (
	"net/netip"

	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// bsrZones describes the scope zones of one family. RFC 9128 has room for one.
type bsrZones struct {
	// lowest is the zone that is shown, or 0 if there is none.
	lowest    uint64
	several   bool
	elected   map[netip.Addr]bool
	hashMasks map[uint64]bool
}

func (r *row) noteZone(index string) *bsrZones {
	zones, zone := &r.bsrZones[r.family], r.value(index).Number
	zones.several = zones.several || zones.lowest != 0 && zones.lowest != zone
	if zones.lowest == 0 || zone < zones.lowest {
		zones.lowest = zone
	}
	return zones
}

// noteBSR reports whether an object names an elected BSR.
func (r *row) noteBSR(object string) bool {
	zones, address := &r.bsrZones[r.family], r.addr(object)
	if zones.elected == nil {
		zones.elected, zones.hashMasks = map[netip.Addr]bool{}, map[uint64]bool{}
	}
	if address.IsValid() {
		zones.elected[address] = true
	}
	return address.IsValid()
}

func noteElectedBSR(r *row) {
	if !r.noteBSR("pimBsrElectedBSRAddress") {
		return
	}
	zones := r.noteZone("pimBsrElectedBSRZoneIndex")
	if mask := r.value("pimBsrElectedBSRHashMaskLength"); mask.Type != smi.Absent {
		zones.hashMasks[mask.Number] = true
	}
}

func inLowestZone(index string) condition {
	return about(index, "is the family's lowest zone", func(r *row) bool { return r.value(index).Number == r.bsrZones[r.family].lowest })
}

// inOnlyZone keeps a MIB that knows no zones from adding another zone's BSR.
var inOnlyZone = condition{text: "PIM-BSR-MIB shows at most one zone", test: func(r *row) bool { return !r.bsrZones[r.family].several }}

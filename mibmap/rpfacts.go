package mibmap

import (
	"maps"
	"net/netip"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// rpFacts is all that the mapping of routes knows of RPs and DF elections. While
// it stays the same, reading those tables again leaves the routes alone.
type rpFacts struct {
	rpTables map[*multicast.Family]*multicast.RPTable
	bidirRPs map[netip.Addr]bool
}

// rpClues is what the RP tables say and the tree has no place for.
type rpClues struct {
	groupRPs []multicast.GroupRP
	// toldModes has the families whose ranges come with their modes.
	toldModes schema.Families
	// listedStatics has the ranges of pimStaticRPTable.
	listedStatics map[netip.Prefix]bool
	// candidateModes is by the index of cPimCRPTable.
	candidateModes map[smi.OID]tree.Value
	bsrZones       [schema.IPv6 + 1]bsrZones
}

func newRPClues() rpClues {
	return rpClues{listedStatics: map[netip.Prefix]bool{}, candidateModes: map[smi.OID]tree.Value{}}
}

// clone returns facts that can be added to. nil has none.
func (f *rpFacts) clone() rpFacts {
	copied := rpFacts{rpTables: map[*multicast.Family]*multicast.RPTable{}, bidirRPs: map[netip.Addr]bool{}}
	if f != nil {
		maps.Copy(copied.rpTables, f.rpTables)
		maps.Copy(copied.bidirRPs, f.bidirRPs)
	}
	return copied
}

func (f *rpFacts) equal(other *rpFacts) bool {
	return maps.EqualFunc(f.rpTables, other.rpTables, (*multicast.RPTable).Equal) && maps.Equal(f.bidirRPs, other.bidirRPs)
}

func (r *row) noteRange(entry *tree.Node) {
	if entry.Value("mode") == modeBidir {
		r.bidirRPs[entry.Value("rp-address").Addr()] = true
	}
	if r.source.traits.Has(multicast.TellsRangeModes) {
		r.toldModes |= r.family
	}
}

// indexRanges makes the RP tables of the ranges that have been mapped so far.
func (run *run) indexRanges(groupRPs []multicast.GroupRP) {
	t := multicast.Of(run.builder.Sorted())
	for _, f := range multicast.Families {
		family := familyOf(f.AllGroups.Addr())
		run.rpTables[f] = t.RPTable(f, multicast.RPClues{
			GroupRPs: groupRPs, GuessesModes: run.toldModes&family == 0, SeveralHashMasks: len(run.bsrZones[family].hashMasks) > 1,
		})
	}
}

// finishRPTables leaves the tables for later parts.
func finishRPTables(run *run) { run.indexRanges(run.groupRPs) }

func (f *rpFacts) rpChoice(group netip.Addr) multicast.RPChoice {
	table := f.rpTables[multicast.FamilyOf(group)]
	if table == nil {
		table = &multicast.RPTable{}
	}
	return table.Lookup(group)
}

// isSSM reports whether a group is in one of the router's SSM ranges, or else in the standard one.
func (f *rpFacts) isSSM(group netip.Addr) bool { return f.rpChoice(group).PresumedSSM() }

// notBidirRP guards against a MIB that predates BIDIR calling such an RP sparse.
func notBidirRP(rp string) condition {
	return about(rp, "is not known as a BIDIR RP", func(r *row) bool { return !r.bidirRPs[r.addr(rp)] })
}

func isBidirRP(rp string) condition {
	return about(rp, "is known as a BIDIR RP", func(r *row) bool { return r.bidirRPs[r.addr(rp)] })
}

// unmapped holds unless the ranges already give the group this RP and no other.
// It is for late tables, which come after every range.
func unmapped(group, rp string) condition {
	return condition{"the ranges alone do not map " + group + " to " + rp, []string{group, rp}, func(r *row) bool {
		if len(r.rpTables) == 0 {
			r.indexRanges(nil)
		}
		return r.rpChoice(r.addr(group)).RP != r.addr(rp)
	}}
}

package walkfile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/internal/snmp/mibdb"
	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// A draft and its RFC share most names, but not their OIDs. Junos and snmpwalk -Os
// print a name without its MIB, so where the index does not tell, the lines around it must.

const (
	igmpDraft = "IGMP-MIB"
	// inOtherUnits is in seconds in the draft, and in tenths in the RFC.
	inOtherUnits = "igmpInterfaceQueryMaxResponseTime"
	maxStretches = 100_000
)

// lateDraftColumns are in the last draft of IGMP-MIB, which Junos serves. mibdb has an earlier one.
var lateDraftColumns = map[string]uint32{
	"igmpInterfaceLastMembQueryIntvl": 15, "igmpInterfaceProxyIfIndex": 16, "igmpInterfaceQuerierUpTime": 17, "igmpInterfaceQuerierExpiryTime": 18,
}

// objectsNamed is mibdb.Named with the late columns.
func objectsNamed(name string) []*mibdb.Object {
	objects := mibdb.Named(name)
	arc, isLate := lateDraftColumns[name]
	if !isLate {
		return objects
	}
	entry, err := mibdb.Find(igmpDraft, "igmpInterfaceEntry")
	if err != nil {
		return objects
	}
	late := *objects[0]
	late.Module, late.OID = igmpDraft, entry.OID.Append(arc)
	return append(slices.Clip(objects), &late)
}

// span is where a stretch lies in the OID tree if it is of one module.
type span struct{ first, last *mibdb.Object }

// stretch is a run of lines that come from one MIB, whichever that is.
type stretch struct {
	line int
	// spans are the possibilities, and inOrder those that keep the walk in OID order.
	spans, inOrder []span
	// values has each name under the OID of its first meaning.
	values store
	// hasLateName is set by one of lateDraftColumns.
	hasLateName bool
}

type sharedNames struct {
	stretches []*stretch
	// chain holds the stretches since after, the last object that was in no doubt.
	chain []*stretch
	after *mibdb.Object
	// modules are those of which the file surely has an object.
	modules           map[string]bool
	disordered, junos bool
	err               error
}

// follow narrows the latest stretch to the meanings in which one of objects comes next in its MIB.
func (s *sharedNames) follow(objects ...*mibdb.Object) bool {
	if len(s.chain) == 0 {
		return false
	}
	latest := s.chain[len(s.chain)-1]
	var spans []span
	for _, each := range latest.spans {
		if next := nextInModule(each.last, objects); next != nil {
			spans = append(spans, span{each.first, next})
		}
	}
	if spans != nil {
		latest.spans = spans
	}
	return spans != nil
}

func nextInModule(last *mibdb.Object, objects []*mibdb.Object) *mibdb.Object {
	for _, object := range objects {
		if last != nil && object.Module == last.Module && object.OID >= last.OID {
			return object
		}
	}
	return nil
}

// hold keeps a value until it is known which of objects it belongs to.
func (s *sharedNames) hold(line int, objects []*mibdb.Object, vb smi.Varbind) {
	if !s.follow(objects...) {
		if len(s.stretches) == maxStretches {
			s.err = errors.New("the names are in no order, and do not say which MIB they are from; " + properCommand)
			return
		}
		next := &stretch{line: line}
		for _, object := range objects {
			next.spans = append(next.spans, span{object, object})
		}
		if object := nextInModule(s.after, objects); object != nil && len(s.chain) == 0 {
			next.spans = []span{{object, object}}
		}
		s.stretches, s.chain = append(s.stretches, next), append(s.chain, next)
	}
	latest := s.chain[len(s.chain)-1]
	latest.values.add(vb)
	latest.hasLateName = latest.hasLateName || lateDraftColumns[objects[0].Name] > 0
}

// passed hears of each object that is in no doubt.
func (s *sharedNames) passed(object *mibdb.Object) {
	if object == s.after && len(s.chain) == 0 {
		return
	}
	if s.modules == nil {
		s.modules = map[string]bool{}
	}
	s.modules[object.Module] = true
	s.disordered = s.disordered || s.after != nil && object.OID < s.after.OID
	s.follow(object)
	s.endChain(object)
}

// interrupted hears of a prompt, after which a walk may start anywhere.
func (s *sharedNames) interrupted(prompt string) {
	s.junos = s.junos || strings.Contains(prompt, " snmp mib ")
	s.endChain(nil)
}

// endChain finds the meanings that keep the chain in order, between after and before.
func (s *sharedNames) endChain(before *mibdb.Object) {
	chain, after := s.chain, s.after
	s.chain, s.after = nil, before
	for _, each := range chain {
		each.inOrder = slices.DeleteFunc(slices.Clone(each.spans), func(sp span) bool { return after != nil && sp.first.OID < after.OID })
		if len(each.inOrder) == 0 {
			s.disordered = true
			return
		}
		after = slices.MinFunc(each.inOrder, func(a, b span) int { return cmp.Compare(a.last.OID, b.last.OID) }).last
	}
	for _, each := range slices.Backward(chain) {
		each.inOrder = slices.DeleteFunc(each.inOrder, func(sp span) bool { return before != nil && sp.last.OID > before.OID })
		if len(each.inOrder) == 0 {
			s.disordered = true
			return
		}
		before = slices.MaxFunc(each.inOrder, func(a, b span) int { return cmp.Compare(a.first.OID, b.first.OID) }).first
	}
}

// moduleOf returns the MIB of a stretch, or if nothing shows that, the RFC.
func (s *sharedNames) moduleOf(each *stretch) (module string, sure bool) {
	seen := slices.DeleteFunc(slices.Clone(each.spans), func(sp span) bool { return !s.modules[sp.first.Module] })
	switch {
	case len(each.spans) == 1:
		return each.spans[0].first.Module, true
	case len(each.inOrder) == 1 && !s.disordered:
		return each.inOrder[0].first.Module, true
	case each.hasLateName: // The last draft has all four, in an order that would have ruled out the RFC.
		return each.spans[0].first.Module, true
	case len(seen) == 1:
		return seen[0].first.Module, true
	}
	// The other drafts mean what their RFCs mean, so that a wrong choice changes no value.
	matters := slices.ContainsFunc(each.spans, func(sp span) bool { return sp.first.Module == igmpDraft })
	if matters && s.junos {
		return igmpDraft, true
	}
	return each.spans[0].first.Module, !matters
}

func (p *parser) settleSharedNames() {
	s := &p.shared
	s.endChain(nil)
	for _, each := range s.stretches {
		if len(each.spans) == 1 && s.modules != nil {
			s.modules[each.spans[0].first.Module] = true
		}
	}
	for _, each := range s.stretches {
		module, sure := s.moduleOf(each)
		if !sure {
			p.walk.faultsOf(wholeFile).remark(each.line, fmt.Sprintf("%s is a name in several MIBs, and the walk does not say which; "+
				"it was read as %s, without %s, which has other units in %s", each.spans[0].first.Name, module, inOtherUnits, igmpDraft))
		}
		for _, vb := range each.values.varbinds {
			held, index := mibdb.Containing(vb.OID)
			for _, object := range objectsNamed(held.Name) {
				if object.Module == module && (sure || object.Name != inOtherUnits) {
					p.values.add(smi.Varbind{OID: object.OID + index, Value: vb.Value})
				}
			}
		}
		for column, count := range each.values.conflicts {
			p.walk.faultsOf(column).conflicts += count
		}
	}
}

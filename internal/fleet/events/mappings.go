package events

import "github.com/pimgate/pimgate/internal/yang/tree"

func (e entries) ranges() map[string]bool {
	ranges := map[string]bool{}
	for id := range e {
		ranges[id.name] = true
	}
	return ranges
}

func (t *Tracker) compareMappings(after facts) {
	before := t.baseline
	rangesBefore, rangesAfter := before.mappings.ranges(), after.mappings.ranges()
	t.baseline.mappings.compare(after.mappings, func(id identity, was, is *tree.Node) {
		eventType, verb, n, modes := "mapping-created", "now maps", is, after.rpModes
		if is == nil {
			eventType, verb, n, modes = "mapping-deleted", "no longer maps", was, before.rpModes
		}
		mode, isRange := modes[identity{name: id.name, address: id.address}]
		// PIM-MIB also has a row for each active group, which comes and goes with
		// its receivers. That is news only when a group that stays gets another RP.
		if was != nil && is != nil || !isRange && rangesBefore[id.name] != rangesAfter[id.name] {
			return
		}
		t.emit(RPEvent, Body{
			Type: eventType, InstanceFamily: id.familyRef(), Group: n.Value("group-range").Prefix().Addr().String(), RP: id.address, Mode: mode,
		}, "%s %s to RP %s", id.name, verb, id.address)
	})
	if after.mappings != nil {
		t.baseline.rpModes = after.rpModes
	}
}

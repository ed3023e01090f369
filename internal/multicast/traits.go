package multicast

// TableTraits says what a MIB table's rows mean beyond the nodes that they fill.
// The mapping declares them, so that nothing else needs to know a table's name.
type TableTraits uint16

// The traits.
const (
	// ListsPIMRoutes marks a table of PIM's own (*,G) or (S,G) state.
	ListsPIMRoutes TableTraits = 1 << iota
	// ListsForwarding marks a forwarding table, or one that adds columns to it.
	// Some agents leave routes out of these.
	ListsForwarding
	// ListsNextHops marks the table of where those routes forward.
	ListsNextHops
	// CountsOnlyRouted marks one whose packet count leaves out those that fail the RPF check.
	CountsOnlyRouted
	// ListsImmediateOutgoing marks PIM's state on each interface. In trees of revision
	// 2026-12-20, an (S,G) route made from it lacks the interfaces that it inherits.
	ListsImmediateOutgoing

	// OnlyStarG, OnlySG and OnlyPrunes mark a table about one kind of route.
	OnlyStarG
	OnlySG
	OnlyPrunes

	// ListsEveryRange marks a table of all group ranges, however they were learned.
	ListsEveryRange
	// TellsRangeModes marks one that says which of them are BIDIR.
	TellsRangeModes
	// ListsActiveGroups marks a table that gives the RP only of groups in use.
	ListsActiveGroups

	// ListsNeighborsOnce marks a table with one row for each neighbor address, on however many links it is heard.
	ListsNeighborsOnce
)

// Has reports whether any of some traits is set.
func (t TableTraits) Has(some TableTraits) bool { return t&some != 0 }

// Describes reports whether a table can have rows about a kind of route. A
// forwarding table has both (*,G) and (S,G) routes, but no prunes.
func (t TableTraits) Describes(kind RouteKind) bool {
	switch {
	case t.Has(OnlyStarG):
		return kind == StarG
	case t.Has(OnlySG):
		return kind == SG
	case t.Has(OnlyPrunes):
		return kind == SGRpt
	}
	return kind != SGRpt
}

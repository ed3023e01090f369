package cluster

import (
	"fmt"
	"testing"

	"github.com/pimgate/pimgate/internal/fleet/state"
)

func fleetOf(routers int, domain func(int) string) *inventory {
	listings := make([]listing, routers)
	for i := range listings {
		name := fmt.Sprint("r", i)
		listings[i] = listing{[]state.Target{{Name: name}, {Name: name + "@blue", VRF: "blue"}}, domain(i)}
	}
	return newInventory(listings)
}

func sharesAmong(fleet *inventory, members ...string) *shares {
	var sharers []sharer
	for _, name := range members {
		sharers = append(sharers, sharer{record: record{Member: name}, inventory: fleet})
	}
	return newShares(sharers)
}

func unnamed(int) string { return "" }

func TestSharesAreEvenAndOnlyALeaversShareMoves(t *testing.T) {
	const routers = 3000
	fleet := fleetOf(routers, unnamed)
	three, reordered, two := sharesAmong(fleet, "gw1", "gw2", "gw3"), sharesAmong(fleet, "gw3", "gw1", "gw2"), sharesAmong(fleet, "gw1", "gw2")
	for member, names := range three.byOwner(three.names) {
		// Four standard deviations of the binomial distribution.
		if count := len(names) / 2; count < routers/3-104 || count > routers/3+104 {
			t.Errorf("%s has %d of %d routers", member, count, routers)
		}
	}
	for i := range routers {
		name := fmt.Sprint("r", i)
		before, want := three.targets[name], three.targets[name].Member
		if want == "gw3" {
			want = before.standby
		}
		switch {
		case two.targets[name].Member != want:
			t.Fatalf("%s went from %s to %s, and its standby was %s", name, before.Member, two.targets[name].Member, before.standby)
		case three.targets[name+"@blue"].Member != before.Member:
			t.Fatalf("%s and its VRF have different owners", name)
		case reordered.targets[name].Member != before.Member || reordered.targets[name].standby != before.standby:
			t.Fatalf("members would disagree about %s", name)
		}
	}
}

// Releases that hashed differently would leave routers to each other. The value is from: printf 'gw1\0r1' | sha256sum
func TestTheHashNeverChanges(t *testing.T) {
	if got := score("gw1", "r1"); got != 0x643f60df94453981 {
		t.Errorf("got %x", got)
	}
}

func TestOneRouterWithoutADomainHasTheFleetCheckedAsOne(t *testing.T) {
	named := func(i int) string { return fmt.Sprint("site", i%30) }
	s, checkers := sharesAmong(fleetOf(90, named), "gw1", "gw2", "gw3"), map[string]bool{}
	for name, d := range s.domains {
		if checkers[s.checkers[name]] = true; len(d.names) != 6 {
			t.Errorf("%s has %v", name, d.names)
		}
	}
	if len(s.domains) != 30 || len(checkers) != 3 {
		t.Errorf("%d domains are checked by %v", len(s.domains), checkers)
	}
	s = sharesAmong(fleetOf(90, func(i int) string { return map[bool]string{true: named(i)}[i != 7] }), "gw1", "gw2", "gw3")
	if len(s.domains) != 1 || len(s.domains[""].names) != 180 {
		t.Errorf("there are %d domains", len(s.domains))
	}
}

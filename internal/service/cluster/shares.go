package cluster

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/service/config"
)

// listing is a router as the other members learn of it. It has no credentials.
type listing struct {
	// Targets holds the router itself, then its VRFs.
	Targets []state.Target
	Domain  string
}

func (l listing) name() string { return l.Targets[0].Name }

func listingsOf(routers []config.Router) []listing {
	listings := make([]listing, len(routers))
	for i, r := range routers {
		listings[i].Domain = r.Domain
		for _, instance := range r.Instances {
			listings[i].Targets = append(listings[i].Targets, state.Target{
				Name: instance.Name, VRF: instance.VRF, Source: cmp.Or(r.File, r.Agent.Address), Labels: r.Labels, Interval: r.Interval, GroupSeries: r.GroupSeries,
			})
		}
	}
	return listings
}

// inventory is the routers in one member's configuration. It never changes.
type inventory struct {
	// listings is in order of name.
	listings []listing
	digest   string
}

func newInventory(listings []listing) *inventory {
	slices.SortFunc(listings, func(a, b listing) int { return strings.Compare(a.name(), b.name()) })
	hash := sha256.New()
	// The fields are named here, so that a release with more of them has the same digest.
	for _, l := range listings {
		for _, t := range l.Targets {
			text, _ := json.Marshal([]string{t.Name, t.Source, t.Interval.String(), l.Domain})
			hash.Write(text)
			for _, label := range slices.Sorted(maps.Keys(t.Labels)) {
				text, _ = json.Marshal([]string{label, t.Labels[label]})
				hash.Write(text)
			}
		}
	}
	return &inventory{listings, hex.EncodeToString(hash.Sum(nil)[:8])}
}

func (i *inventory) has(router string) bool {
	_, found := slices.BinarySearchFunc(i.listings, router, func(l listing, name string) int { return strings.Compare(l.name(), name) })
	return found
}

// sharer is a member that takes a share.
type sharer struct {
	record
	inventory *inventory
	// absent means that it has gone, and its inventory holds only the routers that nobody else had.
	absent bool
}

// placement says who polls a target, and who keeps a copy in case that member dies.
type placement struct {
	state.Target
	// standby is empty if no other member has the router.
	standby string
	// domain names the routers that are checked together.
	domain string
}

// domain is the targets that are checked together.
type domain struct {
	names  []string
	digest string
}

// shares is one member's belief about who does what. It never changes.
type shares struct {
	members map[string]record
	targets map[string]placement
	// names lists the targets in order.
	names   []string
	domains map[string]domain
	// checkers gives each domain's.
	checkers map[string]string
	// replaced is closed when there are newer shares.
	replaced chan struct{}
}

// score is rendezvous hashing: a key goes to the member that scores highest for it, so a member
// that comes or goes moves only its own keys. Members of different releases must agree on it.
func score(member, key string) uint64 {
	sum := sha256.Sum256([]byte(member + "\x00" + key))
	return binary.BigEndian.Uint64(sum[:])
}

// newShares gives each router to one of the members whose configuration has it.
func newShares(sharers []sharer) *shares {
	s := &shares{members: map[string]record{}, targets: map[string]placement{}, replaced: make(chan struct{})}
	type bid struct {
		member string
		score  uint64
		listing
	}
	best := map[string][2]bid{}
	for _, member := range sharers {
		s.members[member.Member] = member.record
		for _, l := range member.inventory.listings {
			top, b := best[l.name()], bid{member.Member, score(member.Member, l.name()), l}
			if member.absent {
				b.score = 0 // Anybody who can poll it comes first.
			}
			if top[0].member == "" || b.score > top[0].score {
				top = [2]bid{b, top[0]}
			} else if b.score > top[1].score {
				top[1] = b
			}
			best[l.name()] = top
		}
	}
	// A router without a domain may belong to any, so then the fleet is checked as one.
	allNamed := true
	for _, top := range best {
		allNamed = allNamed && top[0].Domain != ""
	}
	for _, top := range best {
		p := placement{standby: top[1].member}
		if allNamed {
			p.domain = top[0].Domain
		}
		for _, p.Target = range top[0].Targets {
			p.Member, p.MemberHTTP = top[0].member, s.members[top[0].member].HTTP
			s.targets[p.Name] = p
		}
	}
	s.names = slices.Sorted(maps.Keys(s.targets))
	s.assignChecks(slices.DeleteFunc(slices.Clone(sharers), func(member sharer) bool { return member.absent }))
	return s
}

func (s *shares) assignChecks(sharers []sharer) {
	s.domains, s.checkers = map[string]domain{}, map[string]string{}
	for _, name := range s.names {
		in := s.targets[name].domain
		s.domains[in] = domain{names: append(s.domains[in].names, name)}
	}
	for name, d := range s.domains {
		sum := sha256.Sum256([]byte(strings.Join(d.names, " ")))
		s.domains[name] = domain{d.names, hex.EncodeToString(sum[:8])}
		s.checkers[name] = slices.MaxFunc(sharers, func(a, b sharer) int {
			return cmp.Compare(score(a.Member, "domain "+name), score(b.Member, "domain "+name))
		}).Member
	}
}

func (s *shares) checkedBy(member string) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(s.checkers)), func(domain string) bool { return s.checkers[domain] != member })
}

// byOwner sorts targets by the member that polls them, and leaves out those that there are not.
func (s *shares) byOwner(names []string) map[string][]string {
	owned := map[string][]string{}
	for _, name := range names {
		if p, known := s.targets[name]; known {
			owned[p.Member] = append(owned[p.Member], name)
		}
	}
	return owned
}

func (s *shares) where(holds func(placement) bool) (names []string) {
	for _, name := range s.names {
		if holds(s.targets[name]) {
			names = append(names, name)
		}
	}
	return names
}

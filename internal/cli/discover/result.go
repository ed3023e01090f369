package discover

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"
	"unicode"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/multicast"
)

// Cause is why an address gave no router.
type Cause string

// The causes.
const (
	Silent    Cause = "did not answer"
	Outside   Cause = "outside --within"
	Excluded  Cause = "in --exclude"
	LinkLocal Cause = "link-local"
	NoHost    Cause = "not one host's address"
	NotAsked  Cause = "beyond --max-routers"
)

// Miss is a neighbor or a seed that is none of the routers found.
type Miss struct {
	Address netip.Addr
	Cause   Cause
	// Detail is the error of one that did not answer.
	Detail string
	// HeardBy has a router and its interface for each that lists it. It is empty for a seed.
	HeardBy []string
}

// Result is what a search found.
type Result struct {
	// Routers is in order of name.
	Routers []*Router
	// Misses is in order of cause and address.
	Misses []Miss
	// DeadEnds names the routers that serve no MIB with PIM neighbors.
	DeadEnds []string
	// Stopped means that MaxRouters was reached with addresses left to ask.
	Stopped bool
	// LostSeeds counts the seeds that did not answer.
	LostSeeds int
}

func (s *Search) result(seeds [][]netip.AddrPort, stopped bool) *Result {
	giveNames(s.routers)
	result := &Result{Routers: slices.SortedFunc(slices.Values(s.routers), func(a, b *Router) int { return strings.Compare(a.Name, b.Name) }), Stopped: stopped}
	type place struct {
		addr netip.Addr
		// link tells apart link-local addresses, which repeat.
		link string
	}
	misses := map[place]*Miss{}
	miss := func(at netip.AddrPort, link string) *Miss {
		key := place{at.Addr(), link}
		if misses[key] == nil {
			misses[key] = &Miss{Address: at.Addr(), Cause: cmp.Or(s.Scope.bars(at.Addr()), NotAsked)}
			if err := s.silent[at]; err != nil {
				misses[key].Cause, misses[key].Detail = Silent, err.Error()
			}
		}
		return misses[key]
	}
	for _, addresses := range seeds {
		if !slices.ContainsFunc(addresses, func(at netip.AddrPort) bool { return s.owner(at) != nil }) {
			miss(addresses[0], "")
			result.LostSeeds++
		}
	}
	network := s.network()
	for _, r := range result.Routers {
		if r.hidesNeighbors() {
			result.DeadEnds = append(result.DeadEnds, r.Name)
		}
		for _, rf := range network.Router(r.Name).Families {
			for _, link := range rf.Attachments {
				for _, neighbor := range link.Neighbors {
					at, heardBy := netip.AddrPortFrom(neighbor.Address().Unmap(), r.Address.Port()), r.Name+" "+link.Name
					if !isLinkLocal(at.Addr()) && s.owner(at) == nil {
						m := miss(at, "")
						m.HeardBy = append(m.HeardBy, heardBy)
					} else if isLinkLocal(at.Addr()) && isOnlySign(network, link, at.Addr()) {
						miss(at, heardBy).HeardBy = []string{heardBy}
					}
				}
			}
		}
	}
	for _, m := range misses {
		result.Misses = append(result.Misses, *m)
	}
	slices.SortFunc(result.Misses, func(a, b Miss) int {
		return cmp.Or(cmp.Compare(a.Cause, b.Cause), a.Address.Compare(b.Address), slices.Compare(a.HeardBy, b.HeardBy))
	})
	return result
}

func (s *Search) network() *topology.Network {
	routers := make([]audit.Router, len(s.routers))
	for i, r := range s.routers {
		routers[i] = audit.Router{Name: r.Name, Root: r.root}
	}
	return topology.New(routers)
}

// isOnlySign reports whether a link-local neighbor is neither a router that was found, nor likely to be one of the link's IPv4 neighbors.
func isOnlySign(n *topology.Network, link *multicast.Attachment, neighbor netip.Addr) bool {
	twin := link.IPv4Twin()
	return n.Peer(link, neighbor) == nil && (twin == nil || len(twin.Neighbors) < len(link.Neighbors))
}

// giveNames adds the address to each of several routers that share a name. Case does not count, as trees are saved in files.
func giveNames(routers []*Router) {
	count := map[string]int{}
	for _, r := range routers {
		r.Name = plainName(r.index.Tree.Name())
		count[strings.ToLower(r.Name)]++
	}
	taken := map[string]bool{}
	for _, r := range routers {
		if r.Name == "" || count[strings.ToLower(r.Name)] > 1 {
			r.Name = strings.TrimPrefix(r.Name+"-"+r.Address.Addr().String(), "-")
		}
		for taken[strings.ToLower(r.Name)] {
			r.Name += "_"
		}
		taken[strings.ToLower(r.Name)] = true
	}
}

// plainName keeps of a sysName what is safe in a file, a URL, a shell and a spreadsheet. An @ would name a VRF.
func plainName(sysName string) string {
	const longest = 150
	words := strings.FieldsFunc(strings.ToValidUTF8(sysName[:min(len(sysName), longest)], ""), func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("._-", r)
	})
	return strings.Trim(strings.Join(words, "-"), ".-")
}

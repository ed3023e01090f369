package topology

import (
	"net/netip"

	"github.com/pimgate/pimgate/internal/multicast"
)

// part is a set of routers in a union-find forest. Only a root's fields count.
type part struct {
	parent *part
	size   int
	// name is that of a configured domain.
	name string
	// repeated holds its routers' link addresses that some other router uses too.
	repeated map[netip.Addr]bool
}

func (p *part) root() *part {
	for p.parent != nil {
		p = p.parent
	}
	return p
}

// clashes reports whether two roots use one link address, which one network cannot do.
func (p *part) clashes(other *part) bool {
	if len(other.repeated) < len(p.repeated) {
		p, other = other, p
	}
	for addr := range p.repeated {
		if other.repeated[addr] {
			return true
		}
	}
	return false
}

// partition divides routers into domains.
type partition struct {
	parts map[*multicast.Router]*part
	// counts gives the number of parts in each VRF.
	counts map[string]int
	// touching holds the pairs that only a name keeps apart.
	touching map[[2]*part]bool
}

func newPartition(routers []*multicast.Router) *partition {
	p := &partition{parts: make(map[*multicast.Router]*part, len(routers)), counts: map[string]int{}, touching: map[[2]*part]bool{}}
	named := map[[2]string]*part{}
	for _, r := range routers {
		key := [2]string{r.VRF, r.Tree.Domain()}
		if named[key] == nil || key[1] == "" {
			named[key] = &part{size: 1, name: key[1]}
			p.counts[r.VRF]++
		}
		p.parts[r] = named[key]
	}
	return p
}

func (p *partition) of(rf *multicast.RouterFamily) *part { return p.parts[rf.Router].root() }

func (p *partition) markRepeated(rf *multicast.RouterFamily, addr netip.Addr) {
	own := p.of(rf)
	if own.repeated == nil {
		own.repeated = map[netip.Addr]bool{}
	}
	own.repeated[addr] = true
}

func (p *partition) join(a, b *multicast.RouterFamily) {
	large, small := p.of(a), p.of(b)
	if large == small {
		return
	}
	if large.name != "" || small.name != "" {
		p.touching[[2]*part{large, small}], p.touching[[2]*part{small, large}] = true, true
		return
	}
	if large.size < small.size {
		large, small = small, large
	}
	if len(large.repeated) < len(small.repeated) {
		large.repeated, small.repeated = small.repeated, large.repeated
	}
	for addr := range small.repeated {
		large.repeated[addr] = true
	}
	small.parent, small.repeated, large.size = large, nil, large.size+small.size
	p.counts[a.VRF]--
}

// mayJoin reports whether two routers are in one part, or in two that could be one network.
func (p *partition) mayJoin(a, b *multicast.RouterFamily) bool {
	return p.of(a) == p.of(b) || !p.of(a).clashes(p.of(b))
}

// settle gives each part without a name to the named domain that it touches, if there is just one.
func (p *partition) settle() {
	adopters := map[*part]*part{}
	for pair := range p.touching {
		if orphan, named := pair[0].root(), pair[1].root(); orphan.name == "" {
			if earlier, seen := adopters[orphan]; seen && earlier != named {
				named = nil
			}
			adopters[orphan] = named
		}
	}
	for orphan, named := range adopters {
		orphan.parent = named
	}
	borders := map[[2]*part]bool{}
	for pair := range p.touching {
		borders[[2]*part{pair[0].root(), pair[1].root()}] = true
	}
	p.touching = borders
}

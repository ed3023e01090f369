package audit

import (
	"slices"
	"strings"
	"sync"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/mibmap"
)

// Router is one router, or one VRF of it.
type Router struct {
	// Name is unique among the routers given together.
	Name string
	// VRF is empty for the default instance. Routers meet only within a VRF.
	VRF string
	// Root is nil for a router that has not been read.
	Root *tree.Node
	// Fetched is when a live router's own tree was read. The gateway's trees hold their own times.
	Fetched multicast.Reading
}

// Catalog says what each MIB table gives.
var Catalog = sync.OnceValue(func() multicast.Catalog {
	c := multicast.Catalog{}
	for _, m := range mibmap.Mappings() {
		c.Declare(multicast.TableID{MIB: m.MIB, Name: m.Table}, m.Traits, m.Paths)
	}
	return c
})

// Index indexes the router's tree.
func (r Router) Index() *multicast.Router {
	return multicast.Index(r.Name, r.VRF, multicast.Of(r.Root), r.Fetched, Catalog())
}

// WithRates returns the router with the rates of its routes since an earlier
// reading of it. On an error, which says why there can be none, it is unchanged.
func (r Router) WithRates(earlier Router) (Router, error) {
	var err error
	r.Root, err = multicast.Of(r.Root).WithRates(multicast.Of(earlier.Root), Catalog())
	return r, err
}

// IndexAll indexes routers, and sorts them by name.
func IndexAll(routers []Router) []*multicast.Router {
	indexed := make([]*multicast.Router, len(routers))
	for i, r := range routers {
		indexed[i] = r.Index()
	}
	slices.SortStableFunc(indexed, func(a, b *multicast.Router) int { return strings.Compare(a.Name, b.Name) })
	return indexed
}

// Fault says why the router's tree is not all there, or is empty if it is.
func (r Router) Fault() string { return r.Index().Fault() }

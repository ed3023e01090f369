package source

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/report"
	"github.com/pimgate/pimgate/internal/cli/gateway"
	"github.com/pimgate/pimgate/internal/multicast"
)

// Gateway is a running gateway, with its targets at the time that a source names.
type Gateway struct {
	Address gateway.Address
	Client  *gateway.Client
	Fleet   gateway.Fleet
}

// gateways holds those that have been asked, by their URLs without a target. So an age is resolved once.
type gateways struct {
	sync.Mutex
	open map[string]Gateway
}

func keyOf(a gateway.Address) string { return a.Base + "?" + a.At }

// OpenGateway lists the targets of the gateway at an address.
func (l *Loader) OpenGateway(ctx context.Context, a gateway.Address) (Gateway, error) {
	l.gateways.Lock()
	defer l.gateways.Unlock()
	g, isOpen := l.gateways.open[keyOf(a)]
	if g.Address = a; isOpen {
		return g, nil
	}
	settings, err := l.Gateway()
	if err != nil {
		return g, err
	}
	settings.Limit, settings.Parallel = l.Mapping.Timeout, l.Parallel
	if g.Client = gateway.NewClient(a, settings); g.Client.ExposesPassword() {
		l.warn("the password goes to " + a.Base + " unencrypted; use https://")
	}
	if g.Fleet, err = g.Client.Fleet(ctx, a.At); err != nil {
		g.Client.Close()
		return g, fmt.Errorf("%s: %w", a, err)
	}
	if l.gateways.open == nil {
		l.gateways.open = map[string]Gateway{}
	}
	l.gateways.open[keyOf(a)] = g
	return g, nil
}

// Close ends the connections to gateways.
func (l *Loader) Close() {
	l.gateways.Lock()
	defer l.gateways.Unlock()
	for _, g := range l.gateways.open {
		g.Client.Close()
	}
}

// Names lists the gateway's targets.
func (g Gateway) Names() (names []string) {
	for _, target := range g.Fleet.Targets {
		names = append(names, target.Name)
	}
	return names
}

// NoSuchRouter names some that there are, the likeliest first.
func NoSuchRouter(asked, known []string) error {
	text := "no router is named " + strings.Join(asked, " or ")
	unlikeness := func(name string) int {
		a, b := strings.ToLower(name), strings.ToLower(asked[0])
		shared := 0
		for shared < min(len(a), len(b)) && a[shared] == b[shared] {
			shared++
		}
		return -shared
	}
	if known = slices.Compact(slices.Sorted(slices.Values(known))); len(known) > 0 {
		slices.SortStableFunc(known, func(a, b string) int { return unlikeness(a) - unlikeness(b) })
		text += "; the routers are " + audit.SomeOf(known)
	}
	return errors.New(report.Printable(text))
}

// planGateway has a job for each target, so that they are fetched as many at once as routers are polled.
func (l *Loader) planGateway(ctx context.Context, s Spec) ([]job, error) {
	g, err := l.OpenGateway(ctx, *s.Gateway)
	switch only := g.Address.Target; {
	case err != nil:
		return nil, err
	case only != "" && !slices.Contains(g.Names(), only):
		return nil, fmt.Errorf("%s: %w", g.Address, NoSuchRouter([]string{only}, g.Names()))
	case len(g.Fleet.Targets) == 0:
		return nil, fmt.Errorf("%s: the gateway has no targets", g.Address)
	case s.name != "" && only == "" && len(g.Fleet.Targets) > 1:
		return nil, fmt.Errorf("%s holds several routers, so it cannot take one name", g.Address)
	}
	var jobs []job
	for _, target := range g.Fleet.Targets {
		j := job{origin: g.Address.String(), name: target.Name, single: true, cheap: true, live: g.Fleet.At.IsZero()}
		if j.aside = g.Address.Target != "" && g.Address.Target != target.Name; s.name != "" && !j.aside {
			j.name, target.VRF = s.name, named(s.name, nil).VRF
		}
		needsRoutes := !l.WithoutRoutes && l.asksFor(j)
		j.read = func(ctx context.Context, name string) ([]audit.Router, error) {
			router, err := l.readTarget(ctx, g, target, needsRoutes)
			router.Name, router.VRF = name, target.VRF
			return []audit.Router{router}, err
		}
		jobs = append(jobs, j)
	}
	return jobs, nil
}

// readTarget fails only if the gateway does. A tree that it cannot give says why.
func (l *Loader) readTarget(ctx context.Context, g Gateway, target gateway.Target, needsRoutes bool) (router audit.Router, err error) {
	if target.Health == multicast.HealthUnavailable { // The gateway would wait for its member again, for each such target.
		return unreachable(target.Name, errors.New(target.Error)), nil
	}
	err = g.Client.Tree(ctx, target.Name, g.Fleet.At, needsRoutes, func(body io.Reader) error {
		routers, err := l.readFile(ctx, target.Name, body)
		if err == nil {
			router = routers[0]
		}
		return err
	})
	switch refusal, refused := errors.AsType[*gateway.Refusal](err); {
	case !refused:
		return router, err
	case refusal.Status == http.StatusServiceUnavailable && target.Health == multicast.HealthPending:
		return audit.Router{}, nil
	}
	return unreachable(target.Name, fmt.Errorf("the gateway gave no tree: %w", err)), nil
}

// Savable gives a router that has not been read a tree that says so.
func Savable(router audit.Router) audit.Router {
	if router.Root == nil {
		router.Root = unreachable(router.Name, errors.New("its first poll had not ended")).Root
	}
	return router
}

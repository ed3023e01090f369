// Package source reads routers' trees from wherever an audit is told to look:
// walks, saved trees, folders, live SNMP and gNMI, and configuration files.
package source

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/cli/progress"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/service/config"
	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/mibmap"
	"github.com/pimgate/pimgate/poller"
)

// Loader reads sources. Its fields must not change once it is in use.
type Loader struct {
	// Agent returns the SNMP agent at HOST[:PORT].
	Agent func(address string) (*poller.Agent, error)
	// GNMI is asked only if a source needs it.
	GNMI func() (GNMI, error)
	// Mapping and Walk apply to every source but a configuration file, which has its own.
	Mapping mibmap.Options
	Walk    poller.WalkOptions
	Stdin   io.Reader
	// Parallel limits how many routers are read at once.
	Parallel int
	// Only, unless empty, names the routers to keep.
	Only []string
	// Domains overrides the domains that the sources give.
	Domains Domains
	// Warn is never called concurrently.
	Warn func(string)

	mu                      sync.Mutex
	meters                  []*progress.Meter
	planned, done, received atomic.Int64
}

// job reads one file, agent or gNMI server.
type job struct {
	origin, name string
	// single is set where the name is sure to be that of the job's only router.
	single, live bool
	// polled is set where each read asks a router for its counters.
	polled bool
	read   func(ctx context.Context, name string) ([]audit.Router, error)
}

// Reading is what some sources held at one time.
type Reading struct {
	Routers []audit.Router

	loader *Loader
	jobs   []job
	byJob  [][]audit.Router
}

func (l *Loader) warn(text string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.Warn(text)
}

// Progress describes the work so far. It may be called while Load runs.
func (l *Loader) Progress() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	requests := 0
	for _, meter := range l.meters {
		requests += meter.Requests()
	}
	line := fmt.Sprintf("read %d of %d sources", l.done.Load(), l.planned.Load())
	if requests > 0 {
		line += fmt.Sprintf(", %d SNMP requests", requests)
	}
	if updates := l.received.Load(); updates > 0 {
		line += fmt.Sprintf(", %d gNMI updates", updates)
	}
	return line
}

// Load reads every source. A file that cannot be read is an error. A live router
// that cannot be is not: its tree says why, so that the others are still judged.
func (l *Loader) Load(ctx context.Context, sources ...string) (*Reading, error) {
	r := &Reading{loader: l}
	for _, source := range sources {
		jobs, err := l.plan(source)
		if err != nil {
			return nil, err
		}
		r.jobs = append(r.jobs, slices.DeleteFunc(jobs, func(j job) bool { return j.single && !l.wants(j.name) })...)
	}
	r.byJob = make([][]audit.Router, len(r.jobs))
	return r, r.read(ctx, func(job) bool { return true })
}

func (l *Loader) wants(name string) bool { return len(l.Only) == 0 || slices.Contains(l.Only, name) }

// IsLive reports whether reading again could give something new.
func (r *Reading) IsLive() bool {
	return slices.ContainsFunc(r.jobs, func(j job) bool { return j.live })
}

// Refresh reads the live sources again, which gives their routes rates.
func (r *Reading) Refresh(ctx context.Context) error {
	previous := r.Routers
	if err := r.read(ctx, func(j job) bool { return j.live }); err != nil {
		return err
	}
	r.measureLive(previous)
	return r.collect()
}

func (r *Reading) read(ctx context.Context, due func(job) bool) error {
	l := r.loader
	var group errgroup.Group
	group.SetLimit(max(1, l.Parallel))
	errs := make([]error, len(r.jobs))
	l.planned.Add(int64(len(slices.DeleteFunc(slices.Clone(r.jobs), func(j job) bool { return !due(j) }))))
	for i, j := range r.jobs {
		if due(j) && ctx.Err() == nil {
			group.Go(func() error {
				defer l.done.Add(1)
				if r.byJob[i], errs[i] = j.read(ctx, j.name); errs[i] != nil {
					errs[i] = fmt.Errorf("%s: %w", j.origin, errs[i])
				}
				return nil
			})
		}
	}
	if err := cmp.Or(group.Wait(), ctx.Err(), errors.Join(errs...)); err != nil {
		return err
	}
	return r.collect()
}

func (r *Reading) collect() error {
	r.Routers = nil
	origins := map[string]string{}
	for i, routers := range r.byJob {
		for _, router := range routers {
			if first, taken := origins[router.Name]; taken {
				return fmt.Errorf("%s and %s both give a router named %q; drop one, or write NAME=SOURCE", first, r.jobs[i].origin, router.Name)
			}
			if origins[router.Name] = r.jobs[i].origin; r.loader.wants(router.Name) {
				router.Root = multicast.InDomain(router.Root, r.loader.Domains.of(router.Name))
				r.Routers = append(r.Routers, router)
			}
		}
	}
	if len(r.Routers) == 0 && len(r.loader.Only) > 0 {
		return fmt.Errorf("no router is named %s", strings.Join(r.loader.Only, " or "))
	} else if len(r.Routers) == 0 {
		return errors.New("the sources hold no router")
	}
	for _, pattern := range r.loader.Domains.unmatched(origins) {
		r.loader.warn("--domain: no router is named " + pattern)
	}
	return nil
}

var namedSource = regexp.MustCompile(`^([^=/\\]+)=(.+)$`)

func (l *Loader) plan(source string) ([]job, error) {
	parts := namedSource.FindStringSubmatch(source)
	if _, err := os.Stat(source); err == nil || parts == nil {
		return l.planUnnamed(source)
	}
	jobs, err := l.planUnnamed(parts[2])
	if err != nil {
		return nil, err
	}
	if len(jobs) != 1 {
		return nil, fmt.Errorf("%s holds several routers, so it cannot take one name", parts[2])
	}
	read := jobs[0].read
	jobs[0].name = parts[1]
	jobs[0].read = func(ctx context.Context, name string) ([]audit.Router, error) {
		routers, err := read(ctx, name)
		if len(routers) == 1 && !strings.HasPrefix(routers[0].Name, name+"@") {
			routers[0].Name, routers[0].VRF = name, named(name, nil).VRF
		}
		return routers, err
	}
	return jobs, nil
}

func (l *Loader) planUnnamed(source string) ([]job, error) {
	if scheme, rest, isURL := strings.Cut(source, "://"); isURL {
		return l.planLive(scheme, rest)
	}
	if source == "-" {
		return []job{{origin: "standard input", name: "stdin", read: func(ctx context.Context, name string) ([]audit.Router, error) {
			return l.readFile(ctx, name, l.Stdin)
		}}}, nil
	}
	info, err := os.Stat(source)
	switch extension := strings.ToLower(filepath.Ext(source)); {
	case err != nil && config.HasTransport(source):
		return l.planUnnamed("snmp://" + source)
	case errors.Is(err, os.ErrNotExist):
		return nil, fmt.Errorf("%s: no such file or folder; a live router is snmp://HOST[:PORT] or gnmi://HOST:PORT[/TARGET]", source)
	case err != nil:
		return nil, err
	case info.IsDir():
		return l.planFolder(source)
	case extension == ".yaml", extension == ".yml":
		return l.planConfig(source)
	}
	return []job{l.planFile(source)}, nil
}

// planLive names a router by its host, and by its port too if that was given for SNMP.
func (l *Loader) planLive(scheme, rest string) ([]job, error) {
	address, target, _ := strings.Cut(rest, "/")
	if plain, err := config.PlainAddress(address); err == nil && scheme == "snmp" {
		address = plain // It names the router too.
	}
	j := job{origin: scheme + "://" + rest, name: address, live: true}
	switch host, _, portErr := net.SplitHostPort(address); {
	case strings.Contains(address, "@"), scheme != "gnmi" && strings.Contains(rest, "@"), strings.Contains(rest, "?"):
		return nil, errors.New("a source cannot hold credentials; give them by flag, file or environment")
	case scheme == "snmp" && target == "":
		agent, err := l.Agent(address)
		j.single, j.polled = true, true
		j.read = func(ctx context.Context, name string) ([]audit.Router, error) {
			return l.poll(ctx, name, agent, l.Mapping, false)
		}
		return []job{j}, err
	case scheme == "gnmi" && portErr == nil:
		settings, err := l.GNMI()
		j.name = cmp.Or(target, host)
		j.read = func(ctx context.Context, name string) ([]audit.Router, error) {
			return l.readGNMI(ctx, name, settings, address, target)
		}
		return []job{j}, err
	}
	return nil, fmt.Errorf("%s: expected snmp://HOST[:PORT] or gnmi://HOST:PORT[/TARGET]", j.origin)
}

func (l *Loader) planConfig(path string) ([]job, error) {
	cfg, err := config.Load(path, nil)
	if err != nil {
		return nil, err
	}
	routers, err := cfg.AllRouters(l.warn)
	if err != nil {
		return nil, err
	}
	var jobs []job
	for _, router := range routers {
		sources, err := router.Sources()
		if err != nil {
			return nil, err
		}
		isFile := router.File != ""
		for i, instance := range router.Instances {
			jobs = append(jobs, job{
				origin: path + ": " + instance.Name, name: instance.Name, single: true, live: !isFile, polled: !isFile,
				read: func(ctx context.Context, name string) ([]audit.Router, error) {
					polled, err := l.poll(ctx, name, sources[i], router.Mapping, isFile)
					for at := range polled {
						polled[at].Root = multicast.InDomain(polled[at].Root, router.Domain)
					}
					return polled, err
				},
			})
		}
	}
	return jobs, nil
}

func (l *Loader) poll(ctx context.Context, name string, from poller.Source, options mibmap.Options, isFile bool) ([]audit.Router, error) {
	if !isFile {
		meter := &progress.Meter{Source: from}
		l.mu.Lock()
		from, l.meters = meter, append(l.meters, meter)
		l.mu.Unlock()
	}
	reader, err := mibmap.NewReader(from, options)
	if err != nil {
		return nil, err
	}
	result, err := reader.Poll(ctx)
	if err != nil && isFile && !result.Up {
		return nil, err
	}
	for _, warning := range result.Warnings {
		l.warn(name + ": " + warning)
	}
	return []audit.Router{named(name, (*tree.Node)(result.Snapshot))}, nil
}

// unreachable returns a tree that says only why it is empty.
func unreachable(name string, why error) audit.Router {
	b := tree.NewBuilder()
	own := b.Ensure(b.Root(), b.Root().Schema().Child("pimgate"))
	poll := b.Ensure(own, own.Schema().Child("poll"))
	for leaf, v := range map[string]tree.Value{"up": tree.BoolValue(false), "complete": tree.BoolValue(false), "error": tree.TextValue(why.Error())} {
		b.Fill(poll, tree.Leaf{Schema: poll.Schema().Child(leaf), Value: v})
	}
	return named(name, b.Finish())
}

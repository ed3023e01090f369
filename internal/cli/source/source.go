// Package source reads routers' trees from wherever an audit is told to look:
// walks, saved trees, folders, live SNMP and gNMI, gateways, and configuration files.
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
	"github.com/pimgate/pimgate/internal/cli/gateway"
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
	// GNMI and Gateway are asked only if a source needs them.
	GNMI    func() (GNMI, error)
	Gateway func() (gateway.Settings, error)
	// Mapping and Walk apply to every source but a configuration file, which has its own.
	Mapping mibmap.Options
	Walk    poller.WalkOptions
	Stdin   io.Reader
	// Parallel limits how many routers are read at once.
	Parallel int
	// Only, unless empty, names the routers to keep.
	Only []string
	// WithOthers fills Reading.Others from gateways too.
	WithOthers bool
	// WithoutRoutes allows a gateway to leave the routes out.
	WithoutRoutes bool
	// Domains overrides the domains that the sources give.
	Domains Domains
	// Warn is never called concurrently.
	Warn func(string)

	gateways                gateways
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
	// cheap is set where a read puts no load on a router, and aside where the source itself names another router.
	cheap, aside bool
	read         func(ctx context.Context, name string) ([]audit.Router, error)
}

// Reading is what some sources held at one time.
type Reading struct {
	Routers []audit.Router
	// Others were read but not asked for. They give addresses their names, and may lack their routes.
	Others []audit.Router

	// skipped names the routers that were not asked for, and not read.
	skipped []string
	loader  *Loader
	jobs    []job
	byJob   [][]audit.Router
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
func (l *Loader) Load(ctx context.Context, sources ...Spec) (*Reading, error) {
	r := &Reading{loader: l}
	for _, source := range sources {
		jobs, err := l.plan(ctx, source)
		if err != nil {
			return nil, err
		}
		for _, j := range jobs {
			if unwanted := j.aside || j.single && !l.wants(j.name); !unwanted || j.cheap && l.WithOthers {
				r.jobs = append(r.jobs, j)
			} else if !j.aside {
				r.skipped = append(r.skipped, j.name)
			}
		}
	}
	if !slices.ContainsFunc(r.jobs, func(j job) bool { return !j.single || l.asksFor(j) }) {
		for _, j := range r.jobs { // A mistyped name is not worth reading the others for.
			r.skipped = append(r.skipped, j.name)
		}
		r.jobs = nil
	}
	r.byJob = make([][]audit.Router, len(r.jobs))
	return r, r.read(ctx, func(job) bool { return true })
}

func (l *Loader) wants(name string) bool { return len(l.Only) == 0 || slices.Contains(l.Only, name) }

func (l *Loader) asksFor(j job) bool { return !j.aside && l.wants(j.name) }

// CheckOnly refuses a name in Loader.Only that no router has. Load does so only if that is true of them all.
func (r *Reading) CheckOnly() error {
	read := byName(r.Routers)
	missing := slices.DeleteFunc(slices.Clone(r.loader.Only), func(name string) bool { _, found := read[name]; return found })
	if len(missing) == 0 {
		return nil
	}
	known := slices.Clone(r.skipped)
	for _, router := range slices.Concat(r.Routers, r.Others) {
		known = append(known, router.Name)
	}
	return NoSuchRouter(missing, known)
}

// IsLive reports whether reading again could give something new.
func (r *Reading) IsLive() bool {
	return slices.ContainsFunc(r.jobs, func(j job) bool { return j.live })
}

// Refresh reads the live sources again, which gives their routes rates.
func (r *Reading) Refresh(ctx context.Context) error {
	previous := r.Routers
	if err := r.read(ctx, func(j job) bool { return j.live && (!j.single || r.loader.asksFor(j)) }); err != nil {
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
	if err := cmp.Or(group.Wait(), ctx.Err()); err != nil {
		return err
	}
	// A gateway that goes away fails each of its targets with the same words.
	errs = slices.DeleteFunc(errs, func(err error) bool { return err == nil })
	if err := errors.Join(slices.CompactFunc(errs, func(a, b error) bool { return a.Error() == b.Error() })...); err != nil {
		return err
	}
	return r.collect()
}

func (r *Reading) collect() error {
	r.Routers, r.Others = nil, nil
	origins := map[string]string{}
	var aside []audit.Router
	for i, routers := range r.byJob {
		for _, router := range routers {
			router.Root = multicast.InDomain(router.Root, r.loader.Domains.of(router.Name))
			if r.jobs[i].aside {
				aside = append(aside, router)
				continue
			}
			if first, taken := origins[router.Name]; taken {
				return fmt.Errorf("%s and %s both give a router named %q; drop one, or write NAME=SOURCE", first, r.jobs[i].origin, router.Name)
			}
			if origins[router.Name] = r.jobs[i].origin; r.loader.wants(router.Name) {
				r.Routers = append(r.Routers, router)
			} else {
				r.Others = append(r.Others, router)
			}
		}
	}
	for _, router := range aside {
		if _, taken := origins[router.Name]; !taken {
			origins[router.Name], r.Others = "", append(r.Others, router)
		}
	}
	if len(r.Routers) == 0 && len(r.loader.Only) > 0 {
		return r.CheckOnly()
	} else if len(r.Routers) == 0 {
		return errors.New("the sources hold no router")
	}
	for _, pattern := range r.loader.Domains.unmatched(origins) {
		r.loader.warn("--domain: no router is named " + pattern)
	}
	return nil
}

var (
	namedSource = regexp.MustCompile(`^([^=/\\]+)=(.+)$`)
	// withPassword is USER:PASSWORD@HOST. A colon after one letter is a Windows drive's.
	withPassword = regexp.MustCompile(`^[^:/\\]{2,}:.*@`)
)

func (l *Loader) plan(ctx context.Context, s Spec) ([]job, error) {
	if s.Gateway != nil {
		return l.planGateway(ctx, s)
	}
	source := s.text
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
	case err != nil && withPassword.MatchString(source):
		return nil, errors.New("a source with a password must be a gateway's URL, which starts with http:// or https://")
	case errors.Is(err, os.ErrNotExist):
		return nil, fmt.Errorf("%s: no such file or folder; a live router is snmp://HOST[:PORT] or gnmi://HOST:PORT[/TARGET], "+
			"a gateway is http://HOST:PORT, and one of its routers is --target NAME", source)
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
	return nil, fmt.Errorf("%s: expected snmp://HOST[:PORT] or gnmi://HOST:PORT[/TARGET], or for a gateway http[s]://HOST:PORT[/TARGET]", j.origin)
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
				origin: path + ": " + instance.Name, name: instance.Name, single: true, live: !isFile, polled: !isFile, cheap: isFile,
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
	return named(name, multicast.Unreadable(why.Error()))
}

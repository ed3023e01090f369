// Package daemon runs the gateway with its listeners, and reloads it.
package daemon

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	toolkit "github.com/prometheus/exporter-toolkit/web"

	promexporter "github.com/pimgate/pimgate/exporter/prometheus"
	"github.com/pimgate/pimgate/exporter/web"
	"github.com/pimgate/pimgate/internal/base/panics"
	"github.com/pimgate/pimgate/internal/base/version"
	"github.com/pimgate/pimgate/internal/fleet/history"
	"github.com/pimgate/pimgate/internal/fleet/livecheck"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/service/cluster"
	"github.com/pimgate/pimgate/internal/service/config"
	"github.com/pimgate/pimgate/internal/service/inventory"
	"github.com/pimgate/pimgate/internal/service/scheduler"
	"github.com/pimgate/pimgate/internal/service/trap"
)

// Daemon is a running gateway.
type Daemon struct {
	*scheduler.Scheduler
	// The addresses in use. TrapAddr is empty without a trap receiver.
	GNMIAddr, HTTPAddr, TrapAddr string
	// Failed gets an error if a server stops by itself.
	Failed <-chan error

	// Fleet has every target, where Store has only those that this gateway polls.
	Fleet *state.Store

	// member is nil for a single gateway.
	member   *cluster.Member
	past     history.Reader
	log      *slog.Logger
	panics   *panics.Reporter
	surveyor *livecheck.Surveyor
	gnmi     *gnmiServer
	http     *http.Server
	traps    *scheduler.TrapRouter
	receiver *trap.Receiver
	registry *prometheus.Registry
	reloaded prometheus.Gauge

	ctx     context.Context
	cancel  context.CancelFunc
	running sync.WaitGroup

	mu     sync.Mutex
	config *config.Config
	// inventory holds the routers of target_urls, and localRouters the others.
	inventory    *inventory.Watcher
	localRouters []config.Router
	// targetFiles identifies the versions of the target files last read.
	targetFiles string
	// Each is true from a refusal until that same part is accepted.
	configRefused, targetFilesRefused bool
}

// Start opens every listener and begins to poll. On an error nothing is left
// running. Ending ctx cuts a reload short; only Close stops the daemon.
func Start(ctx context.Context, cfg *config.Config, log *slog.Logger) (*Daemon, error) {
	d := newDaemon(ctx, cfg, log)
	if err := d.start(cfg); err != nil {
		d.Close()
		return nil, err
	}
	return d, nil
}

// newDaemon returns a daemon that neither listens nor polls yet.
func newDaemon(ctx context.Context, cfg *config.Config, log *slog.Logger) *Daemon {
	reporter := panics.NewReporter(log)
	var archive *history.Archive
	if cfg.History.Path != "" {
		archive = history.Open(history.Options(cfg.History), log)
	}
	d := &Daemon{Scheduler: scheduler.New(log, reporter, cfg.HTTP.EventHistory, archive), log: log, panics: reporter, config: cfg}
	d.ctx, d.cancel = context.WithCancel(ctx)
	d.surveyor = livecheck.New(d.Store, reporter)
	d.surveyor.Chronicle(log, archive.OpenEpisodes(), archive.RecordCheck)
	d.inventory = inventory.NewWatcher(log)
	d.registerMetrics()
	d.joinCluster(cfg)
	d.gnmi = newGNMIServer(d.Fleet, d.past, cfg.GNMI.CertFile != "", d.registry, d.panics, log)
	return d
}

// joinCluster decides what the exporters read: this gateway's own state, or that of its cluster.
func (d *Daemon) joinCluster(cfg *config.Config) {
	if d.Fleet, d.past = d.Store, d.History; cfg.Cluster.Member == "" {
		return
	}
	d.member = cluster.New(cfg.Cluster, cluster.Gateway{
		Scheduler: d.Scheduler, Surveyor: d.surveyor, Retention: cfg.History.Retention,
		Guard: func(work func()) { _ = d.panics.Guard(panics.InCluster, work) }, // It has been reported.
	}, d.log)
	d.Fleet, d.past = d.member.Roster, d.member.History()
}

func (d *Daemon) registerMetrics() {
	build := prometheus.NewGauge(prometheus.GaugeOpts{
		Name: "pimgate_build_info", Help: "The version of the gateway.", ConstLabels: prometheus.Labels{"version": version.String()},
	})
	d.reloaded = prometheus.NewGauge(prometheus.GaugeOpts{
		Name: "pimgate_config_last_reload_successful", Help: "Whether the configuration and target files were good when last read.",
	})
	build.Set(1)
	d.reloaded.Set(1)
	d.registry = prometheus.NewRegistry()
	d.registry.MustRegister(build, d.reloaded, d.inventory, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
		prometheus.NewGaugeFunc(prometheus.GaugeOpts{Name: "pimgate_targets", Help: "Targets that are polled."},
			func() float64 { return float64(d.Store.Len()) }))
	for _, place := range panics.Places {
		d.registry.MustRegister(prometheus.NewCounterFunc(prometheus.CounterOpts{
			Name: "pimgate_panics_total", Help: "Bugs that cost one poll, trap, check or request. The log has each one's stack.",
			ConstLabels: prometheus.Labels{"in": string(place)},
		}, func() float64 { return float64(d.panics.Count(place)) }))
	}
}

func (d *Daemon) start(cfg *config.Config) error {
	gnmiListener, err := net.Listen("tcp", cfg.GNMI.Listen)
	if err != nil {
		return fmt.Errorf("gnmi.listen: %w", err)
	}
	httpListener, err := net.Listen("tcp", cfg.HTTP.Listen)
	if err != nil {
		return errors.Join(fmt.Errorf("http.listen: %w", err), gnmiListener.Close())
	}
	d.GNMIAddr, d.HTTPAddr = gnmiListener.Addr().String(), httpListener.Addr().String()
	if err = d.listenForTraps(cfg.Traps); err == nil {
		// Targets come first, or an early request would find a gateway that has none.
		err = d.apply(cfg)
	}
	if err == nil && d.member != nil {
		if err = d.member.Start(d.ctx, d.HTTPAddr); err == nil {
			d.registry.MustRegister(d.member)
		}
	}
	if err != nil {
		return errors.Join(err, gnmiListener.Close(), httpListener.Close())
	}

	d.registry.MustRegister(d.surveyor, d.History)
	if d.member == nil {
		d.running.Go(func() { d.surveyor.Run(d.ctx) })
	}
	d.http = newHTTPServer(cfg.HTTP, d.log, guardRequests(d.panics, web.NewHandlerWithHistory(d.Fleet, d.Events, d.surveyor, d.past,
		promexporter.NewHandler(d.Fleet, d.registry), promhttp.HandlerFor(d.registry, promhttp.HandlerOpts{}))))
	failed := make(chan error, 2)
	d.Failed = failed
	d.running.Go(func() { failed <- fmt.Errorf("gNMI server stopped: %w", d.gnmi.Serve(gnmiListener)) })
	d.running.Go(func() {
		defer httpListener.Close()
		flags := &toolkit.FlagConfig{WebConfigFile: &cfg.HTTP.WebConfigFile}
		failed <- fmt.Errorf("HTTP server stopped: %w", toolkit.Serve(httpListener, d.http, flags, slog.New(warningsOnly{d.log.Handler()})))
	})
	d.running.Go(d.watchTargetFiles)
	d.running.Go(d.watchTargetURLs)
	if !config.IsLoopback(cfg.HTTP.Listen) && cfg.HTTP.WebConfigFile == "" {
		d.log.Warn("HTTP is open to the network without TLS or a password; see http.web_config_file")
	}
	if !config.IsLoopback(cfg.HTTP.Listen) && cfg.HTTP.Pprof {
		d.log.Warn("http.pprof is on: whoever may read the metrics may also profile the gateway")
	}
	return nil
}

func (d *Daemon) listenForTraps(cfg config.Traps) (err error) {
	if cfg.Listen == "" {
		return nil
	}
	d.traps = scheduler.NewTrapRouter(d.Scheduler, d.registry)
	var handler trap.Handler = d.traps
	if d.member != nil {
		handler = d.member.Traps(handler)
	}
	if d.receiver, err = trap.Listen(cfg.Listen, cfg.EngineID, handler); err != nil {
		return fmt.Errorf("traps.listen: %w", err)
	}
	d.TrapAddr = d.receiver.Addr()
	d.log.Info("receiving traps", "address", d.TrapAddr, "engine_id", fmt.Sprintf("%x", d.receiver.EngineID()))
	return nil
}

// Close stops at once, or in a cluster once the routers are handed over. Streams are cut, since a subscriber never ends its own.
func (d *Daemon) Close() {
	if d.member != nil {
		d.member.Leave()
	}
	d.cancel()
	d.gnmi.Stop()
	if d.http != nil {
		_ = d.http.Close() // It only reports on closing the listener.
	}
	if d.receiver != nil {
		d.receiver.Close()
	}
	d.running.Wait()
	d.inventory.Close()
	if d.member != nil {
		d.member.Close()
	}
	d.Scheduler.Close()
	d.History.Close()
}

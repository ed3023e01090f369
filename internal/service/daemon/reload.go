package daemon

import (
	"cmp"
	"fmt"
	"os"
	"reflect"
	"strings"
	"time"

	"github.com/pimgate/pimgate/internal/service/config"
)

// Reload switches to the configuration that load returns. On any error the old
// one goes on running.
func (d *Daemon) Reload(load func() (*config.Config, error)) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	cfg, err := load()
	if err == nil {
		err = needsRestart(d.config, cfg)
	}
	switch {
	case err != nil:
		d.configRefused = true
	case reflect.DeepEqual(cfg, d.config):
		err = d.refresh()
	default:
		err = d.apply(cfg)
		d.configRefused = err != nil
	}
	d.report("configuration", err)
	return err
}

// refresh reads again the files that the running configuration names. A bad
// target file is then no fault of the configuration, and mending it is enough.
func (d *Daemon) refresh() error {
	d.inventory.FetchSoon()
	access, err := newAccess(&d.config.GNMI)
	ignores, ignoresErr := d.config.Checks.Ignores()
	err = cmp.Or(err, ignoresErr)
	if d.configRefused = err != nil; err != nil {
		return err
	}
	d.gnmi.access.Store(access)
	d.surveyor.SetIgnores(ignores)
	return d.rereadTargetFiles()
}

func (d *Daemon) rereadTargetFiles() error {
	d.targetFiles = fingerprint(d.config) // A bad file is reported once.
	err := d.applyTargets(d.config)
	d.targetFilesRefused = err != nil
	return err
}

func (d *Daemon) report(what string, err error) {
	if d.configRefused || d.targetFilesRefused {
		d.reloaded.Set(0)
	} else {
		d.reloaded.Set(1)
	}
	if err != nil {
		d.log.Error(what+" not reloaded; the old targets keep running", "error", err)
		return
	}
	d.log.Info(what+" reloaded", "targets", d.Fleet.Len())
	if d.configRefused {
		d.log.Warn("the last reload of the configuration was refused, and the old one still runs; send SIGHUP to try again")
	}
}

// needsRestart refuses a change that would be half made, such as asking for TLS
// on a listener that would stay plain.
func needsRestart(old, next *config.Config) error {
	var changed string
	switch {
	case old.GNMI.Listen != next.GNMI.Listen:
		changed = "gnmi.listen"
	case (old.GNMI.CertFile == "") != (next.GNMI.CertFile == ""):
		changed = "whether there is a gnmi.tls"
	case old.HTTP != next.HTTP:
		changed = "http"
	case old.Traps.Listen != next.Traps.Listen || old.Traps.EngineID != next.Traps.EngineID:
		changed = "traps"
	case old.History != next.History:
		changed = "history"
	case !reflect.DeepEqual(old.Cluster, next.Cluster):
		changed = "cluster"
	default:
		return nil
	}
	return fmt.Errorf("changing %s takes a restart", changed)
}

// apply does all that can fail before it changes anything.
func (d *Daemon) apply(cfg *config.Config) error {
	access, err := newAccess(&cfg.GNMI)
	if err != nil {
		return err
	}
	ignores, err := cfg.Checks.Ignores()
	if err != nil {
		return err
	}
	if err := d.applyTargets(cfg); err != nil {
		return err
	}
	d.surveyor.SetIgnores(ignores)
	d.gnmi.access.Store(access)
	d.config, d.targetFilesRefused = cfg, false
	for _, warning := range cfg.Warnings {
		d.warn(warning)
	}
	return nil
}

func (d *Daemon) warn(warning string) { d.log.Warn("check the configuration", "warning", warning) }

func (d *Daemon) applyTargets(cfg *config.Config) error {
	versions := fingerprint(cfg)
	local, err := cfg.LocalRouters(d.warn)
	if err == nil {
		err = d.inventory.Configure(d.ctx, cfg)
	}
	if err == nil {
		err = d.applyRouters(cfg, local)
	}
	if err == nil {
		d.targetFiles = versions
	}
	return err
}

func fingerprint(cfg *config.Config) string {
	var versions strings.Builder
	for _, name := range cfg.TargetFileNames() {
		if info, err := os.Stat(name); err == nil {
			fmt.Fprintln(&versions, name, info.Size(), info.ModTime().UnixNano())
		}
	}
	return versions.String()
}

// Looking works through symlink swaps and on network mounts, where inotify does not.
const targetFileCheck = 500 * time.Millisecond

// watchTargetFiles acts once a change has settled, so that it does not drop the
// routers of a file that is being rewritten.
func (d *Daemon) watchTargetFiles() {
	ticker := time.NewTicker(targetFileCheck)
	defer ticker.Stop()
	var previous string
	for {
		select {
		case <-d.ctx.Done():
			return
		case <-ticker.C:
		}
		d.mu.Lock()
		current := fingerprint(d.config)
		if current != d.targetFiles && current == previous {
			d.report("target files", d.rereadTargetFiles())
		}
		previous = current
		d.mu.Unlock()
	}
}

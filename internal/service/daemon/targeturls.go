package daemon

import "github.com/pimgate/pimgate/internal/service/config"

// applyRouters polls the routers of the configuration and the target files, and those that target_urls last listed.
func (d *Daemon) applyRouters(cfg *config.Config, local []config.Router) error {
	routers := d.inventory.Routers(local)
	apply := d.Apply
	if d.member != nil {
		apply = d.member.Apply
	}
	if err := apply(routers); err != nil {
		return err
	}
	if d.localRouters = local; d.traps != nil {
		d.traps.Apply(d.ctx, routers, cfg.Traps.Forwarders)
	}
	return nil
}

// watchTargetURLs does not read the target files, so a bad one cannot hold up a change.
func (d *Daemon) watchTargetURLs() {
	for {
		select {
		case <-d.ctx.Done():
			return
		case <-d.inventory.Changed():
		}
		d.mu.Lock()
		if err := d.applyRouters(d.config, d.localRouters); err != nil {
			d.log.Error("target URLs not applied; the old targets keep running", "error", err)
		}
		d.mu.Unlock()
	}
}

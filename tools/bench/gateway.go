package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
)

// gateway is a pimgate process that can be started again.
type gateway struct {
	// name is also its community, by which the routers tell who asks.
	name       string
	file       string
	gnmi, base string
	cmd        *exec.Cmd
	// signaled is set once it has been ended on purpose, which cuts its subscribers off.
	signaled atomic.Bool
}

// newGateway writes a configuration with some settings and all the routers, dealt into so many domains.
func (b *bench) newGateway(name, settings string, a *agents, domains int) (*gateway, error) {
	gnmiAddr, gnmiErr := freeAddress()
	httpAddr, httpErr := freeAddress()
	var config strings.Builder
	fmt.Fprintf(&config, "gnmi: {listen: %q}\nhttp: {listen: %q}\nauths: {a: {community: %s}}\n", gnmiAddr, httpAddr, name)
	fmt.Fprintf(&config, "%sdefaults: {auth: a, interval: %s}\ntargets:\n", settings, fleetInterval)
	for i, address := range a.addresses {
		domain := ""
		if domains > 0 {
			domain = fmt.Sprint(", domain: domain", i%domains)
		}
		fmt.Fprintf(&config, "  - {name: router%d, address: %q%s}\n", i, address, domain)
	}
	g := &gateway{name: name, file: filepath.Join(b.dir, name+".yaml"), gnmi: gnmiAddr, base: "http://" + httpAddr}
	return g, errors.Join(gnmiErr, httpErr, os.WriteFile(g.file, []byte(config.String()), 0o600))
}

func (b *bench) start(g *gateway) error {
	cmd := b.command(b.pimgate, "serve", "--config", g.file, "--log-level=warn")
	err := cmd.Start()
	if err == nil {
		g.cmd = cmd
	}
	return err
}

func (g *gateway) stop() { stop(g.cmd) }

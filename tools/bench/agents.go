package main

import (
	"bufio"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"sync/atomic"
	"time"

	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/sim/snmpagent"
	"github.com/pimgate/pimgate/internal/snmp/smi"
)

const (
	agentsCommand = "agents"
	community     = "bench"
	interfaces    = 20
)

// serveAgents is the routers' process. It prints their addresses, and then
// answers each line of input with the number of requests so far.
func serveAgents(ctx context.Context, args []string) error {
	flags := flag.NewFlagSet(agentsCommand, flag.ContinueOnError)
	routers, routes, delay := flags.Int("routers", 1, ""), flags.Int("routes", 0, ""), flags.Duration("delay", 0, "")
	if err := flags.Parse(args); err != nil {
		return err
	}
	router := routermodel.Sized("bench", interfaces, *routes)
	router.Terse = *routers > 1 // The fleet's figures stay comparable from release to release.
	var varbinds atomic.Pointer[[]smi.Varbind]
	varbinds.Store(new(router.Varbinds("PIM-STD-MIB")))
	if *routers > 1 {
		go runClocks(ctx, router, &varbinds)
	}
	agents := make([]*snmpagent.Agent, *routers)
	for i := range agents {
		var err error
		if agents[i], err = snmpagent.Listen("127.0.0.1:0", func(string) []smi.Varbind { return *varbinds.Load() }); err != nil {
			return err
		}
		agents[i].SetFaults(snmpagent.Faults{Delay: *delay})
		fmt.Print(agents[i].Addr(), " ")
	}
	fmt.Println()
	for input := bufio.NewScanner(os.Stdin); input.Scan(); {
		fmt.Println(agents[0].Requests())
	}
	return nil
}

// runClocks makes every up-time and timer differ at every poll, and one route
// come or go each minute, so that diffs have real work.
func runClocks(ctx context.Context, router *routermodel.Router, varbinds *atomic.Pointer[[]smi.Varbind]) {
	all := router.Routes
	for second := 1; ctx.Err() == nil; second++ {
		time.Sleep(time.Second)
		router.Routes = all
		router.Age(time.Second)
		router.Routes = all[:len(all)-second/60%2]
		varbinds.Store(new(router.Varbinds("PIM-STD-MIB")))
	}
}

// agents is the parent's handle on that process.
type agents struct {
	cmd       *exec.Cmd
	addresses []string
	in        io.Writer
	out       *bufio.Reader
}

func (b *bench) startAgents(routers, routes int, delay time.Duration) (*agents, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	cmd := b.command(self, agentsCommand, fmt.Sprint("-routers=", routers), fmt.Sprint("-routes=", routes), fmt.Sprint("-delay=", delay))
	in, inErr := cmd.StdinPipe()
	out, outErr := cmd.StdoutPipe()
	if err := errors.Join(inErr, outErr, cmd.Start()); err != nil {
		return nil, err
	}
	a := &agents{cmd: cmd, in: in, out: bufio.NewReader(out)}
	line, err := a.out.ReadString('\n')
	if a.addresses = strings.Fields(line); err != nil {
		stop(cmd)
		return nil, fmt.Errorf("the simulated routers did not start: %w", err)
	}
	return a, nil
}

// requests returns how many the first router has had.
func (a *agents) requests() (count int, err error) {
	if _, err = fmt.Fprintln(a.in); err == nil {
		_, err = fmt.Fscanln(a.out, &count)
	}
	return count, err
}

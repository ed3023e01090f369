package main

import (
	"bufio"
	"context"
	"encoding/json"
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
	askersQuery   = "askers"
	community     = "bench"
	interfaces    = 20
)

// serveAgents is the routers' process. It prints their addresses, and then
// answers each line of input: askersQuery with who asks each router, and any other with the number of requests so far.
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
	agents, askers := make([]*snmpagent.Agent, *routers), make([]atomic.Pointer[asker], *routers)
	for i := range agents {
		askers[i].Store(&asker{})
		data := func(community string) []smi.Varbind {
			if askers[i].Load().Community != community {
				askers[i].Store(&asker{community, time.Now()})
			}
			return *varbinds.Load()
		}
		var err error
		if agents[i], err = snmpagent.Listen("127.0.0.1:0", data); err != nil {
			return err
		}
		agents[i].SetFaults(snmpagent.Faults{Delay: *delay})
		fmt.Print(agents[i].Addr(), " ")
	}
	fmt.Println()
	for input := bufio.NewScanner(os.Stdin); input.Scan(); {
		if input.Text() != askersQuery {
			fmt.Println(agents[0].Requests())
			continue
		}
		all := make([]*asker, len(askers))
		for i := range askers {
			all[i] = askers[i].Load()
		}
		if err := json.NewEncoder(os.Stdout).Encode(all); err != nil {
			return err
		}
	}
	return nil
}

// asker is the community of a router's latest request, and the time of its first since another's.
type asker struct {
	Community string
	Since     time.Time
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

// askers returns one for each router.
func (a *agents) askers() (all []asker, err error) {
	if _, err := fmt.Fprintln(a.in, askersQuery); err != nil {
		return nil, err
	}
	line, err := a.out.ReadBytes('\n')
	if err == nil {
		err = json.Unmarshal(line, &all)
	}
	return all, err
}

package main

import (
	"errors"
	"fmt"
	"log"
	"os/exec"
	"path/filepath"
	"slices"
	"syscall"
	"time"
)

const members = 3

// takeover is how the others stood in for one member.
type takeover struct {
	routers int
	// middle and last are the times from the signal until half of its routers, and all, had been asked by another member.
	middle, last time.Duration
}

type clusterResult struct {
	members         []fleetResult
	stopped, killed takeover
	// survivors holds the other members' results after both takeovers.
	survivors []fleetResult
}

// compareCluster runs the fleet on one gateway, and then on three members.
func (b *bench) compareCluster() error {
	switch {
	case b.routers < 10:
		return fmt.Errorf("-routers must be at least 10, so that each member has some; got %d", b.routers)
	case b.domains < 0 || b.subscribers < 0:
		return fmt.Errorf("-domains and -subscribers must be 0 or more, as in -domains 20 -subscribers 0; got %d and %d", b.domains, b.subscribers)
	}
	etcd, err := exec.LookPath("etcd")
	if err != nil {
		return fmt.Errorf("install Debian's etcd-server: %w", err)
	}
	run := fleetRun{routers: b.routers, duration: b.fleetTime, subscribers: b.subscribers, domains: b.domains}
	single, err := b.runFleet(run)
	if err != nil {
		return err
	}
	// What was measured before a takeover failed is still worth having.
	cluster, err := b.runCluster(etcd, run)
	work := fmt.Sprintf("%d routers, %d domains, %d subscribers, %s: ", b.routers, b.domains, b.subscribers, b.fleetTime)
	reportMembers(work, cluster.members, single)
	if err != nil {
		return err
	}
	cluster.stopped.report(work+"after SIGTERM", 3*time.Second)
	cluster.killed.report(work+"after kill -9", 20*time.Second)
	for i, survivor := range cluster.survivors {
		reportMemory(work+memberName(i)+"'s peak memory after both takeovers", survivor.peak, single.peak, goal{})
	}
	reportMissed(work+"polls missed or failed after both takeovers", cluster.survivors, "")
	return nil
}

func memberName(i int) string { return fmt.Sprint("gw", i+1) }

func (b *bench) runCluster(etcdProgram string, run fleetRun) (result clusterResult, err error) {
	log.Printf("%d routers on %d members for %s", run.routers, members, run.duration)
	a, err := b.startAgents(run.routers, fleetRoutes, 0)
	if err != nil {
		return result, err
	}
	defer stop(a.cmd)
	etcd, endpoint, err := b.startEtcd(etcdProgram)
	if err != nil {
		return result, err
	}
	defer stop(etcd)
	gateways := make([]*gateway, members)
	for i := range gateways {
		settings := fmt.Sprintf("cluster: {member: %s, listen: \"127.0.0.1:0\", etcd: {endpoints: [%q]}}\n", memberName(i), endpoint)
		if gateways[i], err = b.newGateway(memberName(i), settings, a, run.domains); err != nil {
			return result, err
		}
	}
	started := time.Now()
	result.members, err = b.runGateways(gateways, run, func() (err error) {
		victim := gateways[members-1]
		if result.stopped, err = b.timeTakeover(a, victim, syscall.SIGTERM); err != nil {
			return err
		}
		if err := b.rejoin(a, victim, result.stopped.routers); err != nil {
			return err
		}
		if result.killed, err = b.timeTakeover(a, victim, syscall.SIGKILL); err != nil {
			return err
		}
		if err := b.sleep(scrapeEvery); err != nil { // The polls that have begun must end.
			return err
		}
		result.survivors = make([]fleetResult, members-1)
		for i := range result.survivors {
			err = errors.Join(err, b.sample(gateways[i], started, &result.survivors[i]))
		}
		return err
	})
	return result, err
}

func (b *bench) startEtcd(program string) (cmd *exec.Cmd, endpoint string, err error) {
	clients, clientsErr := freeAddress()
	peers, peersErr := freeAddress()
	if err := errors.Join(clientsErr, peersErr); err != nil {
		return nil, "", err
	}
	endpoint, peers = "http://"+clients, "http://"+peers
	cmd = b.command(program, "--name=only", "--logger=zap", "--log-level=error", "--data-dir="+filepath.Join(b.dir, "etcd"),
		"--listen-client-urls="+endpoint, "--advertise-client-urls="+endpoint,
		"--listen-peer-urls="+peers, "--initial-advertise-peer-urls="+peers, "--initial-cluster=only="+peers)
	if err := cmd.Start(); err != nil {
		return nil, "", err
	}
	if err := b.awaitHTTP(endpoint + "/health"); err != nil {
		stop(cmd)
		return nil, "", fmt.Errorf("etcd did not start: %w", err)
	}
	return cmd, endpoint, nil
}

// timeTakeover ends a member, and goes by the times at which its routers saw another member's first request.
func (b *bench) timeTakeover(a *agents, victim *gateway, signal syscall.Signal) (takeover, error) {
	before, err := a.askers()
	if err != nil {
		return takeover{}, err
	}
	if askedBy(victim, before) == 0 {
		return takeover{}, fmt.Errorf("%s polls no router; raise -routers", victim.name)
	}
	log.Printf("  %s gets signal %d, with %d routers", victim.name, signal, askedBy(victim, before))
	victim.signaled.Store(true)
	signaled := time.Now()
	if err := victim.cmd.Process.Signal(signal); err != nil {
		return takeover{}, err
	}
	after, err := b.awaitShare(a, victim, 0)
	if err != nil {
		return takeover{}, err
	}
	_ = victim.cmd.Wait() // The signal may be its error.
	var waits []time.Duration
	for i := range before {
		if before[i].Community == victim.name {
			waits = append(waits, after[i].Since.Sub(signaled))
		}
	}
	slices.Sort(waits)
	return takeover{len(waits), waits[len(waits)/2], waits[len(waits)-1]}, nil
}

// rejoin starts a member again, and gives it an interval with its share, so that the standbys have their copies.
func (b *bench) rejoin(a *agents, g *gateway, share int) error {
	if err := b.start(g); err != nil {
		return err
	}
	if _, err := b.awaitShare(a, g, share); err != nil {
		return err
	}
	return b.sleep(fleetInterval)
}

// awaitShare waits until a member was the last to ask so many routers.
func (b *bench) awaitShare(a *agents, g *gateway, share int) ([]asker, error) {
	const patience = 3 * fleetInterval
	for deadline := time.Now().Add(patience); ; {
		if err := b.sleep(time.Second); err != nil {
			return nil, err
		}
		askers, err := a.askers()
		if err != nil || askedBy(g, askers) == share {
			return askers, err
		}
		if time.Now().After(deadline) {
			return nil, fmt.Errorf("after %s, %s was the last to ask %d routers; expected %d", patience, g.name, askedBy(g, askers), share)
		}
	}
}

func askedBy(g *gateway, askers []asker) (routers int) {
	for _, a := range askers {
		if a.Community == g.name {
			routers++
		}
	}
	return routers
}

func (b *bench) sleep(d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-b.ctx.Done():
		return b.ctx.Err()
	}
}

func (t takeover) report(work string, limit time.Duration) {
	fmt.Printf("| %s, half of a member's %d routers asked again | %s | | | |\n", work, t.routers, seconds(t.middle))
	fmt.Printf("| %s, all of them | %s | | | %s |\n", work, seconds(t.last), verdict("within "+limit.String(), t.last <= limit))
}

// reportMembers puts each member beside the single gateway.
func reportMembers(work string, results []fleetResult, single fleetResult) {
	if len(results) == 0 {
		return
	}
	for i, r := range results {
		member := work + memberName(i) + "'s "
		reportMemory(member+"peak memory", r.peak, single.peak, goal{atMost: 0.5})
		reportMemory(member+"steady memory, the median of the second half", r.steadyMemory(), single.steadyMemory(), goal{atMost: 0.5})
		reportTime(member+"CPU", r.cpu, single.cpu, goal{})
		report(member+"cores in the second half", fmt.Sprintf("%.2f", r.settledCores), fmt.Sprintf("%.2f", single.settledCores), r.settledCores/single.settledCores, goal{})
	}
	reportMissed(work+"polls missed or failed", results, fmt.Sprintf("%.0f of %.0f", single.missed+single.failures, single.polls))
}

func reportMissed(work string, results []fleetResult, beside string) {
	var missed, polls float64
	for _, r := range results {
		missed, polls = missed+r.missed+r.failures, polls+r.polls
	}
	fmt.Printf("| %s | %.0f of %.0f | %s | | %s |\n", work, missed, polls, beside, verdict("none", missed == 0))
}

func (r fleetResult) steadyMemory() int64 {
	var sizes []int64
	for _, c := range r.samples[len(r.samples)/2:] {
		sizes = append(sizes, c.memory)
	}
	slices.Sort(sizes)
	return sizes[len(sizes)/2]
}

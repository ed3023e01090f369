// Command bench measures pimgate beside snmp_exporter and ygot, on simulated
// routers on loopback, and prints each figure with its target. It needs Linux.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"
)

type bench struct {
	ctx           context.Context
	dir           string
	pimgate, peer string
	runs          int
	routers       int
	fleetTime     time.Duration
	// These shape the part cluster.
	domains, subscribers int
}

func main() {
	log.SetFlags(0)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	b := &bench{ctx: ctx}
	only := flag.String("only", "poll,latency,engine,fleet,history", "the parts to run; there is also cluster, which needs etcd")
	flag.IntVar(&b.runs, "runs", 3, "how often to repeat a measurement; the median is shown")
	flag.IntVar(&b.routers, "routers", 2000, "the size of the fleet")
	flag.DurationVar(&b.fleetTime, "fleet-time", 10*time.Minute, "how long the fleet runs")
	flag.IntVar(&b.domains, "domains", 0, "for cluster: the named domains that the routers are dealt into; with 0, one member checks the whole fleet")
	flag.IntVar(&b.subscribers, "subscribers", subscribers, "for cluster: the gNMI subscribers to everything, which are dealt to the members")
	flag.Parse()
	var err error
	if flag.Arg(0) == agentsCommand {
		err = serveAgents(ctx, flag.Args()[1:])
	} else {
		err = b.run(strings.Split(*only, ","))
	}
	if stop(); err != nil {
		log.Fatal(err)
	}
}

func (b *bench) run(only []string) (err error) {
	type part struct {
		name string
		run  func() error
	}
	// A child's peak memory starts from its parent's, so the parts that make this
	// process large come after those that measure short-lived children.
	parts := []part{
		{"poll", b.comparePolls}, {"latency", b.compareLatency}, {"fleet", b.runFleets}, {"history", b.compareHistory},
		{"cluster", b.compareCluster}, {"engine", b.compareEngines},
	}
	for _, name := range only {
		if !slices.ContainsFunc(parts, func(p part) bool { return p.name == name }) {
			return fmt.Errorf("-only: expected poll, latency, fleet, history, cluster or engine, got %q", name)
		}
	}
	if b.dir, err = os.MkdirTemp("", "pimgate-bench"); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(b.dir) }()
	if err := b.build(slices.Contains(only, "poll") || slices.Contains(only, "latency")); err != nil {
		return err
	}
	fmt.Println("| Work | pimgate | Beside | Ratio | Target |\n|---|---|---|---|---|")
	for _, p := range parts {
		if slices.Contains(only, p.name) {
			if err := p.run(); err != nil {
				return fmt.Errorf("%s: %w", p.name, err)
			}
		}
	}
	return nil
}

// goal is a bound on a ratio. The zero goal is none.
type goal struct{ atMost, atLeast float64 }

func report(work, ours, theirs string, ratio float64, g goal) {
	target := ""
	switch {
	case g.atMost > 0:
		target = verdict(fmt.Sprint("at most ", g.atMost), ratio <= g.atMost)
	case g.atLeast > 0:
		target = verdict(fmt.Sprint("at least ", g.atLeast), ratio >= g.atLeast)
	}
	shown := fmt.Sprintf("%.2g", ratio)
	if ratio >= 10 {
		shown = fmt.Sprintf("%.0f", ratio)
	}
	fmt.Printf("| %s | %s | %s | %s | %s |\n", work, ours, theirs, shown, target)
}

func verdict(target string, met bool) string {
	if met {
		return target + ": met"
	}
	return target + ": **missed**"
}

func seconds(d time.Duration) string {
	switch {
	case d < 10*time.Millisecond:
		return fmt.Sprintf("%d µs", d.Microseconds())
	case d < time.Second:
		return fmt.Sprintf("%d ms", d.Milliseconds())
	}
	return fmt.Sprintf("%.1f s", d.Seconds())
}

func mebibytes(n int64) string { return fmt.Sprintf("%d MiB", n>>20) }

package main

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"strconv"
	"sync/atomic"
	"time"

	gpb "github.com/openconfig/gnmi/proto/gnmi"
	"golang.org/x/sync/errgroup"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/encoding"
	"google.golang.org/grpc/mem"
)

const (
	fleetRoutes   = 200
	subscribers   = 10
	scrapeEvery   = 30 * time.Second
	fleetInterval = time.Minute
)

// fleetRun describes one run of a gateway or a cluster.
type fleetRun struct {
	routers, subscribers, domains int
	duration                      time.Duration
	// config is added to the gateway's. afterScrape, if set, is given its URL.
	config      string
	afterScrape func(base string) error
}

// fleetResult is how a gateway fared from its start to the end of the run.
type fleetResult struct {
	cost
	// samples holds the cost so far at each scrape.
	samples []cost
	// settledCores is the load in the last half of the run, when the syncs are over.
	settledCores                    float64
	synced                          time.Duration
	routes, polls, missed, failures float64
}

func (b *bench) runFleets() error {
	if b.routers < 10 {
		return fmt.Errorf("-routers must be at least 10, as the fleet is compared with a tenth of it; got %d", b.routers)
	}
	whole, err := b.runFleet(fleetRun{routers: b.routers, duration: b.fleetTime, subscribers: subscribers})
	if err != nil {
		return err
	}
	work := fmt.Sprintf("%d routers for %s: ", b.routers, b.fleetTime)
	cores, half := whole.cpu.Seconds()/whole.wall.Seconds(), len(whole.samples)/2
	fmt.Printf("| %spolls missed or failed | %.0f of %.0f | | | %s |\n", work, whole.missed+whole.failures, whole.polls, verdict("none", whole.missed+whole.failures == 0))
	fmt.Printf("| %scores, on average | %.2f | | | %s |\n", work, cores, verdict("under 1", cores < 1))
	fmt.Printf("| %scores, in the second half | %.2f | | | |\n", work, whole.settledCores)
	fmt.Printf("| %sall ten subscribers in sync after | %s | | | |\n", work, seconds(whole.synced))
	fmt.Printf("| %speak memory | %s | | | %s |\n", work, mebibytes(whole.peak), verdict("under 1 GiB", whole.peak < 1<<30))
	reportMemory(work+"highest memory of the second half beside the first", highestMemory(whole.samples[half:]), highestMemory(whole.samples[:half]), goal{atMost: 1.1})

	shortTime := min(b.fleetTime, 3*fleetInterval)
	tenth, err := b.runFleet(fleetRun{routers: b.routers / 10, duration: shortTime, subscribers: subscribers})
	if err != nil {
		return err
	}
	work = fmt.Sprintf("%d routers beside %d, for %s: ", b.routers, b.routers/10, shortTime)
	atSameTime := whole.samples[len(tenth.samples)-1]
	reportTime(work+"CPU", atSameTime.cpu, tenth.cpu, goal{atMost: 12})
	reportMemory(work+"peak memory", atSameTime.peak, tenth.peak, goal{atMost: 12})
	return nil
}

func highestMemory(samples []cost) (highest int64) {
	for _, c := range samples {
		highest = max(highest, c.memory)
	}
	return highest
}

func (b *bench) runFleet(run fleetRun) (fleetResult, error) {
	log.Printf("%d routers for %s", run.routers, run.duration)
	a, err := b.startAgents(run.routers, fleetRoutes, 0)
	if err != nil {
		return fleetResult{}, err
	}
	defer stop(a.cmd)
	g, err := b.newGateway(community, run.config, a, run.domains)
	if err != nil {
		return fleetResult{}, err
	}
	results, err := b.runGateways([]*gateway{g}, run, func() error { return nil })
	if err != nil {
		return fleetResult{}, err
	}
	return results[0], nil
}

// runGateways starts them, deals the subscribers to them, and gives a result for each.
// It calls afterwards at the end of the run, while all of that still goes on.
func (b *bench) runGateways(gateways []*gateway, run fleetRun, afterwards func() error) ([]fleetResult, error) {
	started := time.Now()
	for _, g := range gateways {
		if err := b.start(g); err != nil {
			return nil, err
		}
		defer g.stop()
	}
	for _, g := range gateways {
		if err := b.awaitHTTP(g.base + "/-/healthy"); err != nil {
			return nil, err
		}
	}

	ctx, cancel := context.WithCancel(b.ctx)
	defer cancel()
	group, ctx := errgroup.WithContext(ctx)
	var inSync, syncedAfter atomic.Int64
	for i := range run.subscribers {
		group.Go(func() error {
			g := gateways[i%len(gateways)]
			// Each route is three list entries, and so three messages.
			err := follow(ctx, g.gnmi, run.routers*(fleetRoutes-1)*3, func() {
				inSync.Add(1)
				syncedAfter.Store(int64(time.Since(started)))
			})
			if g.signaled.Load() {
				return nil
			}
			return err
		})
	}
	var results []fleetResult
	group.Go(func() (err error) {
		defer cancel()
		if results, err = b.watch(ctx, gateways, started, run); err != nil {
			return err
		}
		for i := range results {
			results[i].synced = time.Duration(syncedAfter.Load())
		}
		if err := atLeast("subscribers that got every route", int(inSync.Load()), run.subscribers); err != nil {
			return err
		}
		return afterwards()
	})
	err := group.Wait()
	return results, err
}

// watch scrapes as Prometheus would, and samples each gateway's cost.
func (b *bench) watch(ctx context.Context, gateways []*gateway, started time.Time, run fleetRun) ([]fleetResult, error) {
	if run.duration < 2*scrapeEvery {
		return nil, fmt.Errorf("-fleet-time must be at least %s", 2*scrapeEvery)
	}
	results := make([]fleetResult, len(gateways))
	for next := scrapeEvery; next <= run.duration; next += scrapeEvery {
		select {
		case <-time.After(time.Until(started.Add(next))):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
		for i, g := range gateways {
			if err := b.sample(g, started, &results[i]); err != nil {
				return nil, err
			}
			if run.afterScrape != nil {
				if err := run.afterScrape(g.base); err != nil {
					return nil, err
				}
			}
		}
	}
	var routes, polls float64
	for i := range results {
		r := &results[i]
		middle := r.samples[len(r.samples)/2-1]
		r.settledCores = (r.cpu - middle.cpu).Seconds() / (r.wall - middle.wall).Seconds()
		routes, polls = routes+r.routes, polls+r.polls
	}
	return results, errors.Join(
		atLeast("pim_routes", int(routes), run.routers*(fleetRoutes-1)),
		atLeast("pimgate_polls_total", int(polls), run.routers*(int(run.duration/fleetInterval)-1)),
	)
}

// sample scrapes a gateway, and brings its result up to date.
func (b *bench) sample(g *gateway, started time.Time, result *fleetResult) error {
	sums := map[string]float64{"pim_routes": 0, "pimgate_polls_total": 0, "pimgate_polls_missed_total": 0, "pimgate_poll_failures_total": 0}
	scrapeErr := b.fetch(g.base+"/metrics", func(r io.Reader) error { return sumSeries(r, sums) })
	c, err := costOfRunning(g.cmd)
	if err := errors.Join(scrapeErr, err); err != nil {
		return err
	}
	c.wall = time.Since(started)
	log.Printf("  %4.0f s, %s: %s of CPU, %s, %.0f routes", c.wall.Seconds(), g.name, seconds(c.cpu), mebibytes(c.memory), sums["pim_routes"])
	result.cost, result.samples, result.routes = c, append(result.samples, c), sums["pim_routes"]
	result.polls, result.missed, result.failures = sums["pimgate_polls_total"], sums["pimgate_polls_missed_total"], sums["pimgate_poll_failures_total"]
	return nil
}

// sumSeries adds up the series of each metric that sums has.
func sumSeries(r io.Reader, sums map[string]float64) error {
	lines := bufio.NewScanner(r)
	for lines.Scan() {
		name, rest, _ := bytes.Cut(lines.Bytes(), []byte("{"))
		if _, wanted := sums[string(name)]; wanted {
			value, err := strconv.ParseFloat(string(rest[bytes.LastIndexByte(rest, ' ')+1:]), 64)
			if err != nil {
				return err
			}
			sums[string(name)] += value
		}
	}
	return lines.Err()
}

// skippingCodec does not decode replies, so that ten subscribers leave the
// gateway its share of a small machine.
type skippingCodec struct{ encoding.CodecV2 }

func (skippingCodec) Unmarshal(mem.BufferSlice, any) error { return nil }

// follow subscribes to everything, and calls synced when so many messages have come.
func follow(ctx context.Context, address string, messages int, synced func()) error {
	conn, err := grpc.NewClient(address, grpc.WithTransportCredentials(insecure.NewCredentials()))
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close() }()
	stream, err := gpb.NewGNMIClient(conn).Subscribe(ctx, grpc.ForceCodecV2(skippingCodec{encoding.GetCodecV2("proto")}))
	if err == nil {
		err = stream.Send(subscribeToAll(gpb.SubscriptionList_STREAM))
	}
	for received := 0; err == nil; received++ {
		if err = stream.RecvMsg(nil); received == messages {
			synced()
		}
	}
	if ctx.Err() != nil {
		return nil
	}
	return fmt.Errorf("subscriber: %w", err)
}

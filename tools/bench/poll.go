package main

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/pimgate/pimgate/internal/snmp/mibdb"
	"github.com/pimgate/pimgate/mibmap"
)

// routeColumns returns the columns of the two route tables that pimgate reads.
func routeColumns() ([]*mibdb.Object, error) {
	var columns []*mibdb.Object
	for _, name := range []string{
		"pimSGUpTime", "pimSGPimMode", "pimSGUpstreamNeighbor", "pimSGRPFIfIndex", "pimSGSPTBit", "pimSGKeepaliveTimer",
		"pimSGUpstreamJoinState", "pimSGRPFNextHop", "pimSGDRRegisterState", "pimSGRPRegisterPMBRAddress", "pimSGIAssertWinnerAddress",
		"pimSGIUpTime", "pimSGILocalMembership", "pimSGIJoinPruneState", "pimSGIJoinExpiryTimer", "pimSGIAssertState",
	} {
		column, err := mibdb.Find("PIM-STD-MIB", name)
		if err != nil {
			return nil, err
		}
		columns = append(columns, column)
	}
	for _, m := range mibmap.Mappings() {
		if m.MIB == "PIM-STD-MIB" && (m.Table == "pimSGTable" || m.Table == "pimSGITable") && len(m.Objects) > 0 {
			named := func(o *mibdb.Object) bool { return o.Name == m.Objects[0] }
			if !slices.ContainsFunc(columns, named) && !slices.ContainsFunc(columns[len(columns)-1].Index, named) {
				return nil, fmt.Errorf("pimgate now reads %s, so the peer must too", m.Objects[0])
			}
		}
	}
	return columns, nil
}

// peerConfig leaves all of snmp_exporter's settings at their defaults.
func peerConfig(columns []*mibdb.Object) string {
	var walk, metrics strings.Builder
	for _, c := range columns {
		kind, indexes := "gauge", "{labelname: group, type: InetAddress}, {labelname: source, type: OctetString}"
		if c.Syntax.Base.IsOctets() {
			kind = "OctetString"
		}
		if strings.HasPrefix(c.Name, "pimSGI") {
			indexes += ", {labelname: ifIndex, type: gauge}"
		}
		fmt.Fprintf(&walk, "    - %s\n", c.OID)
		fmt.Fprintf(&metrics, "    - {name: %s, oid: %s, type: %s, help: x, indexes: [%s]}\n", c.Name, c.OID, kind, indexes)
	}
	return fmt.Sprintf("auths: {bench: {community: %s}}\nmodules:\n  routes:\n    walk:\n%s    metrics:\n%s", community, &walk, &metrics)
}

// expectLines checks how many lines start with each prefix, after their indent.
func expectLines(r io.Reader, want map[string]int) error {
	got := map[string]int{}
	lines := bufio.NewScanner(r)
	for lines.Scan() {
		line := bytes.TrimLeft(lines.Bytes(), " ")
		if end := bytes.IndexAny(line, "{:"); end > 0 && want[string(line[:end])] > 0 {
			got[string(line[:end])]++
		}
	}
	for prefix, count := range want {
		if got[prefix] != count {
			return fmt.Errorf("got %d of %d rows for %s", got[prefix], count, prefix)
		}
	}
	return lines.Err()
}

func (b *bench) scrapePeer(address string, routes int) (cost, error) {
	columns, err := routeColumns()
	listen, listenErr := freeAddress()
	config := filepath.Join(b.dir, "snmp.yml")
	if err := errors.Join(err, listenErr, os.WriteFile(config, []byte(peerConfig(columns)), 0o600)); err != nil {
		return cost{}, err
	}
	cmd := b.command(b.peer, "--config.file="+config, "--web.listen-address="+listen, "--log.level=error")
	if err := cmd.Start(); err != nil {
		return cost{}, err
	}
	defer stop(cmd)
	if err := b.awaitHTTP("http://" + listen + "/metrics"); err != nil {
		return cost{}, err
	}
	want := map[string]int{}
	for _, c := range columns {
		if want[c.Name] = routes; strings.HasPrefix(c.Name, "pimSGI") {
			want[c.Name] = 2 * routes
		}
	}
	started := time.Now()
	if err := b.fetch("http://"+listen+"/snmp?auth=bench&module=routes&target="+address, func(r io.Reader) error { return expectLines(r, want) }); err != nil {
		return cost{}, fmt.Errorf("snmp_exporter: %w", err)
	}
	c, err := costOfRunning(cmd)
	c.wall = time.Since(started)
	return c, err
}

func (b *bench) pollOnce(address string, routes int, flags ...string) (cost, error) {
	cmd := b.command(b.pimgate, append([]string{"poll", address, "--community", community}, flags...)...)
	out, err := cmd.StdoutPipe()
	started := time.Now()
	if err := errors.Join(err, cmd.Start()); err != nil {
		return cost{}, err
	}
	want := map[string]int{
		`"group"`: routes, `"mode"`: routes + 1, `"rpf-neighbor"`: routes, `"incoming-interface"`: routes, `"is-spt"`: routes,
		`"jp-state"`: 2 * routes, `"up-time"`: 3*routes + interfaces, `"expiration"`: 3*routes + interfaces,
	}
	if err := errors.Join(expectLines(out, want), cmd.Wait()); err != nil {
		return cost{}, fmt.Errorf("pimgate: %w", err)
	}
	c := costOfEnded(cmd)
	c.wall = time.Since(started)
	return c, nil
}

func median[T cmp.Ordered](costs []cost, of func(cost) T) T {
	values := make([]T, len(costs))
	for i, c := range costs {
		values[i] = of(c)
	}
	slices.Sort(values)
	return values[len(values)/2]
}

// repeat returns the median of each figure over the runs.
func (b *bench) repeat(a *agents, measure func() (cost, error)) (cost, error) {
	costs := make([]cost, b.runs)
	for i := range costs {
		before, beforeErr := a.requests()
		c, err := measure()
		after, afterErr := a.requests()
		if err := errors.Join(beforeErr, err, afterErr); err != nil {
			return cost{}, err
		}
		c.requests = after - before
		costs[i] = c
	}
	return cost{
		wall: median(costs, func(c cost) time.Duration { return c.wall }), cpu: median(costs, func(c cost) time.Duration { return c.cpu }),
		peak: median(costs, func(c cost) int64 { return c.peak }), requests: median(costs, func(c cost) int { return c.requests }),
	}, nil
}

// compare measures the peer, and then pimgate with each set of flags.
func (b *bench) compare(routes int, delay time.Duration, variants ...[]string) (peer cost, ours []cost, err error) {
	log.Printf("%d routes at %s round trip", routes, delay)
	a, err := b.startAgents(1, routes, delay)
	if err != nil {
		return peer, nil, err
	}
	defer stop(a.cmd)
	if peer, err = b.repeat(a, func() (cost, error) { return b.scrapePeer(a.addresses[0], routes) }); err != nil {
		return peer, nil, err
	}
	ours = make([]cost, len(variants))
	for i, flags := range variants {
		if ours[i], err = b.repeat(a, func() (cost, error) { return b.pollOnce(a.addresses[0], routes, flags...) }); err != nil {
			return peer, nil, err
		}
	}
	return peer, ours, nil
}

func reportTime(work string, ours, theirs time.Duration, g goal) {
	report(work, seconds(ours), seconds(theirs), ours.Seconds()/theirs.Seconds(), g)
}

func reportMemory(work string, ours, theirs int64, g goal) {
	report(work, mebibytes(ours), mebibytes(theirs), float64(ours)/float64(theirs), g)
}

func (b *bench) comparePolls() error {
	var results []cost
	for _, size := range []struct {
		routes      int
		cpu, memory float64
	}{{10_000, 0.25, 0}, {30_000, 0, 0.15}, {100_000, 0.25, 0.10}} {
		peer, ours, err := b.compare(size.routes, 0, nil)
		if err != nil {
			return err
		}
		work := fmt.Sprintf("%d,000 routes beside snmp_exporter: ", size.routes/1000)
		reportTime(work+"CPU", ours[0].cpu, peer.cpu, goal{atMost: size.cpu})
		reportMemory(work+"peak memory", ours[0].peak, peer.peak, goal{atMost: size.memory})
		results = append(results, ours[0])
	}
	reportTime("100,000 routes beside 10,000: CPU", results[2].cpu, results[0].cpu, goal{atMost: 12})
	reportMemory("100,000 routes beside 10,000: peak memory", results[2].peak, results[0].peak, goal{atMost: 12})
	return nil
}

func (b *bench) compareLatency() error {
	peer, ours, err := b.compare(1000, 20*time.Millisecond, nil, []string{"--max-in-flight=4"})
	if err != nil {
		return err
	}
	for i, variant := range []struct {
		inFlight int
		wall     float64
	}{{2, 0.5}, {4, 0.25}} {
		work := fmt.Sprintf("1,000 routes at 20 ms, %d in flight: ", variant.inFlight)
		reportTime(work+"wall time", ours[i].wall, peer.wall, goal{atMost: variant.wall})
		report(work+"requests", fmt.Sprint(ours[i].requests), fmt.Sprint(peer.requests), float64(ours[i].requests)/float64(peer.requests), goal{atMost: 0.99})
	}
	return nil
}

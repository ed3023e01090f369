package main

import (
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"time"
)

// compareHistory runs the fleet without and with history. It has no subscribers, whose CPU would hide the history's.
func (b *bench) compareHistory() error {
	// By then every router's whole tree is in the store.
	const settled = fleetInterval + scrapeEvery
	if b.fleetTime < settled+fleetInterval {
		return fmt.Errorf("-fleet-time must be at least %s", settled+fleetInterval)
	}
	without, err := b.runFleet(fleetRun{routers: b.routers, duration: b.fleetTime})
	if err != nil {
		return err
	}
	var sizes []int64
	var queries []time.Duration
	started := time.Now()
	with, err := b.runFleet(fleetRun{
		routers: b.routers, duration: b.fleetTime, config: fmt.Sprintf("history: {path: %q}\n", filepath.Join(b.dir, "history")),
		afterScrape: func(base string) error {
			size, err := b.historySize(base)
			if sizes = append(sizes, size); err == nil && len(sizes) == int(b.fleetTime/scrapeEvery) {
				queries, err = b.timeQueries(base, started.Add(settled))
			}
			return err
		},
	})
	if err != nil {
		return err
	}
	work := fmt.Sprintf("%d routers for %s, with history: ", b.routers, b.fleetTime)
	reportTime(work+"CPU", with.cpu, without.cpu, goal{atMost: 1.15})
	reportMemory(work+"peak memory", with.peak, without.peak, goal{})
	// Each hour's file starts with every tree whole. Whole minutes are taken, as a route comes in one and goes in the next.
	first, minutes := int(settled/scrapeEvery)-1, int((b.fleetTime-settled)/time.Minute)
	eachMinute := (sizes[first+minutes*int(time.Minute/scrapeEvery)] - sizes[first]) / int64(minutes)
	day := 24 * (sizes[first] + 59*eachMinute)
	fmt.Printf("| %sa day, from %s of whole trees and %d KiB a minute | %s | | | %s |\n",
		work, mebibytes(sizes[first]), eachMinute>>10, mebibytes(day), verdict("under 1 GiB", day < 1<<30))
	slowest := slices.Max(queries)
	fmt.Printf("| %sa past tree over HTTP, the slowest of %d | %s | | | %s |\n", work, len(queries), seconds(slowest), verdict("under 100 ms", slowest < 100*time.Millisecond))
	return nil
}

func (b *bench) historySize(base string) (int64, error) {
	var status struct {
		Recording bool
		Problem   string
		Bytes     int64 `json:"size_bytes"`
	}
	err := b.fetch(base+"/api/v1/history", func(r io.Reader) error { return json.NewDecoder(r).Decode(&status) })
	if err == nil && !status.Recording {
		err = fmt.Errorf("history has stopped: %s", status.Problem)
	}
	return status.Bytes, err
}

// timeQueries asks for the trees of random routers at random times.
func (b *bench) timeQueries(base string, since time.Time) (took []time.Duration, err error) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 100 {
		at := since.Add(time.Duration(random.Int64N(int64(time.Since(since)))))
		began := time.Now()
		var size int64
		err := b.fetch(fmt.Sprintf("%s/api/v1/targets/router%d/tree?at=%s", base, random.IntN(b.routers), at.UTC().Format(time.RFC3339Nano)), func(r io.Reader) (err error) {
			size, err = io.Copy(io.Discard, r)
			return err
		})
		if took = append(took, time.Since(began)); err != nil {
			return nil, err
		}
		if err := atLeast("bytes in a past tree", int(size), 500*fleetRoutes); err != nil {
			return nil, err
		}
	}
	return took, nil
}

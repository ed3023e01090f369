package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/cli/progress"
	"github.com/pimgate/pimgate/internal/cli/source"
	"github.com/pimgate/pimgate/internal/multicast"
)

// mostReadings allows for the first, one for rates, one for slow counters, and one to confirm a finding.
const mostReadings = 4

// rereadable is what the waits need of a source.Reading.
type rereadable interface {
	IsLive() bool
	LacksRates() bool
	Refresh(context.Context) error
}

// readAgain reads the live sources of some readings after a wait.
func readAgain(cmd *cobra.Command, wait time.Duration, readings ...rereadable) error {
	select {
	case <-time.After(wait):
	case <-cmd.Context().Done():
	}
	errs := make([]error, len(readings))
	var reading sync.WaitGroup
	for i, r := range readings {
		reading.Go(func() { errs[i] = r.Refresh(cmd.Context()) })
	}
	reading.Wait()
	return cmp.Or(errs...)
}

// measure reads those a second time that would get rates by it.
func (f *rateFlags) measure(cmd *cobra.Command, readings ...rereadable) error {
	lacking := slices.DeleteFunc(slices.Clone(readings), func(r rereadable) bool { return !r.LacksRates() })
	if f.recheck <= 0 || len(lacking) == 0 {
		return nil
	}
	return readAgain(cmd, f.recheck, lacking...)
}

// lookUntilSure runs look, and again on further readings of live sources while they can settle something.
func (f *rateFlags) lookUntilSure(cmd *cobra.Command, reading rereadable, look func() *audit.Result) error {
	// seen holds the findings that have had their chance to be confirmed.
	seen, waited := map[audit.Identity]bool{}, false
	for readings := 1; ; readings++ {
		result, unconfirmed := look(), false
		for _, finding := range result.Findings {
			if id := finding.Identity(); finding.Provisional && !seen[id] {
				seen[id], unconfirmed = true, true
			}
		}
		wait := f.recheck
		switch {
		case f.recheck <= 0, !reading.IsLive(), readings == mostReadings:
			return nil
		case readings == 1 && reading.LacksRates():
		case result.LookAgainAfter > 0 && !waited:
			wait, waited = f.waitForCounters(cmd, result), true
		case !unconfirmed, readings == mostReadings-1 && !waited:
			return nil
		}
		if err := readAgain(cmd, wait, reading); err != nil {
			return err
		}
	}
}

// compare reads the two sides of a diff, and runs look on each reading of the second.
func (f *rateFlags) compare(cmd *cobra.Command, loader *source.Loader, sources []source.Spec, look func(before, after []audit.Router) *audit.Result) error {
	var sides [2]*source.Reading
	var errs [2]error
	var loading sync.WaitGroup
	for i := range sides {
		loading.Go(func() { sides[i], errs[i] = loader.Load(cmd.Context(), sources[i]) })
	}
	loading.Wait()
	if err := cmp.Or(errs[:]...); err != nil {
		return err
	}
	before, after := sides[0], sides[1]
	if !before.HasRates() && !before.LacksRates() { // There are no packets to compare with.
		look(before.Routers, after.Routers)
		return nil
	}
	if err := f.measure(cmd, before, after); err != nil {
		return err
	}
	result := look(before.Routers, after.Routers)
	if f.recheck <= 0 || !after.IsLive() || result.LookAgainAfter <= 0 {
		return nil
	}
	if err := readAgain(cmd, f.waitForCounters(cmd, result), after); err != nil {
		return err
	}
	look(before.Routers, after.Routers)
	return nil
}

// waitForCounters returns how long that takes, and tells the user.
func (f *rateFlags) waitForCounters(cmd *cobra.Command, result *audit.Result) time.Duration {
	// A second more, since a row may be read sooner in the next walk.
	wait := max(f.recheck, min(result.LookAgainAfter, multicast.CounterLag)+time.Second)
	progress.Say(cmd.ErrOrStderr(), fmt.Sprintf(
		"Some packet counters stand still, and routers can be slow to update them. Reading again in %s.", wait.Round(time.Second)))
	return wait
}

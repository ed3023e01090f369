package main

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/pimgate/pimgate/internal/cli/source"
)

// rateFlags says where the second reading comes from that rates need.
type rateFlags struct {
	recheck time.Duration
	earlier []string
}

func (f *rateFlags) addRecheck(cmd *cobra.Command, purpose string) {
	cmd.Flags().DurationVar(&f.recheck, "recheck", 5*time.Second, "wait this long and read live routers again, "+purpose+"; 0 reads once")
}

func (f *rateFlags) add(cmd *cobra.Command, purpose string) {
	f.addRecheck(cmd, purpose)
	cmd.Flags().StringArrayVar(&f.earlier, "earlier", nil, "an earlier reading of the same routers, for rates from files; a `SOURCE`, and may be repeated")
}

// load reads some sources once, with their rates since --earlier.
func (f *rateFlags) load(cmd *cobra.Command, loader *source.Loader, sources []source.Spec) (*source.Reading, error) {
	if f.earlier == nil {
		return loader.Load(cmd.Context(), sources...)
	}
	if slices.Contains(f.earlier, "-") && slices.ContainsFunc(sources, source.Spec.IsStdin) {
		return nil, errors.New("only one of the two readings can be standard input")
	}
	specs, err := source.Parse(f.earlier...)
	if err != nil {
		return nil, fmt.Errorf("--earlier: %w", err)
	}
	earlier, err := loader.Load(cmd.Context(), specs...)
	if err != nil {
		return nil, fmt.Errorf("--earlier: %w", err)
	}
	reading, err := loader.Load(cmd.Context(), sources...)
	if err != nil {
		return nil, err
	}
	if err := reading.MeasureSince(earlier); err != nil {
		return nil, fmt.Errorf("--earlier: %w", err)
	}
	return reading, nil
}

package main

import (
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/pimgate/pimgate/internal/cli/atomicfile"
	"github.com/pimgate/pimgate/internal/cli/discover"
	"github.com/pimgate/pimgate/internal/cli/progress"
)

const discoverExample = "pimgate discover 192.0.2.1 --within 192.0.2.0/24"

func discoverCommand() *cobra.Command {
	var snmp snmpFlags
	search := &discover.Search{Agent: snmp.agent}
	cmd := &cobra.Command{
		Use: "discover SEED... --within PREFIX...", Short: "Follow PIM neighbors from one router, and print a target file",
		Long: "Poll each seed, which is HOST[:PORT], then its PIM neighbors, and so on. Print a file for target_files, and on standard error\n" +
			"the neighbors that did not answer or lie outside. No SNMP request goes to an address outside --within.",
		Example: "  PIMGATE_COMMUNITY=... " + discoverExample + " --output targets.json",
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	scope := &scopeFlags{flags: flags}
	scope.add("within", &search.Scope.Within, "the addresses that may be sent the credentials, as a `prefix`; required, and may be repeated")
	scope.add("exclude", &search.Scope.Except, "a `prefix` inside --within to leave alone; may be repeated")
	output := flags.StringP("output", "o", "", "write the targets to this `file`")
	overwrite := flags.Bool("overwrite", false, "replace that file if it exists, unless the search falls short")
	auth := flags.String("auth", "", "give each target this `name` from the configuration's auths")
	flags.Var(countFlag(&search.MaxRouters, 5000), "max-routers", "stop after this many routers, counting addresses that do not answer")
	flags.IntVar(&search.Parallel, "parallel", 16, "routers to read at once")
	flags.DurationVar(&search.Timeout, "poll-timeout", 2*time.Minute, "the limit on reading one router")
	snmp.add(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		seeds, err := scope.takePrefixes(args)
		_, statErr := os.Stat(*output)
		switch {
		case err != nil:
			return err
		case len(search.Scope.Within) == 0:
			return errors.New("give --within, the addresses that may be sent the credentials, as in " + discoverExample)
		case len(seeds) == 0:
			return errors.New("give a router to start from, as in " + discoverExample)
		case search.MaxRouters < 1 || search.Parallel < 1 || search.Timeout <= 0:
			return errors.New("--max-routers, --parallel and --poll-timeout must be above zero")
		case statErr == nil && !*overwrite:
			return fmt.Errorf("--output: %s exists; choose another file, or give --overwrite", *output)
		case *output != "":
			if err := atomicfile.Check(*output); err != nil {
				return fmt.Errorf("--output: %w", err)
			}
		}
		stop := progress.Show(cmd.ErrOrStderr(), search.Progress)
		result, err := search.Run(cmd.Context(), seeds)
		if stop(); err != nil {
			return err
		}
		return writeDiscovered(cmd, result, *auth, *output, statErr == nil)
	}
	return cmd
}

// writeDiscovered keeps an older file from a search that fell short, as a gateway would drop the routers that are missing.
func writeDiscovered(cmd *cobra.Command, result *discover.Result, auth, path string, exists bool) (err error) {
	shortfall := result.Shortfall()
	write := func(w io.Writer) error { return result.WriteTargets(w, auth) }
	switch {
	case exists && shortfall != "":
		shortfall += "; " + path + " was left as it was"
	case len(result.Routers) == 0:
	case path == "":
		err = write(cmd.OutOrStdout())
	default:
		err = atomicfile.Write(path, write)
	}
	if err = errors.Join(err, result.WriteSummary(cmd.ErrOrStderr())); err == nil && shortfall != "" {
		err = errors.New("the search is incomplete: " + shortfall)
	}
	return err
}

// scopeFlags lets several prefixes follow one flag. Where each stands decides whose it is, so that
// neither an excluded prefix nor a seed that was given with its mask can widen the scope.
type scopeFlags struct {
	flags *pflag.FlagSet
	// after has the flag that came last before each count of arguments.
	after map[int]prefixesFlag
}

type prefixesFlag struct {
	name  string
	into  *[]netip.Prefix
	scope *scopeFlags
}

func (s *scopeFlags) add(name string, into *[]netip.Prefix, usage string) {
	s.after = map[int]prefixesFlag{}
	s.flags.Var(prefixesFlag{name, into, s}, name, usage)
}

// takePrefixes returns the arguments that are left, which are the seeds.
func (s *scopeFlags) takePrefixes(args []string) (seeds []string, err error) {
	var open prefixesFlag
	doubtful := false
	for i, arg := range args {
		if flag, found := s.after[i]; found {
			open = flag
		}
		if open.into == nil || !strings.Contains(arg, "/") || strings.Contains(arg, "://") {
			doubtful = doubtful || open.name == "exclude"
			seeds, open = append(seeds, arg), prefixesFlag{}
		} else if err := open.read(arg); err != nil {
			return nil, fmt.Errorf("--%s: %w", open.name, err)
		}
	}
	if doubtful && len(seeds) > 1 {
		return nil, errors.New("an address after --exclude would be polled as a seed; put the seeds first, and write --exclude 192.0.2.8,192.0.2.9")
	}
	return seeds, nil
}

func (prefixesFlag) Type() string   { return "prefix" }
func (prefixesFlag) String() string { return "" }

func (f prefixesFlag) Set(text string) error {
	f.scope.after[f.scope.flags.NArg()] = f
	return f.read(text)
}

func (f prefixesFlag) read(text string) error {
	for item := range strings.SplitSeq(text, ",") {
		prefix, err := discover.ParsePrefix(item)
		if err != nil {
			return err
		}
		*f.into = append(*f.into, prefix)
	}
	return nil
}

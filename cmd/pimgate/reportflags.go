package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/report"
	"github.com/pimgate/pimgate/internal/base/version"
	"github.com/pimgate/pimgate/internal/cli/atomicfile"
	"github.com/pimgate/pimgate/internal/cli/progress"
	"github.com/pimgate/pimgate/internal/cli/table"
)

// reportFlags says how to judge an audit's result, and how to write it.
type reportFlags struct {
	format, output, ignoreFile string
	failOn                     audit.Severity
	all, strict                bool
	ignores                    *audit.Ignores
}

func (f *reportFlags) addOutput(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.format, "format", "", "text, json or html (default: by the extension of --output, or else text)")
	cmd.Flags().StringVarP(&f.output, "output", "o", "", "write the report to this `file`, and text to standard output")
}

func (f *reportFlags) add(cmd *cobra.Command) {
	f.addOutput(cmd)
	flags := cmd.Flags()
	flags.BoolVar(&f.all, "all", false, "list every finding, however many are alike")
	flags.TextVar(&f.failOn, "fail-on", audit.Minor, "the least `severity` that gives exit status 1: critical, major, minor or info")
	flags.BoolVar(&f.strict, "strict", false, "give exit status 2 for anything that a model or MIB cannot express, too")
	flags.StringVar(&f.ignoreFile, "ignore-file", "", "a `file` of accepted findings")
}

var formatsByExtension = map[string]string{".html": "html", ".htm": "html", ".json": "json"}

// prepare finds mistakes before any router is polled.
func (f *reportFlags) prepare() (err error) {
	f.format = cmp.Or(f.format, formatsByExtension[strings.ToLower(filepath.Ext(f.output))], "text")
	if !slices.Contains([]string{"text", "json", "html"}, f.format) {
		return fmt.Errorf("--format: expected text, json or html, got %.40q", f.format)
	}
	if f.output != "" {
		if err := atomicfile.Check(f.output); err != nil {
			return fmt.Errorf("--output: %w", err)
		}
	}
	f.ignores, err = readRuleFile("--ignore-file", f.ignoreFile, audit.ReadIgnores)
	return err
}

// readRuleFile returns nil for no file.
func readRuleFile[T any](flag, path string, read func(io.Reader) (*T, error)) (*T, error) {
	if path == "" {
		return nil, nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", flag, err)
	}
	defer file.Close()
	rules, err := read(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return rules, nil
}

func warnOfUnused(cmd *cobra.Command, path string, lines []string) {
	for _, line := range lines {
		cmd.PrintErrf("warning: %s: %s\n", path, line)
	}
}

// judge fills in the verdict, once the accepted findings are gone. sides holds the
// routers from before and after a change, or just those that were checked.
func (f *reportFlags) judge(cmd *cobra.Command, r *report.Report, sides ...[]audit.Router) {
	r.Read = []report.ReadTime{report.ReadTimeOf("", sides[0])}
	if r.Command == report.Diff {
		r.Read = []report.ReadTime{report.ReadTimeOf("before", sides[0]), report.ReadTimeOf("after", sides[1])}
	}
	if f.ignores != nil {
		r.IgnoreFile, r.Waived = f.ignoreFile, f.ignores.Waive(r.Result)
		warnOfUnused(cmd, f.ignoreFile, f.ignores.Unused())
	}
	if r.Command != report.Trace { // That needs a tree, which is more.
		r.Result.RequireState(sides[0])
	}
	r.FailOn, r.Verdict = f.failOn, r.Result.Verdict(f.failOn, f.strict)
}

// write returns the verdict as an error, unless it is clean.
func (f *reportFlags) write(cmd *cobra.Command, r *report.Report) error {
	r.Time, r.Version = time.Now(), version.String()
	as := func(format string, w io.Writer) error {
		style := report.Style{All: f.all, Color: wantsColor(progress.IsTerminal(w))}
		switch format {
		case "json":
			return r.WriteJSON(table.EscapingJSON(w))
		case "html":
			return r.WriteHTML(w, style)
		}
		return r.WriteText(w, style)
	}
	var err error
	if f.output == "" {
		err = as(f.format, cmd.OutOrStdout())
	} else {
		err = errors.Join(atomicfile.Write(f.output, func(w io.Writer) error { return as(f.format, w) }), as("text", cmd.OutOrStdout()))
	}
	switch {
	case err != nil:
		return err
	case r.Verdict == audit.Faulty:
		return errFindings
	case r.Verdict == audit.Undecided:
		return errors.New("could not tell: " + report.Printable(r.Obstacle()))
	}
	return nil
}

func wantsColor(onTerminal bool) bool {
	return onTerminal && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb"
}

package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/report"
	"github.com/pimgate/pimgate/internal/cli/atomicfile"
	"github.com/pimgate/pimgate/internal/cli/source"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

func saveCommand() *cobra.Command {
	var sources sourceFlags
	var rates rateFlags
	cmd := &cobra.Command{
		Use: "save --output FOLDER [SOURCE...]", Short: "Save every router's tree, as the state before a change",
		Long: "Write one JSON tree for each router, with its routes' rates. One that could not be read whole is saved with the reason,\n" +
			"so that a later diff does not take it for empty, and the exit status is 2.",
		Example: "  pimgate audit save --output before/ pimgate.yaml",
	}
	folder := cmd.Flags().StringP("output", "o", "", "the `folder` to write to")
	overwrite := cmd.Flags().Bool("overwrite", false, "write into a folder that is not empty, replacing the trees of the same routers")
	rates.add(cmd, "for rates")
	sources.add(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		specs, err := sources.parse(cmd, args)
		if err != nil {
			return err
		}
		if err := prepareFolder(*folder, *overwrite); err != nil {
			return err
		}
		stop, err := sources.prepare(cmd)
		if err != nil {
			return err
		}
		reading, err := rates.load(cmd, &sources.loader, specs)
		if err == nil {
			err = rates.measure(cmd, reading)
		}
		if stop(); err != nil {
			return err
		}
		return saveTrees(cmd, *folder, reading.Routers)
	}
	return cmd
}

// prepareFolder guards a saved state, which cannot be read again after the change.
func prepareFolder(folder string, overwrite bool) error {
	if folder == "" {
		return errors.New("give --output FOLDER")
	}
	if err := os.MkdirAll(folder, 0o755); err != nil {
		return fmt.Errorf("--output: %w", err)
	}
	if entries, _ := os.ReadDir(folder); len(entries) > 0 && !overwrite { // Check reports a folder that cannot be used.
		return fmt.Errorf("--output: %s is not empty; choose another folder, or give --overwrite", folder)
	}
	return atomicfile.Check(filepath.Join(folder, source.FileName("router")))
}

func saveTrees(cmd *cobra.Command, folder string, routers []audit.Router) error {
	folded := map[string]string{}
	for _, router := range routers {
		if other, taken := folded[strings.ToLower(router.Name)]; taken {
			return fmt.Errorf("the routers %q and %q would share a file on some systems; rename one", other, router.Name)
		}
		folded[strings.ToLower(router.Name)] = router.Name
	}
	var incomplete []error
	for _, router := range routers {
		path := filepath.Join(folder, source.FileName(router.Name))
		if fault := router.Fault(); fault != "" {
			if _, err := os.Stat(path); err == nil {
				fault += "; its earlier file was kept"
				path = ""
			}
			incomplete = append(incomplete, errors.New(report.Printable(router.Name+": "+fault)))
		}
		if path == "" {
			continue
		}
		if err := atomicfile.Write(path, func(w io.Writer) error { return tree.Format{Indent: true}.WriteJSON(w, source.Savable(router).Root) }); err != nil {
			return err
		}
		fmt.Fprintln(cmd.OutOrStdout(), path)
	}
	if incomplete != nil {
		return fmt.Errorf("%d of %d routers could not be read whole:\n%w", len(incomplete), len(routers), errors.Join(incomplete...))
	}
	return nil
}

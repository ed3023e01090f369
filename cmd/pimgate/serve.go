package main

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/pimgate/pimgate/internal/audit/report"
	"github.com/pimgate/pimgate/internal/service/config"
	"github.com/pimgate/pimgate/internal/service/daemon"
)

const unknownVariable = "no setting has this environment variable, so it is ignored; check its spelling"

// serverFlags is what serve and demo share.
type serverFlags struct{ level, format string }

func (f *serverFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.String("gnmi-listen", config.DefaultGNMIListen, "`address` for gNMI, overriding the file (or PIMGATE_GNMI_LISTEN)")
	flags.String("http-listen", config.DefaultHTTPListen, "`address` for HTTP, overriding the file (or PIMGATE_HTTP_LISTEN)")
	flags.String("history", "", "`folder` to keep the history in, overriding the file (or PIMGATE_HISTORY_PATH)")
	flags.StringVar(&f.level, "log-level", "info", "debug, info, warn or error")
	flags.StringVar(&f.format, "log-format", "text", "text or json")
}

func (f *serverFlags) logger(cmd *cobra.Command) (*slog.Logger, error) {
	var level slog.Level
	if level.UnmarshalText([]byte(f.level)) != nil {
		return nil, fmt.Errorf("--log-level: expected debug, info, warn or error, got %q", f.level)
	}
	options := &slog.HandlerOptions{Level: level}
	switch f.format {
	case "text":
		return slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), options)), nil
	case "json":
		return slog.New(slog.NewJSONHandler(cmd.ErrOrStderr(), options)), nil
	}
	return nil, fmt.Errorf("--log-format: expected text or json, got %q", f.format)
}

// serve runs a gateway until a signal stops it, and reloads it on SIGHUP.
func (f *serverFlags) serve(cmd *cobra.Command, load func() (*config.Config, error), started func(*daemon.Daemon)) error {
	log, err := f.logger(cmd)
	if err != nil {
		return err
	}
	hangup := make(chan os.Signal, 1)
	signal.Notify(hangup, syscall.SIGHUP)
	defer signal.Stop(hangup)
	cfg, err := load()
	if err != nil {
		return err
	}
	for _, name := range cfg.UnknownVariables {
		log.Warn(unknownVariable, "variable", name)
	}
	d, err := daemon.Start(cmd.Context(), cfg, log)
	if err != nil {
		return err
	}
	defer d.Close()
	finishing.Store(true)
	log.Info("serving", "gnmi", d.GNMIAddr, "http", d.HTTPAddr, "targets", d.Fleet.Len())
	started(d)
	for {
		select {
		case <-hangup:
			_ = d.Reload(load) // It logs the outcome.
		case err := <-d.Failed:
			return err
		case <-cmd.Context().Done():
			log.Info("stopping")
			return nil
		}
	}
}

const defaultConfig = "pimgate.yaml"

// addConfigFlag returns the file's name, which is known once the arguments have been checked.
func addConfigFlag(cmd *cobra.Command) *string {
	path := cmd.Flags().StringP("config", "c", "", "the configuration `file`, in place of the argument (default "+defaultConfig+")")
	cobra.CheckErr(cmd.MarkFlagFilename("config", "yaml", "yml"))
	cmd.Args = func(cmd *cobra.Command, args []string) (err error) {
		switch given := cmd.Flags().Changed("config"); {
		case given && len(args) > 0:
			return errors.New("give the configuration as the argument or with --config, not both")
		case len(args) > 0:
			*path, err = args[0], takes(1)(cmd, args)
		case !given:
			*path, err = findConfig()
		}
		if err == nil && *path == "" { // As from a variable that is not set.
			return errors.New("the configuration file's name is empty")
		}
		return err
	}
	return path
}

func findConfig() (string, error) {
	for _, name := range []string{defaultConfig, "pimgate.yml"} {
		if _, err := os.Lstat(name); !errors.Is(err, os.ErrNotExist) {
			return name, nil
		}
	}
	return "", errors.New("there is no " + defaultConfig + " in this folder; give the configuration file as the argument, or try: pimgate demo")
}

func serveCommand() *cobra.Command {
	var flags serverFlags
	cmd := &cobra.Command{
		Use: "serve [FILE]", Short: "Poll routers and serve their state",
		Long: "Poll the configured routers in the background and serve their state over gNMI and HTTP.\nFILE is pimgate.yaml unless given. SIGHUP reloads it.",
	}
	path := addConfigFlag(cmd)
	flags.add(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return flags.serve(cmd, func() (*config.Config, error) { return config.Load(*path, cmd.Flags()) }, func(*daemon.Daemon) {})
	}
	return cmd
}

func checkConfigCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "check-config [FILE]", Short: "Check a configuration without polling anything"}
	path := addConfigFlag(cmd)
	fetch := cmd.Flags().Bool("fetch", false, "fetch target_urls too")
	list := cmd.Flags().Bool("list", false, "print each router with its address and labels")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		cfg, err := config.Load(*path, nil)
		if err != nil {
			return err
		}
		for _, name := range cfg.UnknownVariables {
			cmd.PrintErrf("warning: %s: %s\n", name, unknownVariable)
		}
		warn := func(warning string) { cmd.PrintErrln("warning:", report.Printable(warning)) }
		for _, warning := range cfg.Warnings {
			warn(warning)
		}
		// The systemd unit checks before each reload, which must work while an inventory is down.
		read, unread := cfg.LocalRouters, ""
		if *fetch {
			read = cfg.AllRouters
		} else if len(cfg.TargetURLs) > 0 {
			unread = ", besides those of target_urls (--fetch reads them)"
		}
		routers, err := read(warn)
		if err == nil && *list {
			err = listTargets(cmd.OutOrStdout(), routers)
		}
		if err != nil {
			return err
		}
		targets := 0
		for _, router := range routers {
			targets += len(router.Instances)
		}
		cmd.Printf("%s is valid; targets: %d%s\n", *path, targets, unread)
		return nil
	}
	return cmd
}

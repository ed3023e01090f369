package main

import (
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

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
	log.Info("serving", "gnmi", d.GNMIAddr, "http", d.HTTPAddr, "targets", d.Store.Len())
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

func addConfigFlag(cmd *cobra.Command) *string {
	path := cmd.Flags().StringP("config", "c", "", "the configuration `file`")
	cobra.CheckErr(cmd.MarkFlagRequired("config"))
	cobra.CheckErr(cmd.MarkFlagFilename("config", "yaml", "yml"))
	return path
}

func serveCommand() *cobra.Command {
	var flags serverFlags
	cmd := &cobra.Command{
		Use: "serve --config FILE", Short: "Poll routers and serve their state", Args: takes(0),
		Long: "Poll the configured routers in the background and serve their state over gNMI and HTTP.\nSIGHUP reloads the file.",
	}
	path := addConfigFlag(cmd)
	flags.add(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return flags.serve(cmd, func() (*config.Config, error) { return config.Load(*path, cmd.Flags()) }, func(*daemon.Daemon) {})
	}
	return cmd
}

func checkConfigCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "check-config --config FILE", Short: "Check a configuration without polling anything", Args: takes(0)}
	path := addConfigFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		cfg, err := config.Load(*path, nil)
		if err != nil {
			return err
		}
		for _, name := range cfg.UnknownVariables {
			cmd.PrintErrf("warning: %s: %s\n", name, unknownVariable)
		}
		routers, err := cfg.AllRouters()
		if err != nil {
			return err
		}
		targets := 0
		for _, router := range routers {
			targets += len(router.Instances)
		}
		cmd.Printf("%s is valid; targets: %d\n", *path, targets)
		return nil
	}
	return cmd
}

package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// flagError words the parser's errors without what was typed, which may hold a secret.
func flagError(cmd *cobra.Command, err error) error {
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok && unknown.GetSpecifiedShortnames() != "" {
		err = fmt.Errorf("unknown flag: -%.1s", unknown.GetSpecifiedShortnames())
	} else if invalid, ok := errors.AsType[*pflag.InvalidValueError](err); ok && invalid.GetFlag().Shorthand != "" {
		cause := invalid.Unwrap()
		if _, quotes := errors.AsType[*strconv.NumError](cause); quotes {
			cause = errors.New("expected a value of the type " + invalid.GetFlag().Value.Type())
		}
		err = fmt.Errorf("-%s, --%s: %w", invalid.GetFlag().Shorthand, invalid.GetFlag().Name, cause)
	} else if _, ok := errors.AsType[*pflag.InvalidSyntaxError](err); ok {
		err = errors.New("a flag starts with too many dashes, or has no name")
	}
	return fmt.Errorf("%w; see %s --help", err, cmd.CommandPath())
}

// checkDashes refuses -community, which the parser would take for -c and the community "ommunity".
func checkDashes(root *cobra.Command, args []string) error {
	cmd, args, _ := root.Find(args) // Running the command reports one that is unknown.
	for i := 0; i < len(args) && args[i] != "--"; i++ {
		name, _, hasValue := strings.Cut(strings.TrimLeft(args[i], "-"), "=")
		flag := cmd.Flags().Lookup(name)
		switch long := strings.HasPrefix(args[i], "--"); {
		case !strings.HasPrefix(args[i], "-"):
			continue
		case !long && flag != nil:
			return fmt.Errorf("-%s needs two dashes: --%[1]s", name)
		case !long && len(name) == 1:
			flag = cmd.Flags().ShorthandLookup(name)
		}
		if flag != nil && flag.NoOptDefVal == "" && !hasValue {
			i++ // Its value may look like anything.
		}
	}
	return nil
}

// withVersionCommand turns a lone --version into the command. It is no flag of the root, because below that it is SNMP's version.
func withVersionCommand(args []string) []string {
	if len(args) == 1 && (args[0] == "--version" || args[0] == "-version" || strings.EqualFold(args[0], "-v")) {
		return []string{"version"}
	}
	return args
}

package config

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/pflag"
	"github.com/spf13/viper"
	"go.yaml.in/yaml/v3"
)

const variablePrefix = "PIMGATE_"

// override is a value that takes the place of the file's.
type override struct {
	// origin is the flag or the variable.
	origin, text string
}

// flagNames holds the keys that some command has a flag for.
var flagNames = map[string]string{"gnmi.listen": "gnmi-listen", "http.listen": "http-listen", "defaults.interval": "interval", "history.path": "history"}

func isListener(key string) bool { return key == "gnmi.listen" || key == "http.listen" }

func variableOf(key string) string {
	return variablePrefix + strings.ToUpper(strings.ReplaceAll(key, ".", "_"))
}

// scalarKeys returns every key with one value outside the lists and named maps.
// It runs each key's reader on nothing, and notes those that ask for text.
func scalarKeys() []string {
	d := &decoder{askedForText: map[string]bool{}}
	new(Config).decode(value{decoder: d})
	return slices.Sorted(maps.Keys(d.askedForText))
}

// findOverrides has viper choose between each key's flag and its variable. viper
// never sees the file: it would lowercase the names of auths and labels, and
// read the community 0123 as a number.
func findOverrides(flags *pflag.FlagSet, usedByFile map[string]bool) (map[string]override, error) {
	layers, overrides := viper.New(), map[string]override{}
	for _, key := range scalarKeys() {
		origin := variableOf(key)
		// A file with "${PIMGATE_DEFAULTS_INTERVAL}s" has given that name a meaning of its own.
		if !usedByFile[origin] || isListener(key) {
			if err := layers.BindEnv(key, origin); err != nil {
				return nil, err
			}
		}
		if name := flagNames[key]; flags != nil && flags.Changed(name) {
			origin = "--" + name
			if err := layers.BindPFlag(key, flags.Lookup(name)); err != nil {
				return nil, err
			}
		}
		if layers.IsSet(key) {
			// A value that was made from a file often keeps its line end.
			overrides[key] = override{origin, strings.TrimRight(layers.GetString(key), "\r\n")}
		}
	}
	return overrides, nil
}

// variablesIn adds the names that a file's values refer to as ${NAME}.
func variablesIn(node *yaml.Node, names map[string]bool) map[string]bool {
	for _, match := range variable.FindAllStringSubmatch(node.Value, -1) {
		if !strings.HasPrefix(match[0], "$$") {
			names[match[1]] = true
		}
	}
	for _, child := range node.Content {
		variablesIn(child, names)
	}
	return names
}

// overridden returns the value that is in force for v's key.
func (v value) overridden() value {
	if o, ok := v.overrides[v.key]; ok {
		v.node, v.origin = &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: o.text}, o.origin
	}
	return v
}

// overridesWithin returns the flags and variables that set v's key or one below it.
func (v value) overridesWithin() []string {
	var origins []string
	for key, o := range v.overrides {
		if key == v.key || strings.HasPrefix(key, v.key+".") {
			origins = append(origins, o.origin)
		}
	}
	slices.Sort(origins)
	return origins
}

// overrideError does not repeat a file name, as a variable that should name a
// key's file is often given the key itself.
func (v value) overrideError(err error) error {
	if failed, ok := errors.AsType[*fs.PathError](err); ok && failed.Path == v.overrides[v.key].text {
		err = fmt.Errorf("expected a file's name, absolute or from the working directory: %w", failed.Err)
	}
	return fmt.Errorf("%s: %w", v.origin, err)
}

var (
	// Other commands, and the generators, read these.
	otherVariable = regexp.MustCompile(`^PIMGATE_(COMMUNITY|(AUTH|PRIV|GNMI)_PASSWORD|GATEWAY|(YANG|MIB|WALK)_DIR)=`)
	// Kubernetes gives each pod these for a Service named pimgate or pimgate-SOMETHING.
	serviceVariable = regexp.MustCompile(`^\w+_(SERVICE_(HOST|PORT\w*)=|PORT_\d+_(TCP|UDP|SCTP)\w*=|PORT=(tcp|udp|sctp)://)`)
)

// unknownVariables returns the names that look like overrides and have no effect.
func unknownVariables(usedByFile map[string]bool) []string {
	known := maps.Clone(usedByFile)
	for _, key := range scalarKeys() {
		known[variableOf(key)] = true
	}
	var unknown []string
	for _, entry := range os.Environ() {
		name, text, _ := strings.Cut(entry, "=")
		if strings.HasPrefix(strings.ToUpper(name), variablePrefix) && text != "" && !known[name] &&
			!otherVariable.MatchString(entry) && !serviceVariable.MatchString(entry) {
			unknown = append(unknown, name)
		}
	}
	slices.Sort(unknown)
	return unknown
}

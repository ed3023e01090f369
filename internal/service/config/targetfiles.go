package config

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/pimgate/pimgate/internal/base/textfile"
)

// TargetFileNames returns the files that target_files matches now.
func (c *Config) TargetFileNames() []string {
	var files []string
	for _, pattern := range c.TargetFiles {
		matches, _ := filepath.Glob(pattern) // The pattern has been checked.
		files = append(files, matches...)
	}
	slices.Sort(files)
	return slices.Compact(files)
}

// LocalRouters returns the configured routers and those in the target files as
// they are now. One bad file fails the lot, so that no router is dropped by it.
// warn, which may be nil, is told of files that are missing and labels that do nothing.
func (c *Config) LocalRouters(warn func(string)) ([]Router, error) {
	routers := slices.Clone(c.Routers)
	names := map[string]bool{}
	for _, r := range routers {
		for _, instance := range r.Instances {
			names[instance.Name] = true
		}
	}
	// No ${NAME} here: whoever writes these files must not be able to read secrets.
	// One decoder reads them all, so that they share its limits.
	d := &decoder{warnings: c.unmatchedTargetFiles()}
	for _, d.file = range c.TargetFileNames() {
		data, err := textfile.ReadFile(d.file, maxFileKiB)
		if err != nil {
			return nil, err
		}
		listed, err := c.readTargetFile(d, data, names)
		if err != nil {
			return nil, err
		}
		routers = append(routers, listed...)
	}
	if warn != nil {
		for _, warning := range firstOf(d.warnings) {
			warn(warning)
		}
	}
	return routers, nil
}

// unmatchedTargetFiles gives warnings, not errors, since a file may be written after the start.
func (c *Config) unmatchedTargetFiles() []string {
	var warnings []string
	for _, pattern := range c.TargetFiles {
		if matches, _ := filepath.Glob(pattern); len(matches) > 0 { // The pattern has been checked.
			continue
		}
		cause := "no file matches " + pattern
		if _, err := os.Stat(pattern); errors.Is(err, os.ErrPermission) {
			cause = err.Error()
		}
		warnings = append(warnings, "target_files: "+cause+", so it adds no targets")
	}
	return warnings
}

// decodeGroup reads one group of Prometheus's file_sd format.
func (c *Config) decodeGroup(group value, names, warned map[string]bool) []Router {
	settings := c.defaults.inherit(group)
	var name string
	group.decode(keys{"targets": func(value) {}, "labels": func(v value) {
		v.each(func(label string, member value) {
			switch {
			case label == "__param_auth" && !member.saysNull():
				checkedInto(&settings.auth, c.checkAuth)(member)
			case member.isNull() || member.node.Kind == yaml.ScalarNode && member.node.Value == "":
				// To Prometheus too, a label without a value is no label.
			case label == "__param_domain":
				checkedInto(&settings.Domain, CheckDomain)(member)
			case label == "target":
				checkedInto(&name, checkName)(member)
			case !strings.HasPrefix(label, "__"):
				settings.decodeLabel(label, member)
			case !strings.HasPrefix(label, "__meta_") && !warned[label]:
				warned[label] = true
				member.warn("it has no effect: of the labels that start with __, only __param_auth and __param_domain are read")
			}
		})
	}})
	var routers []Router
	group.member("targets").items(func(v value) {
		r := Router{Settings: settings}
		if v.isNull() {
			v.expected("an address")
			return
		}
		if checkedInto(&r.Agent.Address, checkName)(v); name != "" && len(routers) > 0 {
			v.fail(errors.New("the label target names one router, so its group cannot hold more"))
		}
		c.finishRouter(&r, cmp.Or(name, r.Agent.Address), v, names)
		routers = append(routers, r)
	})
	return routers
}

package config

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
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

// AllRouters returns the configured routers and those in the target files as
// they are now. One bad file fails the lot, so that no router is dropped by it.
func (c *Config) AllRouters() ([]Router, error) {
	routers := slices.Clone(c.Routers)
	names := map[string]bool{}
	for _, r := range routers {
		for _, instance := range r.Instances {
			names[instance.Name] = true
		}
	}
	for _, file := range c.TargetFileNames() {
		data, err := os.ReadFile(file)
		if err != nil {
			return nil, err
		}
		// No ${NAME} here: whoever writes these files must not be able to read secrets.
		d := &decoder{file: file}
		root, err := d.parse(data)
		if err != nil {
			return nil, err
		}
		root.items(func(group value) { routers = append(routers, c.decodeGroup(group, names)...) })
		if err := d.err(); err != nil {
			return nil, err
		}
	}
	return routers, nil
}

// decodeGroup reads one group of Prometheus's file_sd format.
func (c *Config) decodeGroup(group value, names map[string]bool) []Router {
	settings := c.defaults.inherit()
	var name string
	group.decode(keys{"targets": func(value) {}, "labels": func(v value) {
		v.each(func(label string, member value) {
			switch {
			case label == "__param_auth":
				checkedInto(&settings.auth, c.checkAuth)(member)
			case label == "__param_domain":
				checkedInto(&settings.Domain, CheckDomain)(member)
			case label == "target":
				checkedInto(&name, checkName)(member)
			case !strings.HasPrefix(label, "__") && (member.node == nil || member.node.Value != "" || len(member.node.Content) > 0):
				settings.decodeLabel(label, member)
			}
		})
	}})
	var routers []Router
	group.member("targets").items(func(v value) {
		r := Router{Settings: settings}
		if checkedInto(&r.Agent.Address, checkName)(v); name != "" && len(routers) > 0 {
			v.fail(errors.New("the label target names one router, so its group cannot hold more"))
		}
		c.finishRouter(&r, cmp.Or(name, r.Agent.Address), v, names)
		routers = append(routers, r)
	})
	return routers
}

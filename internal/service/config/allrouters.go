package config

import (
	"context"
	"fmt"
	"slices"
)

func (c *Config) hasInventory() bool { return len(c.TargetFiles)+len(c.TargetURLs) > 0 }

// AllRouters is LocalRouters with those that target_urls list now. If one cannot be
// fetched that is an error, so that part of a fleet never passes for the whole.
func (c *Config) AllRouters(warn func(string)) ([]Router, error) {
	if warn == nil {
		warn = func(string) {}
	}
	routers, err := c.LocalRouters(warn)
	if err != nil {
		return nil, err
	}
	listings := make([]Listing, len(c.TargetURLs))
	for i := range c.TargetURLs {
		u := &c.TargetURLs[i]
		answer, err := u.Fetch(context.Background())
		if err == nil {
			listings[i], err = c.ReadAnswer(u, answer)
		}
		if err != nil {
			return nil, fmt.Errorf("target_urls: %s: %w", u.Name, err)
		}
		for _, warning := range listings[i].Warnings {
			warn(warning)
		}
	}
	routers, _ = c.Merge(routers, listings, warn)
	return routers, nil
}

// Merge adds the listing of each of TargetURLs to the local routers. The first router with a name keeps it,
// so an entry of targets can give a listed router its own settings. shadowed counts for each
// listing the routers that are lost that way: those whose name belongs to another address.
func (c *Config) Merge(local []Router, listings []Listing, warn func(string)) (all []Router, shadowed []int) {
	if len(listings) == 0 {
		return local, nil
	}
	addresses := map[string]string{}
	for _, r := range local {
		for _, instance := range r.Instances {
			addresses[instance.Name] = r.Agent.Address
		}
	}
	all, shadowed = slices.Clone(local), make([]int, len(listings))
	var warnings []string
	for i, listing := range listings {
		for _, r := range listing.Routers {
			name := r.Instances[0].Name
			var reason string
			switch address, taken := addresses[name]; {
			case taken && address == r.Agent.Address:
				continue
			case taken:
				reason = "a target with another address has this name"
			case len(addresses) >= maxTargets:
				reason = fmt.Sprintf("the limit of %d targets is reached", maxTargets)
			default:
				all, addresses[name] = append(all, r), r.Agent.Address
				continue
			}
			shadowed[i]++
			warnings = append(warnings, fmt.Sprintf("target_urls: %s: %s at %s is skipped: %s", c.TargetURLs[i].Name, name, r.Agent.Address, reason))
		}
	}
	for _, warning := range firstOf(warnings) {
		warn(warning)
	}
	return all, shadowed
}

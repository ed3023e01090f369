package source

import (
	"errors"
	"regexp"
	"strings"

	"github.com/pimgate/pimgate/internal/service/config"
)

// Domains puts routers in PIM domains by their names. It is the value of a flag that may be repeated.
type Domains struct {
	rules []domainRule
	// rest is the domain of the routers that no rule matches.
	rest string
}

type domainRule struct {
	domain, pattern string
	routers         *regexp.Regexp
}

// Set takes NAME or NAME=ROUTER,... where * in a router's name stands for any text.
func (d *Domains) Set(text string) error {
	domain, patterns, narrowed := strings.Cut(text, "=")
	switch err := config.CheckDomain(domain); {
	case err != nil:
		return err
	case narrowed && patterns == "":
		return errors.New("expected NAME or NAME=ROUTER,ROUTER")
	case !narrowed && d.rest != "":
		return errors.New("only one domain can take all routers; write NAME=ROUTER,ROUTER")
	case !narrowed:
		d.rest = domain
		return nil
	}
	for pattern := range strings.SplitSeq(patterns, ",") {
		// A router's VRFs go with it.
		routers, err := regexp.Compile("^" + strings.ReplaceAll(regexp.QuoteMeta(pattern), `\*`, ".*") + "(@.*)?$")
		if err != nil {
			return err
		}
		d.rules = append(d.rules, domainRule{domain, pattern, routers})
	}
	return nil
}

// String returns the flag's default.
func (*Domains) String() string { return "" }

// Type names the flag's value.
func (*Domains) Type() string { return "domain" }

// of gives the domain of the first rule that matches.
func (d *Domains) of(router string) string {
	for _, rule := range d.rules {
		if rule.routers.MatchString(router) {
			return rule.domain
		}
	}
	return d.rest
}

// unmatched returns the patterns that match no key of routers.
func (d *Domains) unmatched(routers map[string]string) (patterns []string) {
	for _, rule := range d.rules {
		matched := false
		for name := range routers {
			matched = matched || rule.routers.MatchString(name)
		}
		if !matched {
			patterns = append(patterns, rule.pattern)
		}
	}
	return patterns
}

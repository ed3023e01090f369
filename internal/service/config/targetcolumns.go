package config

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/pimgate/pimgate/internal/fleet/state"
)

// The headings that give each part of a target, best first. Those that lose are labels.
var (
	addressHeadings = []string{
		"address", "ip_address", "ipaddress", "ip", "management_ip", "mgmt_ip", "primary_ip", "primary_ipv4", "host", "hostname", "host_name",
	}
	nameHeadings   = []string{"name", "target", "hostname", "host_name", "host"}
	authHeadings   = []string{"auth", "__param_auth"}
	domainHeadings = []string{"pim_domain", "__param_domain"}

	secretHeading = regexp.MustCompile(`community|passw|passphrase|secret|(^|_)(token|pass|pwd|(auth|priv)_?(key|pass))($|_)`)
)

// columnName turns a heading such as "Région (EU)" into region_eu. Leading underscores stay.
func columnName(heading string) string {
	heading = tidy(heading)
	bare := strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKD.String(heading))
	name := strings.Join(strings.FieldsFunc(bare, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }), "_")
	return heading[:len(heading)-len(strings.TrimLeft(heading, "_"))] + name
}

// columns says what each cell of a row is. A position is -1 if there is no such column.
type columns struct {
	// headings are as written, and names as columnName gives them.
	headings, names             []string
	address, name, auth, domain int
}

func newColumns(headings []string) columns {
	c := columns{headings: headings}
	for _, heading := range headings {
		c.names = append(c.names, columnName(heading))
	}
	c.address = -1
	find := func(wanted []string) int {
		for _, name := range wanted {
			if at := slices.Index(c.names, name); at >= 0 && at != c.address {
				return at
			}
		}
		return -1
	}
	c.address = find(addressHeadings)
	c.name, c.auth, c.domain = find(nameHeadings), find(authHeadings), find(domainHeadings)
	if c.address < 0 && filled(headings) == 1 {
		c.address, c.name = c.name, -1
	}
	return c
}

func filled(cells []string) int {
	count := 0
	for _, cell := range cells {
		if tidy(cell) != "" {
			count++
		}
	}
	return count
}

func (c *columns) isLabel(at int) bool {
	return c.names[at] != "" && c.names[at][0] != '_' && !slices.Contains([]int{c.address, c.name, c.auth, c.domain}, at)
}

// check reports a bad heading once, rather than in each row.
func (c *columns) check(d *decoder, line int) {
	const remedy = "; rename the column, or start its heading with _ to leave it out"
	seen := map[string]bool{}
	for at, name := range c.names {
		heading := d.cell(fmt.Sprintf("column %.60q", tidy(c.headings[at])), "", line)
		switch {
		case d.stopped():
			return
		case !c.isLabel(at):
		case seen[name]:
			heading.fail(errors.New("another column has the same heading" + remedy))
		case secretHeading.MatchString(name):
			heading.fail(errors.New("it would be a label, which anyone can read; put credentials in auths and name the entry in a column auth" + remedy))
		case !labelName.MatchString(name):
			heading.fail(errors.New("a label's name starts with a letter, and has only a to z, digits and underscores" + remedy))
		case state.IsReservedLabel(name):
			heading.fail(errors.New("pimgate's metrics already have a label of this name" + remedy))
		}
		seen[name] = true
	}
}

package config

import (
	"fmt"
	"strings"
)

// readHostList refuses the file as a whole if its first host is bad or a line has several words, as it is then of another kind.
func (c *Config) readHostList(d *decoder, text string, names map[string]bool) ([]Router, error) {
	var routers []Router
	number := 0
	for line := range strings.Lines(text) {
		number++
		line, _, _ = strings.Cut(line, "#")
		// A sheet with one column may be saved with quotes, and with empty cells beside it.
		host := strings.Trim(tidy(line), separators+` "`)
		switch {
		case d.stopped():
			return nil, d.err()
		case host == "", len(routers) == 0 && separatorHint.MatchString(line):
			continue
		case strings.ContainsAny(host, separators):
			return nil, fmt.Errorf("%s:%d: this looks like CSV, but no line at the top has the heading address%s", d.file, number, targetForms)
		case strings.ContainsAny(host, " =") || strings.HasSuffix(host, ":") && !strings.HasSuffix(host, "::"):
			return nil, fmt.Errorf("%s:%d: expected one host on this line, and nothing else but a # comment%s", d.file, number, targetForms)
		}
		at := d.cell("", host, number)
		routers = append(routers, c.listedRouter(c.defaults.inherit(at), "", at, names))
		if len(routers) == 1 && len(d.errs) > 0 {
			return nil, fmt.Errorf("%w%s", d.err(), targetForms)
		}
	}
	return routers, nil
}

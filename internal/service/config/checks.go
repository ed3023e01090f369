package config

import (
	"fmt"
	"os"

	"github.com/pimgate/pimgate/internal/audit"
)

// Checks configures the gateway's fleet check.
type Checks struct {
	IgnoreFile string
}

func (c *Checks) decode(v value) {
	v.decode(keys{"ignore_file": func(v value) {
		mistakes := len(v.errs)
		if existingInto(&c.IgnoreFile)(v); len(v.errs) == mistakes {
			_, err := c.Ignores()
			v.fail(err)
		}
	}})
}

// Ignores reads the ignore file as it is now. It returns nil if there is none.
func (c *Checks) Ignores() (*audit.Ignores, error) {
	if c.IgnoreFile == "" {
		return nil, nil
	}
	file, err := os.Open(c.IgnoreFile)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	ignores, err := audit.ReadIgnores(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", c.IgnoreFile, err)
	}
	return ignores, nil
}

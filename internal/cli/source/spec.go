package source

import (
	"fmt"
	"time"

	"github.com/pimgate/pimgate/internal/cli/gateway"
)

// Spec is one SOURCE of the command line.
type Spec struct {
	// Gateway is nil for any other kind of source.
	Gateway *gateway.Address
	// name is the NAME of a gateway's NAME=URL, and text all of another source.
	name, text string
}

// Parse checks only the URLs of gateways. Load finds what is wrong with other sources.
func Parse(texts ...string) ([]Spec, error) {
	specs := make([]Spec, len(texts))
	for i, text := range texts {
		if parts := namedSource.FindStringSubmatch(text); parts != nil && gateway.IsURL(parts[2]) {
			specs[i].name, text = parts[1], parts[2]
		}
		if !gateway.IsURL(text) {
			specs[i].text = text
			continue
		}
		address, err := gateway.Parse(text)
		if err != nil {
			return nil, err
		}
		specs[i].Gateway = &address
	}
	return specs, nil
}

// DefaultGateway is the source of a command that is given none.
func DefaultGateway() (Spec, error) {
	address, err := gateway.Parse(gateway.Default())
	if err != nil {
		return Spec{}, fmt.Errorf("%s: %w", gateway.Variable, err)
	}
	return Spec{Gateway: &address}, nil
}

// IsStdin reports whether the source is standard input, which can be read only once.
func (s Spec) IsStdin() bool { return s.text == "-" }

// IsRenamed reports whether a gateway's router is given another name.
func (s Spec) IsRenamed() bool { return s.name != "" }

// String gives the source without a gateway's credentials.
func (s Spec) String() string {
	switch {
	case s.Gateway == nil:
		return s.text
	case s.name != "":
		return s.name + "=" + s.Gateway.String()
	}
	return s.Gateway.String()
}

// Describe gives sources for a report. Those that have been read have their ages as times.
func (l *Loader) Describe(specs []Spec) []string {
	l.gateways.Lock()
	defer l.gateways.Unlock()
	texts := make([]string, len(specs))
	for i, s := range specs {
		if s.Gateway != nil {
			address := *s.Gateway
			if at := l.gateways.open[keyOf(address)].Fleet.At; !at.IsZero() {
				address.At = gateway.Exactly(at.Truncate(time.Millisecond))
			}
			s.Gateway = &address
		}
		texts[i] = s.String()
	}
	return texts
}

// TimeOf gives the past time at which sources were read. It is zero unless they all ask for the same.
func (l *Loader) TimeOf(specs []Spec) time.Time {
	l.gateways.Lock()
	defer l.gateways.Unlock()
	for _, s := range specs {
		if s.Gateway == nil || s.Gateway.At != specs[0].Gateway.At {
			return time.Time{}
		}
	}
	return l.gateways.open[keyOf(*specs[0].Gateway)].Fleet.At
}

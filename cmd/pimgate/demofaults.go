package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"syscall"
	"time"

	"github.com/pimgate/pimgate/internal/sim/demo"
)

// faultSwitch breaks and mends the demo's network as the user types.
type faultSwitch struct {
	network  *demo.Network
	out      io.Writer
	httpAddr string
	// on is the present fault, and last the one that Enter brings back.
	on, last demo.Fault
}

func (s *faultSwitch) introduce(on demo.Fault) {
	fmt.Fprintf(s.out, "Break the network, and watch the fault being found:  http://%s/#/findings\n", s.httpAddr)
	fmt.Fprintf(s.out, "Press Enter here to switch %s on or off, or type a fault's name first:\n\n", cmp.Or(on, demo.PIMOff))
	for _, f := range demo.Faults {
		fmt.Fprintf(s.out, "  %-14s %s\n", f, f.Story())
	}
	if fmt.Fprintln(s.out); on != demo.NoFault {
		s.set(on)
	}
}

// follow obeys each line until the input ends.
func (s *faultSwitch) follow(ctx context.Context, in io.Reader) {
	keepRunningInBackground()
	for {
		lines := bufio.NewScanner(in)
		for lines.Scan() && ctx.Err() == nil {
			s.obey(strings.TrimSpace(lines.Text()))
		}
		// A background job gets EIO from its terminal, until it is brought to the front.
		if !errors.Is(lines.Err(), syscall.EIO) {
			return
		}
		select {
		case <-time.After(time.Second):
		case <-ctx.Done():
			return
		}
	}
}

func (s *faultSwitch) obey(line string) {
	switch named, err := demo.ParseFault(line); {
	case line == "" && s.on != demo.NoFault:
		s.set(demo.NoFault)
	case line == "":
		s.set(cmp.Or(s.last, demo.PIMOff))
	case err != nil:
		fmt.Fprintf(s.out, "No such fault: %v\n", err)
	default:
		s.set(named)
	}
}

func (s *faultSwitch) set(f demo.Fault) {
	s.network.Switch(f)
	if s.on, s.last = f, cmp.Or(f, s.last); f == demo.NoFault {
		fmt.Fprintf(s.out, "%s is off. Enter switches it on again.\n", s.last)
		return
	}
	fmt.Fprintf(s.out, "%s is on: %s.\nIt is found within a minute, at the default interval. Enter mends it.\n", f, f.Story())
}

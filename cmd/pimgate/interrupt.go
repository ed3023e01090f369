package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/pimgate/pimgate/internal/cli/atomicfile"
)

const (
	// A command that heeds its context needs no longer than this to return.
	interruptGrace = 250 * time.Millisecond
	// shutdownGrace is for work that is worth finishing: see finishing.
	shutdownGrace = 5 * time.Second
)

var errInterrupted = errors.New("interrupted")

// finishing is set once the process has something to finish before it ends: a
// gateway to shut down, or a file on standard output that it has begun to write.
var finishing atomic.Bool

// runUntilSignal returns a command's exit status. A signal cancels the command's
// context, and then stops waiting for it: a read of a pipe cannot be cancelled.
func runUntilSignal(command func(ctx context.Context, stdout io.Writer) int) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	var stdout io.Writer = os.Stdout
	if info, err := os.Stdout.Stat(); err == nil && info.Mode().IsRegular() {
		stdout = redirectedOutput{interrupted: ctx.Done()}
	}
	done := make(chan int, 1)
	go func() { done <- command(ctx, stdout) }()
	select {
	case code := <-done:
		return code
	case <-ctx.Done():
		stop() // A second signal ends the process the usual way.
	}
	grace := interruptGrace
	if finishing.Load() {
		grace = shutdownGrace
	}
	select {
	case code := <-done:
		return code
	case <-time.After(grace):
	}
	atomicfile.Abandon()
	time.AfterFunc(interruptGrace, func() { os.Exit(exitError) }) // Standard error may be a full pipe.
	fmt.Fprintln(os.Stderr, "pimgate:", errInterrupted)
	return exitError
}

// redirectedOutput is standard output when that is a file. After a signal it goes
// on with what it has begun, but begins nothing, so the file is whole or empty.
type redirectedOutput struct{ interrupted <-chan struct{} }

func (o redirectedOutput) Write(data []byte) (int, error) {
	if begun := finishing.Swap(true); !begun {
		select {
		case <-o.interrupted:
			finishing.Store(false)
			return 0, errInterrupted
		default:
		}
	}
	return os.Stdout.Write(data)
}

//go:build unix

package main

import (
	"os/signal"
	"syscall"
)

// keepRunningInBackground keeps a read of the terminal from stopping a job that was started with &.
func keepRunningInBackground() { signal.Ignore(syscall.SIGTTIN) }

//go:build !unix

package main

// keepRunningInBackground has nothing to do without job control.
func keepRunningInBackground() {}

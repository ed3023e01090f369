// Package panics keeps a bug in one poll, request or check from stopping the
// whole gateway.
package panics

import (
	"fmt"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// Error is a panic that was caught.
type Error struct {
	value string
	// cause is the value, if that was an error.
	cause error
	// Stack is that of the goroutine which panicked.
	Stack string
}

func (e *Error) Error() string { return "internal error, which is a bug in pimgate: " + e.value }

// Unwrap returns the error that was the panic's value, if it was one.
func (e *Error) Unwrap() error { return e.cause }

// Catch runs work, and returns its panic or nil.
func Catch(work func()) (caught *Error) {
	defer func() {
		switch value := recover().(type) {
		case nil:
		case *Error:
			caught = value // A Group passed it on, and it has the stack that matters.
		default:
			caught = &Error{value: fmt.Sprint(value), Stack: string(debug.Stack())}
			caught.cause, _ = value.(error)
		}
	}()
	work()
	return nil
}

// Group is a sync.WaitGroup that passes a goroutine's panic to the one that
// waits, where Catch can reach it. The zero Group is ready for use.
type Group struct {
	running sync.WaitGroup
	first   atomic.Pointer[Error]
}

// Go runs work in a new goroutine.
func (g *Group) Go(work func()) {
	g.running.Go(func() { g.first.CompareAndSwap(nil, Catch(work)) })
}

// Wait waits for every goroutine, and then panics if one of them did.
func (g *Group) Wait() {
	g.running.Wait()
	if caught := g.first.Load(); caught != nil {
		panic(caught)
	}
}

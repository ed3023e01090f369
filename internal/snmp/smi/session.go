package smi

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// Session is one poll of an agent or a walk file. Read and Info are safe for
// concurrent use.
type Session interface {
	// Read returns a Result for each table, in order.
	Read(ctx context.Context, tables []Table) []Result
	// Probe reports, for each subtree, whether it holds anything.
	Probe(ctx context.Context, subtrees []OID) []Presence
	Info() SessionInfo
	Close()
}

// Presence is the outcome of probing one subtree.
type Presence struct {
	Found bool
	Err   error
}

// SessionInfo describes a session so far.
type SessionInfo struct {
	// Requests counts the packets sent, retries included.
	Requests int
	// Recorded is when a walk file was made. It is zero for a live agent.
	Recorded time.Time
	// Warnings names the lines of a walk file that were skipped or are in doubt, or the
	// values that an agent failed to give.
	Warnings []string
}

// Cause sorts failures into the few kinds that metrics count.
type Cause string

// The causes.
const (
	CauseTimeout     Cause = "timeout"
	CauseUnreachable Cause = "unreachable"
	CauseCredentials Cause = "credentials"
	CauseAgentError  Cause = "agent_error"
	CauseBadReply    Cause = "bad_reply"
	CauseLimit       Cause = "limit"
	CauseRestart     Cause = "restart"
	CauseFile        Cause = "file"
	// CauseInternal is a bug in the gateway.
	CauseInternal Cause = "internal"
)

// Causes lists every Cause.
var Causes = []Cause{
	CauseTimeout, CauseUnreachable, CauseCredentials, CauseAgentError, CauseBadReply, CauseLimit, CauseRestart, CauseFile,
	CauseInternal,
}

type causedError struct {
	error
	cause Cause
}

func (e causedError) Unwrap() error { return e.error }

// Errorf is fmt.Errorf for a failure with a known cause.
func (c Cause) Errorf(format string, args ...any) error {
	return causedError{fmt.Errorf(format, args...), c}
}

// CauseOf returns the cause of a failure.
func CauseOf(err error) Cause {
	if caused, ok := errors.AsType[causedError](err); ok {
		return caused.cause
	}
	return CauseBadReply
}

package panics

import (
	"context"
	"log/slog"
)

type reporterKey struct{}

// NewContext carries a reporter to code that catches a panic and goes on.
func NewContext(ctx context.Context, r *Reporter) context.Context {
	return context.WithValue(ctx, reporterKey{}, r)
}

// FromContext returns the context's reporter, or else one that only logs.
func FromContext(ctx context.Context) *Reporter {
	if r, ok := ctx.Value(reporterKey{}).(*Reporter); ok {
		return r
	}
	return NewReporter(slog.Default())
}

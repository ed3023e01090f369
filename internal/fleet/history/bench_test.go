package history_test

import (
	"log/slog"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/history"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// The slowest tree to read is the last before it is stored whole again, which is after 250 changes.
func BenchmarkTheSlowestTree(b *testing.B) {
	trees := []*tree.Node{testrig.Tree(b, sized(199)), testrig.Tree(b, sized(200))}
	archive := history.Open(history.Options{Path: b.TempDir(), Retention: 24 * time.Hour, MaxBytes: 1 << 30}, slog.Default())
	defer archive.Close()
	for i := range 14 * 251 {
		archive.Record(state.Sample{Target: state.Target{Name: "r"}, Root: trees[i%2]}, nil)
		if _, err := archive.Targets(time.Now()); err != nil { // It waits for the commit.
			b.Fatal(err)
		}
	}
	at := time.Now()
	for b.Loop() {
		if sample, err := archive.Sample("r", at); err != nil || sample.Tree().PIM(multicast.IPv4).Routes().Len() != 200 {
			b.Fatal(err)
		}
	}
}

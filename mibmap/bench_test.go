package mibmap_test

import (
	"fmt"
	"testing"

	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/mibmap"
	"github.com/pimgate/pimgate/poller"
)

// The simulator runs in the same process, so a profile shows it too, under simulator.(*Agent).serve.
func BenchmarkPoll(b *testing.B) {
	for _, routes := range []int{200, 10_000} {
		b.Run(fmt.Sprint(routes, " routes"), func(b *testing.B) {
			router := testrig.NewRouter(b, routermodel.Sized("bench", 20, routes).Varbinds("PIM-STD-MIB"))
			reader, err := mibmap.NewReader(router.Source(b, poller.Config{}), mibmap.Options{})
			for b.Loop() && err == nil {
				_, err = reader.Poll(b.Context())
			}
			if err != nil {
				b.Fatal(err)
			}
		})
	}
}

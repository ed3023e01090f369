package gnmi_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/pimgate/pimgate/exporter/gnmi"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

func BenchmarkSync(b *testing.B) {
	r := newRig(b, gnmi.Limits{})
	r.poll("r1", testrig.Snmprec(routermodel.Sized("bench", 20, 10_000).Varbinds("PIM-STD-MIB")))
	for b.Loop() {
		r.subscribe("mode: ONCE encoding: PROTO", "", "/").untilSync()
	}
}

func BenchmarkQuietPollToTenSubscribers(b *testing.B) {
	r, router := newRig(b, gnmi.Limits{}), routermodel.Sized("bench", 20, 200)
	trees := make([]*tree.Node, 500)
	for i := range trees {
		router.Age(time.Minute)
		router.Name = fmt.Sprint(i)
		trees[i] = testrig.Tree(b, testrig.Snmprec(router.Varbinds("PIM-STD-MIB")))
	}
	r.publish("r1", trees[0])
	subscribers := make([]client, 10)
	for i := range subscribers {
		subscribers[i] = r.subscribe("updates_only: true", "", "/")
		subscribers[i].untilSync()
	}
	for i := 1; b.Loop(); i++ {
		r.publish("r1", trees[i%len(trees)])
		for _, c := range subscribers {
			c.until(fmt.Sprintf(`name="%d"`, i%len(trees)))
		}
	}
}

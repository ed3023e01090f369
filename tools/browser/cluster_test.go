package browser_test

import (
	"context"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/pimgate/pimgate/exporter/web"
	"github.com/pimgate/pimgate/internal/base/panics"
	"github.com/pimgate/pimgate/internal/fleet/events"
	"github.com/pimgate/pimgate/internal/fleet/livecheck"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/sim/demo"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testfleet"
	"github.com/pimgate/pimgate/internal/testing/testgateway"
)

// troubledCluster stays in a state that a real one leaves within seconds.
type troubledCluster struct{ trees *state.Store }

func (c troubledCluster) Open(context.Context, state.Want) *state.Store { return c.trees }

func (troubledCluster) Status() state.ClusterStatus {
	return state.ClusterStatus{Member: "gw1", EtcdProblem: "it has no leader", Members: []state.MemberStatus{
		{Name: "gw1", State: state.MemberUp, Targets: 4},
		{Name: "gw2", State: state.MemberUnreachable, Problem: "connection refused", Targets: 1},
		{Name: "gw3", State: state.MemberUp, TargetsDiffer: true},
	}}
}

func TestPageSaysWhatAClusterCannotReach(t *testing.T) {
	t.Parallel()
	chromium, g := startChromium(t), testgateway.Start(t, testfleet.AsTargets(t, demo.Routers(0, true)))
	roster := state.NewRoster(state.NewStore(), troubledCluster{g.Store})
	for _, sample := range g.Store.All() {
		target := sample.Target
		if target.Member = "gw1"; target.Name == "edge2" {
			target.Member = "gw2"
		}
		roster.Publish(state.Sample{Target: target})
	}
	surveyor := livecheck.New(g.Store, panics.FromContext(t.Context()))
	go surveyor.Run(t.Context())
	testenv.Eventually(t, "a check", func() bool { return surveyor.Latest() != nil })
	server := httptest.NewServer(web.NewHandler(roster, events.NewLog(1), surveyor, http.NotFoundHandler(), http.NotFoundHandler()))
	t.Cleanup(server.Close)

	b := openTab(chromium, t, server.URL+"/")
	b.await(".verdict.bad", "1 router unavailable")
	b.await("#cluster-problem", "gw1 has lost etcd", "gw1 cannot reach gw2", "The targets of gw3 differ")
	b.do(chromedp.Click("#cluster-problem a"))
	b.await("#members tr", "gw2", "unreachable", "connection refused")
	b.follow("edge2")
	b.await(".identity", "unavailable", "polled by the member gw2")
	b.await(".empty", "are not known")
	for _, view := range [][2]string{
		{"findings", "Findings"}, {"streams", "Streams"}, {"groups", "Groups"}, {"group?group=232.1.1.1", "232.1.1.1"}, {"topology", "topology"}, {"search?q=edge", "Search"},
	} {
		b.goTo("#/" + view[0])
		b.await("h1", view[1])
		b.await(".notice.bad", "1 router is unavailable")
		b.expect(".notice.good")
	}
}

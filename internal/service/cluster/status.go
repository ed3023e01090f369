package cluster

import (
	"maps"
	"slices"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/pimgate/pimgate/internal/fleet/state"
)

// Status implements state.Cluster.
func (m *Member) Status() state.ClusterStatus {
	listed, s, own := m.registry.latest(), m.shares.Load(), m.ownInventory()
	status := state.ClusterStatus{Member: m.self.Member, Etcd: listed.problem == nil}
	if listed.problem != nil {
		status.EtcdProblem = listed.problem.Error()
	}
	members := map[string]*state.MemberStatus{m.self.Member: describe(m.self, state.MemberUp)}
	for _, l := range m.allLinks() {
		members[l.Member] = l.describe(own)
	}
	for name, held := range listed.tenures {
		if members[name] == nil {
			members[name] = &state.MemberStatus{Name: name, State: state.MemberGone, Left: held.Until}
		}
	}
	for _, p := range s.targets {
		if members[p.Member] != nil {
			members[p.Member].Targets++
		}
	}
	for _, checker := range s.checkers {
		if members[checker] != nil {
			members[checker].Domains++
		}
	}
	for _, name := range slices.Sorted(maps.Keys(members)) {
		status.Members = append(status.Members, *members[name])
	}
	return status
}

func describe(r record, is state.MemberState) *state.MemberStatus {
	return &state.MemberStatus{Name: r.Member, State: is, Address: r.Address, HTTP: r.HTTP, Version: r.Version}
}

func (l *link) describe(own *inventory) *state.MemberStatus {
	l.mu.Lock()
	defer l.mu.Unlock()
	status := describe(l.record, state.MemberUp)
	status.TargetsDiffer = l.greeted && l.digest != own.digest
	switch {
	case l.leaving:
		status.State = state.MemberGone
	case l.problem != nil:
		status.State, status.Problem = state.MemberUnreachable, l.problem.Error()
	case !l.greeted || time.Since(l.heard) > 4*beat:
		status.State, status.Problem = state.MemberUnreachable, "it has not answered yet"
	}
	return status
}

type counts struct{ moves, lateWrites, trapsPassed, trapsLost atomic.Uint64 }

var (
	infoDesc    = prometheus.NewDesc("pimgate_cluster_info", "The gateway's cluster, and its name there.", []string{"cluster_name", "member"}, nil)
	etcdDesc    = prometheus.NewDesc("pimgate_cluster_etcd_up", "Whether this member is listed in etcd and can read the list.", nil, nil)
	membersDesc = prometheus.NewDesc("pimgate_cluster_members", "Members by how this one sees them, itself included.", []string{"state"}, nil)
	differDesc  = prometheus.NewDesc("pimgate_cluster_members_differing", "Other members whose targets are not the same as this one's.", nil, nil)
	targetsDesc = prometheus.NewDesc("pimgate_cluster_targets", "Targets of the whole cluster. pimgate_targets is this member's share.", nil, nil)
	domainsDesc = prometheus.NewDesc("pimgate_cluster_checked_domains", "PIM domains that this member checks.", nil, nil)
	movesDesc   = prometheus.NewDesc("pimgate_cluster_moves_total", "Targets that this member has taken over from another.", nil, nil)
	lateDesc    = prometheus.NewDesc("pimgate_cluster_late_writes_total", "Poll results and traps that were refused, as their member no longer had the target.", nil, nil)
	trapsDesc   = prometheus.NewDesc("pimgate_cluster_traps_total", "Traps for other members' routers, by whether they reached that member.", []string{"outcome"}, nil)
)

// Describe implements prometheus.Collector.
func (m *Member) Describe(descs chan<- *prometheus.Desc) { prometheus.DescribeByCollect(m, descs) }

// Collect implements prometheus.Collector.
func (m *Member) Collect(metrics chan<- prometheus.Metric) {
	gauge := func(desc *prometheus.Desc, value int, labels ...string) {
		metrics <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, float64(value), labels...)
	}
	counter := func(desc *prometheus.Desc, count *atomic.Uint64, labels ...string) {
		metrics <- prometheus.MustNewConstMetric(desc, prometheus.CounterValue, float64(count.Load()), labels...)
	}
	status, etcd, differing, domains := m.Status(), 0, 0, 0
	states := map[state.MemberState]int{state.MemberUp: 0, state.MemberUnreachable: 0, state.MemberGone: 0}
	for _, member := range status.Members {
		if states[member.State]++; member.TargetsDiffer {
			differing++
		}
		if member.Name == status.Member {
			domains = member.Domains
		}
	}
	if status.Etcd {
		etcd = 1
	}
	gauge(infoDesc, 1, m.settings.Name, status.Member)
	gauge(etcdDesc, etcd)
	for is, count := range states {
		gauge(membersDesc, count, string(is))
	}
	gauge(differDesc, differing)
	gauge(targetsDesc, m.Roster.Len())
	gauge(domainsDesc, domains)
	counter(movesDesc, &m.counts.moves)
	counter(lateDesc, &m.counts.lateWrites)
	counter(trapsDesc, &m.counts.trapsPassed, "passed")
	counter(trapsDesc, &m.counts.trapsLost, "lost")
}

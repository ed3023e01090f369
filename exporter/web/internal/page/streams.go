package page

import (
	"cmp"
	"net/http"
	"net/netip"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
)

// streamState is what the fleet's counters and findings say of a stream.
type streamState string

const (
	// broken means that a finding starves some of its receivers, whatever the counters say.
	broken streamState = "broken"
	// stopped means that no router which counts it sees a packet.
	stopped    streamState = "stopped"
	unmeasured streamState = "unmeasured"
	flowing    streamState = "flowing"
)

var streamOrder = []streamState{broken, stopped, unmeasured, flowing}

type streamKey struct {
	VRF   string     `json:"vrf,omitempty"`
	Group netip.Addr `json:"group"`
	// Source is absent for a group that is known only by its shared tree.
	Source netip.Addr `json:"source,omitzero"`
}

// stream is one source's traffic to one group, wherever it is seen.
type stream struct {
	streamKey
	State    streamState `json:"state"`
	Routers  int         `json:"routers"`
	FirstHop string      `json:"first_hop,omitempty"`
	// Starved counts the interfaces whose receivers get nothing, and Cause names the router at fault.
	Starved int    `json:"starved,omitempty"`
	Cause   string `json:"cause,omitempty"`
	// IdleSeconds is the least time for which it has been stopped.
	IdleSeconds float64 `json:"idle_seconds,omitempty"`
	// traffic is the most that any router counts.
	traffic

	bidir bool
}

type streamSet map[streamKey]*stream

func (set streamSet) at(key streamKey) *stream {
	if set[key] == nil {
		set[key] = &stream{streamKey: key, State: unmeasured}
	}
	return set[key]
}

// add takes in some routers. Those that do not answer, and stale routes, say nothing of the present.
func (set streamSet) add(fleet *topology.Network) {
	for _, rf := range slices.Concat(fleet.Domains...) {
		current := rf.Currency(multicast.SubjectRoutes) == multicast.Current
		for f := range rf.Flows(multicast.AllGroups) {
			if !f.IsPrune() {
				set.at(streamKey{rf.VRF, f.Group, f.Source}).add(rf, f, current)
			}
		}
	}
}

// judged lists the streams with what the findings say of them, the worst first.
func (set streamSet) judged(samples []*state.Sample, findings []audit.Finding) []stream {
	sourcesOf := map[streamKey][]*stream{}
	for key, s := range set {
		if key.Source.IsValid() {
			shared := streamKey{VRF: key.VRF, Group: key.Group}
			sourcesOf[shared] = append(sourcesOf[shared], s)
		}
	}
	for _, f := range findings {
		set.starve(samples, f, sourcesOf)
	}
	streams := make([]stream, 0, len(set))
	for key, s := range set {
		// A shared tree is a stream of its own only where it carries what no source tree accounts for.
		if key.Source.IsValid() || s.State == broken || sourcesOf[key] == nil && (s.State == flowing || s.bidir) {
			streams = append(streams, *s)
		}
	}
	slices.SortFunc(streams, func(a, b stream) int {
		if a.State != b.State {
			return slices.Index(streamOrder, a.State) - slices.Index(streamOrder, b.State)
		}
		return cmp.Or(a.Group.Compare(b.Group), a.Source.Compare(b.Source), cmp.Compare(a.VRF, b.VRF))
	})
	return streams
}

func (s *stream) add(rf *multicast.RouterFamily, f multicast.Flow, current bool) {
	s.Routers++
	s.bidir = s.bidir || f.Mode() == multicast.ModeBidir
	if s.FirstHop == "" && f.Source.IsValid() && (f.Upstream() == f.Source || slices.Contains(rf.ConnectedOn(f.Source), f.Incoming())) {
		s.FirstHop = rf.Name
	}
	switch rate := f.Rate(); {
	case !current:
	case rate.IsFlowing():
		s.State, s.IdleSeconds = flowing, 0
		s.Packets, s.Bits = greater(s.Packets, rate.Packets), greater(s.Bits, rate.Bits)
	case s.State != flowing && (rate.Packets.Known || rate.Bits.Known):
		if idle := rate.Idle.Truncate(time.Second).Seconds(); s.State != stopped || idle < s.IdleSeconds {
			s.IdleSeconds = idle
		}
		s.State = stopped
	}
}

func greater(most *float64, rate multicast.Optional[float64]) *float64 {
	if !rate.Known || most != nil && *most >= rate.Value {
		return most
	}
	return new(rate.Value)
}

// starve marks the streams that a finding keeps from receivers. A silent source's tree is whole.
func (set streamSet) starve(samples []*state.Sample, f audit.Finding, sourcesOf map[streamKey][]*stream) {
	if f.Kind == audit.SourceSilent {
		return
	}
	for _, r := range f.Starved {
		router := findSample(samples, r.Router)
		group, err := netip.ParseAddr(r.Group)
		if router == nil || err != nil {
			continue
		}
		source, _ := netip.ParseAddr(cmp.Or(r.Source, f.Source)) // It is zero if any source is wanted.
		key := streamKey{router.VRF, group, source}
		starved := sourcesOf[key]
		if starved == nil {
			starved = []*stream{set.at(key)}
		}
		for _, s := range starved {
			s.State, s.Starved, s.Cause = broken, s.Starved+1, cmp.Or(s.Cause, f.Router)
		}
	}
}

type streamsView struct {
	// Counts gives the matching streams by state.
	Counts  map[streamState]int `json:"counts"`
	Streams paged[stream]       `json:"streams"`
	unseen
}

func countStreams(streams []stream) map[streamState]int {
	counts := map[streamState]int{broken: 0, stopped: 0, unmeasured: 0, flowing: 0}
	for _, s := range streams {
		counts[s.State]++
	}
	return counts
}

func (m *moment) streamList(r *http.Request, wanted search) (streamsView, error) {
	only, err := oneOf(r, "state", streamOrder)
	if err != nil {
		return streamsView{}, err
	}
	n := m.trees.census(r.Context())
	streams := n.streams()
	if len(wanted.words) > 0 {
		streams = filtered(streams, func(s stream) bool { return wanted.findsAddress(s.Group) || wanted.findsAddress(s.Source) })
	}
	counts := countStreams(streams)
	if only != "" {
		streams = filtered(streams, func(s stream) bool { return s.State == only })
	}
	return streamsView{counts, pageOf(streams, wanted.offset, asIs), n.unseen}, nil
}

package demo

import (
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/sim/routermodel"
)

// addMSDP peers the two core routers, which tell each other of the sources that they are the RP for.
func (m *moment) addMSDP() {
	age := sinceSettled + m.aged + m.elapsed
	cores := [2]int{core1, core2}
	for side, at := range cores {
		own, other := anycastMembers[side], anycastMembers[1-side]
		messages := uint64(age / time.Minute)
		speaker := routermodel.MSDP{Originator: own, Peers: []routermodel.MSDPPeer{
			{Address: other, Local: own, State: "established", Transitions: 1, Elapsed: age, InSAs: messages, OutSAs: messages},
		}}
		for _, s := range streams {
			found := slices.IndexFunc(ranges, func(r groupRange) bool { return r.Mode == routermodel.ASM && r.Groups.Contains(s.group) })
			if found < 0 || !s.group.Is4() {
				continue
			}
			sa := routermodel.SA{Group: s.group, Source: s.source, RP: own, UpTime: age, Expiry: countdown(age, time.Minute, 150*time.Second)}
			if ranges[found].at != at {
				sa.RP, sa.Peer = other, other
			}
			speaker.SAs = append(speaker.SAs, sa)
		}
		m.routers[at].MSDP = speaker
	}
}

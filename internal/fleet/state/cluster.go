package state

import "time"

// ClusterStatus is a cluster as one of its members sees it.
type ClusterStatus struct {
	// Member is the one that answers. It is empty for a single gateway.
	Member      string         `json:"member"`
	Etcd        bool           `json:"etcd_up"`
	EtcdProblem string         `json:"etcd_problem,omitempty"`
	Members     []MemberStatus `json:"members"`
}

// MemberState says whether a member can be asked.
type MemberState string

// The states. An unreachable member is listed in etcd, and one that is gone has been.
const (
	MemberUp          MemberState = "up"
	MemberUnreachable MemberState = "unreachable"
	MemberGone        MemberState = "gone"
)

// MemberStatus is one member.
type MemberStatus struct {
	Name    string      `json:"name"`
	State   MemberState `json:"state"`
	Problem string      `json:"problem,omitempty"`
	Left    time.Time   `json:"left,omitzero"`
	Address string      `json:"address,omitempty"`
	HTTP    string      `json:"http,omitempty"`
	Version string      `json:"version,omitempty"`
	// Targets counts those that it polls, and Domains those that it checks.
	Targets       int  `json:"targets"`
	Domains       int  `json:"domains"`
	TargetsDiffer bool `json:"targets_differ,omitempty"`
}

// Package events derives RFC 9128's notifications, and ours for MSDP, from the
// differences between polls and from traps, and keeps the recent ones.
package events

import (
	"encoding/json"
	"time"
)

// The notifications, by module and name.
const (
	NeighborEvent  = "ietf-pim-base:pim-neighbor-event"
	InterfaceEvent = "ietf-pim-base:pim-interface-event"
	RPEvent        = "ietf-pim-rp:pim-rp-event"
	MSDPPeerEvent  = "pimgate-state:msdp-peer-event"
)

// Types lists the event types of each notification.
var Types = map[string][]string{
	NeighborEvent:  {"up", "down"},
	InterfaceEvent: {"up", "down", "new-dr", "new-df"},
	RPEvent:        {"invalid-jp", "invalid-register", "mapping-created", "mapping-deleted"},
	MSDPPeerEvent:  {"up", "down"},
}

// Event is one notification about one target.
type Event struct {
	// ID increases by one with each event, and jumps ahead at a restart and in a cluster. The Log assigns it.
	ID     uint64
	Target string
	Time   time.Time
	// FromTrap is false for a difference between polls.
	FromTrap     bool
	Notification string
	// Summary says it in a sentence, with what the notification has no leaf for.
	Summary string
	Body    Body
	// Member raised it, in a cluster.
	Member string
}

// Body holds the leaves of the notifications, as RFC 7951 writes them.
type Body struct {
	Type string `json:"event-type"`

	Interface       string         `json:"interface-ref,omitempty"`
	InterfaceFamily string         `json:"interface-af-ref,omitempty"`
	NeighborIPv4    string         `json:"neighbor-ipv4-ref,omitempty"`
	NeighborIPv6    string         `json:"neighbor-ipv6-ref,omitempty"`
	UpTime          string         `json:"up-time,omitempty"`
	IPv4            *LinkAddresses `json:"ipv4,omitempty"`
	IPv6            *LinkAddresses `json:"ipv6,omitempty"`

	InstanceFamily string `json:"instance-af-ref,omitempty"`
	Group          string `json:"group,omitempty"`
	RP             string `json:"rp-address,omitempty"`
	Mode           string `json:"mode,omitempty"`
	Origin         string `json:"message-origin,omitempty"`

	Peer         string `json:"peer-address,omitempty"`
	SessionState string `json:"session-state,omitempty"`
}

// LinkAddresses is an interface's addresses and its link's DR.
type LinkAddresses struct {
	Addresses []string `json:"address,omitempty"`
	DR        string   `json:"dr-address,omitempty"`
}

// Source returns "trap" or "poll".
func (e Event) Source() string {
	if e.FromTrap {
		return "trap"
	}
	return "poll"
}

// MarshalJSON wraps the notification as RFC 8040 section 6.4 does.
func (e Event) MarshalJSON() ([]byte, error) {
	type notification struct {
		Time      string `json:"eventTime"`
		Neighbor  *Body  `json:"ietf-pim-base:pim-neighbor-event,omitempty"`
		Interface *Body  `json:"ietf-pim-base:pim-interface-event,omitempty"`
		RP        *Body  `json:"ietf-pim-rp:pim-rp-event,omitempty"`
		MSDPPeer  *Body  `json:"pimgate-state:msdp-peer-event,omitempty"`
	}
	n := notification{Time: e.Time.UTC().Format("2006-01-02T15:04:05.000Z")}
	switch e.Notification {
	case NeighborEvent:
		n.Neighbor = &e.Body
	case InterfaceEvent:
		n.Interface = &e.Body
	case MSDPPeerEvent:
		n.MSDPPeer = &e.Body
	default:
		n.RP = &e.Body
	}
	return json.Marshal(struct {
		ID           uint64       `json:"id"`
		Target       string       `json:"target"`
		Source       string       `json:"source"`
		Summary      string       `json:"summary"`
		Notification notification `json:"ietf-restconf:notification"`
	}{e.ID, e.Target, e.Source(), e.Summary, n})
}

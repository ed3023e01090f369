package audit

// Receiver is a link on which a group is wanted.
type Receiver struct {
	Router    string `json:"router"`
	Interface string `json:"interface"`
	Group     string `json:"group"`
	// Source is one that the members name. A Delivery has it only if they name no other.
	Source string `json:"source,omitempty"`
}

// Outcome is what becomes of a membership.
type Outcome string

// The outcomes.
const (
	// ByPackets means that the last router counts the stream, and forwards on the link.
	ByPackets Outcome = "delivered-by-packets"
	// ByState means that every router from the source on forwards towards the link.
	ByState Outcome = "delivered-by-state"
	// Waiting means that the tree is whole, and no source is sending.
	Waiting Outcome = "waiting"
	Broken  Outcome = "broken"
	Unknown Outcome = "unknown"
)

// IsDelivered holds for either kind of evidence.
func (o Outcome) IsDelivered() bool { return o == ByPackets || o == ByState }

// Delivery is a membership and its outcome.
type Delivery struct {
	Receiver
	Outcome Outcome `json:"outcome"`
	// Reason is empty for one that is delivered.
	Reason string `json:"reason,omitempty"`
}

// Outcomes counts memberships. One that several routers of a LAN hear counts once.
type Outcomes struct {
	ByPackets int `json:"delivered_by_packets"`
	ByState   int `json:"delivered_by_state"`
	Waiting   int `json:"waiting"`
	Broken    int `json:"broken"`
	Unknown   int `json:"unknown"`
}

// Add counts one more.
func (o *Outcomes) Add(outcome Outcome) {
	switch outcome {
	case ByPackets:
		o.ByPackets++
	case ByState:
		o.ByState++
	case Waiting:
		o.Waiting++
	case Broken:
		o.Broken++
	case Unknown:
		o.Unknown++
	}
}

// Total returns the number of memberships.
func (o Outcomes) Total() int { return o.ByPackets + o.ByState + o.Waiting + o.Broken + o.Unknown }

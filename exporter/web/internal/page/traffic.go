package page

// traffic is what passes along a wire each second. A rate is nil if it is not known.
type traffic struct {
	Packets *float64 `json:"packets_per_second,omitempty"`
	Bits    *float64 `json:"bits_per_second,omitempty"`
	// carries is false until the first route is added.
	carries bool
}

// add counts a route in. One without a rate leaves the sum unknown, rather than too low.
func (t *traffic) add(h hopRow) {
	if !t.carries {
		*t = traffic{h.PacketsPerSecond, h.BitsPerSecond, true}
		return
	}
	t.Packets, t.Bits = sum(t.Packets, h.PacketsPerSecond), sum(t.Bits, h.BitsPerSecond)
}

func sum(a, b *float64) *float64 {
	if a == nil || b == nil {
		return nil
	}
	return new(*a + *b)
}

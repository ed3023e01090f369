package topology

import (
	"fmt"
	"net/netip"
	"testing"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/testing/testaudit"
)

func TestBeyond(t *testing.T) {
	old, standard := testaudit.OldMIBs, testaudit.StandardMIBs
	const a, b, toA, toB = "10.0.0.1", "10.0.0.2", "10.0.0.2 10.0.0.1", "10.0.0.1 10.0.0.2"
	// Each case asks what is behind b's address on a's e2.
	for name, c := range map[string]struct {
		mibs       []string
		a, b       []string
		want, link string
	}{
		"a plain link":                     {old, []string{"10.9.0.1", toB}, []string{toA}, "[e1] true", "e1"},
		"the row is on a parallel link":    {old, []string{toB, a}, []string{b, toA}, "[e2 e1] true", ""},
		"this MIB would have had a row":    {standard, []string{toB, a}, []string{b, toA}, "[e1] false", "e2"},
		"the far end has one link":         {old, []string{toB, a}, []string{toA}, "[] false", "e1"},
		"the link leads to another router": {old, []string{toB, a + " 10.0.0.3"}, []string{b, toA}, "[e1] false", "e2"},
		"only the far end is unnumbered":   {old, []string{"10.1.0.1 " + b, "10.2.0.1"}, []string{b + " 10.1.0.1", b + " 10.2.0.1"}, "[e2] true", "e1"},
		"a hub's other spoke":              {old, []string{"10.9.0.1", toB}, []string{b + " 10.0.0.3", toA, b}, "[e2] true", "e2"},
		"neither end gives its address":    {old, []string{a, "0.0.0.0 " + b}, []string{b, "0.0.0.0 " + a}, "[e2] true", "e2"},
		"no hellos arrive":                 {old, []string{"10.9.0.1", a}, []string{toA}, "[e1] false", "e2"},
	} {
		t.Run(name, func(t *testing.T) {
			n := testaudit.Network{}
			n.Sketch("a", c.mibs, c.a...)
			n.Sketch("b", c.mibs, c.b...)
			network := New(n.Read(t))
			ends, heard := network.Beyond(network.Router("a").In(multicast.IPv4).Attachment("e2"), netip.MustParseAddr(b))
			var names []string
			for _, end := range ends {
				names = append(names, end.Name)
			}
			if got := fmt.Sprint(names, heard); got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
			if links := network.Links(); links[0].To.Router == "" || links[0].To.Interface != c.link {
				t.Errorf("got the links %+v, want the first to end on %q", links, c.link)
			}
		})
	}
}

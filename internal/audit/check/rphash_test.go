package check

import (
	"testing"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/testing/testaudit"
)

func TestTheActiveRPsDisagree(t *testing.T) {
	result := checkOnce([]audit.Router{testaudit.Walked(t, "a", "xr-active-rp/a"), testaudit.Walked(t, "b", "xr-active-rp/b")})
	testaudit.Expect(t, result, "rp-disagreement b 224.0.0.0/4 10.8.8.8")
}

func TestRoutersThatShareAnRP(t *testing.T) {
	type set = testaudit.RPSet
	both := []string{"10.0.0.1", "10.0.0.2"}
	for name, c := range map[string]struct {
		odd    set
		want   []string
		unsure bool
	}{
		"the same":                           {odd: set{RPs: both, Mask: "30"}},
		"a lost candidate":                   {odd: set{RPs: both[:1], Mask: "30"}, want: []string{"rp-disagreement c 239.0.0.0/8 10.0.0.1"}},
		"another mask":                       {odd: set{RPs: both, Mask: "0"}, want: []string{"rp-disagreement c 239.0.0.0/8 10.0.0.1, 10.0.0.2"}},
		"a mask that spares the first group": {odd: set{RPs: both, Mask: "32"}, want: []string{"rp-disagreement c 239.0.0.0/8 10.0.0.1, 10.0.0.2"}},
		"the other candidate is lost":        {odd: set{RPs: both[1:], Mask: "30"}, want: []string{"rp-disagreement c 239.0.0.0/8 10.0.0.2"}},
		"no mask":                            {odd: set{RPs: both}},
		"no mask, one more":                  {odd: set{RPs: append([]string{"10.0.0.3"}, both...)}, unsure: true},
		"only the BSR shows priorities":      {odd: set{RPs: both, Mask: "30", Priorities: []int{1, 2}}},
	} {
		t.Run(name, func(t *testing.T) {
			usual := set{RPs: both, Mask: "30"}
			result := checkOnce([]audit.Router{usual.Router(t, "a"), usual.Router(t, "b"), c.odd.Router(t, "c")})
			testaudit.Expect(t, result, c.want...)
			if unsure := testaudit.HasGap(result, "c", "RP ranges", false); unsure != c.unsure {
				t.Errorf("gaps are %+v", result.Gaps)
			}
		})
	}
}

// With a mask of 0 bits, the RFC's formula gives every group to 10.0.0.1.
func TestACandidateThatGetsNoGroupMayBeMissing(t *testing.T) {
	usual, odd := testaudit.RPSet{RPs: []string{"10.0.0.1", "10.0.0.2"}, Mask: "0"}, testaudit.RPSet{RPs: []string{"10.0.0.1"}, Mask: "0"}
	testaudit.Expect(t, checkOnce([]audit.Router{usual.Router(t, "a"), usual.Router(t, "b"), odd.Router(t, "c")}))
}

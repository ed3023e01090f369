package diff

import (
	"testing"

	"github.com/pimgate/pimgate/internal/testing/testaudit"
)

func TestChangesBehindTheSameRP(t *testing.T) {
	type set = testaudit.RPSet
	both := []string{"10.0.0.1", "10.0.0.2"}
	hashed, ranked := set{RPs: both, Mask: "30"}, set{RPs: both, Mask: "30", Priorities: []int{1, 2}}
	changed := []string{"rp-candidates-changed r 239.0.0.0/8 10.0.0.1, 10.0.0.2"}
	for name, c := range map[string]struct {
		before, after set
		want          []string
		gap           string
	}{
		"nothing":                            {before: hashed, after: hashed},
		"a lost candidate":                   {before: hashed, after: set{RPs: both[:1], Mask: "30"}, want: changed},
		"a lost standby":                     {before: ranked, after: set{RPs: both[:1], Mask: "30", Priorities: []int{1}}, want: changed},
		"another mask":                       {before: hashed, after: set{RPs: both, Mask: "0"}, want: changed},
		"a mask that spares the first group": {before: hashed, after: set{RPs: both, Mask: "32"}, want: changed},
		"the mask is hidden":                 {before: hashed, after: set{RPs: both}, gap: "RP hash"},
		"priorities appear":                  {before: hashed, after: ranked, gap: "RP ranges"},
		"priorities are swapped":             {before: ranked, after: set{RPs: both, Mask: "30", Priorities: []int{2, 1}}, want: []string{"rp-changed r 239.0.0.0/8 10.0.0.1"}},
	} {
		t.Run(name, func(t *testing.T) {
			result := diffOne(c.before.Router(t, "r"), c.after.Router(t, "r"))
			testaudit.Expect(t, result, c.want...)
			if c.gap != "" && !testaudit.HasGap(result, "r", c.gap, false) {
				t.Errorf("gaps are %+v", result.Gaps)
			}
		})
	}
}

func TestTheActiveRP(t *testing.T) {
	static := testaudit.Walked(t, "r", "xr-active-rp/a")
	learned := testaudit.Edited(t, static, `(?s)("active": ?)(true|false)(.*"active": ?)(true|false)`, `${1}${4}${3}${2}`)
	testaudit.Expect(t, diffOne(static, learned), "rp-changed r 224.0.0.0/4 10.7.7.7")

	// The first release saved neither leaf.
	saved := testaudit.Edited(t, static, `,\s*"(active|priority)": ?\w+`, "")
	result := diffOne(saved, static)
	testaudit.Expect(t, result)
	if !testaudit.HasGap(result, "r", "RP ranges", false) {
		t.Errorf("gaps are %+v", result.Gaps)
	}
}

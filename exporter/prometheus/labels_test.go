package prometheus

import "testing"

// A target's own label of the same name would make the whole scrape invalid.
func TestEveryLabelIsReserved(t *testing.T) {
	for _, f := range families {
		for _, label := range append([]string{"target", "vrf"}, f.labels...) {
			if !IsReservedLabel(label) {
				t.Errorf("%s has the label %s, which a target may have too; use a reserved name", f.name, label)
			}
		}
	}
}

package tree_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

func TestAMisplacedNameSuggestsItsPath(t *testing.T) {
	const pim = "/routing/control-plane-protocols/pim"
	for path, want := range map[string]string{
		"neighbors":         pim + "/interfaces/interface/address-family/neighbors",
		"/ietf-routing:PIM": pim,
		"up-time":           "/.../up-time",
		"routes":            "ipv4-route",
		"/.../static_rps":   "/static-rp",
		"nothing":           "",
	} {
		_, err := tree.ParsePattern(path)
		_, suggested, _ := strings.Cut(fmt.Sprint(err), "did you mean ")
		if !strings.Contains(suggested, want) || want == "" && suggested != "" {
			t.Errorf("%s gave %v, want %s", path, err, want)
		}
		for other := range strings.SplitSeq(suggested, " or ") {
			if _, err := tree.ParsePattern(other); err != nil {
				t.Errorf("%s suggests %s: %v", path, other, err)
			}
		}
	}
}

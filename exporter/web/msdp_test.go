package web_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/testing/testrig"
)

func TestATargetListsItsMSDPPeers(t *testing.T) {
	s := newSite(t)
	// Column 3 is the state, 16 the draft's age in seconds, and 18 the local address.
	s.publish("rp", testrig.Tree(t, strings.ReplaceAll(`@3.192.0.2.2|2|4
@3.192.0.2.3|2|3
@3.192.0.2.4|2|4
@16.192.0.2.2|66|600
@16.192.0.2.3|66|0
@16.192.0.2.4|66|0
@18.192.0.2.2|64|192.0.2.1
@18.192.0.2.3|64|0.0.0.0
`, "@", "1.3.6.1.3.92.1.1.5.1.")))
	for _, route := range []string{"/api/v1/targets", "/api/v1/targets/rp"} {
		s.expect(route, http.StatusOK, `"msdp_peers": [
			{"address": "192.0.2.2", "local_address": "192.0.2.1", "state": "established", "elapsed_seconds": 600},
			{"address": "192.0.2.3", "state": "connecting"},
			{"address": "192.0.2.4", "state": "established", "elapsed_seconds": 0}]`)
	}
}

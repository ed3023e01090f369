package web_test

import (
	"net/http"
	"net/url"
	"testing"

	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

func TestTheBrowserMarksFillers(t *testing.T) {
	s := newSite(t)
	s.publish("r1", testrig.Tree(t, testenv.Read(t, testenv.Path("testdata/mapping/igmp-invented-series.snmprec"))))
	const browse, group = "/ui/tree?target=r1&path=", "/routing/control-plane-protocols/control-plane-protocol[type=igmp][name=main]" +
		"/igmp/interfaces/interface[interface-name=e1]/group[group-address=239.1.1.1]"
	s.expect(browse+url.QueryEscape(group), http.StatusOK,
		`"value": "exclude", "filler": true}`, `"value": "190", "origins": ["IGMP-STD-MIB::igmpCacheExpiryTime"]}`)
	s.expect(browse+url.QueryEscape("/interfaces/interface[name=e1]/statistics"), http.StatusOK, `Z", "filler": true}`)
}

package configs_test

import (
	"regexp"
	"strings"
	"testing"
	"time"

	gpb "github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/ygot/ygot"

	"github.com/pimgate/pimgate/internal/sim/demo"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testgateway"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

func TestRecipesNameWhatTheDemoHas(t *testing.T) {
	network, err := demo.Start(true)
	if err != nil {
		t.Fatal(err)
	}
	defer network.Close()
	gateway := testgateway.Start(t, testgateway.Listeners+string(network.Config(time.Second)))
	client, recipes := testrig.DialGNMI(t, gateway.GNMIAddr), testenv.Read(t, "../docs/recipes.md")

	paths := regexp.MustCompile(`path(?: '| = "|s: \[")([^'"]+)`).FindAllStringSubmatch(recipes, -1)
	metrics := regexp.MustCompile("`((?:pim|pimgate|igmp|mld)_\\w+)`").FindAllStringSubmatch(recipes, -1)
	if len(paths) == 0 || len(metrics) == 0 {
		t.Fatal("found no paths or no metrics")
	}
	for _, match := range paths {
		path, err := ygot.StringToStructuredPath(match[1])
		if err != nil {
			t.Fatal(err)
		}
		reply, err := client.Get(t.Context(), &gpb.GetRequest{Prefix: &gpb.Path{Target: "edge1"}, Path: []*gpb.Path{path}, Encoding: gpb.Encoding_PROTO})
		if err != nil || len(reply.GetNotification()) == 0 || len(reply.GetNotification()[0].GetUpdate()) == 0 {
			t.Errorf("%s gives no data: %v", match[1], err)
		}
	}
	_, served := gateway.Get(t, "/metrics")
	for _, match := range metrics {
		if !strings.Contains(served, "\n"+match[1]+"{") {
			t.Errorf("there is no metric %s", match[1])
		}
	}
}

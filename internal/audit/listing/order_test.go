package listing_test

import (
	"slices"
	"testing"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/listing"
	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testfleet"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

func TestInterfacesAreOrderedByTheirNumbers(t *testing.T) {
	want := []string{"Gi0/2", "Gi0/2.9", "Gi0/2.100", "Gi0/10", "Gi1/1", "Vlan", "Vlan3", "Vlan20"}
	router := routermodel.Sized("r1", len(want), 0)
	for i := range want {
		router.Interfaces[i].Name = want[len(want)-1-i]
	}
	var got []string
	network := topology.New([]audit.Router{{Name: "r1", Root: testrig.Tree(t, testfleet.WalkOf(router))}})
	for _, row := range listing.Interfaces(network, listing.Query{}).Rows {
		got = append(got, row.Name)
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
}

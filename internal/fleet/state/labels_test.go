package state

import (
	"slices"
	"strings"
	"testing"
)

func TestReservedLabelsAreThoseOfTheRelease(t *testing.T) {
	// The names that check-config refuses at commit 78cc486.
	released := strings.Fields(`address address_family anycast_address bsr cause df_address dr_address filter_mode group group_range incoming_interface
		interface kind mib mode neighbor notification object origin polled querier reason rp rpf_neighbor source state sys_name
		sys_object_id table target type version vrf`)
	if got := slices.Sorted(slices.Values(reservedLabels)); !slices.Equal(got, released) {
		t.Errorf("got %q\nwant %q\nA stored configuration that uses a newly reserved name would be refused.", got, released)
	}
	for name, want := range map[string]bool{"interface": true, "__name__": true, "site": false, "severity": false, "Interface": false} {
		if IsReservedLabel(name) != want {
			t.Errorf("%s: reserved is %t, want %t", name, !want, want)
		}
	}
}

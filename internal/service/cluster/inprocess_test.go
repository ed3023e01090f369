package cluster_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"testing"

	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testgateway"
)

// inProcess is a member for the tests that need no signals.
type inProcess struct {
	*testgateway.Gateway
	t *testing.T
}

func plainEtcd(address string) string {
	return fmt.Sprintf(`etcd: {endpoints: ["http://%s"]}`, address)
}

func memberConfig(name, settings, rest string) string {
	return fmt.Sprintf("%scluster: {member: %s, listen: \"127.0.0.1:0\", %s}\n%s", testgateway.Listeners, name, settings, rest)
}

func startMember(t *testing.T, name, settings, rest string) inProcess {
	t.Helper()
	return inProcess{testgateway.Start(t, memberConfig(name, settings, rest)), t}
}

func startThree(t *testing.T, settings, rest string) (members []inProcess) {
	t.Helper()
	for _, name := range []string{"gw1", "gw2", "gw3"} {
		members = append(members, startMember(t, name, settings, rest))
	}
	awaitMembers(members...)
	return members
}

// awaitMembers waits until each reaches the others, and knows the shares that they really poll.
func awaitMembers(members ...inProcess) {
	t := members[0].t
	defer func() {
		for _, m := range members {
			if t.Failed() {
				t.Logf("%+v\n%s", m.Fleet.Cluster(), m.Log)
			}
		}
	}()
	testenv.Eventually(t, "the members to agree", func() bool {
		for _, m := range members {
			seen := m.Fleet.Cluster().Members
			if len(seen) != len(members) || !m.Store.Ready() {
				return false
			}
			for i, other := range seen {
				if other.State != state.MemberUp || other.Targets != members[i].Store.Len() {
					return false
				}
			}
		}
		return true
	})
}

func fetch[T any](m inProcess, route string) (answer T) {
	m.t.Helper()
	code, body := m.Get(m.t, route)
	if err := json.Unmarshal([]byte(body), &answer); code != http.StatusOK || err != nil {
		m.t.Fatalf("%s: %d %.500s (%v)", route, code, body, err)
	}
	return answer
}

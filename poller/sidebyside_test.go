package poller_test

import (
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/internal/sim/snmpagent"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/poller"
)

func answeredSession(t *testing.T, agent *poller.Agent) smi.Session {
	t.Helper()
	// The timeouts are short, so a busy machine may need several tries.
	for range 100 {
		session, err := agent.Open(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		if t.Cleanup(session.Close); session.Read(t.Context(), []smi.Table{system})[0].Err == nil {
			return session
		}
	}
	t.Fatal("the router never answered")
	return nil
}

func TestReadsSideBySideLearnTogetherThatARouterHasGone(t *testing.T) {
	router := testrig.NewRouter(t, grid(3, nil))
	session := answeredSession(t, router.Source(t, poller.Config{Timeout: 50 * time.Millisecond, Attempts: 1}))
	router.Set(nil)
	before := session.Info().Requests
	var reads sync.WaitGroup
	for range 8 {
		reads.Go(func() {
			if err := session.Read(t.Context(), []smi.Table{table})[0].Err; err == nil || smi.CauseOf(err) != smi.CauseTimeout {
				t.Errorf("got %v, want a timeout", err)
			}
		})
	}
	// Each of the two places in the budget has one request time out, and then asks whether the router is there.
	if reads.Wait(); session.Info().Requests-before > 4 {
		t.Errorf("%d requests waited out their timeouts", session.Info().Requests-before)
	}
}

func TestTablesThatNeverAnswerLeaveRoomForOthers(t *testing.T) {
	const timeout = 40 * time.Millisecond
	router := testrig.NewRouter(t, grid(3, nil))
	var unanswered atomic.Int64
	router.SetFaults(snmpagent.Faults{SilentUnder: entry, Observe: func(r *gosnmp.SnmpPacket) {
		if strings.Contains(r.Variables[0].Name, "32473") {
			unanswered.Add(1)
		}
	}})
	agent := router.Source(t, poller.Config{Timeout: timeout, Attempts: 1, MaxVarbinds: 4})
	both := slices.Repeat([]smi.Table{table}, 2)
	answeredSession(t, agent).Read(t.Context(), both)

	session := answeredSession(t, agent)
	unanswered.Store(0)
	started := time.Now()
	session.Read(t.Context(), both)
	// A busy machine can only make this longer.
	if took, count := time.Since(started), unanswered.Load(); count == 0 || took < time.Duration(count)*timeout {
		t.Errorf("%d requests timed out within %s, so they held both places in the budget at once", count, took)
	}
}

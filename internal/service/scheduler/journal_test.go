package scheduler

import (
	"log/slog"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/mibmap"
	"github.com/pimgate/pimgate/poller"
)

func TestOnlyAFilesWarningsAreLoggedAsAWalkFiles(t *testing.T) {
	varbinds := routermodel.Sized("r", 1, 0).Varbinds("PIM-STD-MIB")
	for want, result := range map[string]*mibmap.Result{
		`msg="walk file"`:        testrig.Translate(t, testrig.Snmprec(varbinds), mibmap.Options{}),
		`msg="value unreadable"`: testrig.Poll(t, testrig.NewRouter(t, varbinds).Source(t, poller.Config{}), mibmap.Options{}),
	} {
		result.Warnings = []string{"sysName is unreadable"}
		var log testenv.Buffer
		j := journal{log: slog.New(slog.NewTextHandler(&log, nil))}
		j.record(result, nil, multicast.Of(testrig.Root(result)).Poll())
		if !strings.Contains(log.String(), want+` problem="sysName is unreadable"`) {
			t.Errorf("the log lacks %s: %s", want, log.String())
		}
	}
}

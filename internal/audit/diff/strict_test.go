package diff

import (
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/testing/testaudit"
)

func TestStrictAsksForRatesOnlyIfBeforeHadThem(t *testing.T) {
	once := testaudit.Healthy()["edge1"].Read(t)
	twice, err := testaudit.DemoAt(time.Minute, true)["edge1"].Read(t).WithRates(once)
	if err != nil {
		t.Fatal(err)
	}
	for name, c := range map[string]struct {
		before, after audit.Router
		want          audit.Verdict
	}{
		"neither": {once, once, audit.Clean}, "only after": {once, twice, audit.Clean}, "only before": {twice, once, audit.Undecided},
	} {
		if result := diffOne(c.before, c.after); result.Verdict(audit.Minor, true) != c.want {
			t.Errorf("%s: %+v", name, result)
		}
	}
}

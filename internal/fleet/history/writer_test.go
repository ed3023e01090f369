package history

import (
	"testing"
	"time"
)

// A gNMI range that follows the present never looks again at a time that has settled.
func TestNothingIsFiledUnderASettledTime(t *testing.T) {
	commit := time.Date(2026, 3, 9, 12, 0, 0, 0, time.UTC)
	w := &writer{last: map[bucket]moment{}}
	w.Span = Span{commit.Add(-time.Minute), commit}
	if filed := w.next(trees, commit.Add(-2*time.Second)).time(); !filed.After(settledBy(commit)) {
		t.Errorf("with the clock set back, a change is filed under %s", filed)
	}
}

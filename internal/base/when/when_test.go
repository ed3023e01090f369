package when_test

import (
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/base/when"
)

var now = time.Date(2026, 3, 9, 12, 0, 0, 0, time.UTC)

func TestParse(t *testing.T) {
	for want, texts := range map[time.Duration][]string{
		0:              {"now", "0s", "0"},
		76 * time.Hour: {"3d04h", "76h"},
		90 * time.Minute: {
			"90m", "1h30m", "1.5h", "-90m", "now-90m", "90m ago", " 90m ", "2026-03-09T10:30:00Z", "2026-03-09t10:30:00.000z", "2026-03-09 10:30Z",
			"2026-03-09T12:30:00+02:00", "2026-03-09T12:30:00 02:00", "2026-03-09T05:30:00-0500",
			"2026-03-09 10:30:00 UTC", "2026-03-09 12:30:00 +0200", "2026-03-09 05:30 -05:00",
		},
	} {
		for _, text := range texts {
			if at, err := when.Parse(text, now); err != nil || now.Sub(at) != want {
				t.Errorf("%q is %s ago (%v), want %s", text, now.Sub(at), err, want)
			}
		}
	}
	for _, text := range []string{"", "90", "yesterday", "+2h", "--2h", "03:00", "2026-03-09", "2026-03-09T10:30:00", "2026-03-09 10:30", "999999999y"} {
		if at, err := when.Parse(text, now); err == nil || !strings.Contains(err.Error(), "2026-03-09T11:00:00Z") {
			t.Errorf("%q gave %s and %v, want an error with an example", text, at, err)
		}
	}
}

func TestAge(t *testing.T) {
	for d, want := range map[time.Duration]string{
		-time.Second: "0s", 59999 * time.Millisecond: "59s", 725 * time.Second: "12m05s", time.Hour: "1h00m", 76*time.Hour + time.Minute: "3d04h",
	} {
		if got := when.Age(d); got != want {
			t.Errorf("%s is %q, want %q", d, got, want)
		}
	}
}

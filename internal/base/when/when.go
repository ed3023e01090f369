// Package when reads the times that people type, and writes ages as routers do.
package when

import (
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/prometheus/common/model"
)

// A plus in a URL arrives as a space.
var lostPlus = regexp.MustCompile(`(:\d\d(\.\d+)?) (\d\d:?\d\d)$`)

// Logs and tickets set the zone apart, as in "10:30:00 UTC" and "12:30:00 +0200".
var zoneSpellings = strings.NewReplacer(" UTC", "Z", " +", "+", " -", "-")

// Parse reads a past time: RFC 3339, "now", or an age such as 90m or 3d04h. A time
// without a zone is refused, as the gateway's zone need not be the reader's.
func Parse(text string, now time.Time) (time.Time, error) {
	trimmed := strings.TrimSpace(text)
	if strings.EqualFold(trimmed, "now") {
		return now, nil
	}
	if age, ok := parseAge(trimmed); ok {
		return now.Add(-age), nil
	}
	stamp := zoneSpellings.Replace(strings.ToUpper(lostPlus.ReplaceAllString(trimmed, "$1+$3")))
	stamp = strings.Replace(stamp, " ", "T", 1)
	for _, clock := range []string{"15:04:05", "15:04"} {
		for _, zone := range []string{"Z07:00", "Z0700"} {
			if at, err := time.Parse("2006-01-02T"+clock+zone, stamp); err == nil {
				return at, nil
			}
		}
	}
	return time.Time{}, fmt.Errorf("%.40q is not a time; write an age such as 90m or 2d, or a time with its zone such as %s",
		text, Format(now.Add(-time.Hour).Truncate(time.Minute)))
}

// parseAge also takes "-2h" and "now-2h", as journalctl and Grafana write an age.
func parseAge(text string) (time.Duration, bool) {
	text = strings.TrimSpace(strings.TrimSuffix(strings.TrimPrefix(strings.TrimPrefix(text, "now-"), "-"), " ago"))
	if age, err := model.ParseDuration(text); err == nil {
		return time.Duration(age), true
	}
	age, err := time.ParseDuration(text)
	return age, err == nil && age >= 0 && !strings.HasPrefix(text, "+")
}

// Format writes a time in UTC, to the second, in a form that Parse reads.
func Format(at time.Time) string { return at.UTC().Format(time.RFC3339) }

// Age writes a duration in its two largest units, such as 3d04h or 12m05s.
func Age(d time.Duration) string {
	const day = 24 * time.Hour
	switch d = max(d, 0); {
	case d >= day:
		return fmt.Sprintf("%dd%02dh", d/day, d%day/time.Hour)
	case d >= time.Hour:
		return fmt.Sprintf("%dh%02dm", d/time.Hour, d%time.Hour/time.Minute)
	case d >= time.Minute:
		return fmt.Sprintf("%dm%02ds", d/time.Minute, d%time.Minute/time.Second)
	}
	return fmt.Sprintf("%ds", d/time.Second)
}

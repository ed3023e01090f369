package config

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/prometheus/common/model"
)

// A comma must be followed by three digits, since 1,5 is a fraction in much of the world.
var thousands = regexp.MustCompile(`^[1-9]\d{0,2}([,' \x{a0}\x{202f}]\d{3})+$`)

func withoutGrouping(text string) string {
	if text = strings.TrimSpace(text); thousands.MatchString(text) {
		return strings.Map(func(r rune) rune {
			if r < '0' || r > '9' {
				return -1
			}
			return r
		}, text)
	}
	return strings.ReplaceAll(text, "_", "")
}

// ParseCount reads a whole number, such as 2000000 or 2,000,000.
func ParseCount(text string) (int64, bool) {
	n, err := strconv.ParseInt(withoutGrouping(text), 10, 64)
	return n, err == nil
}

var (
	sizeWithUnit = regexp.MustCompile(`^(.*\d)[\s\x{a0}]*([a-z]+)$`)
	// A bare K, M or G is left out, as programs disagree on what it means.
	sizeUnits = map[string]float64{
		"b": 1, "bytes": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12,
		"kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30, "tib": 1 << 40, "ki": 1 << 10, "mi": 1 << 20, "gi": 1 << 30, "ti": 1 << 40,
	}
)

// ParseSize reads a number of bytes, such as 1048576, 64 MiB or 1.5GB.
func ParseSize(text string) (int64, bool) {
	parts := sizeWithUnit.FindStringSubmatch(strings.ToLower(strings.TrimSpace(text)))
	if parts == nil {
		return ParseCount(text)
	}
	number, err := strconv.ParseFloat(withoutGrouping(parts[1]), 64)
	size := math.Round(number * sizeUnits[parts[2]])
	return int64(size), err == nil && size >= 1 && size < math.MaxInt64
}

func boundedInto[T int | int64](into *T, what string, parse func(string) (int64, bool), low, high T) func(value) {
	return scalar(into, what, func(text string) (T, bool) {
		n, ok := parse(text)
		return T(n), ok && n >= int64(low) && n <= int64(high)
	})
}

func intInto[T int | int64](into *T, low, high T) func(value) {
	return boundedInto(into, fmt.Sprintf("a whole number from %d to %d", low, high), ParseCount, low, high)
}

func countInto(into *int) func(value) { return intInto(into, 1, math.MaxInt32) }

func sizeInto[T int | int64](into *T, high T) func(value) {
	return boundedInto(into, fmt.Sprintf("a size such as 64 MiB, from 1 to %d bytes", high), ParseSize, 1, high)
}

func parseRate(text string) (float64, bool) {
	if strings.EqualFold(text, "no limit") {
		return 0, true
	}
	rate, err := strconv.ParseFloat(withoutGrouping(text), 64)
	return rate, err == nil && rate >= 0 && rate < math.MaxInt32
}

var timeUnits = strings.NewReplacer(" ", "", "seconds", "s", "second", "s", "secs", "s", "sec", "s",
	"minutes", "m", "minute", "m", "mins", "m", "min", "m", "hours", "h", "hour", "h", "days", "d", "day", "d", "weeks", "w", "week", "w")

func durationInto(into *time.Duration, least time.Duration) func(value) {
	return scalar(into, fmt.Sprintf("a duration with its unit, such as 30s or 5m, of at least %s", least), func(text string) (time.Duration, bool) {
		d, err := time.ParseDuration(timeUnits.Replace(text))
		if long, longErr := model.ParseDuration(timeUnits.Replace(text)); err != nil {
			d, err = time.Duration(long), longErr // It has days and weeks, but no fractions.
		}
		return d, err == nil && d >= least
	})
}

var inIntervals = regexp.MustCompile(`^([1-9]\d{0,3}) ?intervals?$`)

// patienceInto reads a duration, or a count such as "5 intervals". It zeroes the one that is not given.
func patienceInto(duration *time.Duration, intervals *int) func(value) {
	return func(v value) {
		if *duration, *intervals = 0, 0; v.node != nil {
			if count := inIntervals.FindStringSubmatch(v.node.Value); count != nil {
				*intervals, _ = strconv.Atoi(count[1]) // The pattern allows only digits.
				return
			}
		}
		durationInto(duration, minInterval)(v)
	}
}

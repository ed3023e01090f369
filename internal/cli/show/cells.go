package show

import (
	"fmt"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/pimgate/pimgate/internal/audit/report"
	"github.com/pimgate/pimgate/internal/base/when"
	"github.com/pimgate/pimgate/internal/cli/table"
	"github.com/pimgate/pimgate/internal/multicast"
)

// Each of these is empty for a value that is not known.

func number[T int | uint64](n *T) string {
	if n == nil {
		return ""
	}
	return fmt.Sprint(*n)
}

func decimal(n *float64) string {
	if n == nil {
		return ""
	}
	return strconv.FormatFloat(*n, 'f', -1, 64)
}

func rate(perSecond *float64) string {
	if perSecond == nil {
		return ""
	}
	return strings.ReplaceAll(report.WithPrefix(*perSecond), " ", "")
}

func age(seconds *uint64) string {
	if seconds == nil {
		return ""
	}
	const longest = 1 << 33 // A Duration holds little more.
	return when.Age(time.Duration(min(*seconds, longest)) * time.Second)
}

func stamp(at time.Time) string {
	if at.IsZero() {
		return ""
	}
	return when.Format(at)
}

func address(addr netip.Addr) string { return multicast.Text(addr) }

func addresses(all []netip.Addr) string {
	texts := make([]string, len(all))
	for i, addr := range all {
		texts[i] = addr.String()
	}
	return list(texts)
}

func list(items []string) string { return strings.Join(items, ", ") }

// named puts the router behind an address after it.
func named(addr netip.Addr, router string) string {
	if router == "" {
		return address(addr)
	}
	return address(addr) + " (" + router + ")"
}

func onlyIf(holds bool, text string) string {
	if holds {
		return text
	}
	return ""
}

func count(n int, noun string) string { return strconv.Itoa(n) + " " + noun + onlyIf(n != 1, "s") }

// columns reads headings. One that starts with ? is optional, and one that ends with > is aligned to the right.
func columns(headings ...string) []table.Column {
	all := make([]table.Column, len(headings))
	for i, heading := range headings {
		heading, all[i].Optional = strings.CutPrefix(heading, "?")
		all[i].Heading, all[i].AlignRight = strings.CutSuffix(heading, ">")
	}
	return all
}

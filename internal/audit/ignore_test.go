package audit

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestIgnoreFile(t *testing.T) {
	findings := []Finding{
		{Kind: NeighborLost, Router: "edge1", Interface: "Gi0/1#7", Address: "192.0.2.1"},
		{Kind: RPChanged, Router: "edge2", Group: "239.1.0.0/16", Address: "203.0.113.1, 203.0.113.2"},
		{Kind: RouteLost, Router: "core1", Interface: "Port 1", Group: "239.1.1.1"},
		{Kind: RouteLost, Router: "core1", Group: "232.1.1.1", Source: "198.51.100.1"},
	}
	for rules, want := range map[string]string{
		"route-lost":                            "0 1 gap",
		"\ufeff# why\r\n\r\nROUTE-LOST # x\r\n": "0 1 gap",
		"* router=edge*":                        "2 3 gap",
		"* router=edge":                         "0 1 2 3 gap",
		"* interface=Gi0/1#7":                   "1 2 3 gap",
		"* interface=“Port 1”":                  "0 1 3 gap",
		"* group=239.0.0.0/8":                   "0 3 gap",
		"* group=239.1.0.0/24":                  "0 1 2 3 gap",
		"* group=232.1.1.1":                     "0 1 2 gap",
		"* group=239.1.0.0":                     "0 1 2 3 gap",
		"route-lost source=*":                   "0 1 3 gap",
		"* source=198.51.100.0/24":              "0 1 2 gap",
		"* address=203.0.113.1":                 "0 1 2 3 gap",
		"* address=203.0.113.0/24":              "0 2 3 gap",
		"route-lost router=edge1":               "0 1 2 3 gap",
		"not-comparable subject=*routes":        "0 1 2 3",
	} {
		ignores, err := ReadIgnores(strings.NewReader(rules))
		if err != nil {
			t.Fatalf("%q: %v", rules, err)
		}
		result := &Result{Findings: slices.Clone(findings), Gaps: []Gap{{Router: "edge1", Subject: "IPv4 routes"}}}
		ignores.Apply(result)
		var left []string
		for _, f := range result.Findings {
			left = append(left, fmt.Sprint(slices.IndexFunc(findings, func(other Finding) bool { return other.Identity() == f.Identity() })))
		}
		left = append(left, slices.Repeat([]string{"gap"}, len(result.Gaps))...)
		if got := strings.Join(left, " "); got != want || result.Ignored != 5-len(left) || (len(ignores.Unused()) == 1) != (len(left) == 5) {
			t.Errorf("%q left %q, want %q; counted %d, unused %q", rules, got, want, result.Ignored, ignores.Unused())
		}
	}
}

func TestBadIgnoreFile(t *testing.T) {
	for rules, want := range map[string]string{
		"\nroutes-lost":                  `line 2: unknown kind "routes-lost"`,
		"*":                              "would accept every finding",
		"route-lost edge1":               "expected FIELD=PATTERN",
		"not-comparable group=239.1.1.1": "router, subject",
		"route-lost group=239.*":         "expected an address or a prefix",
		"* router=a router=b":            "given twice",
		`* router="a`:                    "not closed",
	} {
		if _, err := ReadIgnores(strings.NewReader(rules)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", rules, err, want)
		}
	}
}

package audit

import (
	"regexp"
	"strings"
	"testing"
)

func FuzzIgnores(f *testing.F) {
	f.Add("timer-changed router=edge* interface=\"Gi 0/*\" # why\r\n* address=192.0.2.9\nroute-lost group=239.0.0.0/8 source=*")
	f.Fuzz(func(t *testing.T, text string) {
		ignores, err := ReadIgnores(strings.NewReader(text))
		if err != nil {
			return
		}
		result := &Result{Findings: []Finding{{Kind: RouteLost, Router: "edge1", Group: "239.1.1.1"}}}
		if ignores.Apply(result); len(result.Findings)+result.Ignored != 1 {
			t.Errorf("of one finding, %d are left and %d ignored", len(result.Findings), result.Ignored)
		}
	})
}

func TestWildcardsMatchAsARegularExpressionDoes(t *testing.T) {
	words := []string{""}
	for i := 0; len(words[i]) < 5; i++ {
		words = append(words, words[i]+"a", words[i]+"b", words[i]+"*")
	}
	for _, pattern := range words {
		oracle := regexp.MustCompile("^" + strings.ReplaceAll(pattern, "*", ".*") + "$")
		for _, text := range words {
			if matchesWildcard(pattern, text) != oracle.MatchString(text) {
				t.Fatalf("%q and %q: want %t", pattern, text, oracle.MatchString(text))
			}
		}
	}
}

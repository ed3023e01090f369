package audit

import (
	"fmt"
	"slices"
	"strings"
)

// FirstFew returns as many names as a finding has room for.
func FirstFew(names []string) []string { return slices.Clone(names[:min(3, len(names))]) }

// SomeOf lists the first few names, and counts the rest.
func SomeOf(names []string) string {
	text := strings.Join(FirstFew(names), ", ")
	if more := len(names) - len(FirstFew(names)); more > 0 {
		text += fmt.Sprintf(" and %d more", more)
	}
	return text
}

package main

import (
	"fmt"
	"strings"
	"testing"
)

// colors writes a type as ygot does, from pairs of a name and a value.
func colors(pairs ...string) string {
	constants, names := "\tColor_UNSET E_Color = 0\n", "\t\"E_Color\": {\n"
	for _, pair := range pairs {
		name, value, _ := strings.Cut(pair, "=")
		constants += fmt.Sprintf("\tColor_%s E_Color = %s\n", name, value)
		names += fmt.Sprintf("\t\t%s: {Name: %q},\n", value, name)
	}
	return constants + names + "\t},\n"
}

func TestConstantsKeepTheirValuesThroughTwoAdditions(t *testing.T) {
	bindings := colors("green=1", "red=2")
	for _, step := range []struct{ fromYgot, want string }{
		{colors("green=1", "pink=2", "red=3"), colors("green=1", "pink=3", "red=2")},
		{colors("blue=1", "green=2", "pink=3", "red=4"), colors("blue=4", "green=1", "pink=3", "red=2")},
	} {
		var err error
		if bindings, err = keepValues(step.fromYgot, bindings); err != nil || bindings != step.want {
			t.Fatalf("got %v and\n%s\nwant\n%s", err, bindings, step.want)
		}
	}
}

func TestValuesAreNotKeptFromDamagedInput(t *testing.T) {
	for name, input := range map[string][2]string{
		"empty bindings":   {colors("red=1"), ""},
		"a merge conflict": {colors("red=1"), colors("red=1") + colors("red=2")},
		"no name table":    {"\tColor_red E_Color = 1\n", colors("red=1")},
	} {
		if _, err := keepValues(input[0], input[1]); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}

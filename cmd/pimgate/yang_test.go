package main

import (
	"testing"

	"github.com/pimgate/pimgate/internal/testing/testenv"
)

func TestYANGPrintsTheModuleAndNothingElse(t *testing.T) {
	got := runCommand(t, "", "yang")
	if got.code != 0 || got.stderr != "" || got.stdout != testenv.Read(t, testenv.Path("yangtree/modules/pimgate-state.yang")) {
		t.Errorf("got %d, %q and %.300q", got.code, got.stderr, got.stdout)
	}
}

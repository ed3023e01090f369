package main

import (
	"testing"

	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/mibmap"
)

func TestTheReferenceIsCurrent(t *testing.T) {
	if testenv.Read(t, testenv.Path(page)) != render(mibmap.Mappings()) {
		t.Errorf("%s is out of date; run: go generate ./mibmap", page)
	}
}

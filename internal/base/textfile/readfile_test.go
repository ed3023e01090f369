package textfile

import (
	"crypto/rand"
	"fmt"
	"strings"
	"testing"
)

func TestReadAllStopsAtItsLimit(t *testing.T) {
	if data, err := ReadAll(strings.NewReader(strings.Repeat("x", 2048)), "full", 2); len(data) != 2048 || err != nil {
		t.Errorf("a file at the limit gave %d bytes and %v", len(data), err)
	}
	for limit, want := range map[int]string{2: "endless is larger than the limit of 2 KiB", 1024: "endless is larger than the limit of 1 MiB"} {
		if _, err := ReadAll(rand.Reader, "endless", limit); fmt.Sprint(err) != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

//go:build unix

package history_test

import (
	"bufio"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/events"
	"github.com/pimgate/pimgate/internal/fleet/history"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// These tests need a process of their own, for which the test binary runs itself.
const folderVariable = "HISTORY_TEST_FOLDER"

func ownProcess(t *testing.T, folder string) *exec.Cmd {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), folderVariable+"="+folder)
	return cmd
}

func openFolder(folder string) *history.Archive {
	return history.Open(history.Options{Path: folder, Retention: time.Hour, MaxBytes: 1 << 30}, slog.New(slog.DiscardHandler))
}

func TestAKillAtAnyMomentKeepsAllThatWasCommitted(t *testing.T) {
	trees := []*tree.Node{testrig.Tree(t, sized(1)), testrig.Tree(t, sized(5)), testrig.Tree(t, sized(3))}
	if folder := os.Getenv(folderVariable); folder != "" {
		// It opens, commits and closes as fast as it can, and tells what it has read back.
		for n := 0; ; {
			archive := openFolder(folder)
			for range 4 {
				n++
				archive.Record(state.Sample{Target: state.Target{Name: "r"}, Root: trees[n%3]}, []events.Event{{Time: time.Now(), Summary: fmt.Sprint(n)}})
				now := time.Now()
				if _, err := archive.Sample("r", now); err != nil {
					t.Fatal(err)
				}
				fmt.Println(n, now.UnixNano())
				time.Sleep(time.Millisecond)
			}
			archive.Close()
		}
	}
	t.Parallel()
	folder, random := t.TempDir(), rand.New(rand.NewPCG(9, 9))
	for range 8 {
		cmd := ownProcess(t, folder)
		out, err := cmd.StdoutPipe()
		if err != nil || cmd.Start() != nil {
			t.Fatal("the process did not start")
		}
		var last string
		for lines := bufio.NewScanner(out); lines.Scan(); last = lines.Text() {
			if last == "" {
				time.AfterFunc(time.Duration(random.IntN(40_000))*time.Microsecond, func() { _ = cmd.Process.Kill() })
			}
		}
		_ = cmd.Wait() // It was killed.
		var n, nanoseconds int64
		if _, err := fmt.Sscan(last, &n, &nanoseconds); err != nil {
			t.Fatalf("the process said %q", last)
		}
		archive, at := openFolder(folder), time.Unix(0, nanoseconds)
		sample, err := archive.Sample("r", at)
		happened, _ := archive.Events("", time.Time{}, at, 1)
		if status := archive.Status(); err != nil || !status.Recording {
			t.Fatalf("got %v, and %+v", err, status)
		}
		if testrig.JSON(sample.Root) != testrig.JSON(trees[n%3]) || len(happened) != 1 || happened[0].Summary != fmt.Sprint(n) {
			t.Errorf("after commit %d the tree is another, or the last event is %v", n, happened)
		}
		archive.Close()
	}
}

// A limit on the size of files fails a write just as a full disk does, and needs no privilege.
func TestAFullDiskStopsOnlyTheHistory(t *testing.T) {
	folder := os.Getenv(folderVariable)
	if folder == "" {
		t.Parallel()
		if out, err := ownProcess(t, t.TempDir()).CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, out)
		}
		return
	}
	var roomy syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_FSIZE, &roomy) != nil || syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 200_000, Max: roomy.Max}) != nil {
		t.Fatal("cannot limit the size of files")
	}
	archive, sample := openFolder(folder), state.Sample{Target: state.Target{Name: "r"}, Root: testrig.Tree(t, sized(2))}
	archive.Record(sample, nil)
	before := time.Now()
	testenv.Eventually(t, "the disk to fill", func() bool {
		_, _ = archive.Sample("r", time.Now()) // It commits.
		archive.Record(sample, []events.Event{{Time: time.Now(), Summary: strings.Repeat("x", 50_000)}})
		return !archive.Status().Recording
	})
	if problem := archive.Status().Problem; !strings.Contains(problem, "is full; free some space") {
		t.Errorf("the problem is %q", problem)
	}
	if _, err := archive.Sample("r", before); err != nil {
		t.Errorf("what was stored before is lost: %v", err)
	}
	archive.Close()
	if err := syscall.Setrlimit(syscall.RLIMIT_FSIZE, &roomy); err != nil {
		t.Fatal(err)
	}
	archive = openFolder(folder)
	defer archive.Close()
	if _, err := archive.Sample("r", before); err != nil || !archive.Status().Recording {
		t.Errorf("with room again: %v, %+v", err, archive.Status())
	}
}

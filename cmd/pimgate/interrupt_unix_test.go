//go:build unix

package main

import (
	"context"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/cli/atomicfile"
	"github.com/pimgate/pimgate/internal/testing/testenv"
)

const childVariable = "PIMGATE_TEST_ARGUMENTS"

// The test binary stands in for pimgate, or for a command that is caught in mid-write.
func TestChildForInterrupts(t *testing.T) {
	switch args := strings.Split(os.Getenv(childVariable), "\n"); args[0] {
	case "":
		t.Skip("it runs only as another test's child")
	case "write-file":
		os.Exit(runUntilSignal(func(context.Context, io.Writer) int {
			_ = atomicfile.Write(args[1], func(io.Writer) error { _, err := os.ReadFile(args[2]); return err })
			return 0
		}))
	case "write-slowly", "write-late":
		os.Exit(runUntilSignal(func(ctx context.Context, stdout io.Writer) int {
			if args[0] == "write-slowly" {
				_, _ = io.WriteString(stdout, "begun ")
			}
			_, _ = os.Open(args[1])
			<-ctx.Done()
			if args[0] == "write-slowly" {
				time.Sleep(2 * interruptGrace)
			}
			_, _ = io.WriteString(stdout, "ended")
			return exitError
		}))
	default:
		os.Args = append([]string{"pimgate"}, args...)
		main()
	}
}

func TestOneSignalStopsACommandThatWaits(t *testing.T) {
	for command, wantOutput := range map[string]string{
		"translate FIFO": "", "simulate FIFO": "", "audit check FIFO": "", "audit save --output OUT FIFO": "",
		"check-config --config FIFO": "", "serve --config FIFO": "", "write-file OUT/tree.json FIFO": "",
		"write-slowly FIFO": "begun ended", "write-late FIFO": "",
	} {
		for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
			t.Run(command+" "+signal.String(), func(t *testing.T) {
				t.Parallel()
				dir, out := t.TempDir(), t.TempDir()
				fifo := filepath.Join(dir, "fifo")
				stdout, err := os.Create(filepath.Join(dir, "stdout"))
				if err != nil || syscall.Mkfifo(fifo, 0o600) != nil {
					t.Fatal("no files to test with: ", err)
				}
				defer stdout.Close()
				ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
				defer cancel()
				child, stderr := exec.CommandContext(ctx, os.Args[0], "-test.run=^TestChildForInterrupts$"), &testenv.Buffer{}
				child.Env = append(os.Environ(), childVariable+"="+strings.NewReplacer(" ", "\n", "FIFO", fifo, "OUT", out).Replace(command))
				child.Stdout, child.Stderr = stdout, stderr
				if err := child.Start(); err != nil {
					t.Fatal(err)
				}
				var writer *os.File
				testenv.Eventually(t, "the command to open its input", func() bool {
					writer, err = os.OpenFile(fifo, os.O_WRONLY|syscall.O_NONBLOCK, 0)
					return err == nil
				})
				defer writer.Close()
				if err := child.Process.Signal(signal); err != nil {
					t.Fatal(err)
				}
				if err := child.Wait(); child.ProcessState.ExitCode() != exitError {
					t.Errorf("%v: %s", err, stderr)
				}
				if left, _ := os.ReadDir(out); len(left) > 0 {
					t.Errorf("%s was left behind", left[0].Name())
				}
				if got := testenv.Read(t, stdout.Name()); got != wantOutput {
					t.Errorf("standard output holds %q, want %q", got, wantOutput)
				}
			})
		}
	}
}

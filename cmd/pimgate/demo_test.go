package main

import (
	"context"
	"fmt"
	"io"
	"regexp"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/testing/testenv"
)

func TestTheDemosFaultIsSwitchedWhileItRuns(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	stdin, keyboard := io.Pipe()
	output, code := &testenv.Buffer{}, make(chan int, 1)
	go func() {
		code <- run(ctx, []string{"demo", "--steady", "--fault=pim-off", "--interval=500ms", "--gnmi-listen=127.0.0.1:0", "--http-listen=127.0.0.1:0"}, stdin, output, output)
	}()
	t.Cleanup(func() {
		cancel()
		_ = keyboard.Close()
		<-code
	})
	says := func(text string) {
		t.Helper()
		testenv.Eventually(t, text, func() bool { return strings.Contains(output.String(), text) })
	}
	says("pim-off is on")
	base := regexp.MustCompile(`(http://\S+)/#/findings`).FindStringSubmatch(output.String())[1]
	awaitFinding := func(want bool) {
		t.Helper()
		testenv.Eventually(t, fmt.Sprint("the finding to be there: ", want), func() bool {
			_, body := testenv.Fetch(t, base+"/api/v1/findings")
			return strings.Contains(body, `"pim-off"`) == want
		})
	}
	awaitFinding(true)
	fmt.Fprintln(keyboard)
	awaitFinding(false)
	fmt.Fprintln(keyboard, "pim")
	says(`No such fault: expected one of pim-off, register-lost, packets-lost, got "pim"`)
	fmt.Fprintln(keyboard)
	awaitFinding(true)
	fmt.Fprintln(keyboard, "packets-lost")
	says("packets-lost is on")
	awaitFinding(false)

	runCommand(t, "", "demo", "--fault=nope").expect(t, exitError, "", "--fault: expected one of pim-off")
}

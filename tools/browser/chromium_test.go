package browser_test

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"

	"github.com/pimgate/pimgate/internal/testing/testenv"
)

// tab is the page in headless Chromium. It fails the test on anything in the
// console and on any request to another origin.
type tab struct {
	t   *testing.T
	ctx context.Context
	// requestsMayFail is for tests that make them fail, which Chromium reports in the console.
	requestsMayFail bool

	mu         sync.Mutex
	complaints []string
}

func startChromium(t *testing.T) context.Context {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testenv.Program(t, "chromium")), chromedp.WindowSize(1280, 900), chromedp.DisableGPU,
		chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox) // Chromium does not start as root without it.
	}
	ctx, cancel := context.WithTimeout(context.Background(), 8*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	if err := chromedp.Do(ctx, chromedp.Navigate("about:blank")); err != nil {
		t.Fatal(err)
	}
	return ctx
}

func openTab(browser context.Context, t *testing.T, base string) *tab {
	t.Helper()
	ctx, cancel := chromedp.NewContext(browser)
	b := &tab{t: t, ctx: ctx}
	messages, requests := chromedp.Console(ctx), chromedp.Events(ctx, network.RequestWillBeSent)
	var listening sync.WaitGroup
	listening.Go(func() {
		for message, err := range messages {
			if err != nil {
				return
			}
			b.complain("console: " + message.Text)
		}
	})
	listening.Go(func() {
		for sent, err := range requests {
			if err != nil {
				return
			}
			if !strings.HasPrefix(sent.Request.URL, base) {
				b.complain("outside request: " + sent.Request.URL)
			}
		}
	})
	t.Cleanup(func() {
		if t.Failed() {
			shown, _ := chromedp.Run(ctx, chromedp.Evaluate[string]("location.href + '\\n' + document.body.innerText"))
			t.Logf("the page shows %.3000s", shown)
		}
		cancel()
		listening.Wait()
		for _, complaint := range b.complaints {
			if !b.requestsMayFail || !strings.Contains(complaint, "Failed to load resource") {
				t.Error(complaint)
			}
		}
	})
	b.do(chromedp.Navigate(base))
	b.await("#updated", "Updated")
	return b
}

func (b *tab) complain(text string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.complaints = append(b.complaints, text)
}

func (b *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.t.Fatal(err)
	}
}

func evaluate[T any](b *tab, format string, args ...any) T {
	b.t.Helper()
	result, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](fmt.Sprintf(format, args...), chromedp.EvalAwaitPromise))
	if err != nil {
		b.t.Fatal(err)
	}
	return result
}

func (b *tab) goTo(address string) {
	b.t.Helper()
	evaluate[string](b, "location.hash = %q", address)
}

func (b *tab) texts(selector string) []string {
	b.t.Helper()
	return evaluate[[]string](b, "[...document.querySelectorAll(%q)].filter((e) => e.tagName === 'title' || e.checkVisibility()).map((e) => e.innerText ?? e.textContent)", selector)
}

// await waits until one of the elements that a selector finds holds all the fragments.
func (b *tab) await(selector string, fragments ...string) {
	b.t.Helper()
	testenv.Eventually(b.t, fmt.Sprintf("%q in %s", fragments, selector), func() bool {
		return slices.ContainsFunc(b.texts(selector), func(text string) bool {
			return !slices.ContainsFunc(fragments, func(fragment string) bool { return !strings.Contains(text, fragment) })
		})
	})
}

func (b *tab) press(keys string) {
	b.t.Helper()
	b.do(chromedp.KeyEvent(keys))
}

// tabTo presses Tab until what has the focus holds a text, in its content, label or tooltip.
func (b *tab) tabTo(text string) {
	b.t.Helper()
	const focused = "(e => e.matches('a, button, input') ? [e.textContent, e.ariaLabel, e.title].join(' ') : '')(document.activeElement)"
	for range 400 {
		if b.press("\t"); strings.Contains(evaluate[string](b, focused), text) {
			return
		}
	}
	b.t.Fatalf("Tab does not reach %q", text)
}

// follow waits for a link in the view, and opens it by keyboard.
func (b *tab) follow(text string) {
	b.t.Helper()
	b.await("main a", text)
	b.tabTo(text)
	b.press("\r")
}

// search uses the shortcut. KeyEvent would type the slash even though the page cancels it.
func (b *tab) search(text string) {
	b.t.Helper()
	slash := input.DispatchKeyEventParams{Type: input.DispatchKeyEventTypeKeyDown, Key: "/", Text: "/"}
	if _, err := chromedp.Call(b.ctx, input.DispatchKeyEvent, slash); err != nil {
		b.t.Fatal(err)
	}
	b.press(text + "\r")
}

// goToTime types into the time control.
func (b *tab) goToTime(text string) {
	b.t.Helper()
	evaluate[bool](b, `!document.querySelector("#time input").focus()`)
	b.press(text + "\r")
	testenv.Eventually(b.t, "the page to take or refuse "+text, func() bool {
		return evaluate[bool](b, `!document.querySelector("#time input").value || !document.querySelector("#time-mistake").hidden`)
	})
}

func (b *tab) setZone(name string) {
	b.t.Helper()
	if _, err := chromedp.Call(b.ctx, emulation.SetTimezoneOverride, emulation.SetTimezoneOverrideParams{TimezoneID: name}); err != nil {
		b.t.Fatal(err)
	}
}

package web

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
)

// browser is a tab in Chromium. Its methods end the test when they fail.
type browser struct {
	testing.TB
	tab context.Context //nolint:containedctx // chromedp names a tab by a context.

	mu     sync.Mutex
	errors []string
}

func newBrowser(tb testing.TB) *browser {
	tb.Helper()
	path, err := exec.LookPath("chromium")
	if err != nil {
		if os.Getenv("CI") == "true" {
			tb.Fatal(err)
		}
		tb.Skip("chromium is not installed")
	}
	// The sandbox cannot start as root or in most containers, and the tab opens only the test's own pages.
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.NoSandbox, chromedp.WSURLReadTimeout(patience))
	allocator, quit := chromedp.NewExecAllocator(context.Background(), options...)
	tab, closeTab := chromedp.NewContext(allocator)
	b := &browser{TB: tb, tab: tab}
	console := chromedp.Console(tab)
	var reading sync.WaitGroup
	reading.Go(func() {
		for m, err := range console {
			if err != nil {
				return
			}
			if m.Type == chromedp.ConsoleError || m.Type == chromedp.ConsoleException || m.Type == chromedp.ConsoleWarning {
				b.mu.Lock()
				b.errors = append(b.errors, m.Text)
				b.mu.Unlock()
			}
		}
	})
	tb.Cleanup(func() {
		closeTab()
		quit()
		reading.Wait()
	})
	b.do(chromedp.EmulateViewport(1440, 900))
	return b
}

func (b *browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	ctx, cancel := context.WithTimeout(b.tab, patience)
	defer cancel()
	if err := chromedp.Do(ctx, steps...); err != nil {
		b.Fatal(err)
	}
}

// script is JavaScript with arguments for its %s, in which $, text and count look into the page.
func script(format string, args ...any) string {
	quoted := make([]any, len(args))
	for i, arg := range args {
		quoted[i] = must(json.Marshal(arg))
	}
	return `(($, text, count) => (` + fmt.Sprintf(format, quoted...) + `))(
		(s) => document.querySelector(s), (s) => document.querySelector(s)?.textContent ?? "", (s) => document.querySelectorAll(s).length)`
}

func evaluate[T any](b *browser, expression string, args ...any) T {
	b.Helper()
	value, err := chromedp.Run(b.tab, chromedp.Evaluate[T](script(expression, args...)))
	if err != nil {
		b.Fatalf("%s: %v", expression, err)
	}
	return value
}

// await waits until a condition holds.
func (b *browser) await(condition string, args ...any) {
	b.Helper()
	for deadline := time.Now().Add(patience); !evaluate[bool](b, "Boolean("+condition+")", args...); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			b.expectCleanConsole()
			b.Fatalf("never true: %s %v\nThe page says:\n%s", condition, args, evaluate[string](b, "document.body.innerText"))
		}
	}
}

// centre is the middle of an element, once there is one.
func (b *browser) centre(selector string) (x, y float64) {
	b.Helper()
	b.await(`$(%[1]s) && !$(%[1]s).disabled`, selector)
	// A change of layout takes up to three frames to reach the map.
	must(chromedp.Run(b.tab, chromedp.Evaluate[bool](
		`(async () => { for (let i = 0; i < 3; i++) await new Promise(requestAnimationFrame); return true })()`, chromedp.EvalAwaitPromise)))
	box := evaluate[map[string]float64](b, `($(%[1]s).scrollIntoView({block: "nearest"}), $(%[1]s).getBoundingClientRect().toJSON())`, selector)
	return box["x"] + box["width"]/2, box["y"] + box["height"]/2
}

// click uses the mouse, so it hits whatever lies on top.
func (b *browser) click(selector string) {
	b.Helper()
	b.do(chromedp.MouseClickXY(b.centre(selector)))
}

// press sends a key as a keyboard does. chromedp.KeyEvent would type it even after the page has taken it as a shortcut.
func (b *browser) press(key string) {
	must(chromedp.Call(b.tab, input.DispatchKeyEvent, input.DispatchKeyEventParams{Type: "keyDown", Key: key, Text: key}))
}

func (b *browser) expectCleanConsole() {
	b.Helper()
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.errors) > 0 {
		b.Errorf("the console has errors: %q", b.errors)
	}
}

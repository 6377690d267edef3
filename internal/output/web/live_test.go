package web

import (
	"net"
	"net/http/httptest"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/ranflow/ranflow/coordinator"
)

func (b *browser) awaitRate(rate float64) {
	b.Helper()
	b.await(`$(".status.converged") && Math.abs(text("[data-total=rate]") / %s - 1) < 0.002`, rate)
}

func TestClickFailsAndRestoresALink(t *testing.T) {
	b := newBrowser(t)
	bed := keptTestbed(t, campus())
	intact := bed.settled(t, 0).MinRate
	b.do(chromedp.Navigate(bed.server.URL))
	b.awaitRate(intact)
	const curve = `$("[data-chart=rate] [data-series=verified]")?.getAttribute("d")`
	b.await(curve + ` && count("[data-node]") === 19 && $(".map .tone-0") && $(".map .tone-1")`)
	before := evaluate[string](b, curve)

	b.click(`[data-link="r1-b1"]`)
	b.click(`[data-action=fail]`)
	cut := bed.settled(t, 1).MinRate
	if cut > intact/2 {
		t.Fatalf("the cut took the rate from %g to only %g", intact, cut)
	}
	b.awaitRate(cut)
	b.await(curve+` !== %s && count(".chart .events circle") === 3`, before)
	b.await(`Math.abs(text("[data-chart=rate] .legend b") / %s - 1) < 0.002`, cut)
	b.await(`$('[data-link="r1-b1"] .broken') && $(".map .badge.down") && text("[data-epoch='1']").includes("link-down r1-b1")`)

	b.click(`[data-action=restore]`)
	restored := bed.settled(t, 2).MinRate
	if restored < 2*cut {
		t.Fatalf("the repair took the rate from %g to only %g", cut, restored)
	}
	b.awaitRate(restored)
	b.await(`!$(".map .broken") && !$(".faults") && count("[data-epoch]") === 3`)
	b.expectCleanConsole()
}

func TestKeyboardInjectsEveryFault(t *testing.T) {
	b := newBrowser(t)
	bed := keptTestbed(t, parse(triangle))
	b.do(chromedp.Navigate(bed.server.URL))
	b.awaitRate(15)
	find := func(name string) {
		b.press("/")
		b.do(chromedp.KeyEvent(name + kb.Enter))
	}
	fill := func(key, answers string) {
		b.press(key)
		b.await(`document.activeElement.form`)
		b.do(chromedp.KeyEvent(answers + kb.Enter))
	}

	find("a-b")
	fill("c", "2")
	b.awaitRate(7)
	fill("i", "5\t1\t25")
	b.await(`text(".faults").includes("impair a-b delay 5ms jitter 1ms loss 0.25") && $(".map .badge.impair")`)
	b.press("r")
	b.awaitRate(15)

	find("c")
	b.press("f")
	b.awaitRate(10)
	b.await(`$("[data-node=c] .badge.down")`)
	fill("i", "3")
	b.await(`count(".faults li") === 3`)
	b.click(`[data-action=restore-all]`)
	b.awaitRate(15)
	b.await(`!$(".faults")`)

	find("ab")
	b.await(`count(".paths li") === 2 && count(".map .flow") === 3`)
	b.do(chromedp.KeyEvent(kb.Escape))
	b.await(`!$(".details") && !$(".map .flow")`)
	b.expectCleanConsole()
}

func TestMapAndChartsPanAndZoom(t *testing.T) {
	b := newBrowser(t)
	b.do(chromedp.Navigate(keptTestbed(t, campus()).server.URL))
	const movedRight = `Math.abs($("[data-node=r1] .halo").getBoundingClientRect().x - %s - %s) < 2`
	x, y := b.centre("[data-node=r1]")
	left := evaluate[float64](b, `$("[data-node=r1] .halo").getBoundingClientRect().x`)

	b.do(chromedp.DragAndDropXY(x, y, x+80, y, 4))
	b.await(movedRight+` && !$(".details")`, left, 80)
	b.do(chromedp.KeyEvent(kb.ArrowLeft))
	b.await(movedRight, left, 140)
	b.do(chromedp.KeyEvent("0"))
	b.await(movedRight, left, 0)
	b.click(`[aria-label="Zoom in"]`)
	b.await(`$("[data-node=r1] .halo").getBoundingClientRect().x < %s - 20`, left)

	x, y = b.centre("[data-chart=rate] .stage")
	b.do(chromedp.DragAndDropXY(x, y, x+60, y, 4))
	b.await(`$(".range") && text("[data-chart=residuals] .axis .x") !== "0"`)
	b.click("[data-epoch='0'] button")
	b.await(`text(".range").startsWith("Iterations 0 to")`)
	b.expectCleanConsole()
}

func TestPageSaysThatTheCoordinatorIsGoneAndFindsTheNext(t *testing.T) {
	b := newBrowser(t)
	first := keptTestbed(t, campus())
	b.do(chromedp.Navigate(first.server.URL))
	b.click(`[data-node=b1]`)
	b.await(`$("[data-action=fail]:enabled")`)

	first.close()
	b.await(`$("[data-notice=lost]") && $(".status.offline") && $("[data-action=fail]:disabled")`)

	second := newTestbed(t, parse(triangle), coordinator.Config{})
	again := httptest.NewUnstartedServer(second.live)
	_ = again.Listener.Close()
	again.Listener = must(new(net.ListenConfig).Listen(t.Context(), "tcp", first.server.Listener.Addr().String()))
	again.Start()
	defer again.Close()
	defer second.live.Close()
	must(second.Run(t.Context()))
	b.awaitRate(15)
	b.await(`!$("[data-notice]") && text("h1") === "triangle" && count("[data-node]") === 3`)
}

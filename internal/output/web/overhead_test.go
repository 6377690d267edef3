package web

import (
	"slices"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/ranflow/ranflow/coordinator"
	"github.com/ranflow/ranflow/internal/input/generate"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
)

// BenchmarkOpenPage reports how much longer a run takes while its page is open, as the median over pairs of runs.
// The run is 12,000 iterations of the paper profile on the 99-process network, in memory, with a failure and its repair.
//
// In "remote" a client makes the page's requests and draws nothing, like a browser on another machine.
// In "chromium" the browser draws the page on the solver's machine.
func BenchmarkOpenPage(b *testing.B) {
	b.Run("remote", func(b *testing.B) {
		compareRuns(b, func(bed *testbed) {
			next := bed.listen(b)
			go func() {
				for name, _ := next(); name != ""; name, _ = next() {
					bed.ask("GET", "/api/v1/plan", "")
				}
			}()
		}, func() {})
	})
	b.Run("chromium", func(b *testing.B) {
		tab := newBrowser(b)
		compareRuns(b, func(bed *testbed) {
			tab.do(chromedp.Navigate(bed.server.URL))
			tab.await(`$("[data-notice=waiting]")`)
		}, func() {
			tab.await(`text("[data-total=iterations]") === "12,000"`)
			tab.do(chromedp.Navigate("about:blank"))
		})
	})
}

func compareRuns(b *testing.B, open func(*testbed), leave func()) {
	b.Helper()
	options := generate.DefaultRAN()
	options.Users = 30
	sc := must(generate.RAN(options))
	sc.Events = []scenario.Event{{At: 4000, Action: scenario.NodeDown, Node: "b1"}, {At: 8000, Action: scenario.NodeUp, Node: "b1"}}
	seconds := func(watched bool) float64 {
		bed := newTestbed(b, sc, coordinator.Config{Settings: record.Settings{Profile: record.Paper, MaxIterations: 12_000}})
		defer bed.close()
		if watched {
			open(bed)
			defer leave()
		}
		// A browser works on for a moment after it has loaded or left a page.
		time.Sleep(time.Second)
		began := time.Now()
		must(bed.Run(b.Context()))
		return time.Since(began).Seconds()
	}
	var ratios, plain []float64
	for b.Loop() {
		// The order alternates, so that a drift in the machine's speed cancels.
		watchedFirst := len(ratios)%2 == 0
		took := map[bool]float64{}
		took[watchedFirst] = seconds(watchedFirst)
		took[!watchedFirst] = seconds(!watchedFirst)
		ratios, plain = append(ratios, took[true]/took[false]), append(plain, took[false])
	}
	median := func(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(median(ratios), "open/closed")
	b.ReportMetric(median(plain), "s/closed-run")
}

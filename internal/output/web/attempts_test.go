package web

import (
	"fmt"
	"math"
	"testing"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"

	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
)

// band is an attempt as a chart draws it, in pixels.
type band struct {
	Kind        string
	Left, Width float64
}

// expectBands holds the first chart's bands to the attempts that follow each epoch's first.
func (b *browser) expectBands(result *record.Result) {
	b.Helper()
	var kinds []string
	var starts []float64
	for _, epoch := range result.Epochs {
		start := epoch.Start
		for number, attempt := range epoch.Attempts {
			if number > 0 {
				kinds, starts = append(kinds, attempt.Kind), append(starts, float64(start))
			}
			start += attempt.Iterations
		}
	}
	if len(kinds) < 3 {
		b.Fatalf("the run has too few attempts to test: %+v", result.Epochs)
	}
	b.await(`count(".charts [data-attempt]") === %s`, 3*len(kinds))
	b.centre(".charts .attempts")
	drawn := evaluate[[]band](b, `[...$(".charts .attempts").children].map((g) => {
		const box = g.querySelector("rect").getBoundingClientRect();
		return {Kind: g.dataset.attempt, Left: box.left, Width: box.width};
	})`)
	last := len(kinds) - 1
	scale := (drawn[last].Left - drawn[0].Left) / (starts[last] - starts[0])
	for i, got := range drawn {
		if left := drawn[0].Left + scale*(starts[i]-starts[0]); got.Kind != kinds[i] || math.Abs(got.Left-left) > 1.5 {
			b.Errorf("band %d is %+v, and should be %s from %.1f", i, got, kinds[i], left)
		}
	}

	// The second band is the first epoch's attempt 2.
	_, y := b.centre(".charts .attempts")
	must(chromedp.Call(b.tab, input.DispatchMouseEvent, input.DispatchMouseEventParams{Type: "mouseMoved", X: drawn[1].Left + drawn[1].Width/2, Y: y}))
	b.await(`text(".charts").includes(%s)`, fmt.Sprintf("attempt 2 (%s)", kinds[1]))
	b.expectCleanConsole()
}

func TestReportShadesEveryAttemptButAnEpochsFirst(t *testing.T) {
	b, sc := newBrowser(t), campus()
	sc.Events = []scenario.Event{{At: scenario.AtConvergence, Action: scenario.LinkDown, Link: "r1-b1"}}
	run := solved(t, sc, record.Settings{})
	b.openOffline(run)
	b.expectBands(run.Result)

	// Runs were once stored without attempts.
	for i := range run.Result.Epochs {
		run.Result.Epochs[i].Attempts = nil
	}
	b.openOffline(run)
	b.await(`count(".charts .axis") === 3 && count("[data-attempt]") === 0`)
	b.expectCleanConsole()
}

func TestLivePageShadesAttempts(t *testing.T) {
	b, bed := newBrowser(t), keptTestbed(t, campus())
	b.do(chromedp.Navigate(bed.server.URL))
	b.expectBands(bed.Overview().Result)
}

package web

import (
	"math"
	"testing"
	"time"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
)

func withOutage(t *testing.T) *record.Run {
	t.Helper()
	sc := campus()
	sc.Events = []scenario.Event{
		{Time: time.Hour, Action: scenario.LinkDown, Link: "r1-b1"},
		{Time: time.Hour + 5*time.Second, Action: scenario.LinkUp, Link: "r1-b1"},
	}
	return solved(t, sc, record.Settings{Effort: record.Quick})
}

func TestMessagesPerSecondAddUpAndLeaveIdleTimeEmpty(t *testing.T) {
	run, h := withOutage(t), &history{}
	h.add(run.Iterations)
	v := newTimeView(&run.Outcome, h)
	sum, from := 0.0, 0.0
	for i, until := range v.Until {
		rate := v.Sent[message.FlowReport.String()][i]
		if sum += rate * (until - from); until-from > 1 && rate != 0 {
			t.Errorf("%g messages a second are spread from %g s to %g s", rate, from, until)
		}
		from = until
	}
	if want := float64(run.Result.Messages.Sent[message.FlowReport].Messages); math.Abs(sum-want) > 1e-6*want || from != run.Result.SimulatedSeconds {
		t.Errorf("the spans hold %g flow reports of %g, and end at %g s", sum, want, from)
	}
}

func TestReportCanUseSimulatedTimeAsItsAxis(t *testing.T) {
	b, run := newBrowser(t), withOutage(t)
	b.openOffline(run)
	b.click(`[data-axis="time"]`)
	b.await(`count('[data-chart="carried"] [data-series]') === 1 && text(".epochs").includes("Outage") && text("header").includes("Availability")`)
	b.click(`[data-epoch="1"]`)
	b.await(`text(".range").startsWith("3600.000 to 3600.") && text('[data-chart="carried"] .axis').includes("3600.2")`)
	b.click(`[data-axis="iterations"]`)
	b.await(`count(".range") === 0 && $('[data-chart="rate"]').offsetHeight > 0 && $('[data-chart="carried"]').offsetHeight === 0`)
	b.expectCleanConsole()

	// Runs were once stored without a clock.
	run.Timeline = nil
	b.openOffline(run)
	b.await(`count("[data-axis]") === 1`)
	b.expectCleanConsole()
}

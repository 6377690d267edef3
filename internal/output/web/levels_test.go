package web

import (
	"testing"

	"github.com/ranflow/ranflow/internal/output/record"
)

const line = `version: 1
nodes: [{id: a, kind: router}, {id: b, kind: router}, {id: c, kind: router}]
links: [{from: a, to: b, capacity: 10}, {from: b, to: c, capacity: 4}]
commodities: [{id: long, from: a, to: c}, {id: thin, from: b, to: c}, {id: wide, from: a, to: b}]
`

func TestReportDrawsTheLevelsAndTheSpread(t *testing.T) {
	b := newBrowser(t)
	b.openOffline(solved(t, parse(line), record.Settings{Fairness: record.Lexicographic}), solved(t, parse(line), record.Settings{}))
	b.await(`Math.abs(text("[data-total=total]") - 12) < 0.02 && text("header").includes("in 2 levels")`)
	b.await(`count("[data-chart=rate] [data-attempt=level]") === 2 && !!$("[data-chart=rate] [data-series=level]")`)
	b.await(`Math.abs(text("[data-chart=spread] .legend b") - 8) < 0.02 && !!$("[data-chart=spread] [data-series=rate]")`)
	b.click(`.lists li:nth-child(3) button`)
	b.await(`text(".details").includes("2 of 2") && text(".details .references") === "a-b"`)

	b.click(`nav button:nth-child(2)`)
	b.await(`$("[data-chart=spread]").hidden && !$("[data-total=total]") && !$("[data-series=level]")`)
	b.expectCleanConsole()
}

package web

import (
	"math"
	"net/http"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/ranflow/ranflow/internal/output/record"
)

const twoCells = `
version: 1
rate_unit: Mnat/s
tones: 2
nodes:
  - {id: r, kind: router, x: 50, y: 60}
  - {id: a, kind: bs, power: 10, x: 0, y: 0}
  - {id: b, kind: bs, power: 10, x: 100, y: 0}
  - {id: u, kind: user, x: 10, y: 20}
links: [{from: r, to: a, capacity: 20}, {from: r, to: b, capacity: 20}]
channels: [{bs: a, user: u, gain: [1, 0]}]
commodities: [{id: x, from: r, to: u}]
`

const handover = `{"action": "channels", "node": "u", "x": 90, "y": 20, "channels": [{"bs": "b", "gain": [4, 4]}, {"bs": "a", "gain": [0, 0]}]}`

func TestTheMapFollowsAUserToANewStation(t *testing.T) {
	b := newBrowser(t)
	bed := keptTestbed(t, parse(twoCells))
	b.do(chromedp.Navigate(bed.server.URL))
	b.awaitRate(math.Log(11))
	b.click(`[data-node="u"]`)
	const place = `$('[data-node="u"]').getBoundingClientRect().x`
	before := evaluate[float64](b, place)

	if w := bed.ask("POST", "/api/v1/events", `[`+handover+`, {"action": "weight", "commodity": "x", "value": 2}]`); w.Code != http.StatusAccepted {
		t.Fatalf("%d %s", w.Code, w.Body)
	}
	b.awaitRate(math.Log(21))
	b.await(place+` > %s + 100 && $(".map .track") && count('[data-link="b-u"] .radio') === 2 && text(".details h2") === "u"`, before)
	b.click(`[data-link="b-u"]`)
	b.await(`text(".details").includes("13.0 dB")`)

	b.click(`[data-action=restore-all]`)
	b.awaitRate(math.Log(11))
	b.await(`Math.abs(`+place+` - %s) < 30 && !$(".faults")`, before)
	b.expectCleanConsole()
}

func TestAReportHasTheLinksAndTracksThatEventsAdded(t *testing.T) {
	run := solved(t, parse(twoCells+`events: [{at: 1s, `+handover[1:]+`]`), record.Settings{})
	view := newTopology(run.Scenario)
	state := must(view.state(&run.Outcome, &history{}))
	if len(view.Links) != 4 || len(view.Links[2].Arcs) != 2 || len(state.Tracks) != 1 || state.Tracks[0].Places[1] != [2]float64{90, 20} {
		t.Errorf("the links are %v, and the tracks %v", view.Links, state.Tracks)
	}
	if paths := must(view.plan(run.Result))[0].Paths; len(paths) != 2 || view.net.Arcs[paths[0].Arcs[1]].Name[:3] != "b-u" {
		t.Errorf("the paths are %v", paths)
	}
}

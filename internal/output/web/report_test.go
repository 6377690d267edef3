package web

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"

	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
)

const markup = `</script><b id="marked">é&amp;`

// openOffline cuts the browser off the network, and opens a report of the runs.
func (b *browser) openOffline(runs ...*record.Run) {
	b.Helper()
	var report Report
	for i, run := range runs {
		if err := report.Add(fmt.Sprint(markup, i), run); err != nil {
			b.Fatal(err)
		}
	}
	path := filepath.Join(b.TempDir(), "report.html")
	if err := os.WriteFile(path, must(report.HTML()), 0o600); err != nil {
		b.Fatal(err)
	}
	must(chromedp.Call(b.tab, network.Enable, network.EnableParams{}))
	must(chromedp.Call(b.tab, network.EmulateNetworkConditionsByRule, network.EmulateNetworkConditionsByRuleParams{
		MatchedNetworkConditions: []*network.Conditions{{Offline: true, DownloadThroughput: -1, UploadThroughput: -1}},
	}))
	b.do(chromedp.Navigate("file://" + filepath.ToSlash(path)))
}

func TestReportOpensOfflineAndKeepsNamesAsText(t *testing.T) {
	b := newBrowser(t)
	sc := parse(strings.NewReplacer("triangle", "'"+markup+"'", ": c,", ": '"+markup+"',", "id: ab", "id: '<!--'").Replace(triangle))
	sc.Events = []scenario.Event{{At: scenario.AtConvergence, Action: scenario.Impair, Link: "a-" + markup, Loss: 0.1}}
	b.openOffline(solved(t, sc, record.Settings{}))
	b.awaitRate(15)
	b.await(`text("h1") === %[1]s && document.title.startsWith(%[1]s) && text(".faults").includes(%[1]s)`, markup)

	b.click(`[data-node^="<"]`)
	b.await(`text(".details h2") === %s && !$("[data-action]")`, markup)
	b.click(`.lists li button`)
	b.await(`text(".details h2") === "<!--" && text(".paths").includes(%s) && count(".map .flow") === 3`, markup)
	b.await(`!$("#marked") && performance.getEntriesByType("resource").length === 0`)

	const background = `getComputedStyle(document.body).backgroundColor`
	light := evaluate[string](b, background)
	b.click(`[title="Light or dark"]`)
	b.await(background+` !== %s`, light)
	b.expectCleanConsole()
}

func TestReportSetsRunsSideBySide(t *testing.T) {
	b := newBrowser(t)
	slow := parse(triangle)
	slow.RateUnit = scenario.KilobitPerSecond
	paper, tuned := solved(t, parse(triangle), record.Settings{Profile: record.Paper}), solved(t, slow, record.Settings{})
	// The last run reaches nobody, and so has no iteration to chart.
	cutOff := parse(triangle)
	cutOff.Links = cutOff.Links[1:2]
	b.openOffline(paper, tuned, solved(t, cutOff, record.Settings{}))

	b.await(`count("[data-chart=by-sent] [data-series]") === 3 && count(".runs thead th") === 4`)
	for _, run := range []*record.Run{paper, tuned} {
		b.await(`text(".runs").includes((%s).toLocaleString("en"))`, run.Result.Messages.Sent.Algorithm().Messages)
	}
	// The charts are in the first run's unit.
	b.await(`Math.abs(text("[data-chart=by-sent] .legend span:nth-child(2) b") / 0.015 - 1) < 0.002`)
	b.await(`text(".title").includes("paper profile")`)
	b.click(`nav button:nth-child(2)`)
	b.await(`text(".title").includes("tuned profile") && count(".dashboard") === 1`)
	b.click(`nav button:nth-child(3)`)
	b.await(`text(".lists").includes("unreachable") && count("[data-node]") === 3 && count(".charts .axis") === 3 && !$("#marked")`)
	b.expectCleanConsole()
}

func TestReportRefusesFilesOfDifferentRuns(t *testing.T) {
	for says, spoil := range map[string]func(*record.Run){
		"no epoch":             func(r *record.Run) { r.Result.Epochs = nil },
		"links.csv has 5 rows": func(r *record.Run) { r.Links = r.Links[1:] },
		`link "z"`:             func(r *record.Run) { r.Links[0].ID = "z" },
		"twice":                func(r *record.Run) { r.Links[1] = r.Links[0] },
		`node "z"`:             func(r *record.Run) { r.Nodes[0].ID = "z" },
		`commodity "z"`:        func(r *record.Run) { r.Result.Commodities[0].ID = "z" },
		"no such link":         func(r *record.Run) { r.Result.Commodities[0].Paths[0].Links[0] = "b-c" },
	} {
		run := solved(t, parse(triangle), record.Settings{})
		spoil(run)
		if err := new(Report).Add("run", run); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want an error with %q", err, says)
		}
	}
}

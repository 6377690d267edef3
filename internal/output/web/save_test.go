package web

import (
	"bytes"
	"encoding/csv"
	"encoding/xml"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	cdpbrowser "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"

	"github.com/ranflow/ranflow/internal/output/display"
	"github.com/ranflow/ranflow/internal/output/record"
)

// save clicks a chart's button, and returns the file that the browser then writes.
func (b *browser) save(chart, format string) []byte {
	b.Helper()
	folder := b.TempDir()
	must(chromedp.Call(b.tab, cdpbrowser.SetDownloadBehavior, cdpbrowser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: folder}))
	b.click(`[data-chart="` + chart + `"] [data-save="` + format + `"]`)
	for deadline := time.Now().Add(patience); ; time.Sleep(20 * time.Millisecond) {
		if data, err := os.ReadFile(filepath.Join(folder, chart+"."+strings.ToLower(format))); err == nil && len(data) > 0 {
			return data
		} else if time.Now().After(deadline) {
			b.Fatalf("nothing was saved: %v", err)
		}
	}
}

func (b *browser) expectSavedCharts(result *record.Result) {
	b.Helper()
	b.await(`count('[data-chart="messages"] [data-series]') > 0`)
	var picture struct {
		Title  string   `xml:"title"`
		Texts  []string `xml:"text"`
		Width  int      `xml:"width,attr"`
		Height int      `xml:"height,attr"`
	}
	svg := b.save("messages", "SVG")
	if err := xml.Unmarshal(svg, &picture); err != nil || picture.Title != "Messages per iteration" || !slices.Contains(picture.Texts, "flow report") ||
		!bytes.Contains(svg, []byte(`id="hatch-flow"`)) || !bytes.Contains(svg, []byte(`fill="rgb(36, 96, 216)"`)) {
		b.Errorf("the picture is %+v (%v):\n%.600s", picture, err, svg)
	}
	if picture.Width != 480 || picture.Height < 300 {
		b.Errorf("the picture is %d by %d, as small as on the page", picture.Width, picture.Height)
	}
	var last []string
	for _, row := range must(csv.NewReader(bytes.NewReader(b.save("rate", "CSV"))).ReadAll()) {
		if row[0] == "verified" {
			last = row
		}
	}
	if len(last) != 3 || last[1] != strconv.Itoa(result.Iterations.Inner) || must(strconv.ParseFloat(last[2], 64)) != result.MinRate {
		b.Errorf("the table ends with %v, and the run with %g after %d iterations", last, result.MinRate, result.Iterations.Inner)
	}
	b.expectCleanConsole()
}

func TestLiveChartsCanBeSaved(t *testing.T) {
	b, bed := newBrowser(t), keptTestbed(t, campus())
	b.do(chromedp.Navigate(bed.server.URL))
	b.expectSavedCharts(bed.Overview().Result)
}

func TestAReportSavesItsChartsNamesTheBottlenecksAndFitsAPhone(t *testing.T) {
	b, run := newBrowser(t), withOutage(t)
	b.openOffline(run)
	b.expectSavedCharts(run.Result)
	named, _ := display.Bottlenecks(&run.Outcome)
	if len(named) == 0 {
		t.Fatal("the summary names no bottleneck")
	}
	for i, bottleneck := range named {
		b.await(`$(".bottlenecks ul").children[%s].textContent.startsWith(%s)`, i, bottleneck.Name)
	}

	b.click(`[data-axis="time"]`)
	if table := string(b.save("total", "CSV")); !strings.Contains(table, "all commodities") || strings.Contains(table, "unserved") {
		b.Errorf("the total rate is saved as\n%.600s", table)
	}

	b.do(chromedp.EmulateViewport(360, 740))
	b.await(`document.documentElement.scrollWidth <= 360 && $(".epochs").scrollWidth <= $(".epochs").clientWidth && text(".epochs").includes("link-down r1-b1")`)

	b.openOffline(run, run)
	b.await(`count('[data-chart="by-sent"] [data-series]') === 2`)
	b.await(`[...document.querySelectorAll("figcaption span")].every((words) => words.scrollWidth <= words.clientWidth)`)
	if rows := must(csv.NewReader(bytes.NewReader(b.save("by-sent", "CSV"))).ReadAll()); !strings.Contains(rows[1][0], markup) {
		t.Errorf("the first run's name is saved as %q", rows[1][0])
	}
	b.expectCleanConsole()
}

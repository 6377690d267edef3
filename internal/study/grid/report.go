package grid

import (
	"bytes"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/ranflow/ranflow/internal/output/build"
	"github.com/ranflow/ranflow/internal/output/display"
	"github.com/ranflow/ranflow/internal/study/figure"
)

// The files of a study. Each figure also has NAME.svg.
const (
	RunsFile    = "runs.csv"
	SummaryFile = "summary.csv"
	ReportFile  = "report.html"
)

// FileNames lists all that Files may hold.
func FileNames() []string {
	names := []string{RunsFile, SummaryFile, ReportFile}
	for _, f := range Figures {
		names = append(names, f.Name+".svg")
	}
	return names
}

// failuresListed is how many failed runs a report lists. RunsFile has them all.
const failuresListed = 50

//go:embed report.html
var reportPage string

type shownChart struct {
	Name, Title string
	SVG, CSV    template.URL
}

// Files is all that a study writes, by name.
func (r *Results) Files() (map[string][]byte, error) {
	files := map[string][]byte{RunsFile: r.RunsCSV(), SummaryFile: r.SummaryCSV(Figures...)}
	var charts []shownChart
	var measured []string
	for _, f := range r.shownFirst() {
		if c := r.chart(f); c != nil {
			svg := c.SVG()
			files[f.Name+".svg"], measured = svg, append(measured, f.Name)
			charts = append(charts, shownChart{f.Name, f.Title, dataURL("image/svg+xml", svg), dataURL("text/csv", r.SummaryCSV(f))})
		}
	}
	var fixed, failures []string
	for _, key := range r.Fixed {
		fixed = append(fixed, key.Name+" "+key.Values[0])
	}
	for i, cell := range r.cells {
		for seed, m := range r.measures[i] {
			if m != nil && m.Status == Failed && len(failures) < failuresListed {
				failures = append(failures, r.Describe(&Run{Cell: cell, Seed: seed + 1})+": "+m.Error)
			}
		}
	}
	var page bytes.Buffer
	err := template.Must(template.New("").Parse(reportPage)).Execute(&page, map[string]any{
		"Name": r.Name, "Fixed": strings.Join(fixed, ", "), "Tally": r.Tally(), "Seeds": display.Plural(r.Seeds, "seed"), "Intervals": r.Seeds > 1,
		"Build": build.Version(), "Charts": charts, "Table": r.Table(measured...), "Failures": failures,
	})
	files[ReportFile] = page.Bytes()
	return files, err
}

func dataURL(kind string, data []byte) template.URL {
	return template.URL("data:" + kind + ";base64," + base64.StdEncoding.EncodeToString(data)) //nolint:gosec // Base64 holds no markup.
}

// Describe names a run.
func (s *Spec) Describe(run *Run) string {
	return strings.TrimPrefix(fmt.Sprintf("%s, seed %d", s.Label(run.Cell), run.Seed), ", ")
}

// Tally words how many runs have finished, and how.
func (r *Results) Tally() string {
	count, left := r.Count(), len(r.cells)*r.Seeds
	parts, all := []string{}, display.Plural(left, "run")
	for _, status := range slices.Sorted(maps.Keys(count)) {
		parts, left = append(parts, display.Count(count[status])+" "+string(status)), left-count[status]
	}
	if left > 0 {
		parts = append(parts, display.Count(left)+" still to run")
	}
	return all + ": " + strings.Join(parts, ", ")
}

// Headline is the Table of the usual figures, and of those that the study is about.
func (r *Results) Headline() [][]string {
	names := []string{"min_rate", "iterations", "messages"}
	for _, name := range r.Show {
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return r.Table(names...)
}

// Table has a header, and then each cell's means of some figures with their margins.
func (r *Results) Table(figures ...string) [][]string {
	var header []string
	for _, key := range r.Varied {
		header = append(header, key.Name)
	}
	rows := [][]string{slices.Concat(header, []string{"runs"}, figures)}
	for i, cell := range r.cells {
		row := append(slices.Clone(cell), display.Count(len(r.values(i, Figures[0].Name))))
		for _, name := range figures {
			row = append(row, withMargin(figure.EstimateOf(r.values(i, name))))
		}
		rows = append(rows, row)
	}
	return rows
}

// withMargin rounds a mean to the second digit of its margin, or to a whole number.
func withMargin(e figure.Estimate) string {
	switch {
	case math.IsNaN(e.Mean):
		return "-"
	case !(e.Margin > 1e-9*math.Abs(e.Mean)):
		return display.Number(e.Mean)
	case e.Margin >= 10:
		return display.Count(int64(math.Round(e.Mean))) + " ± " + display.Count(int64(math.Round(e.Margin)))
	}
	digits := 1 - int(math.Floor(math.Log10(e.Margin)))
	return fmt.Sprintf("%.*f ± %.*f", digits, e.Mean, digits, e.Margin)
}

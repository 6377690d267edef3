package reproduce

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ranflow/ranflow/internal/output/display"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/output/sheet"
	"github.com/ranflow/ranflow/internal/study/figure"
	"github.com/ranflow/ranflow/internal/study/grid"
)

var (
	rateSizes   = []int{5, 10, 15, 20, 25, 30}
	rateMethods = []string{string(record.NMaxMin), string(record.Greedy), string(record.Orthogonal)}
)

func ratesSpec(o *Options) *grid.Spec {
	varied := []grid.Key{key("users", grid.Generate, o.sizes(rateSizes...)...), key("method", grid.Solve, rateMethods...)}
	return o.spec("ran", o.Draws, []grid.Key{key("power-db", grid.Generate, highPowerDB)}, varied, nil)
}

// analyseRates is the first experiment: the three methods' min rates against the number of commodities.
func analyseRates(o *Options, ms measures) *findings {
	f := &findings{
		title: fmt.Sprintf("Min rate at 20 dB in Mnat/s: mean of %s, with 95%% confidence", display.Plural(o.Draws, "draw")),
		table: [][]string{{"Commodities", "N-MaxMin", "Greedy", "Orthogonal (relaxed)", "Over the better heuristic"}},
	}
	chart := figure.Chart{
		Title: "Min rate at 20 dB", X: "Commodities", Y: "Min rate (Mnat/s)",
		Curves: []figure.Curve{{Name: "N-MaxMin"}, {Name: "Greedy"}, {Name: "Orthogonal (relaxed)"}},
	}
	csv := sheet.New("commodities", "method", "draws", "min_rate", "low", "high")
	var ratios []float64
	var short []string
	for _, size := range o.sizes(rateSizes...) {
		row, means := []string{size}, []float64{}
		for i, method := range rateMethods {
			e := estimate(ms(size, method), minRate)
			row, means = append(row, e.String()), append(means, e.Mean)
			chart.Curves[i].Add(number(size), e)
			csv.Word(size).Word(method).Int(o.Draws).Float(e.Mean).Float(e.Low()).Float(e.High()).End()
		}
		ratio := means[0] / slices.Max(means[1:])
		if ratios = append(ratios, ratio); !(ratio > 2) {
			short = append(short, size)
		}
		f.table = append(f.table, append(row, fmt.Sprintf("%.2f×", ratio)))
	}
	twice := claim{
		"Over twice either heuristic's rate, from 5 to 30 commodities",
		fmt.Sprintf("%.2f× to %.2f×", slices.Min(ratios), slices.Max(ratios)), verdict(len(short) == 0),
	}
	if len(short) > 0 {
		twice.verdict += " at " + strings.Join(short, ", ")
	}
	f.claims, f.files = []claim{twice}, map[string][]byte{"rates.csv": csv.Bytes(), "rates.svg": chart.SVG()}
	return f
}

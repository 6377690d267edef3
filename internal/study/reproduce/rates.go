package reproduce

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/ranflow/ranflow/internal/output/display"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/output/sheet"
)

var (
	rateSizes   = []int{5, 10, 15, 20, 25, 30}
	rateMethods = []record.Method{record.NMaxMin, record.Greedy, record.Orthogonal}
)

func rateTrial(commodities int, method record.Method) trial {
	return trial{Commodities: commodities, Method: method, PowerDB: highPowerDB}
}

func rateTrials(o *Options) []trial {
	var kinds []trial
	for _, size := range o.sizes(rateSizes...) {
		for _, method := range rateMethods {
			kinds = append(kinds, rateTrial(size, method))
		}
	}
	return drawn(o.Draws, kinds)
}

func minRate(m *measurement) float64 { return m.MinRate }

// analyseRates is the first experiment: the three methods' min rates against the number of commodities.
func analyseRates(o *Options, ms measurements) *findings {
	f := &findings{
		title: fmt.Sprintf("Min rate at 20 dB in Mnat/s: mean of %s, with 95%% confidence", display.Plural(o.Draws, "draw")),
		table: [][]string{{"Commodities", "N-MaxMin", "Greedy", "Orthogonal (relaxed)", "Over the better heuristic"}},
	}
	figure := chart{
		title: "Min rate at 20 dB", x: "Commodities", y: "Min rate (Mnat/s)",
		curves: []curve{{name: "N-MaxMin"}, {name: "Greedy"}, {name: "Orthogonal (relaxed)"}},
	}
	csv := sheet.New("commodities", "method", "draws", "min_rate", "low", "high")
	var ratios []float64
	var short []int
	for _, size := range o.sizes(rateSizes...) {
		row, means := []string{strconv.Itoa(size)}, []float64{}
		for i, method := range rateMethods {
			e := estimateOf(ms.over(rateTrial(size, method), o.Draws, minRate))
			row, means = append(row, e.String()), append(means, e.mean)
			figure.curves[i].add(size, e)
			csv.Int(size).Word(string(method)).Int(o.Draws).Float(e.mean).Float(e.low()).Float(e.high()).End()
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
		twice.verdict += " at " + list(short)
	}
	f.claims, f.files = []claim{twice}, map[string][]byte{"rates.csv": csv.Bytes(), "rates.svg": figure.svg()}
	return f
}

package reproduce

import (
	"fmt"
	"slices"

	"github.com/ranflow/ranflow/internal/output/display"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/output/sheet"
	"github.com/ranflow/ranflow/internal/study/figure"
	"github.com/ranflow/ranflow/internal/study/grid"
)

const (
	interferenceRange = "800"
	// publishedRounds is the round by which the paper sees convergence at 10 dB.
	publishedRounds = 10
	// settledShare is the part of its last value from which a curve counts as converged. The paper judges by eye.
	settledShare = 0.95
)

var convergenceSizes = []int{10, 20, 30}

func convergenceSpec(o *Options) *grid.Spec {
	varied := []grid.Key{key("users", grid.Generate, o.sizes(convergenceSizes...)...), key("power-db", grid.Generate, lowPowerDB, highPowerDB)}
	return o.spec("ran", o.Draws, []grid.Key{key("interference-range", grid.Generate, interferenceRange)}, varied, func(run *grid.Run) {
		run.Set(grid.Solve, "rho2", o.rho2At(run.Cell[1]))
	})
}

// course is the mean run of one setting, round by round. A draw that has ended keeps its
// rate, and no longer counts toward the iterations.
type course struct {
	rate, iterations figure.Curve
	running          []int
}

func courseOf(draws []*grid.Measure, name string) course {
	c := course{rate: figure.Curve{Name: name}, iterations: figure.Curve{Name: name}}
	for round := 0; ; round++ {
		var lengths []float64
		rate := estimate(draws, func(m *grid.Measure) float64 {
			if round >= len(m.RoundRates) {
				return minRate(m)
			}
			lengths = append(lengths, float64(m.RoundIterations[round]))
			return m.RoundRates[round]
		})
		if len(lengths) == 0 {
			return c
		}
		c.rate.Add(float64(round+1), rate)
		c.iterations.Add(float64(round+1), figure.EstimateOf(lengths))
		c.running = append(c.running, len(lengths))
	}
}

// digest is what the claims need of a course.
type digest struct {
	// shareAtTen is the part of the last rate that the published number of rounds reaches.
	shareAtTen, settledRound float64
	// longest and longestLate are the most mean iterations of any round, and of any after the published number.
	longest, longestLate float64
}

func (c course) digest() (d digest) {
	rates := c.rate.Y
	if len(rates) == 0 {
		return d
	}
	last := rates[len(rates)-1].Mean
	d.shareAtTen = rates[min(publishedRounds, len(rates))-1].Mean / last
	d.settledRound = float64(1 + slices.IndexFunc(rates, func(e figure.Estimate) bool { return e.Mean >= settledShare*last }))
	for round, e := range c.iterations.Y {
		if d.longest = max(d.longest, e.Mean); round >= publishedRounds {
			d.longestLate = max(d.longestLate, e.Mean)
		}
	}
	return d
}

// analyseConvergence is the second experiment: the rate and the inner iterations of each round.
func analyseConvergence(o *Options, ms measures) *findings {
	f := &findings{
		title: fmt.Sprintf("Convergence with interference within 800 m: mean of %s", display.Plural(o.Draws, "draw")),
		table: [][]string{{"Power", "Commodities", "Min rate (Mnat/s)", "Reached in 10 rounds", "Rounds to 95%", "Longest round", "Inner iterations in all"}},
		files: map[string][]byte{},
	}
	csv := sheet.New("power_db", "commodities", "round", "min_rate", "low", "high", "draws_running", "inner_iterations")
	digests := map[string][]digest{}
	for _, power := range []string{lowPowerDB, highPowerDB} {
		rates := figure.Chart{Title: fmt.Sprintf("Verified min rate at %s dB", power), X: "Round", Y: "Min rate (Mnat/s)"}
		lengths := figure.Chart{Title: fmt.Sprintf("Length of a round at %s dB", power), X: "Round", Y: "Inner iterations"}
		for _, size := range o.sizes(convergenceSizes...) {
			draws := ms(size, power)
			c := courseOf(draws, display.Plural(int(number(size)), "commodity"))
			for i, e := range c.rate.Y {
				csv.Word(power).Word(size).Int(i + 1).Float(e.Mean).Float(e.Low()).Float(e.High()).Int(c.running[i]).Float(c.iterations.Y[i].Mean).End()
			}
			d := c.digest()
			digests[power], rates.Curves, lengths.Curves = append(digests[power], d), append(rates.Curves, c.rate), append(lengths.Curves, c.iterations)
			f.table = append(f.table, []string{
				power + " dB", size, estimate(draws, minRate).String(),
				display.Percent(d.shareAtTen), whole(d.settledRound), whole(d.longest), whole(estimate(draws, iterations).Mean),
			})
		}
		f.files[fmt.Sprintf("convergence-rate-%sdb.svg", power)] = rates.SVG()
		f.files[fmt.Sprintf("convergence-iterations-%sdb.svg", power)] = lengths.SVG()
	}
	f.files["convergence.csv"], f.claims = csv.Bytes(), convergenceClaims(o.Profile, digests[lowPowerDB], digests[highPowerDB])
	return f
}

func convergenceClaims(profile record.Profile, low, high []digest) []claim {
	worst := digest{shareAtTen: 1}
	var lowRounds, highRounds float64
	for i, d := range low {
		worst.shareAtTen = min(worst.shareAtTen, d.shareAtTen)
		worst.longest, worst.longestLate = max(worst.longest, d.longest), max(worst.longestLate, d.longestLate)
		lowRounds += d.settledRound / float64(len(low))
		highRounds += high[i].settledRound / float64(len(low))
	}
	length := func(published string, measured, limit float64) claim {
		c := claim{published, "up to " + whole(measured), verdict(measured < limit)}
		if profile != record.Paper {
			c.verdict = "needs `--profile paper`: tuned sets a round's length"
		} else if measured == 0 {
			c.measured = "no such round"
		}
		return c
	}
	return []claim{
		{"At 10 dB, converged by about round 10", "at least " + display.Percent(worst.shareAtTen) + " of the last rate", verdict(worst.shareAtTen >= settledShare)},
		length("At 10 dB, under 500 inner iterations a round", worst.longest, 500),
		length("At 10 dB, under 100 after round 10", worst.longestLate, 100),
		{
			"20 dB takes slightly more rounds", fmt.Sprintf("%.1f rounds to 95%%, against %.1f", highRounds, lowRounds),
			verdict(lowRounds < highRounds && highRounds <= 2*lowRounds),
		},
	}
}

func whole(x float64) string { return display.Count(int(x + 0.5)) }

package reproduce

import (
	"fmt"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/ranflow/ranflow/internal/output/display"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/output/sheet"
)

const (
	interferenceRange = 800
	// publishedRounds is the round by which the paper sees convergence at 10 dB.
	publishedRounds = 10
	// settledShare is the part of its last value from which a curve counts as converged. The paper judges by eye.
	settledShare = 0.95
)

var convergenceSizes = []int{10, 20, 30}

func convergenceTrial(commodities, powerDB int) trial {
	return trial{Commodities: commodities, Method: record.NMaxMin, PowerDB: powerDB, InterferenceRange: interferenceRange}
}

func convergenceTrials(o *Options) []trial {
	var kinds []trial
	for _, size := range o.sizes(convergenceSizes...) {
		kinds = append(kinds, convergenceTrial(size, lowPowerDB), convergenceTrial(size, highPowerDB))
	}
	return drawn(o.Draws, kinds)
}

// course is the mean run of one setting, round by round. A draw that has ended keeps its
// rate, and no longer counts toward the iterations.
type course struct {
	rate, iterations curve
	running          []int
}

func courseOf(ms measurements, t trial, draws int) course {
	name := display.Plural(t.Commodities, "commodity")
	c := course{rate: curve{name: name}, iterations: curve{name: name}}
	for round := 0; ; round++ {
		var iterations []float64
		rates := ms.over(t, draws, func(m *measurement) float64 {
			if round >= len(m.RoundRates) {
				return m.MinRate
			}
			iterations = append(iterations, float64(m.RoundIterations[round]))
			return m.RoundRates[round]
		})
		if len(iterations) == 0 {
			return c
		}
		c.rate.add(round+1, estimateOf(rates))
		c.iterations.add(round+1, estimateOf(iterations))
		c.running = append(c.running, len(iterations))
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
	rates := c.rate.y
	if len(rates) == 0 {
		return d
	}
	last := rates[len(rates)-1].mean
	d.shareAtTen = rates[min(publishedRounds, len(rates))-1].mean / last
	d.settledRound = float64(1 + slices.IndexFunc(rates, func(e estimate) bool { return e.mean >= settledShare*last }))
	for round, e := range c.iterations.y {
		if d.longest = max(d.longest, e.mean); round >= publishedRounds {
			d.longestLate = max(d.longestLate, e.mean)
		}
	}
	return d
}

// analyseConvergence is the second experiment: the rate and the inner iterations of each round.
func analyseConvergence(o *Options, ms measurements) *findings {
	f := &findings{
		title: fmt.Sprintf("Convergence with interference within 800 m: mean of %s", display.Plural(o.Draws, "draw")),
		table: [][]string{{"Power", "Commodities", "Min rate (Mnat/s)", "Reached in 10 rounds", "Rounds to 95%", "Longest round", "Inner iterations in all"}},
		files: map[string][]byte{},
	}
	csv := sheet.New("power_db", "commodities", "round", "min_rate", "low", "high", "draws_running", "inner_iterations")
	digests := map[int][]digest{}
	for _, power := range []int{lowPowerDB, highPowerDB} {
		rates := chart{title: fmt.Sprintf("Verified min rate at %d dB", power), x: "Round", y: "Min rate (Mnat/s)"}
		lengths := chart{title: fmt.Sprintf("Length of a round at %d dB", power), x: "Round", y: "Inner iterations"}
		for _, size := range o.sizes(convergenceSizes...) {
			t := convergenceTrial(size, power)
			c := courseOf(ms, t, o.Draws)
			for i, e := range c.rate.y {
				csv.Int(power).Int(size).Int(i + 1).Float(e.mean).Float(e.low()).Float(e.high()).Int(c.running[i]).Float(c.iterations.y[i].mean).End()
			}
			d := c.digest()
			digests[power], rates.curves, lengths.curves = append(digests[power], d), append(rates.curves, c.rate), append(lengths.curves, c.iterations)
			inAll := stat.Mean(ms.over(t, o.Draws, func(m *measurement) float64 { return float64(m.Iterations) }), nil)
			f.table = append(f.table, []string{
				fmt.Sprint(power, " dB"), strconv.Itoa(size), estimateOf(ms.over(t, o.Draws, minRate)).String(),
				display.Percent(d.shareAtTen), whole(d.settledRound), whole(d.longest), whole(inAll),
			})
		}
		f.files[fmt.Sprintf("convergence-rate-%ddb.svg", power)] = rates.svg()
		f.files[fmt.Sprintf("convergence-iterations-%ddb.svg", power)] = lengths.svg()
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

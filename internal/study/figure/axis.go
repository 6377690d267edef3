package figure

import (
	"math"
	"slices"
	"strconv"
)

// axis maps values from low to high onto the pixels between from and to.
type axis struct {
	low, high, from, to float64
	logarithmic         bool
	ticks               []Tick
}

// Tick is a labelled place on an axis.
type Tick struct {
	At    float64
	Label string
}

func (a axis) pixel(value float64) float64 {
	if a.logarithmic {
		return a.from + (a.to-a.from)*math.Log(value/a.low)/math.Log(a.high/a.low)
	}
	return a.from + (a.to-a.from)*(value-a.low)/(a.high-a.low)
}

// roundAxis covers a range in round steps of at least that size.
func roundAxis(least, most, leastStep, from, to float64) axis {
	// slack keeps the noise of a division from adding a step.
	const maxSteps, slack = 7, 1e-6
	if !(most > least) {
		most = least + 1
	}
	step := math.Pow(10, math.Floor(math.Log10((most-least)/maxSteps)))
	for _, factor := range []float64{2, 2.5, 2} {
		if most-least > maxSteps*step {
			step *= factor
		}
	}
	step = max(step, leastStep)
	first, last := math.Floor(least/step+slack), math.Ceil(most/step-slack)
	a := axis{low: first * step, high: last * step, from: from, to: to}
	for i := range int(last-first) + 1 {
		at := (first + float64(i)) * step
		a.ticks = append(a.ticks, Tick{at, label(at, step, a.high)})
	}
	return a
}

// label writes a value with the decimals of the axis's step, and the prefix that suits its largest.
func label(value, step, largest float64) string {
	if value == 0 {
		return "0"
	}
	size, prefix := 1.0, ""
	switch {
	case largest >= 1e9:
		size, prefix = 1e9, "G"
	case largest >= 1e6:
		size, prefix = 1e6, "M"
	case largest >= 1e4:
		size, prefix = 1e3, "k"
	}
	decimals := max(0, -math.Floor(math.Log10(1.001*step/size)))
	return strconv.FormatFloat(value/size, 'f', int(decimals), 64) + prefix
}

// tickedAxis has just the given ticks, which ascend. It is logarithmic if they span a wide range
// above 0, and that keeps them further apart.
func tickedAxis(ticks []Tick, from, to float64) axis {
	const wide = 8
	a := axis{low: ticks[0].At, high: ticks[len(ticks)-1].At, from: from, to: to, ticks: ticks}
	if a.low == a.high {
		a.low, a.high = a.low-1-math.Abs(a.low), a.high+1+math.Abs(a.high)
	}
	stretched := a
	stretched.logarithmic = true
	if len(ticks) > 2 && a.low > 0 && a.high >= wide*a.low && stretched.narrowestGap() > a.narrowestGap() {
		return stretched
	}
	return a
}

func (a axis) narrowestGap() float64 {
	var gaps []float64
	for i, tick := range a.ticks[1:] {
		gaps = append(gaps, a.pixel(tick.At)-a.pixel(a.ticks[i].At))
	}
	return slices.Min(gaps)
}

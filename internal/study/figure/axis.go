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
	const maxSteps = 7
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
	first, last := math.Floor(least/step), math.Ceil(most/step)
	a := axis{low: first * step, high: last * step, from: from, to: to}
	for i := range int(last-first) + 1 {
		at := (first + float64(i)) * step
		a.ticks = append(a.ticks, Tick{at, label(at, a.high)})
	}
	return a
}

// label shortens a value by the prefix that suits the axis's largest.
func label(value, largest float64) string {
	prefix := ""
	for i, size := range []float64{1e9, 1e6, 1e3} {
		if largest >= 2*size && value != 0 {
			value, prefix = value/size, []string{"G", "M", "k"}[i]
			break
		}
	}
	return strconv.FormatFloat(value, 'g', 9, 64) + prefix
}

// tickedAxis has just the given ticks, with a margin. It is logarithmic if they span a wide range above 0.
func tickedAxis(ticks []Tick, from, to float64) axis {
	const wide, margin = 20, 24
	places := make([]float64, len(ticks))
	for i, tick := range ticks {
		places[i] = tick.At
	}
	a := axis{low: slices.Min(places), high: slices.Max(places), from: from + margin, to: to - margin, ticks: ticks}
	if a.low == a.high {
		a.low, a.high = a.low-1-math.Abs(a.low), a.high+1+math.Abs(a.high)
	}
	a.logarithmic = a.low > 0 && a.high >= wide*a.low
	return a
}

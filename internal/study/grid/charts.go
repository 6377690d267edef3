package grid

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/input/units"
	"github.com/ranflow/ranflow/internal/study/figure"
)

func plainNumber(text string) bool {
	x, err := strconv.ParseFloat(text, 64)
	return err == nil && !math.IsNaN(x) && !math.IsInf(x, 0)
}

// places puts a key's values on an axis. They are ordered if all are times, or numbers with one unit.
func places(key Key) (at []float64, ordered bool) {
	_, firstUnit, _ := units.Split(key.Values[0])
	for _, value := range key.Values {
		if x, unit, ok := units.Split(value); ok && unit == firstUnit {
			at = append(at, x)
		}
	}
	if len(at) == len(key.Values) {
		return at, true
	}
	at, ordered = nil, true
	for _, value := range key.Values {
		duration, err := time.ParseDuration(value)
		at, ordered = append(at, duration.Seconds()), ordered && err == nil
	}
	for i := 0; !ordered && i < len(at); i++ {
		at[i] = float64(i)
	}
	return at, ordered
}

// axisNames words the keys whose names alone would not do on an axis.
var axisNames = map[string]string{
	"mtbf": "Mean time between failures", "mttr": "Mean time to repair", "loss": "Share of messages lost", "power-db": "Power (dB)",
	"generate": "Network", "file": "Scenario", "bs-antennas": "Antennas at a station", "user-antennas": "Antennas at a user",
}

func axisName(key Key) string {
	if key.Flag == "" {
		return ""
	}
	return cmp.Or(axisNames[key.Flag], strings.ToUpper(key.Flag[:1])+strings.ReplaceAll(key.Flag[1:], "-", " "))
}

// printed is a value as a paper has it: apart from its unit, and with minutes that cannot be taken for metres.
func printed(key Key, value string) string {
	number, unit := textfile.CutUnit(value)
	if !plainNumber(number) || unit == "" || key.Flag == fileKey || key.Flag == programKey {
		return value
	}
	if unit == "m" && slices.Contains([]string{"mtbf", "mttr", "duration", "interval", "deadline"}, key.Flag) {
		unit = "min"
	}
	return number + " " + unit
}

// chart draws a figure against the first varied key that is ordered, or else the first with several values, with a curve
// for each choice of the others. It is nil if no run has the figure, and for those of retransmissions if there were none.
func (r *Results) chart(f Figure) *figure.Chart {
	if (f.Name == retransmissions || f.Name == transmissions) && !r.anyResent() {
		return nil
	}
	across := slices.IndexFunc(r.Varied, func(key Key) bool {
		_, ordered := places(key)
		return ordered && len(key.Values) > 1
	})
	if across < 0 {
		across = max(0, slices.IndexFunc(r.Varied, func(key Key) bool { return len(key.Values) > 1 }))
	}
	key := Key{Values: []string{r.Name}}
	if len(r.Varied) > 0 {
		key = r.Varied[across]
	}
	at, ordered := places(key)
	c := &figure.Chart{X: axisName(key), Y: r.titleOf(f) + r.unitOf(f), Unordered: !ordered, Share: f.Name == availability}

	// Every curve gets its place first, so that it looks the same in each chart whichever runs have failed.
	curves := map[string]int{}
	for _, cell := range r.cells {
		name := r.curveName(cell, across)
		if _, known := curves[name]; !known {
			curves[name], c.Curves = len(c.Curves), append(c.Curves, figure.Curve{Name: name})
		}
	}
	ascending := make([]int, len(at))
	for i := range ascending {
		ascending[i] = i
	}
	slices.SortFunc(ascending, func(a, b int) int { return cmp.Compare(at[a], at[b]) })
	worthDrawing := false
	for _, tick := range ascending {
		c.Ticks = append(c.Ticks, figure.Tick{At: at[tick], Label: printed(key, key.Values[tick])})
		for i, cell := range r.cells {
			if len(cell) > 0 && cell[across] != key.Values[tick] {
				continue
			}
			if values := r.values(i, f.Name); len(values) > 0 {
				c.Curves[curves[r.curveName(cell, across)]].Add(at[tick], figure.EstimateOf(values))
				worthDrawing = true
			}
		}
	}
	if !worthDrawing {
		return nil
	}
	return c
}

func (r *Results) curveName(cell Cell, across int) string {
	var parts []string
	for i, value := range cell {
		if i != across && len(r.Varied[i].Values) > 1 {
			parts = append(parts, r.Varied[i].Name+": "+printed(r.Varied[i], value))
		}
	}
	return strings.Join(parts, ", ")
}

func (r *Results) anyResent() bool {
	return slices.ContainsFunc(slices.Concat(r.measures...), func(m *Measure) bool { return m != nil && m.Figures[retransmissions] > 0 })
}

// titleOf tells the rates of the last state from those over time, and first tries from all, in a study that has both.
func (r *Results) titleOf(f Figure) string {
	if (strings.HasPrefix(f.Name, "messages") || f.Name == "bytes") && r.anyResent() {
		return f.Title + " (first tries)"
	}
	for cell := range r.cells {
		if (f.Name == "min_rate" || f.Name == "total_rate") && len(r.values(cell, availability)) > 0 {
			return f.Title + " at the end"
		}
	}
	return f.Title
}

// unitOf words the units that a rate is in.
func (r *Results) unitOf(f Figure) string {
	var all []string
	for _, m := range slices.Concat(r.measures...) {
		if m != nil && m.Unit != "" && strings.HasSuffix(f.Name, "_rate") && !slices.Contains(all, m.Unit) {
			all = append(all, m.Unit)
		}
	}
	if len(all) == 0 {
		return ""
	}
	return " (" + strings.Join(all, " or ") + ")"
}

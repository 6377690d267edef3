package grid

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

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

// chart draws a figure against the first varied key that is ordered, or else the first, with a curve for each choice of the
// others. It is nil if no run has the figure.
func (r *Results) chart(f Figure) *figure.Chart {
	across := max(0, slices.IndexFunc(r.Varied, func(key Key) bool {
		_, ordered := places(key)
		return ordered && len(key.Values) > 1
	}))
	key := Key{Values: []string{r.Name}}
	if len(r.Varied) > 0 {
		key = r.Varied[across]
	}
	at, ordered := places(key)
	c := &figure.Chart{Title: f.Title, X: key.Name, Y: f.Name + r.unitOf(f), Unordered: !ordered, Magnified: f.Name == "availability"}
	for i, value := range key.Values {
		c.Ticks = append(c.Ticks, figure.Tick{At: at[i], Label: value})
	}
	slices.SortStableFunc(c.Ticks, func(a, b figure.Tick) int { return cmp.Compare(a.At, b.At) })

	for _, tick := range c.Ticks {
		for i, cell := range r.cells {
			values := r.values(i, f.Name)
			if len(values) == 0 || len(cell) > 0 && cell[across] != tick.Label {
				continue
			}
			name := r.curveName(cell, across)
			curve := slices.IndexFunc(c.Curves, func(curve figure.Curve) bool { return curve.Name == name })
			if curve < 0 {
				curve, c.Curves = len(c.Curves), append(c.Curves, figure.Curve{Name: name})
			}
			c.Curves[curve].Add(tick.At, figure.EstimateOf(values))
		}
	}
	if len(c.Curves) == 0 {
		return nil
	}
	return c
}

func (r *Results) curveName(cell Cell, across int) string {
	var parts []string
	for i, value := range cell {
		if i != across && len(r.Varied[i].Values) > 1 {
			parts = append(parts, r.Varied[i].Name+" "+value)
		}
	}
	return strings.Join(parts, ", ")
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

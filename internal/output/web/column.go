package web

import (
	"math"
	"strconv"
)

// shownDigits is one more than the page ever prints.
const shownDigits = 5

// column is a list of figures to draw. In JSON whole numbers are exact, others are rounded, and unknown ones are null.
type column []float64

func columnOf[T any](rows []T, figure func(*T) float64) column {
	c := make(column, len(rows))
	for i := range rows {
		c[i] = figure(&rows[i])
	}
	return c
}

// MarshalJSON implements json.Marshaler.
func (c column) MarshalJSON() ([]byte, error) {
	out := append(make([]byte, 0, 2+8*len(c)), '[')
	for i, x := range c {
		if i > 0 {
			out = append(out, ',')
		}
		switch {
		case math.IsNaN(x) || math.IsInf(x, 0):
			out = append(out, "null"...)
		case x == math.Trunc(x) && math.Abs(x) < 1<<53:
			out = strconv.AppendInt(out, int64(x), 10)
		default:
			out = strconv.AppendFloat(out, x, 'g', shownDigits, 64)
		}
	}
	return append(out, ']'), nil
}

func flag(set bool) float64 {
	if set {
		return 1
	}
	return 0
}

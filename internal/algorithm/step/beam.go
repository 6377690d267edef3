package step

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// EigenBeam is the precoder that spreads a power equally over a channel's strongest directions, one for each stream.
func EigenBeam(h *mat.Dense, streams int, power float64) []float64 {
	rows, width := h.Dims()
	_, directions := Diagonalise(Gram(h, slices.Repeat([]float64{1}, rows)))

	// The real form lists each complex direction twice, so a direction counts only if much of it is new.
	var taken [][]float64
	var beam []float64
	for i := width - 1; i >= 0 && len(beam) < streams*width; i-- {
		v := directions.RawRowView(i)
		for _, old := range taken {
			floats.AddScaled(v, -floats.Dot(v, old), old)
		}
		if norm := floats.Norm(v, 2); norm*norm > 1/float64(2*width) {
			floats.Scale(1/norm, v)
			turned := slices.Concat(v[width/2:], v[:width/2])
			floats.Scale(-1, turned[:width/2])
			taken, beam = append(taken, v, turned), append(beam, v...)
		}
	}
	floats.Scale(math.Sqrt(power/float64(streams)), beam)
	return beam
}

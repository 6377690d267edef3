package step

import (
	"math"
	"slices"

	"github.com/ranflow/ranflow/internal/algorithm/realform"
	"github.com/ranflow/ranflow/internal/algorithm/vec"
)

// MatrixBound is RateBound for a link with several antennas. With x = Filter·H·V for a precoder V that
// arrives through H, and x₀ its value for the link's own precoder when U and W were set, the rate is at least
//
//	Constant + Σ_i [ 2·Re x̄₀_i·(x − x₀)_i − SINR_i·|x − x₀|_i² − SINR_i·Σ_n |x_n,i|² ],  over the other links n,
//
// summed over streams. Filterᴴ·Filter is the inverse of all that the user receives, so that the receiver U is
// Filterᴴ·x₀, and Filterᴴ·diag(SINR)·Filter is U·W·Uᴴ.
type MatrixBound struct {
	// Filter is in real form. SINR ascends, and has an entry for each of the user's antennas.
	Filter vec.Matrix
	SINR   []float64
	// Rate is the link's true rate, where the bound touches it.
	Constant, Rate float64
}

// Reception is the covariances of what a user receives on a tone. It keeps its storage from one use to the next.
type Reception struct {
	foreign vec.Matrix
	own     []vec.Matrix

	eigen                                         realform.Eigen
	interference, whiten, white, streams, scratch vec.Matrix
}

// Reset begins with what arrives of the beams for other users: H·V in real form, with a column for each stream.
func (r *Reception) Reset(foreign *vec.Matrix) {
	r.own = r.own[:0]
	r.foreign.Zero(foreign.Rows, foreign.Rows)
	realform.AddCovariance(&r.foreign, foreign, &r.scratch)
}

// AddLink adds what arrives on one of the user's own links. They are numbered from 0.
func (r *Reception) AddLink(arrived *vec.Matrix) {
	r.own = slices.Grow(r.own, 1)[:len(r.own)+1]
	signal := &r.own[len(r.own)-1]
	signal.Zero(arrived.Rows, arrived.Rows)
	realform.AddCovariance(signal, arrived, &r.scratch)
}

// Linearise sets U and W for a link, counting the part jamming of the interference from the user's other links.
func (r *Reception) Linearise(bound *MatrixBound, link int, jamming, noise float64) {
	size := r.foreign.Rows
	for _, m := range [...]*vec.Matrix{&r.interference, &r.white, &r.scratch, &bound.Filter} {
		m.Resize(size, size)
	}
	// Summing the others, not subtracting the link from the total, keeps the digits at high SINR.
	copy(r.interference.Values, r.foreign.Values)
	for other := range r.own {
		if other != link {
			vec.AddScaled(r.interference.Values, r.interference.Values, r.own[other].Values, jamming)
		}
	}

	bound.SINR = slices.Grow(bound.SINR[:0], size/2)[:size/2]
	levels := bound.SINR
	r.eigen.Diagonalise(levels, &r.whiten, &r.interference)
	realform.ScaleRows(&r.whiten, func(i int) float64 { return 1 / math.Sqrt(levels[i]+noise) })
	r.scratch.Mul(&r.whiten, &r.own[link])
	r.white.MulTransposed(&r.scratch, &r.whiten)
	r.eigen.Diagonalise(bound.SINR, &r.streams, &r.white)
	bound.Filter.Mul(&r.streams, &r.whiten)
	realform.ScaleRows(&bound.Filter, func(i int) float64 { return 1 / math.Sqrt(1+bound.SINR[i]) })

	r.scratch.Mul(&bound.Filter, &r.interference)
	r.white.MulTransposed(&r.scratch, &bound.Filter)
	bound.Rate, bound.Constant = 0, 0
	for i, sinr := range bound.SINR {
		bound.Rate, bound.Constant = bound.Rate+math.Log1p(sinr), bound.Constant+sinr*r.white.Row(i)[i]
	}
	bound.Constant += bound.Rate
}

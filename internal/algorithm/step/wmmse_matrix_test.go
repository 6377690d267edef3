package step

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/ranflow/ranflow/internal/algorithm/realform"
	"github.com/ranflow/ranflow/internal/algorithm/vec"
	"gonum.org/v1/gonum/floats"
)

// matrix is a complex matrix by rows: the naive twin of the real form.
type matrix [][]complex128

func fill(rows, columns int, entry func(i, j int) complex128) matrix {
	m := make(matrix, rows)
	for i := range m {
		for j := range columns {
			m[i] = append(m[i], entry(i, j))
		}
	}
	return m
}

func (d dice) matrix(rows, columns int, scale float64) matrix {
	return fill(rows, columns, func(int, int) complex128 { return complex(scale*d.NormFloat64(), scale*d.NormFloat64()) })
}

func diagonal(size int, value float64) matrix {
	m := fill(size, size, func(int, int) complex128 { return 0 })
	for i := range m {
		m[i][i] = complex(value, 0)
	}
	return m
}

func (m matrix) adjoint() matrix {
	return fill(len(m[0]), len(m), func(i, j int) complex128 { return cmplx.Conj(m[j][i]) })
}

func (m matrix) plus(scale complex128, other matrix) matrix {
	return fill(len(m), len(m[0]), func(i, j int) complex128 { return m[i][j] + scale*other[i][j] })
}

func (m matrix) times(other matrix) matrix {
	return fill(len(m), len(other[0]), func(i, j int) (sum complex128) {
		for k := range other {
			sum += m[i][k] * other[k][j]
		}
		return sum
	})
}

func (m matrix) square() matrix { return m.times(m.adjoint()) }

// invert is Gauss-Jordan elimination of a positive definite matrix, which needs no pivoting.
func (m matrix) invert() (inverse matrix, logDet float64) {
	m, inverse = m.plus(0, m), diagonal(len(m), 1)
	for k := range m {
		pivot := m[k][k]
		logDet += math.Log(real(pivot))
		for j := range m {
			m[k][j], inverse[k][j] = m[k][j]/pivot, inverse[k][j]/pivot
		}
		for i := range m {
			for j, factor := 0, m[i][k]; i != k && j < len(m); j++ {
				m[i][j], inverse[i][j] = m[i][j]-factor*m[k][j], inverse[i][j]-factor*inverse[k][j]
			}
		}
	}
	return inverse, logDet
}

func (m matrix) channel() *Channel {
	var taps []float64
	for _, h := range slices.Concat(m...) {
		taps = append(taps, real(h), imag(h))
	}
	return &NewChannels(len(m), taps)[0]
}

// complexOf reads a real form.
func complexOf(m *vec.Matrix) matrix {
	return fill(m.Rows/2, m.Columns/2, func(i, j int) complex128 { return realform.At(m, i, j) })
}

// columns is the real form of a matrix's columns.
func (m matrix) columns() *vec.Matrix { return new(m.channel().H.ColumnsFrom(0, len(m[0]))) }

func (m matrix) norm() (norm float64) {
	for _, v := range slices.Concat(m...) {
		norm = math.Hypot(norm, cmplx.Abs(v))
	}
	return norm
}

// reception is what one user hears through channels h. Link 0 is its own.
type reception struct {
	h     []matrix
	noise float64
}

func (r reception) disturbance(v []matrix) matrix {
	sum := diagonal(len(r.h[0]), r.noise)
	for n := 1; n < len(v); n++ {
		sum = sum.plus(1, r.h[n].times(v[n]).square())
	}
	return sum
}

func (r reception) rate(v []matrix) float64 {
	inverse, _ := r.disturbance(v).invert()
	signal := r.h[0].times(v[0])
	_, rate := diagonal(len(signal[0]), 1).plus(1, signal.adjoint().times(inverse).times(signal)).invert()
	return rate
}

// lemma is log det W − tr(W·E) + streams at v, with U and W set at start.
func (r reception) lemma(start, v []matrix) float64 {
	signal := r.h[0].times(start[0])
	identity := diagonal(len(signal[0]), 1)
	inverse, _ := r.disturbance(start).plus(1, signal.square()).invert()
	u := inverse.times(signal)
	w, logDet := identity.plus(-1, u.adjoint().times(signal)).invert()
	mse := identity.plus(-1, u.adjoint().times(r.h[0]).times(v[0])).square().plus(1, u.adjoint().times(r.disturbance(v)).times(u))
	value := -logDet
	for i, row := range w.times(mse) {
		value += 1 - real(row[i])
	}
	return value
}

// linearise takes link 1 for another user's, and the rest for the user's own.
func (r reception) linearise(v []matrix) (bound MatrixBound) {
	var covariances Reception
	if len(v) > 1 {
		covariances.Reset(r.h[1].times(v[1]).columns())
	} else {
		covariances.Reset(&vec.Matrix{Rows: 2 * len(r.h[0])})
	}
	// A quarter of twice the amplitude's power is the whole.
	for n := 2; n < len(v); n++ {
		covariances.AddLink(r.h[n].times(v[n].plus(1, v[n])).columns())
	}
	covariances.AddLink(r.h[0].times(v[0]).columns())
	covariances.Linearise(&bound, max(0, len(v)-2), 0.25, r.noise)
	return bound
}

// evaluate follows the formula in MatrixBound's comment.
func (r reception) evaluate(bound MatrixBound, start, v []matrix) float64 {
	filter := complexOf(&bound.Filter)
	value, centre := bound.Constant, filter.times(r.h[0]).times(start[0])
	for n := range v {
		for i, row := range filter.times(r.h[n]).times(v[n]) {
			for j, x := range row {
				if n == 0 {
					x -= centre[i][j]
					value += 2 * real(cmplx.Conj(centre[i][j])*x)
				}
				value -= bound.SINR[i] * real(cmplx.Conj(x)*x)
			}
		}
	}
	return value
}

// reception draws any mix of antenna counts in any unit of power, with starting precoders and others near or far.
func (d dice) reception(snr float64) (r reception, start, moved []matrix) {
	r.noise = d.magnitude(-14, 4)
	antennas, move := 1+d.IntN(4), d.magnitude(-4, 0.5)
	for range 1 + d.IntN(4) {
		h := d.matrix(antennas, 1+d.IntN(4), math.Sqrt(snr*r.noise))
		v := d.matrix(len(h[0]), 1+d.IntN(min(antennas, len(h[0]))), 1)
		r.h, start, moved = append(r.h, h), append(start, v), append(moved, v.plus(1, d.matrix(len(v), len(v[0]), move)))
	}
	return r, start, moved
}

func TestMatrixBoundIsTheMatrixLemma(t *testing.T) {
	trials(t, 500, func(d dice) {
		r, start, v := d.reception(d.magnitude(-2, 2))
		want := r.lemma(start, v)
		near(t, "the bound", r.evaluate(r.linearise(start), start, v), want, 1e-8*(1+math.Abs(want)))
	})
}

func TestMatrixBoundTouchesTheRateFromBelow(t *testing.T) {
	trials(t, 1000, func(d dice) {
		r, start, v := d.reception(d.magnitude(-6, 6))
		bound, rate := r.linearise(start), r.rate(start)
		near(t, "the rate", bound.Rate, rate, 1e-7*rate)
		near(t, "the bound at its centre", r.evaluate(bound, start, start), rate, 1e-7*rate)
		if got, limit := r.evaluate(bound, start, v), r.rate(v); !(got <= limit+1e-7*rate) {
			t.Errorf("the bound is %g, above the rate %g", got, limit)
		}
	})
}

// lowRank is a channel in any unit that may lack some of its directions.
func (d dice) lowRank() matrix {
	rank := 1 + d.IntN(4)
	return d.matrix(1+d.IntN(4), rank, d.magnitude(-8, 4)).times(d.matrix(rank, 1+d.IntN(6), 1))
}

func TestAChannelIsItsReducedFormTimesOrthonormalDirections(t *testing.T) {
	trials(t, 300, func(d dice) {
		h := d.lowRank()
		c := h.channel()
		directions := complexOf(&c.Directions)
		near(t, "the error in the product", complexOf(&c.Reduced).times(directions).plus(-1, h).norm(), 0, 1e-9*h.norm())
		near(t, "the directions' overlap", directions.square().plus(-1, diagonal(min(len(h), len(h[0])), 1)).norm(), 0, 1e-12)
	})
}

func TestAnEigenBeamHasOrthogonalStreamsThatLeaveNothingStronger(t *testing.T) {
	trials(t, 300, func(d dice) {
		h := d.lowRank()
		antennas := len(h[0])
		streams := 1 + d.IntN(min(len(h), antennas))
		values := h.channel().EigenBeam(streams, float64(streams))
		near(t, "the power", floats.Dot(values, values), float64(streams), 1e-12)
		v := fill(antennas, streams, func(i, j int) complex128 { return complex(values[2*antennas*j+i], values[2*antennas*j+antennas+i]) })
		near(t, "the streams' overlap", v.adjoint().square().plus(-1, diagonal(streams, 1)).norm(), 0, 1e-12)

		weakest := h.times(fill(antennas, 1, func(i, _ int) complex128 { return v[i][streams-1] })).norm()
		for range 20 {
			other := d.matrix(antennas, 1, 1)
			other = other.plus(-1, v.square().times(other))
			if got := h.times(other).norm(); got > weakest*other.norm()+1e-7*h.norm() {
				t.Errorf("a direction left out has the gain %g, and one taken %g", got/other.norm(), weakest)
			}
		}
	})
}

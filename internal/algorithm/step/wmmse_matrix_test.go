package step

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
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

func (m matrix) realForm() *mat.Dense {
	var taps []float64
	for _, h := range slices.Concat(m...) {
		taps = append(taps, real(h), imag(h))
	}
	return RealForm(len(m), taps)
}

// streams lays the columns out as a precoder.
func (m matrix) streams() (values []float64) {
	for j := range m[0] {
		for _, part := range []func(complex128) float64{func(v complex128) float64 { return real(v) }, func(v complex128) float64 { return imag(v) }} {
			for i := range m {
				values = append(values, part(m[i][j]))
			}
		}
	}
	return values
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

func (r reception) linearise(v []matrix) MatrixBound {
	signal, interference := mat.NewSymDense(2*len(r.h[0]), nil), mat.NewSymDense(2*len(r.h[0]), nil)
	AddCovariance(signal, r.h[0].realForm(), v[0].streams())
	for n := 1; n < len(v); n++ {
		AddCovariance(interference, r.h[n].realForm(), v[n].streams())
	}
	return LineariseMatrix(signal, interference, r.noise)
}

// evaluate follows the formula in MatrixBound's comment.
func (r reception) evaluate(bound MatrixBound, start, v []matrix) float64 {
	coordinates := func(n int, precoder matrix) []float64 {
		x := make([]float64, len(bound.SINR)*len(precoder[0]))
		Apply(x, bound.Filter, r.h[n].times(precoder).streams())
		return x
	}
	value, centre := bound.Constant, coordinates(0, start[0])
	for n := range v {
		for i, x := range coordinates(n, v[n]) {
			if n == 0 {
				x -= centre[i]
				value += 2 * centre[i] * x
			}
			value -= bound.SINR[i%len(bound.SINR)] * x * x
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

func TestRealFormMultipliesAsComplexNumbersDo(t *testing.T) {
	trials(t, 200, func(d dice) {
		h := d.matrix(1+d.IntN(4), 1+d.IntN(4), 1)
		v := d.matrix(len(h[0]), 1+d.IntN(3), 1)
		received, back := make([]float64, 2*len(h)*len(v[0])), v.streams()
		Apply(received, h.realForm(), v.streams())
		near(t, "the error in H·V", floats.Distance(received, h.times(v).streams(), 2), 0, 1e-12)
		AddTransposed(back, h.realForm(), received)
		near(t, "the error in V + Hᴴ·H·V", floats.Distance(back, v.plus(1, h.adjoint().square().times(v)).streams(), 2), 0, 1e-12)
	})
}

func TestDiagonaliseUndoesGram(t *testing.T) {
	trials(t, 200, func(d dice) {
		scale := d.magnitude(-10, 10)
		m := d.matrix(1+d.IntN(4), 1+d.IntN(4), scale)
		gram := m.adjoint().square().realForm()
		values, basis := Diagonalise(Gram(m.realForm(), slices.Repeat([]float64{1}, 2*len(m))))
		if !slices.IsSorted(values) || values[0] < 0 {
			t.Errorf("the eigenvalues are %v", values)
		}
		gram.Sub(gram, Gram(basis, values))
		near(t, "the error", gram.Norm(2), 0, 1e-12*scale*scale)
	})
}

func TestDiagonaliseSurvivesNaN(t *testing.T) {
	values, basis := Diagonalise(mat.NewSymDense(2, []float64{1, math.NaN(), math.NaN(), 1}))
	if !slices.Equal(values, []float64{0, 0}) || !mat.Equal(basis, mat.NewDiagDense(2, []float64{1, 1})) {
		t.Errorf("got %v and %v", values, basis)
	}
}

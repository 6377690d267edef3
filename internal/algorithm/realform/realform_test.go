package realform

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ranflow/ranflow/internal/algorithm/vec"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func draw(random *rand.Rand, rows, columns int) *vec.Matrix {
	var m vec.Matrix
	m.Resize(2*rows, 2*columns)
	for i := range rows * columns {
		Set(&m, i/columns, i%columns, complex(random.NormFloat64(), random.NormFloat64()))
	}
	return &m
}

func dense(m *vec.Matrix) *mat.Dense { return mat.NewDense(m.Rows, m.Columns, m.Values) }

func gram(m *vec.Matrix, weights []float64) *vec.Matrix {
	var sum vec.Matrix
	sum.Zero(m.Columns, m.Columns)
	AddGram(&sum, m, weights, &vec.Matrix{})
	return &sum
}

func orthonormal(m *vec.Matrix) bool {
	var product mat.Dense
	product.Mul(dense(m), dense(m).T())
	return mat.EqualApprox(&product, mat.NewDiagDense(m.Rows, slices.Repeat([]float64{1}, m.Rows)), 1e-12)
}

func TestDiagonaliseAgreesWithGonumOnTheRealForm(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var eigen Eigen
	for trial := range 500 {
		// The matrices have any unit and rank, and eigenvalues that are equal or decades apart.
		size, rank, unit := 1+random.IntN(1+trial%24), 1+random.IntN(24), math.Pow(10, 200*random.Float64()-100)
		factor, weights := draw(random, rank, size), make([]float64, rank)
		if upper := factor.RowsFrom(0, rank); trial%3 == 0 {
			factor = new(Span(&upper, size))
		}
		for i := range weights {
			weights[i] = unit * math.Pow(1e-4, float64(random.IntN(1+trial%5)))
		}
		a, values := gram(factor, weights), make([]float64, size)
		var basis vec.Matrix
		eigen.Diagonalise(values, &basis, a)

		var twin mat.EigenSym
		twin.Factorize(mat.NewSymDense(a.Rows, a.Values), false)
		tolerance := 1e-13 * mat.Trace(dense(a))
		for i, want := range twin.Values(nil) {
			if got := values[i/2]; got < 0 || !(math.Abs(got-want) <= tolerance) {
				t.Fatalf("trial %d: eigenvalue %d is %g, want %g", trial, i/2, got, want)
			}
		}
		if gap := floats.Distance(gram(&basis, values).Values, a.Values, math.Inf(1)); !orthonormal(&basis) || !(gap <= tolerance) {
			t.Fatalf("trial %d: the basis is not orthonormal, or misses the matrix by %g", trial, gap)
		}
	}
}

func TestDiagonaliseSurvivesZeroAndWhatIsNotFinite(t *testing.T) {
	for _, entries := range [][2]float64{{0, 0}, {1, math.NaN()}, {math.Inf(1), 1}, {1, math.Inf(1)}} {
		var a, basis vec.Matrix
		a.Resize(4, 4)
		Unpack(&a, []float64{entries[0], entries[1], 0, entries[0]})
		values := []float64{7, 7}
		if new(Eigen).Diagonalise(values, &basis, &a); !slices.Equal(values, []float64{0, 0}) || !orthonormal(&basis) {
			t.Errorf("%v gave %v and %v", entries, values, basis.Values)
		}
	}
}

func TestACovarianceSurvivesPacking(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 100 {
		size, streams := 1+random.IntN(5), 1+random.IntN(9)
		y, packed := draw(random, size, streams), make([]float64, size*size)
		var covariance vec.Matrix
		covariance.Zero(2*size, 2*size)
		AddCovariance(&covariance, new(y.ColumnsFrom(0, streams)), &vec.Matrix{})
		Pack(packed, &covariance)
		unpacked := draw(random, size, size)
		Unpack(unpacked, packed)
		for i := range size * size {
			var want complex128
			for k := range streams {
				want += At(y, i/size, k) * cmplx.Conj(At(y, i%size, k))
			}
			if got := At(unpacked, i/size, i%size); !(cmplx.Abs(got-want) <= 1e-12) {
				t.Fatalf("an entry is %v, want %v", got, want)
			}
		}
	}
}

func TestASpanHoldsItsVectorsAndNoMore(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 200 {
		count, rank, size := 1+random.IntN(8), 1+random.IntN(8), 1+random.IntN(8)
		var product vec.Matrix
		product.Resize(2*count, 2*size)
		product.Mul(draw(random, count, rank), draw(random, rank, size))
		basis := Span(new(product.RowsFrom(0, count)), size)
		var projected mat.Dense
		projected.Product(dense(&product), dense(&basis).T(), dense(&basis))
		if basis.Rows != 2*min(count, rank, size) || !orthonormal(&basis) || !mat.EqualApprox(&projected, dense(&product), 1e-9) {
			t.Fatalf("%d vectors of size %d and rank %d gave a wrong basis of %d", count, size, rank, basis.Rows/2)
		}
	}
}

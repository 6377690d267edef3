package step

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// Complex matrices appear here in real form. A vector lists its real parts and then its imaginary parts,
// a precoder lists one such vector for each stream, and a matrix M is [Re M, −Im M; Im M, Re M].
// A Hermitian matrix thus becomes a symmetric one with each eigenvalue twice.

// RealForm is the real form of a complex matrix, given by rows as pairs of real and imaginary parts.
func RealForm(rows int, taps []float64) *mat.Dense {
	columns := len(taps) / (2 * rows)
	h := mat.NewDense(2*rows, 2*columns, nil)
	for i := range rows {
		for j := range columns {
			re, im := taps[2*(i*columns+j)], taps[2*(i*columns+j)+1]
			h.Set(i, j, re)
			h.Set(i, columns+j, -im)
			h.Set(rows+i, j, im)
			h.Set(rows+i, columns+j, re)
		}
	}
	return h
}

// Apply sets dst to m times each of the vectors in src.
func Apply(dst []float64, m *mat.Dense, src []float64) {
	raw := m.RawMatrix()
	for ; len(src) > 0; src, dst = src[raw.Cols:], dst[raw.Rows:] {
		for i := range raw.Rows {
			sum := 0.0
			for j, entry := range raw.Data[i*raw.Stride:][:raw.Cols] {
				sum += entry * src[j]
			}
			dst[i] = sum
		}
	}
}

// AddTransposed adds to dst the transpose of m times each of the vectors in src.
func AddTransposed(dst []float64, m *mat.Dense, src []float64) {
	raw := m.RawMatrix()
	for ; len(src) > 0; src, dst = src[raw.Rows:], dst[raw.Cols:] {
		for i, v := range src[:raw.Rows] {
			for j, entry := range raw.Data[i*raw.Stride:][:raw.Cols] {
				dst[j] += entry * v
			}
		}
	}
}

// AddCovariance adds H·V·Vᴴ·Hᴴ, what a user receives of a precoder, to a covariance.
func AddCovariance(covariance *mat.SymDense, channel *mat.Dense, precoder []float64) {
	size, width := channel.Dims()
	half := size / 2
	s, turned := make([]float64, size), make([]float64, size)
	for ; len(precoder) > 0; precoder = precoder[width:] {
		Apply(s, channel, precoder[:width])
		for i := range half {
			turned[i], turned[half+i] = -s[half+i], s[i]
		}
		for i := range size {
			for j := i; j < size; j++ {
				covariance.SetSym(i, j, covariance.At(i, j)+s[i]*s[j]+turned[i]*turned[j])
			}
		}
	}
}

// Diagonalise returns the eigenvalues of a positive semidefinite matrix, ascending and never negative, and
// its eigenvectors as rows. A matrix that is not finite gives zeros and the identity.
func Diagonalise(a mat.Symmetric) (values []float64, basis *mat.Dense) {
	size := a.SymmetricDim()
	var eigen mat.EigenSym
	if sum := mat.Sum(a); math.IsNaN(sum) || math.IsInf(sum, 0) || !eigen.Factorize(a, true) {
		basis = mat.NewDense(size, size, nil)
		for i := range size {
			basis.Set(i, i, 1)
		}
		return make([]float64, size), basis
	}
	values = eigen.Values(nil)
	for i := range values {
		values[i] = max(values[i], 0)
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	return values, mat.DenseCopyOf(vectors.T())
}

// Gram is mᵀ·diag(weights)·m, for weights that are not negative.
func Gram(m *mat.Dense, weights []float64) *mat.SymDense {
	var scaled mat.Dense
	scaled.Apply(func(i, _ int, v float64) float64 { return math.Sqrt(weights[i]) * v }, m)
	var gram mat.SymDense
	gram.SymOuterK(1, scaled.T())
	return &gram
}

// MatrixBound is RateBound for a link with several antennas. With x = Filter·H·V for a precoder V that
// arrives through H, and x₀ its value for the link's own precoder when U and W were set, the rate is at least
//
//	Constant + Σ_i [ 2·x₀_i·(x − x₀)_i − SINR_i·(x − x₀)_i² − SINR_i·Σ_n x_n,i² ],  over the other links n,
//
// summed over streams. Filterᵀ·Filter is the inverse of all that the user receives, so that the receiver U is
// Filterᵀ·x₀, and Filterᵀ·diag(SINR)·Filter is U·W·Uᴴ.
type MatrixBound struct {
	Filter *mat.Dense
	SINR   []float64
	// Rate is the link's true rate, where the bound touches it.
	Constant, Rate float64
}

// LineariseMatrix sets U and W for a link from the covariances of its signal and its interference.
func LineariseMatrix(signal, interference *mat.SymDense, noise float64) MatrixBound {
	levels, whiten := Diagonalise(interference)
	whiten.Apply(func(i, _ int, v float64) float64 { return v / math.Sqrt(levels[i]+noise) }, whiten)
	var white mat.Dense
	white.Product(whiten, signal, whiten.T())
	sinr, streams := Diagonalise(mat.NewSymDense(len(levels), white.RawMatrix().Data))

	bound := MatrixBound{Filter: &mat.Dense{}, SINR: sinr}
	bound.Filter.Mul(streams, whiten)
	bound.Filter.Apply(func(i, _ int, v float64) float64 { return v / math.Sqrt(1+sinr[i]) }, bound.Filter)
	for i := range sinr {
		row := bound.Filter.RowView(i)
		// The real form has each stream twice.
		bound.Rate += math.Log1p(sinr[i]) / 2
		bound.Constant += sinr[i] * mat.Inner(row, interference, row) / 2
	}
	bound.Constant += bound.Rate
	return bound
}

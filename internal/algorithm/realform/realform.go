// Package realform works with complex matrices in real form.
//
// A vector lists its real parts and then its imaginary parts, and a precoder has one such vector for each stream.
// A matrix M is [Re M, −Im M; Im M, Re M], so that its transpose stands for Mᴴ. The upper rows of that form are the
// vectors of Mᴴ, and the lower rows are the same vectors times i.
package realform

import (
	"math"

	"github.com/ranflow/ranflow/internal/algorithm/vec"
	"gonum.org/v1/gonum/floats"
)

// Set sets an entry of a complex matrix.
func Set(m *vec.Matrix, i, j int, v complex128) {
	upper, lower := i*m.Stride+j, (m.Rows/2+i)*m.Stride+j
	m.Values[upper], m.Values[upper+m.Columns/2] = real(v), -imag(v)
	m.Values[lower], m.Values[lower+m.Columns/2] = imag(v), real(v)
}

// At is an entry of a complex matrix.
func At(m *vec.Matrix, i, j int) complex128 {
	return complex(m.Values[i*m.Stride+j], m.Values[(m.Rows/2+i)*m.Stride+j])
}

// Complete derives a matrix's lower rows from its upper ones.
func Complete(m *vec.Matrix) {
	for i := range m.Rows / 2 {
		turn(m.Row(m.Rows/2+i), m.Row(i))
	}
}

// turn sets dst to i times a vector.
func turn(dst, v []float64) {
	half := len(v) / 2
	for j := range half {
		dst[j], dst[half+j] = -v[half+j], v[j]
	}
}

// AddCovariance adds Y·Yᴴ to a covariance, for the vectors in the columns of y. It overwrites scratch.
func AddCovariance(covariance, y, scratch *vec.Matrix) {
	scratch.Resize(y.Rows, y.Rows)
	scratch.MulTransposed(y, y)
	half := y.Rows / 2
	for i := range half {
		upper, lower := scratch.Row(i), scratch.Row(half+i)
		for j := range half {
			Set(covariance, i, j, At(covariance, i, j)+complex(upper[j]+lower[half+j], lower[j]-upper[half+j]))
		}
	}
}

// AddGram adds mᴴ·diag(weights)·m to a sum. It overwrites scratch.
func AddGram(sum, m *vec.Matrix, weights []float64, scratch *vec.Matrix) {
	scratch.Resize(m.Rows, m.Columns)
	for i := range m.Rows {
		copy(scratch.Row(i), m.Row(i))
	}
	ScaleRows(scratch, func(i int) float64 { return weights[i] })
	sum.AddTransposedMul(m, scratch)
}

// ScaleRows multiplies each row of a complex matrix by a real factor.
func ScaleRows(m *vec.Matrix, factor func(row int) float64) {
	for i := range m.Rows / 2 {
		upper, lower, f := m.Row(i), m.Row(m.Rows/2+i), factor(i)
		for j := range upper {
			upper[j], lower[j] = f*upper[j], f*lower[j]
		}
	}
}

// Pack writes a Hermitian n × n matrix as n² numbers by rows: its real parts on and above the diagonal, and its imaginary parts below.
func Pack(packed []float64, m *vec.Matrix) {
	n := m.Rows / 2
	for i := range n {
		upper, lower := m.Row(i), m.Row(n+i)
		for j := range n {
			if packed[i*n+j] = upper[j]; j < i {
				packed[i*n+j] = lower[j]
			}
		}
	}
}

// Unpack undoes Pack, into a matrix of the right shape.
func Unpack(m *vec.Matrix, packed []float64) {
	n := m.Rows / 2
	for i := range n {
		Set(m, i, i, complex(packed[i*n+i], 0))
		for j := range i {
			Set(m, i, j, complex(packed[j*n+i], packed[i*n+j]))
			Set(m, j, i, complex(packed[j*n+i], -packed[i*n+j]))
		}
	}
}

// dependent is the part of a vector that must lie outside a span to widen it.
const dependent = 1e-10

// Span is the matrix whose orthonormal rows give a vector's coordinates in the span of some vectors.
// It takes those in turn, until it has most dimensions.
func Span(vectors *vec.Matrix, most int) vec.Matrix {
	width := vectors.Columns
	// Each new direction is followed by i times itself, so that real projections remove complex multiples.
	found := vec.Matrix{Values: make([]float64, 2*min(most, vectors.Rows)*width), Columns: width, Stride: width}
	for i := 0; i < vectors.Rows && found.Rows < 2*most; i++ {
		v := found.Row(found.Rows)
		if copy(v, vectors.Row(i)); !normalise(v, 0) {
			continue
		}
		// A second pass removes what rounding left in the first.
		if project(v, &found); normalise(v, dependent) {
			project(v, &found)
			normalise(v, 0)
			turn(found.Row(found.Rows+1), v)
			found.Rows += 2
		}
	}
	var basis vec.Matrix
	basis.Resize(found.Rows, width)
	for i := range found.Rows / 2 {
		copy(basis.Row(i), found.Row(2*i))
	}
	Complete(&basis)
	return basis
}

// project removes from v its parts along orthonormal rows.
func project(v []float64, rows *vec.Matrix) {
	for i := range rows.Rows {
		vec.AddScaled(v, v, rows.Row(i), -floats.Dot(v, rows.Row(i)))
	}
}

// normalise scales a vector to length 1, if it is longer than least.
func normalise(v []float64, least float64) bool {
	length := math.Sqrt(floats.Dot(v, v))
	if !(length > least) || math.IsInf(length, 0) {
		return false
	}
	floats.Scale(1/length, v)
	return true
}

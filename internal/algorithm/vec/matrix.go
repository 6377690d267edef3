package vec

import "slices"

// Matrix is a view of values by rows. Row i begins at Values[i·Stride].
type Matrix struct {
	Values                []float64
	Rows, Columns, Stride int
}

// Stack views values as rows of that length.
func Stack(values []float64, columns int) Matrix {
	return Matrix{values, len(values) / columns, columns, columns}
}

// Resize gives the matrix another shape and any entries. It reuses the storage where it can.
func (m *Matrix) Resize(rows, columns int) {
	m.Values = slices.Grow(m.Values[:0], rows*columns)[:rows*columns]
	m.Rows, m.Columns, m.Stride = rows, columns, columns
}

// Zero is Resize, with all entries 0.
func (m *Matrix) Zero(rows, columns int) {
	m.Resize(rows, columns)
	clear(m.Values)
}

// Row is a view of row i.
func (m *Matrix) Row(i int) []float64 { return m.Values[i*m.Stride:][:m.Columns] }

// RowsFrom is a view of count rows.
func (m *Matrix) RowsFrom(start, count int) Matrix {
	return Matrix{m.Values[start*m.Stride:], count, m.Columns, m.Stride}
}

// ColumnsFrom is a view of count columns.
func (m *Matrix) ColumnsFrom(start, count int) Matrix {
	return Matrix{m.Values[start:], m.Rows, count, m.Stride}
}

// The products below panic unless the shapes fit. Their result must share no storage with a factor.

// Mul sets m = a·b.
func (m *Matrix) Mul(a, b *Matrix) { m.combine(a, false, b, false) }

// AddMul adds a·b to m.
func (m *Matrix) AddMul(a, b *Matrix) { m.combine(a, false, b, true) }

// TransposedMul sets m = aᵀ·b.
func (m *Matrix) TransposedMul(a, b *Matrix) { m.combine(a, true, b, false) }

// AddTransposedMul adds aᵀ·b to m.
func (m *Matrix) AddTransposedMul(a, b *Matrix) { m.combine(a, true, b, true) }

// MulTransposed sets m = a·bᵀ.
func (m *Matrix) MulTransposed(a, b *Matrix) {
	if m.Rows != a.Rows || m.Columns != b.Rows || a.Columns != b.Columns {
		panic(misfit)
	}
	if hasAVX2 && min(m.Rows, m.Columns, a.Columns) > 0 {
		dotsAVX2(m.Rows, m.Columns, a.Columns, m.first(), valueBytes*m.Stride, a.first(), valueBytes*a.Stride, valueBytes, b.first(), valueBytes*b.Stride)
		return
	}
	dots(m, a, b)
}

const (
	misfit     = "vec: the shapes of a product do not fit"
	valueBytes = 8
)

func (m *Matrix) first() *float64 { return first(m.Values, (m.Rows-1)*m.Stride+m.Columns) }

// combine makes each row of m a combination of the rows of b, with the factors in a row or a column of a.
func (m *Matrix) combine(a *Matrix, transposed bool, b *Matrix, add bool) {
	rows, depth, step, depthStep := a.Rows, a.Columns, a.Stride, 1
	if transposed {
		rows, depth, step, depthStep = depth, rows, depthStep, step
	}
	switch {
	case m.Rows != rows || m.Columns != b.Columns || depth != b.Rows:
		panic(misfit)
	case !hasAVX2 || min(rows, m.Columns, depth) <= 0:
		combine(m, a.Values, step, depthStep, b, add)
	case add:
		addCombinedAVX2(rows, m.Columns, depth, m.first(), valueBytes*m.Stride, a.first(), valueBytes*step, valueBytes*depthStep, b.first(), valueBytes*b.Stride)
	default:
		combineAVX2(rows, m.Columns, depth, m.first(), valueBytes*m.Stride, a.first(), valueBytes*step, valueBytes*depthStep, b.first(), valueBytes*b.Stride)
	}
}

func combine(m *Matrix, factors []float64, step, depthStep int, b *Matrix, add bool) {
	for i := range m.Rows {
		row := m.Row(i)
		if !add {
			clear(row)
		}
		for k := range b.Rows {
			addScaled(row, row, b.Row(k), factors[i*step+k*depthStep])
		}
	}
}

func dots(m, a, b *Matrix) {
	for i := range m.Rows {
		left, row := a.Row(i), m.Row(i)
		for j := range row {
			right, total := b.Row(j), newAdder(len(left))
			for k, v := range left {
				total.add(k, float64(v*right[k]))
			}
			row[j] = total.sum()
		}
	}
}

package vec

import (
	"math"
	"slices"
	"unsafe"
)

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
func (m *Matrix) Mul(a, b *Matrix) { new(product).combine(combining, m, a, false, b).run() }

// AddMul adds a·b to m.
func (m *Matrix) AddMul(a, b *Matrix) { new(product).combine(adding, m, a, false, b).run() }

// TransposedMul sets m = aᵀ·b.
func (m *Matrix) TransposedMul(a, b *Matrix) { new(product).combine(combining, m, a, true, b).run() }

// AddTransposedMul adds aᵀ·b to m.
func (m *Matrix) AddTransposedMul(a, b *Matrix) { new(product).combine(adding, m, a, true, b).run() }

// MulTransposed sets m = a·bᵀ.
func (m *Matrix) MulTransposed(a, b *Matrix) { new(product).dot(m, a, b).run() }

// Batch is products that are taken again and again on the same storage. On small matrices, checking them costs as much as taking them.
type Batch struct{ products []product }

// Reset empties the batch.
func (q *Batch) Reset() { q.products = q.products[:0] }

// TransposedMul lists m = aᵀ·b.
func (q *Batch) TransposedMul(m, a, b *Matrix) { q.next().combine(combining, m, a, true, b) }

// MulTransposed lists m = a·bᵀ.
func (q *Batch) MulTransposed(m, a, b *Matrix) { q.next().dot(m, a, b) }

// Run takes the products in turn.
func (q *Batch) Run() {
	for i := range q.products {
		q.products[i].run()
	}
}

func (q *Batch) next() *product {
	q.products = slices.Grow(q.products, 1)[:len(q.products)+1]
	return &q.products[len(q.products)-1]
}

// product is one whose shapes and bounds have been checked. Entry k of row i of its left factor is at i·aStep + k·aDepthStep.
type product struct {
	dst, a, b                         *float64
	rows, columns, depth              int32
	dstStep, aStep, aDepthStep, bStep int32
	kind                              kind
}

type kind uint8

const (
	// Each row of dst becomes, or gains, a combination of the rows of b.
	combining kind = iota
	adding
	// Each entry of dst becomes the dot product of a row of a and a row of b.
	dotting
)

const (
	misfit     = "vec: the shapes of a product do not fit"
	valueBytes = 8
)

// first checks a matrix's bounds, and points at its values if it has any.
func (m *Matrix) first() *float64 {
	if m.Rows == 0 || m.Columns == 0 {
		return nil
	}
	if uint(m.Rows|m.Columns|m.Stride) > math.MaxInt32 {
		panic(misfit)
	}
	return first(m.Values, (m.Rows-1)*m.Stride+m.Columns)
}

func (p *product) combine(kind kind, m, a *Matrix, transposed bool, b *Matrix) *product {
	rows, depth, step, depthStep := a.Rows, a.Columns, a.Stride, 1
	if transposed {
		rows, depth, step, depthStep = depth, rows, depthStep, step
	}
	if m.Rows != rows || m.Columns != b.Columns || depth != b.Rows {
		panic(misfit)
	}
	p.dst, p.a, p.b, p.rows, p.columns, p.depth = m.first(), a.first(), b.first(), int32(rows), int32(m.Columns), int32(depth)
	p.dstStep, p.aStep, p.aDepthStep, p.bStep, p.kind = int32(m.Stride), int32(step), int32(depthStep), int32(b.Stride), kind
	return p
}

func (p *product) dot(m, a, b *Matrix) *product {
	if m.Rows != a.Rows || m.Columns != b.Rows || a.Columns != b.Columns {
		panic(misfit)
	}
	p.dst, p.a, p.b, p.rows, p.columns, p.depth = m.first(), a.first(), b.first(), int32(m.Rows), int32(m.Columns), int32(a.Columns)
	p.dstStep, p.aStep, p.aDepthStep, p.bStep, p.kind = int32(m.Stride), int32(a.Stride), 1, int32(b.Stride), dotting
	return p
}

func (p *product) run() {
	rows, columns, depth := int(p.rows), int(p.columns), int(p.depth)
	dstStep, aStep, aDepthStep, bStep := valueBytes*int(p.dstStep), valueBytes*int(p.aStep), valueBytes*int(p.aDepthStep), valueBytes*int(p.bStep)
	switch {
	case p.dst == nil:
	case !hasAVX2 || depth == 0:
		p.portable()
	case p.kind == dotting:
		dotsAVX2(rows, columns, depth, p.dst, dstStep, p.a, aStep, aDepthStep, p.b, bStep)
	case p.kind == adding:
		addCombinedAVX2(rows, columns, depth, p.dst, dstStep, p.a, aStep, aDepthStep, p.b, bStep)
	default:
		combineAVX2(rows, columns, depth, p.dst, dstStep, p.a, aStep, aDepthStep, p.b, bStep)
	}
}

// part is count values from position start on, within the bounds that first has checked.
func part(values *float64, start int, count int32) []float64 {
	return unsafe.Slice(values, start+int(count))[start:] //nolint:gosec // A product keeps pointers to stay small.
}

func (p *product) portable() {
	for i := range int(p.rows) {
		row := part(p.dst, i*int(p.dstStep), p.columns)
		if p.kind != adding {
			clear(row)
		}
		if p.kind != dotting {
			for k := range int(p.depth) {
				addScaled(row, row, part(p.b, k*int(p.bStep), p.columns), part(p.a, i*int(p.aStep)+k*int(p.aDepthStep), 1)[0])
			}
			continue
		}
		for j := 0; j < len(row) && p.depth > 0; j++ {
			right, total := part(p.b, j*int(p.bStep), p.depth), newAdder(int(p.depth))
			for k, v := range part(p.a, i*int(p.aStep), p.depth) {
				total.add(k, float64(v*right[k]))
			}
			row[j] = total.sum()
		}
	}
}

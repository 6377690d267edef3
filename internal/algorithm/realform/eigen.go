package realform

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/ranflow/ranflow/internal/algorithm/vec"
)

const (
	// An entry beside the diagonal counts as 0 below roundoff times its neighbours, or negligible times the trace.
	roundoff, negligible = 0x1p-53, 1e-20
	// sweepsPerValue bounds the QR steps. Two or three are usual.
	sweepsPerValue = 30
)

// Eigen diagonalises Hermitian matrices, and keeps its storage from one to the next. Gonum does that only for
// real ones, which takes several times as long in real form and loses the pairing of the eigenvectors.
type Eigen struct {
	size int
	// reduced is basis·A·basisᴴ, over A's trace. Both go by rows.
	reduced, basis []complex128
	// diagonal and beside hold reduced once it is real and tridiagonal.
	diagonal, beside []float64
	mirror, pushed   []complex128
	order            []int
}

// Diagonalise sets values and basis so that a positive semidefinite matrix is basisᴴ·diag(values)·basis.
// The values ascend and are never negative. A matrix that is not finite gives zeros and the identity.
func (e *Eigen) Diagonalise(values []float64, basis, a *vec.Matrix) {
	trace := e.load(a)
	for k := range e.size - 2 {
		e.reflect(k)
	}
	e.makeReal()
	e.iterate()

	e.order = e.order[:0]
	for i := range e.size {
		e.order = append(e.order, i)
	}
	slices.SortStableFunc(e.order, func(i, j int) int { return cmp.Compare(e.diagonal[i], e.diagonal[j]) })
	basis.Resize(a.Rows, a.Rows)
	for i, from := range e.order {
		values[i] = trace * max(e.diagonal[from], 0)
		for j, v := range e.row(e.basis, from) {
			Set(basis, i, j, v)
		}
	}
}

func (e *Eigen) row(m []complex128, i int) []complex128 { return m[i*e.size:][:e.size] }

func zeros[T any](values []T, n int) []T {
	values = slices.Grow(values[:0], n)[:n]
	clear(values)
	return values
}

// load takes a matrix over its trace, so that no square overflows.
func (e *Eigen) load(a *vec.Matrix) (trace float64) {
	n := a.Rows / 2
	e.size, e.reduced, e.basis = n, zeros(e.reduced, n*n), zeros(e.basis, n*n)
	e.diagonal, e.beside, e.mirror, e.pushed = zeros(e.diagonal, n), zeros(e.beside, n), zeros(e.mirror, n), zeros(e.pushed, n)
	for i := range n {
		e.basis[i*n+i], trace = 1, trace+math.Abs(real(At(a, i, i)))
	}
	squares, scale := 0.0, 1/trace
	for i := range n {
		for j := range i + 1 {
			v := scaled(scale, At(a, i, j))
			e.reduced[i*n+j], e.reduced[j*n+i], squares = v, cmplx.Conj(v), squares+square(v)
		}
	}
	if !(squares <= math.MaxFloat64) {
		clear(e.reduced)
		return 0
	}
	return trace
}

func scaled(factor float64, v complex128) complex128 { return complex(factor*real(v), factor*imag(v)) }

func square(v complex128) float64 { return real(v)*real(v) + imag(v)*imag(v) }

// polar splits a number that is at most about 1 into its length and its phase.
func polar(v complex128) (length float64, phase complex128) {
	if length = math.Sqrt(square(v)); length < negligible {
		return 0, 1
	}
	return length, scaled(1/length, v)
}

// reflect clears column k below its subdiagonal entry, by Householder's reflection I − v·vᴴ.
func (e *Eigen) reflect(k int) {
	n, next := e.size, k+1
	v, w, below := e.mirror[:n-next], e.pushed[:n-next], 0.0
	for i := range v {
		if v[i] = e.reduced[(next+i)*n+k]; i > 0 {
			below += square(v[i])
		}
	}
	if below < negligible*negligible {
		return
	}
	lead, phase := polar(v[0])
	length := math.Sqrt(lead*lead + below)
	e.reduced[next*n+k], v[0] = scaled(-length, phase), scaled(lead+length, phase)
	scale := 1 / math.Sqrt(length*(length+lead))
	for i := range v {
		v[i] = scaled(scale, v[i])
	}

	// The rest of the matrix becomes A − v·wᴴ − w·vᴴ, where w is A·v less half of vᴴ·A·v times v.
	along := 0.0
	for i := range w {
		var sum complex128
		for j, entry := range e.row(e.reduced, next+i)[next:][:len(v)] {
			sum += entry * v[j]
		}
		w[i], along = sum, along+real(sum*cmplx.Conj(v[i]))
	}
	for i := range w {
		w[i] -= scaled(along/2, v[i])
	}
	for i := range w {
		row, vi, wi := e.row(e.reduced, next+i)[next:][:len(v)], v[i], w[i]
		for j := range i + 1 {
			row[j] -= vi*cmplx.Conj(w[j]) + wi*cmplx.Conj(v[j])
			e.reduced[(next+j)*n+next+i] = cmplx.Conj(row[j])
		}
	}

	shadow := zeros(e.pushed, n)
	for i := range v {
		addMultiple(shadow, cmplx.Conj(v[i]), e.row(e.basis, next+i))
	}
	for i := range v {
		addMultiple(e.row(e.basis, next+i), -v[i], shadow)
	}
}

func addMultiple(dst []complex128, factor complex128, v []complex128) {
	for j, entry := range v[:len(dst)] {
		dst[j] += factor * entry
	}
}

// makeReal turns each row's phase so that the entries beside the diagonal are real.
func (e *Eigen) makeReal() {
	n, turned := e.size, complex(1, 0)
	for k := range n {
		if e.diagonal[k] = real(e.reduced[k*n+k]); k == 0 {
			continue
		}
		length, phase := polar(e.reduced[k*n+k-1])
		e.beside[k-1], turned = length, turned*cmplx.Conj(phase)
		row := e.row(e.basis, k)
		for j := range row {
			row[j] *= turned
		}
	}
}

// iterate takes QR steps on the last block that is not yet diagonal.
func (e *Eigen) iterate() {
	coupled := func(k int) bool {
		return math.Abs(e.beside[k]) > max(negligible, roundoff*(math.Abs(e.diagonal[k])+math.Abs(e.diagonal[k+1])))
	}
	for high, sweeps := e.size-1, sweepsPerValue*e.size; high > 0 && sweeps > 0; {
		low := high
		for low > 0 && coupled(low-1) {
			low--
		}
		if low == high {
			high--
			continue
		}
		e.sweep(low, high)
		sweeps--
	}
}

// sweep is one implicit QR step with Wilkinson's shift: a rotation makes a bulge, and the next ones chase it out.
func (e *Eigen) sweep(low, high int) {
	d, b := e.diagonal, e.beside
	gap, last := (d[high-1]-d[high])/2, b[high-1]*b[high-1]
	shift := d[high] - last/(gap+math.Copysign(math.Sqrt(gap*gap+last), gap))
	x, bulge := d[low]-shift, b[low]
	for k := low; k < high; k++ {
		length := math.Sqrt(x*x + bulge*bulge)
		if length == 0 {
			return
		}
		if k > low {
			b[k-1] = length
		}
		c, s := x/length, bulge/length
		mixed := s*(d[k+1]-d[k]) + 2*c*b[k]
		d[k], d[k+1], b[k] = d[k]+s*mixed, d[k+1]-s*mixed, c*mixed-b[k]
		if x = b[k]; k+1 < high {
			bulge, b[k+1] = s*b[k+1], c*b[k+1]
		}
		upper, lower := e.row(e.basis, k), e.row(e.basis, k+1)
		for j, u := range upper {
			l := lower[j]
			upper[j], lower[j] = scaled(c, u)+scaled(s, l), scaled(c, l)-scaled(s, u)
		}
	}
}

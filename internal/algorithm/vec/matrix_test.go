package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// window is a random matrix inside a wider one, so that a stray write shows.
func window(random *rand.Rand, rows, columns int) Matrix {
	m := Matrix{Rows: rows, Columns: columns, Stride: columns + random.IntN(3)}
	for range rows*m.Stride + 1 {
		m.Values = append(m.Values, random.NormFloat64())
	}
	return m
}

func (m *Matrix) dense() *mat.Dense {
	d := mat.NewDense(m.Rows, m.Columns, nil)
	for i := range m.Rows {
		d.SetRow(i, m.Row(i))
	}
	return d
}

func TestProductsMatchGonumAndTheirPortableForms(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 400 {
		rows, columns, depth := 1+random.IntN(9), 1+random.IntN(40), 1+random.IntN(14)
		a, b := window(random, rows, depth), window(random, depth, columns)
		aT, bT := window(random, depth, rows), window(random, columns, depth)
		for name, c := range map[string]struct {
			product, portable func(m *Matrix)
			left, right       mat.Matrix
			adds              bool
		}{
			"Mul":              {func(m *Matrix) { m.Mul(&a, &b) }, func(m *Matrix) { new(product).combine(combining, m, &a, false, &b).portable() }, a.dense(), b.dense(), false},
			"AddMul":           {func(m *Matrix) { m.AddMul(&a, &b) }, func(m *Matrix) { new(product).combine(adding, m, &a, false, &b).portable() }, a.dense(), b.dense(), true},
			"TransposedMul":    {func(m *Matrix) { m.TransposedMul(&aT, &b) }, func(m *Matrix) { new(product).combine(combining, m, &aT, true, &b).portable() }, aT.dense().T(), b.dense(), false},
			"AddTransposedMul": {func(m *Matrix) { m.AddTransposedMul(&aT, &b) }, func(m *Matrix) { new(product).combine(adding, m, &aT, true, &b).portable() }, aT.dense().T(), b.dense(), true},
			"MulTransposed":    {func(m *Matrix) { m.MulTransposed(&a, &bT) }, func(m *Matrix) { new(product).dot(m, &a, &bT).portable() }, a.dense(), bT.dense().T(), false},
		} {
			got := window(rand.New(rand.NewPCG(uint64(rows), uint64(columns))), rows, columns)
			twin := got
			twin.Values = slices.Clone(got.Values)
			var want mat.Dense
			if want.Mul(c.left, c.right); c.adds {
				want.Add(&want, got.dense())
			}
			c.product(&got)
			c.portable(&twin)
			if !mat.EqualApprox(got.dense(), &want, 1e-12) {
				t.Fatalf("%s of %d×%d and %d×%d is wrong", name, rows, depth, depth, columns)
			}
			if !slices.EqualFunc(got.Values, twin.Values, func(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) }) {
				t.Fatalf("%s of %d×%d and %d×%d differs from its portable form", name, rows, depth, depth, columns)
			}
		}
	}
}

func TestABatchTakesItsProductsInTurnOnThePresentValues(t *testing.T) {
	a, square, fourth := Stack([]float64{0, 0}, 2), Stack([]float64{0}, 1), Stack([]float64{0}, 1)
	var batch Batch
	batch.MulTransposed(&square, &a, &a)
	batch.TransposedMul(&fourth, &square, &square)
	copy(a.Values, []float64{1, 2})
	if batch.Run(); fourth.Values[0] != 25 {
		t.Errorf("got %v, want 25", fourth.Values)
	}
}

func TestAProductOverNothingIsZero(t *testing.T) {
	m, empty := Stack([]float64{1, 2, 3, 4}, 2), Matrix{Rows: 2}
	if m.MulTransposed(&empty, &empty); slices.Max(m.Values) != 0 {
		t.Errorf("MulTransposed gave %v", m.Values)
	}
	m.Values[0] = 1
	if m.Mul(&empty, &Matrix{Columns: 2}); slices.Max(m.Values) != 0 {
		t.Errorf("Mul gave %v", m.Values)
	}
}

func TestAProductRefusesWhatDoesNotFit(t *testing.T) {
	square, short := Stack(make([]float64, 16), 4), Matrix{make([]float64, 15), 4, 4, 4}
	for name, b := range map[string]Matrix{"another shape": square.RowsFrom(0, 3), "too few values": short} {
		for _, product := range []func(m, a, b *Matrix){(*Matrix).Mul, (*Matrix).MulTransposed} {
			func() {
				defer func() {
					if recover() == nil {
						t.Errorf("a factor with %s was taken", name)
					}
				}()
				product(new(Stack(make([]float64, 16), 4)), &square, &b)
			}()
		}
	}
}

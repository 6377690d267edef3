package vec

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

// operands are a kernel's slices, its scalars and what it returns.
type operands struct {
	v       [5][]float64
	s       [4]float64
	results [3]float64
}

// kernels holds each loop as exported, in portable form, and as its doc comment states it for entry i.
var kernels = []struct {
	name               string
	exported, portable func(*operands)
	plain              func(o *operands, i int)
}{
	{
		"AddScaled",
		func(o *operands) { AddScaled(o.v[0], o.v[1], o.v[2], o.s[0]) },
		func(o *operands) { addScaled(o.v[0], o.v[1], o.v[2], o.s[0]) },
		func(o *operands, i int) { o.v[0][i] = o.v[1][i] + o.s[0]*o.v[2][i] },
	},
	{
		"AddScaledInPlace",
		func(o *operands) { AddScaled(o.v[0], o.v[0], o.v[1], o.s[0]) },
		func(o *operands) { addScaled(o.v[0], o.v[0], o.v[1], o.s[0]) },
		func(o *operands, i int) { o.v[0][i] += o.s[0] * o.v[1][i] },
	},
	{
		"Mean",
		func(o *operands) { Mean(o.v[0], o.v[1], o.v[2], o.v[3], o.s[0]) },
		func(o *operands) { mean(o.v[0], o.v[1], o.v[2], o.v[3], o.s[0]) },
		func(o *operands, i int) { o.v[0][i] = (o.v[1][i] + o.v[2][i] + o.s[0]*o.v[3][i]) / 2 },
	},
	{
		"Clip",
		func(o *operands) { o.results[0], o.results[1] = Clip(o.v[0], o.v[1], o.s[0]) },
		func(o *operands) { o.results[0], o.results[1] = clip(o.v[0], o.v[1], o.s[0]) },
		func(o *operands, i int) {
			if o.v[0][i] = max(o.v[1][i]-o.s[0], 0); o.v[0][i] > 0 {
				o.results[0], o.results[1] = o.results[0]+o.v[0][i], o.results[1]+1
			}
		},
	},
	{
		"Relax",
		func(o *operands) { Relax(o.v[0], o.v[1], o.v[2], o.v[3], o.s[0], o.s[1], o.s[2]) },
		func(o *operands) { relax(o.v[0], o.v[1], o.v[2], o.v[3], o.s[0], o.s[1], o.s[2]) },
		func(o *operands, i int) {
			o.v[0][i] += o.s[1] * (o.v[1][i] - o.v[0][i] + o.s[0]*o.v[2][i])
			o.v[3][i] += o.s[2] * o.v[0][i]
		},
	},
	{
		"RelaxAnchored",
		func(o *operands) {
			RelaxAnchored(o.v[0], o.v[1], o.v[2], o.v[3], o.v[4], o.s[0], o.s[1], o.s[2], o.s[3])
		},
		func(o *operands) {
			relaxAnchored(o.v[0], o.v[1], o.v[2], o.v[3], o.v[4], o.s[0], o.s[1], o.s[2], o.s[3])
		},
		func(o *operands, i int) {
			o.v[0][i] += o.s[1] * (o.v[1][i] - o.v[0][i] + o.s[0]*o.v[2][i])
			o.v[0][i] = (1-o.s[3])*o.v[0][i] + o.s[3]*o.v[4][i]
			o.v[3][i] += o.s[2] * o.v[0][i]
		},
	},
	{
		"Below",
		func(o *operands) { o.results[0], o.results[1], o.results[2] = Below(o.v[0], o.v[1], o.v[2], o.s[0]) },
		func(o *operands) { o.results[0], o.results[1], o.results[2] = below(o.v[0], o.v[1], o.v[2], o.s[0]) },
		func(o *operands, i int) {
			if o.v[0][i] < o.s[0]*o.v[1][i] {
				o.results = [3]float64{o.results[0] + o.v[2][i]*o.v[0][i], o.results[1] + o.v[2][i]*o.v[1][i], o.results[2] + 1}
			}
		},
	},
	{
		"ReflectedEnergy",
		func(o *operands) { o.results[0] = ReflectedEnergy(o.v[0], o.v[1], o.v[2]) },
		func(o *operands) { o.results[0] = reflectedEnergy(o.v[0], o.v[1], o.v[2]) },
		func(o *operands, i int) {
			o.results[0] += o.v[2][i] * (2*o.v[1][i] - o.v[0][i]) * (2*o.v[1][i] - o.v[0][i])
		},
	},
	{
		"Blend",
		func(o *operands) { Blend(o.v[0], o.v[1], o.v[2], o.s[0], o.s[1], o.s[2]) },
		func(o *operands) { blend(o.v[0], o.v[1], o.v[2], o.s[0], o.s[1], o.s[2]) },
		func(o *operands, i int) {
			o.v[0][i] = o.s[0]*o.v[0][i] + o.s[1]*o.v[1][i]
			o.v[2][i] += o.s[2] * o.v[0][i]
		},
	},
	{
		"Distance",
		func(o *operands) { o.results[0] = Distance(o.v[0], o.v[1]) },
		func(o *operands) { o.results[0] = distance(o.v[0], o.v[1]) },
		func(o *operands, i int) { o.results[0] += (o.v[0][i] - o.v[1][i]) * (o.v[0][i] - o.v[1][i]) },
	},
	{
		"LargestGap",
		func(o *operands) { o.results[0] = LargestGap(o.v[0], o.v[1]) },
		func(o *operands) { o.results[0] = largestGap(o.v[0], o.v[1]) },
		func(o *operands, i int) { o.results[0] = max(o.results[0], math.Abs(o.v[0][i]-o.v[1][i])) },
	},
}

// margin is the number of values on each side of a slice that a kernel must leave alone.
const margin = 5

// run applies a kernel to seeded operands of a length, and returns its results and all of their memory.
func run(kernel func(*operands), length int, seed uint64, draw func(*rand.Rand) float64) []float64 {
	random := rand.New(rand.NewPCG(seed, uint64(length)))
	var o operands
	memory := make([]float64, len(o.v)*(length+2*margin))
	for i := range memory {
		memory[i] = draw(random)
	}
	for i := range o.v {
		o.v[i] = memory[i*(length+2*margin)+margin:][:length]
	}
	for i := range o.s {
		o.s[i] = draw(random)
	}
	kernel(&o)
	return append(memory, o.results[:]...)
}

func TestKernelsDoWhatTheySay(t *testing.T) {
	for _, k := range kernels {
		plain := func(o *operands) {
			for i := range o.v[0] {
				k.plain(o, i)
			}
		}
		for length := range 40 {
			got, want := run(k.exported, length, 1, (*rand.Rand).NormFloat64), run(plain, length, 1, (*rand.Rand).NormFloat64)
			if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-11 }) {
				t.Fatalf("%s of length %d gives\n%v, want\n%v", k.name, length, got, want)
			}
		}
	}
}

func TestBothFormsGiveTheSameBits(t *testing.T) {
	if !hasAVX2 {
		t.Skip("this build or processor has only the portable form")
	}
	odd := []float64{0, math.Copysign(0, -1), 1, -1, math.SmallestNonzeroFloat64, math.MaxFloat64, math.Inf(1), math.Inf(-1), math.NaN()}
	draws := []func(*rand.Rand) float64{
		(*rand.Rand).NormFloat64,
		func(r *rand.Rand) float64 { return math.Ldexp(r.NormFloat64(), r.IntN(80)-40) },
		func(r *rand.Rand) float64 { return odd[r.IntN(4)] },
		func(r *rand.Rand) float64 {
			if r.IntN(12) == 0 {
				return odd[r.IntN(len(odd))]
			}
			return r.NormFloat64()
		},
	}
	same := func(a, b float64) bool {
		return math.Float64bits(a) == math.Float64bits(b) || math.IsNaN(a) && math.IsNaN(b)
	}
	for _, k := range kernels {
		for length := range 131 {
			for seed := range uint64(12) {
				draw := draws[int(seed)%len(draws)]
				if got, want := run(k.exported, length, seed, draw), run(k.portable, length, seed, draw); !slices.EqualFunc(got, want, same) {
					t.Fatalf("%s of length %d, seed %d, gives\n%v, and in portable form\n%v", k.name, length, seed, got, want)
				}
			}
		}
	}
}

func TestShortOperandPanics(t *testing.T) {
	for _, k := range kernels {
		t.Run(k.name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			run(func(o *operands) {
				o.v[1] = o.v[1][:8]
				k.exported(o)
			}, 9, 1, (*rand.Rand).NormFloat64)
		})
	}
}

// BenchmarkKernels times each kernel, and reports how many times as long its portable form takes.
func BenchmarkKernels(b *testing.B) {
	for _, k := range kernels {
		for _, length := range []int{12, 300} {
			b.Run(fmt.Sprintf("%s/%d", k.name, length), func(b *testing.B) {
				run(func(o *operands) {
					for b.Loop() {
						k.exported(o)
					}
					began := time.Now()
					for range b.N {
						k.portable(o)
					}
					b.ReportMetric(float64(time.Since(began))/float64(b.Elapsed()), "speedup")
				}, length, 1, (*rand.Rand).Float64)
			})
		}
	}
}

// Command vecgen writes the AVX2 forms of the loops in internal/algorithm/vec.
//
// Each loop's body is written once and emitted twice: for four values at a time, and for one at a time
// over the rest. The operations and their order are those of the portable form, so the bits agree.
package main

import (
	"strings"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

type value = reg.VecVirtual

// result is an accumulator that is folded between the wide loop and the rest, and returned.
type result struct {
	value
	combine instruction
}

// kernel is a function being emitted. Its parameters are n, pointers to arrays of n values, and scalars.
type kernel struct {
	n, index reg.Register
	arrays   map[string]reg.Register
	scalars  map[string]value
	results  []result
	wide     bool
}

func begin(name, arrays, scalars, results string) *kernel {
	signature := "func(n int, " + arrays + " *float64"
	if scalars != "" {
		signature += ", " + scalars + " float64"
	}
	build.TEXT(name, build.NOSPLIT, signature+") "+results)
	build.Pragma("noescape")
	k := &kernel{n: build.Load(build.Param("n"), build.GP64()), arrays: map[string]reg.Register{}, scalars: map[string]value{}, wide: true}
	for array := range strings.SplitSeq(arrays, ", ") {
		k.arrays[array] = build.Load(build.Param(array), build.GP64())
	}
	for scalar := range strings.FieldsSeq(strings.ReplaceAll(scalars, ",", "")) {
		address, err := build.Param(scalar).Resolve()
		if err != nil {
			panic(err)
		}
		k.scalars[scalar] = build.YMM()
		build.VBROADCASTSD(address.Addr, k.scalars[scalar])
	}
	return k
}

func (k *kernel) zero() value {
	v := build.YMM()
	build.VXORPD(v, v, v)
	return v
}

func (k *kernel) result(combine instruction) value {
	v := k.zero()
	k.results = append(k.results, result{v, combine})
	return v
}

func (k *kernel) sum() value     { return k.result(build.VADDPD) }
func (k *kernel) maximum() value { return k.result(build.VMAXPD) }

func (k *kernel) at(array string) operand.Mem {
	return operand.Mem{Base: k.arrays[array], Index: k.index, Scale: 8}
}

func (k *kernel) load(array string) value { return k.loadFrom(k.at(array)) }

func (k *kernel) store(array string, v value) { k.storeTo(k.at(array), v) }

type instruction func(...operand.Op)

func (k *kernel) into(dst value, wide, single instruction, a, b value) value {
	if k.wide {
		wide(b, a, dst)
	} else {
		single(b.AsX(), a.AsX(), dst.AsX())
	}
	return dst
}

func (k *kernel) add(a, b value) value { return k.into(build.YMM(), build.VADDPD, build.VADDSD, a, b) }
func (k *kernel) sub(a, b value) value { return k.into(build.YMM(), build.VSUBPD, build.VSUBSD, a, b) }
func (k *kernel) mul(a, b value) value { return k.into(build.YMM(), build.VMULPD, build.VMULSD, a, b) }

// max is a if a > b, and otherwise b.
func (k *kernel) max(a, b value) value { return k.into(build.YMM(), build.VMAXPD, build.VMAXSD, a, b) }

func (k *kernel) accumulate(sum, v value) { k.into(sum, build.VADDPD, build.VADDSD, sum, v) }

func (k *kernel) raise(maximum, v value) { k.into(maximum, build.VMAXPD, build.VMAXSD, v, maximum) }

func (k *kernel) scale(scalar string, v value) value { return k.mul(k.scalars[scalar], v) }

// ifGreater is v where a > b, and otherwise 0.
func (k *kernel) ifGreater(a, b, v value) value {
	const greaterThan = 0x1e
	mask := build.YMM()
	if k.wide {
		build.VCMPPD(operand.U8(greaterThan), b, a, mask)
	} else {
		build.VCMPSD(operand.U8(greaterThan), b.AsX(), a.AsX(), mask.AsX())
	}
	return k.into(build.YMM(), build.VANDPD, build.VANDPD, mask, v)
}

// run emits the two loops and the return.
func (k *kernel) run(body func()) {
	k.index = build.GP64()
	build.XORQ(k.index, k.index)
	whole := build.GP64()
	build.MOVQ(k.n, whole)
	build.ANDQ(operand.I8(-4), whole)
	k.loop("wide", whole, 4, body)
	for _, r := range k.results {
		lower, other := r.AsX(), build.XMM()
		build.VEXTRACTF128(operand.U8(1), r.value, other)
		r.combine(other, lower, lower)
		build.VUNPCKHPD(lower, lower, other)
		r.combine(other, lower, lower)
	}
	k.wide = false
	k.loop("rest", k.n, 1, body)
	build.VZEROUPPER()
	for i, r := range k.results {
		build.Store(r.AsX(), build.ReturnIndex(i))
	}
	build.RET()
}

func (k *kernel) loop(name string, end reg.Register, stride uint8, body func()) {
	build.JMP(operand.LabelRef(name + "Test"))
	build.Label(name)
	body()
	build.ADDQ(operand.U8(stride), k.index)
	build.Label(name + "Test")
	build.CMPQ(k.index, end)
	build.JL(operand.LabelRef(name))
}

func main() {
	build.ConstraintExpr("!purego")
	kernels()
	products()
	build.Generate()
}

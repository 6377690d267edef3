package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// productSignature is that of all matrix products. Steps are in bytes, and no size is 0.
const productSignature = "func(rows, columns, depth int, dst *float64, dstStep int, a *float64, aStep, aDepthStep int, b *float64, bStep int)"

// products emits the functions of internal/algorithm/vec/matrix.go.
func products() {
	combinations("combineAVX2", false)
	combinations("addCombinedAVX2", true)
	dots()
}

func beginProduct(name string) (rows, dst, a reg.Register) {
	build.TEXT(name, build.NOSPLIT, productSignature)
	build.Pragma("noescape")
	return loaded("rows"), loaded("dst"), loaded("a")
}

func loaded(parameter string) reg.Register { return build.Load(build.Param(parameter), build.GP64()) }

// inMemory is a parameter where it lies, which spares a register.
func inMemory(parameter string) operand.Mem {
	address, err := build.Param(parameter).Resolve()
	if err != nil {
		panic(err)
	}
	return address.Addr
}

func copied(from operand.Op) reg.Register {
	r := build.GP64()
	build.MOVQ(from, r)
	return r
}

// countDown emits a loop that takes size from left for as long as it can.
func countDown(name string, left reg.Register, size int, body func()) {
	build.CMPQ(left, operand.U8(size))
	build.JL(operand.LabelRef(name + "Done"))
	build.Label(name)
	body()
	build.SUBQ(operand.U8(size), left)
	build.CMPQ(left, operand.U8(size))
	build.JGE(operand.LabelRef(name))
	build.Label(name + "Done")
}

// combinations makes each row of dst a combination of the rows of b, a stretch of columns at a time.
func combinations(name string, add bool) {
	rows, dst, a := beginProduct(name)
	aDepthStep, bStep := loaded("aDepthStep"), loaded("bStep")
	countDown("row", rows, 1, func() {
		columns, out, b := loaded("columns"), copied(dst), loaded("b")
		for _, stretch := range []int{16, 8, 4, 1} {
			k := &kernel{wide: stretch > 1}
			countDown(fmt.Sprint("columns", stretch), columns, stretch, func() {
				sums := make([]value, max(1, stretch/4))
				for i := range sums {
					if add {
						sums[i] = k.loadFrom(operand.Mem{Base: out, Disp: 32 * i})
					} else {
						sums[i] = k.zero()
					}
				}
				factors, terms, depth := copied(a), copied(b), loaded("depth")
				build.Label(fmt.Sprint("depth", stretch))
				factor := build.YMM()
				build.VBROADCASTSD(operand.Mem{Base: factors}, factor)
				for i, sum := range sums {
					k.accumulate(sum, k.times(factor, operand.Mem{Base: terms, Disp: 32 * i}))
				}
				build.ADDQ(aDepthStep, factors)
				build.ADDQ(bStep, terms)
				build.DECQ(depth)
				build.JNZ(operand.LabelRef(fmt.Sprint("depth", stretch)))
				for i, sum := range sums {
					k.storeTo(operand.Mem{Base: out, Disp: 32 * i}, sum)
				}
				build.ADDQ(operand.U8(8*stretch), out)
				build.ADDQ(operand.U8(8*stretch), b)
			})
		}
		build.ADDQ(inMemory("dstStep"), dst)
		build.ADDQ(inMemory("aStep"), a)
	})
	build.VZEROUPPER()
	build.RET()
}

// dots multiplies each row of b with several rows of a at a time.
func dots() {
	rows, dst, a := beginProduct("dotsAVX2")
	for _, together := range []int{4, 2, 1} {
		countDown(fmt.Sprint("rows", together), rows, together, func() {
			var lefts []reg.Register
			for range together {
				lefts = append(lefts, copied(a))
				build.ADDQ(inMemory("aStep"), a)
			}
			columns, out, b := loaded("columns"), copied(dst), loaded("b")
			countDown(fmt.Sprint("column", together), columns, 1, func() {
				entry := copied(out)
				for _, sum := range dotsWith(b, lefts) {
					build.VMOVSD(sum.AsX(), operand.Mem{Base: entry})
					build.ADDQ(inMemory("dstStep"), entry)
				}
				build.ADDQ(operand.U8(8), out)
				build.ADDQ(inMemory("bStep"), b)
			})
			for range together {
				build.ADDQ(inMemory("dstStep"), dst)
			}
		})
	}
	build.VZEROUPPER()
	build.RET()
}

// dotsWith sums as the other kernels do: whole groups lane by lane, and then the rest.
func dotsWith(right reg.Register, lefts []reg.Register) (sums []value) {
	k, index, depth := &kernel{wide: true}, build.GP64(), loaded("depth")
	build.XORQ(index, index)
	for range lefts {
		sums = append(sums, k.zero())
	}
	for _, size := range []int{4, 1} {
		countDown(fmt.Sprint("depth", len(lefts), "by", size), depth, size, func() {
			factor := k.loadFrom(operand.Mem{Base: right, Index: index, Scale: 8})
			for i, left := range lefts {
				k.accumulate(sums[i], k.times(factor, operand.Mem{Base: left, Index: index, Scale: 8}))
			}
			build.ADDQ(operand.U8(size), index)
		})
		for i := 0; k.wide && i < len(sums); i++ {
			lower, other := sums[i].AsX(), build.XMM()
			build.VEXTRACTF128(operand.U8(1), sums[i], other)
			build.VADDPD(other, lower, lower)
			build.VUNPCKHPD(lower, lower, other)
			build.VADDSD(other, lower, lower)
		}
		k.wide = false
	}
	return sums
}

func (k *kernel) loadFrom(from operand.Mem) value {
	v := build.YMM()
	if k.wide {
		build.VMOVUPD(from, v)
	} else {
		build.VMOVSD(from, v.AsX())
	}
	return v
}

func (k *kernel) storeTo(to operand.Mem, v value) {
	if k.wide {
		build.VMOVUPD(v, to)
	} else {
		build.VMOVSD(v.AsX(), to)
	}
}

func (k *kernel) times(a value, b operand.Mem) value {
	v := build.YMM()
	if k.wide {
		build.VMULPD(b, a, v)
	} else {
		build.VMULSD(b, a.AsX(), v.AsX())
	}
	return v
}

package main

// kernels emits each function of internal/algorithm/vec/portable.go, line for line.
func kernels() {
	k := begin("addScaledAVX2", "dst, a, b", "scale", "")
	k.run(func() { k.store("dst", k.add(k.load("a"), k.scale("scale", k.load("b")))) })

	k = begin("meanAVX2", "dst, a, b, c", "scale, half", "")
	k.run(func() {
		k.store("dst", k.scale("half", k.add(k.load("a"), k.add(k.load("b"), k.scale("scale", k.load("c"))))))
	})

	k = begin("clipAVX2", "dst, a", "level, one", "(sum, positive float64)")
	sum, positive, zero := k.sum(), k.sum(), k.zero()
	k.run(func() {
		above := k.max(k.sub(k.load("a"), k.scalars["level"]), zero)
		k.store("dst", above)
		k.accumulate(sum, above)
		k.accumulate(positive, k.ifGreater(above, zero, k.scalars["one"]))
	})

	relaxed := func() value {
		z := k.load("z")
		return k.add(z, k.scale("rate", k.add(k.sub(k.load("x"), z), k.scale("give", k.load("potential")))))
	}
	keep := func(z value, weight string) {
		k.store("z", z)
		k.store("sum", k.add(k.load("sum"), k.scale(weight, z)))
	}
	k = begin("relaxAVX2", "z, x, potential, sum", "give, rate, sign", "")
	k.run(func() { keep(relaxed(), "sign") })

	k = begin("relaxAnchoredAVX2", "z, x, potential, sum, anchor", "give, rate, sign, pull", "")
	k.run(func() {
		moved := relaxed()
		keep(k.add(moved, k.scale("pull", k.sub(k.load("anchor"), moved))), "sign")
	})

	k = begin("belowAVX2", "a, b, weight", "level, one", "(sumA, sumB, count float64)")
	sumA, sumB, count := k.sum(), k.sum(), k.sum()
	k.run(func() {
		a, b, weight := k.load("a"), k.load("b"), k.load("weight")
		limit := k.scale("level", b)
		k.accumulate(sumA, k.ifGreater(limit, a, k.mul(weight, a)))
		k.accumulate(sumB, k.ifGreater(limit, a, k.mul(weight, b)))
		k.accumulate(count, k.ifGreater(limit, a, k.scalars["one"]))
	})

	k = begin("reflectedEnergyAVX2", "z, p, weight", "", "(energy float64)")
	energy := k.sum()
	k.run(func() {
		p := k.load("p")
		reflected := k.sub(k.add(p, p), k.load("z"))
		k.accumulate(energy, k.mul(k.mul(k.load("weight"), reflected), reflected))
	})

	k = begin("blendAVX2", "z, p, sum", "keep, take, weight", "")
	k.run(func() { keep(k.add(k.scale("keep", k.load("z")), k.scale("take", k.load("p"))), "weight") })

	k = begin("distanceAVX2", "a, b", "", "(squared float64)")
	squared := k.sum()
	k.run(func() {
		gap := k.sub(k.load("a"), k.load("b"))
		k.accumulate(squared, k.mul(gap, gap))
	})

	k = begin("largestGapAVX2", "a, b", "", "(largest float64)")
	largest := k.maximum()
	k.run(func() {
		a, b := k.load("a"), k.load("b")
		k.raise(largest, k.max(k.sub(a, b), k.sub(b, a)))
	})
}

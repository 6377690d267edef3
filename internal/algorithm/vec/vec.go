// Package vec holds the loops in which the solver spends its time.
//
// Each has a portable form and an AVX2 form, chosen at run time, which give the same bits: sums run in
// four interleaved lanes, and no product is fused with a sum. The build tag purego leaves the AVX2 forms out.
// The first slice sets the length; it panics if another is shorter.
package vec

// first checks that a slice has n values, which must be some, and points at them.
func first(values []float64, n int) *float64 {
	_ = values[n-1]
	return &values[0]
}

func wide(values []float64) bool { return hasAVX2 && len(values) >= lanes }

// AddScaled sets dst = a + scale·b.
func AddScaled(dst, a, b []float64, scale float64) {
	if n := len(dst); wide(dst) {
		addScaledAVX2(n, &dst[0], first(a, n), first(b, n), scale)
		return
	}
	addScaled(dst, a, b, scale)
}

// Mean sets dst = (a + b + scale·c) / 2.
func Mean(dst, a, b, c []float64, scale float64) {
	if n := len(dst); wide(dst) {
		meanAVX2(n, &dst[0], first(a, n), first(b, n), first(c, n), scale, 0.5)
		return
	}
	mean(dst, a, b, c, scale)
}

// Clip sets dst = max(a − level, 0), and returns its sum and its number of positive entries.
func Clip(dst, a []float64, level float64) (sum, positive float64) {
	if n := len(dst); wide(dst) {
		return clipAVX2(n, &dst[0], first(a, n), level, 1)
	}
	return clip(dst, a, level)
}

// Relax moves z by rate·(x − z + give·potential), and then adds sign·z to sum.
func Relax(z, x, potential, sum []float64, give, rate, sign float64) {
	if n := len(z); wide(z) {
		relaxAVX2(n, &z[0], first(x, n), first(potential, n), first(sum, n), give, rate, sign)
		return
	}
	relax(z, x, potential, sum, give, rate, sign)
}

// RelaxAnchored is Relax, but also moves z the fraction pull of the way to anchor before it is summed.
func RelaxAnchored(z, x, potential, sum, anchor []float64, give, rate, sign, pull float64) {
	if n := len(z); wide(z) {
		relaxAnchoredAVX2(n, &z[0], first(x, n), first(potential, n), first(sum, n), first(anchor, n), give, rate, sign, pull)
		return
	}
	relaxAnchored(z, x, potential, sum, anchor, give, rate, sign, pull)
}

// Below takes the entries in which a is below level·b. It returns their sums of weight·a and of weight·b, and their number.
func Below(a, b, weight []float64, level float64) (sumA, sumB, count float64) {
	if n := len(a); wide(a) {
		return belowAVX2(n, &a[0], first(b, n), first(weight, n), level, 1)
	}
	return below(a, b, weight, level)
}

// ReflectedEnergy is the sum of weight·(2p − z)².
func ReflectedEnergy(z, p, weight []float64) float64 {
	if n := len(z); wide(z) {
		return reflectedEnergyAVX2(n, &z[0], first(p, n), first(weight, n))
	}
	return reflectedEnergy(z, p, weight)
}

// Blend sets z = keep·z + take·p, and then adds weight·z to sum.
func Blend(z, p, sum []float64, keep, take, weight float64) {
	if n := len(z); wide(z) {
		blendAVX2(n, &z[0], first(p, n), first(sum, n), keep, take, weight)
		return
	}
	blend(z, p, sum, keep, take, weight)
}

// Distance is the sum of (a − b)².
func Distance(a, b []float64) float64 {
	if n := len(a); wide(a) {
		return distanceAVX2(n, &a[0], first(b, n))
	}
	return distance(a, b)
}

// LargestGap is the largest |a − b|.
func LargestGap(a, b []float64) float64 {
	if n := len(a); wide(a) {
		return largestGapAVX2(n, &a[0], first(b, n))
	}
	return largestGap(a, b)
}

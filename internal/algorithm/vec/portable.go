package vec

import "math"

const lanes = 4

// adder sums as a vector register does: whole groups of values lane by lane, and the rest one by one.
type adder struct {
	lane  [lanes]float64
	whole int
}

func newAdder(n int) adder { return adder{whole: n &^ (lanes - 1)} }

func (a *adder) add(i int, v float64) {
	switch {
	case i == a.whole-1:
		a.lane[0] = (a.lane[0] + a.lane[2]) + (a.lane[1] + (a.lane[3] + v))
	case i < a.whole:
		a.lane[i%lanes] += v
	default:
		a.lane[0] += v
	}
}

func (a *adder) sum() float64 { return a.lane[0] }

// The conversions below keep the compiler from fusing a product with a sum.

func addScaled(dst, a, b []float64, scale float64) {
	for i := range dst {
		dst[i] = a[i] + float64(scale*b[i])
	}
}

func mean(dst, a, b, c []float64, scale float64) {
	for i := range dst {
		dst[i] = 0.5 * (a[i] + (b[i] + float64(scale*c[i])))
	}
}

func clip(dst, a []float64, level float64) (sum, positive float64) {
	total := newAdder(len(dst))
	for i := range dst {
		above := a[i] - level
		if above > 0 {
			positive++
		} else {
			above = 0
		}
		dst[i] = above
		total.add(i, above)
	}
	return total.sum(), positive
}

func relax(z, x, potential, sum []float64, give, rate, sign float64) {
	for i := range z {
		z[i] += float64(rate * (x[i] - z[i] + float64(give*potential[i])))
		sum[i] += float64(sign * z[i])
	}
}

func relaxAnchored(z, x, potential, sum, anchor []float64, give, rate, sign, pull float64) {
	for i := range z {
		moved := z[i] + float64(rate*(x[i]-z[i]+float64(give*potential[i])))
		z[i] = moved + float64(pull*(anchor[i]-moved))
		sum[i] += float64(sign * z[i])
	}
}

func below(a, b, weight []float64, level float64) (sumA, sumB, count float64) {
	totalA, totalB := newAdder(len(a)), newAdder(len(a))
	for i := range a {
		termA, termB := 0.0, 0.0
		if level*b[i] > a[i] {
			termA, termB, count = float64(weight[i]*a[i]), float64(weight[i]*b[i]), count+1
		}
		totalA.add(i, termA)
		totalB.add(i, termB)
	}
	return totalA.sum(), totalB.sum(), count
}

func reflectedEnergy(z, p, weight []float64) float64 {
	total := newAdder(len(z))
	for i := range z {
		reflected := p[i] + p[i] - z[i]
		total.add(i, float64(weight[i]*reflected*reflected))
	}
	return total.sum()
}

func blend(z, p, sum []float64, keep, take, weight float64) {
	for i := range z {
		z[i] = float64(keep*z[i]) + float64(take*p[i])
		sum[i] += float64(weight * z[i])
	}
}

func distance(a, b []float64) float64 {
	total := newAdder(len(a))
	for i := range a {
		total.add(i, float64((a[i]-b[i])*(a[i]-b[i])))
	}
	return total.sum()
}

func largestGap(a, b []float64) (largest float64) {
	for i := range a {
		if gap := math.Abs(a[i] - b[i]); gap > largest {
			largest = gap
		}
	}
	return largest
}

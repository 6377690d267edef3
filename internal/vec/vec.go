// Package vec holds the loops in which the solver spends its time.
//
// Each has a portable form here. Sums run in four interleaved lanes and no product is fused with a sum,
// so that the vector forms give the same bits. Slices may be longer than the first one, never shorter.
package vec

const lanes = 4

func fold(sum [lanes]float64) float64 { return (sum[0] + sum[2]) + (sum[1] + sum[3]) }

func addScaled(dst, a, b []float64, scale float64) {
	a, b = a[:len(dst)], b[:len(dst)]
	for i := range dst {
		dst[i] = a[i] + float64(scale*b[i])
	}
}

func mean(dst, a, b, c []float64, scale float64) {
	a, b, c = a[:len(dst)], b[:len(dst)], c[:len(dst)]
	for i := range dst {
		dst[i] = 0.5 * (a[i] + (b[i] + float64(scale*c[i])))
	}
}

func clip(dst, a []float64, level float64) (sum float64, positive int) {
	var sums [lanes]float64
	a = a[:len(dst)]
	for i := range dst {
		dst[i] = 0
		if above := a[i] - level; above > 0 {
			dst[i] = above
			sums[i%lanes] += above
			positive++
		}
	}
	return fold(sums), positive
}

func relax(z, x, potential, sum []float64, give, rate, sign float64) {
	x, potential, sum = x[:len(z)], potential[:len(z)], sum[:len(z)]
	for i := range z {
		z[i] += float64(rate * (x[i] - z[i] + float64(give*potential[i])))
		sum[i] += float64(sign * z[i])
	}
}

func relaxAnchored(z, x, potential, sum, anchor []float64, give, rate, sign, pull float64) {
	x, potential, sum, anchor = x[:len(z)], potential[:len(z)], sum[:len(z)], anchor[:len(z)]
	for i := range z {
		moved := z[i] + float64(rate*(x[i]-z[i]+float64(give*potential[i])))
		z[i] = moved + float64(pull*(anchor[i]-moved))
		sum[i] += float64(sign * z[i])
	}
}

func reflectedEnergy(z, p, weight []float64) float64 {
	var sums [lanes]float64
	p, weight = p[:len(z)], weight[:len(z)]
	for i := range z {
		reflected := p[i] + p[i] - z[i]
		sums[i%lanes] += float64(weight[i] * reflected * reflected)
	}
	return fold(sums)
}

func blend(z, p, sum []float64, keep, take, weight float64) {
	p, sum = p[:len(z)], sum[:len(z)]
	for i := range z {
		z[i] = float64(keep*z[i]) + float64(take*p[i])
		sum[i] += float64(weight * z[i])
	}
}

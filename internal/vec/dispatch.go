package vec

// AddScaled sets dst = a + scale·b.
func AddScaled(dst, a, b []float64, scale float64) { addScaled(dst, a, b, scale) }

// Mean sets dst = (a + b + scale·c) / 2.
func Mean(dst, a, b, c []float64, scale float64) { mean(dst, a, b, c, scale) }

// Clip sets dst = max(a − level, 0), and returns its sum and its number of positive entries.
func Clip(dst, a []float64, level float64) (sum float64, positive int) { return clip(dst, a, level) }

// Relax moves z by rate·(x − z + give·potential), and then adds sign·z to sum.
func Relax(z, x, potential, sum []float64, give, rate, sign float64) {
	relax(z, x, potential, sum, give, rate, sign)
}

// RelaxAnchored is Relax, but also moves z the fraction pull of the way to anchor before it is summed.
func RelaxAnchored(z, x, potential, sum, anchor []float64, give, rate, sign, pull float64) {
	relaxAnchored(z, x, potential, sum, anchor, give, rate, sign, pull)
}

// ReflectedEnergy is the sum of weight·(2p − z)².
func ReflectedEnergy(z, p, weight []float64) float64 { return reflectedEnergy(z, p, weight) }

// Blend sets z = keep·z + take·p, and then adds weight·z to sum.
func Blend(z, p, sum []float64, keep, take, weight float64) { blend(z, p, sum, keep, take, weight) }

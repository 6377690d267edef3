package step

import "math"

// StationPower solves (45). It minimises
//
//	Σ weights/2·p² − sums·p   with Σ p² ≤ budget and p ≥ least,
//
// where sums and weights add up the penalty-weighted reports and the penalties of each precoder's copies.
// With equal penalties and no lower bound (least is nil) that is (46). A precoder with no weight becomes 0.
// The lower bounds must leave some of the budget. It returns the multiplier that (46) adds to the weights,
// twice the price of power. The search begins at guess.
func StationPower(p, sums, weights, least []float64, budget, guess float64) (multiplier float64) {
	multiplier = guess
	low, high := 0.0, math.Inf(1)
	for attempt := 1; ; attempt++ {
		var free, held, fall float64
		for n := range p {
			p[n] = 0
			if weights[n] <= 0 {
				continue
			}
			inverse := 1 / (weights[n] + multiplier)
			if p[n] = sums[n] * inverse; least != nil && p[n] < least[n] {
				p[n] = least[n]
				held += p[n] * p[n]
				continue
			}
			free += p[n] * p[n]
			fall += p[n] * p[n] * inverse
		}
		excess := free + held - budget
		if multiplier == 0 && excess <= 0 || math.Abs(excess) <= rootTolerance*(free+held) || attempt == maxRootSteps {
			return multiplier
		}
		if excess > 0 {
			low = multiplier
		} else {
			high = multiplier
		}
		// 1/‖p‖ is nearly linear in the multiplier, so Newton's method is applied to that.
		next := multiplier + (math.Sqrt(free/(budget-held))-1)*free/fall
		switch {
		case next > low && next < high:
			multiplier = next
		case low == 0:
			multiplier = 0
			low = math.SmallestNonzeroFloat64
		case math.IsInf(high, 1):
			return multiplier
		default:
			multiplier = (low + high) / 2
		}
	}
}

package step

import (
	"math"
	"testing"
)

func TestStationPowerIsOptimal(t *testing.T) {
	trials(t, 30_000, func(d dice) {
		amplitude, stiffness, spread := d.magnitude(-8, 8), d.magnitude(-12, 12), float64(d.IntN(9))
		budget := amplitude * amplitude * d.magnitude(-4, 2)
		sums := d.values(1+d.IntN(20), amplitude)
		weights := make([]float64, len(sums))
		for n := range sums {
			if d.IntN(10) > 0 {
				weights[n] = stiffness * d.magnitude(-spread, spread)
			}
			sums[n] *= weights[n]
		}
		var least []float64
		if d.IntN(2) == 0 {
			for range sums {
				least = append(least, float64(d.IntN(2))*d.Float64()*math.Sqrt(budget/float64(len(sums))))
			}
		}
		if d.IntN(20) == 0 {
			budget = math.Inf(1)
		}
		p := d.values(len(sums), amplitude)
		multiplier := StationPower(p, sums, weights, least, budget, d.guess(stiffness))

		spent := 0.0
		for n := range p {
			spent += p[n] * p[n]
			gradient, tolerance := (weights[n]+multiplier)*p[n]-sums[n], 1e-13*math.Abs(sums[n])
			switch {
			case weights[n] == 0:
				near(t, "a precoder without weight", p[n], 0, 0)
			case least != nil && p[n] <= least[n]:
				complementary(t, least[n]-p[n], gradient+tolerance, 0)
			default:
				near(t, "the Lagrangian's gradient", gradient, 0, tolerance)
			}
		}
		complementary(t, spent/budget-1, multiplier, 1e-9)
	})
}

package step

import (
	"math"
	"testing"
)

// checkCut checks that flows are the targets less a level, or zero, and returns their sum.
func checkCut(t *testing.T, flows, targets []float64, level, tolerance float64) (load float64) {
	t.Helper()
	for m, flow := range flows {
		near(t, "a flow", flow, max(targets[m]-level, 0), tolerance)
		load += flow
	}
	return load
}

func TestWiredLinkIsOptimal(t *testing.T) {
	trials(t, 20_000, func(d dice) {
		scale := d.magnitude(-12, 12)
		targets := d.values(1+d.IntN(40), scale)
		// A faded radio link's capacity can be below the rounding of its targets.
		capacity := scale * [...]float64{0, d.magnitude(-2, 2), d.magnitude(-2, 2), d.magnitude(-30, 20)}[d.IntN(4)]
		flows := d.values(len(targets), scale)
		level := WiredLink(flows, targets, capacity, d.guess(scale))
		complementary(t, checkCut(t, flows, targets, level, 1e-13*scale)-capacity, level, 1e-12*scale)
	})
}

func TestRadioLinkIsOptimal(t *testing.T) {
	trials(t, 20_000, func(d dice) {
		rate, amplitude := d.magnitude(-9, 2), d.magnitude(-8, 8)
		rho, constant := d.magnitude(-3, 3)/rate, rate*d.magnitude(-3, 1)
		terms := make([]Term, d.IntN(6))
		for i := range terms {
			terms[i] = Term{
				Curvature: d.magnitude(-6, 4) * rate / (amplitude * amplitude),
				Penalty:   d.magnitude(-4, 4) / (amplitude * amplitude), Target: amplitude * d.NormFloat64(),
			}
			if i == 0 {
				terms[i].Slope = d.magnitude(-3, 3) * rate / amplitude
				terms[i].Curvature *= float64(d.IntN(4))
			}
		}
		targets := d.values(d.IntN(12), rate)
		flows := d.values(len(targets), rate)
		price := RadioLink(flows, targets, rho, constant, terms, d.guess(rho*rate))

		capacity, size := constant, constant+rate
		for _, term := range terms {
			v := term.At(price)
			pull, push := term.Penalty*(v-term.Target), price*(term.Slope-2*term.Curvature*v)
			near(t, "the pull on a copy", pull, push, 1e-12*(term.Penalty*(math.Abs(v)+amplitude)+price*term.Slope))
			if term.Slope == 0 {
				near(t, "the shrunk target", term.Shrink(price)*term.Target, v, 1e-14*amplitude)
			}
			capacity += term.Slope*v - term.Curvature*v*v
			size += math.Abs(term.Slope*v) + term.Curvature*v*v
		}
		complementary(t, checkCut(t, flows, targets, price/(2*rho), 1e-13*rate)-capacity, price, 1e-8*size)
	})
}

func TestOneTermStandsForCopiesThatShrinkAlike(t *testing.T) {
	trials(t, 500, func(d dice) {
		ratio, energy := d.magnitude(-2, 2), 0.0
		apart := make([]Term, 1+d.IntN(8))
		for i := range apart {
			penalty, target := d.magnitude(-2, 2), d.NormFloat64()
			apart[i], energy = Term{Curvature: ratio * penalty, Penalty: penalty, Target: target}, energy+penalty*target*target
		}
		flows, targets := make([]float64, 3), d.values(3, 1)
		want := RadioLink(flows, targets, 1, 0.5, apart, 0)
		together := []Term{{Curvature: ratio, Penalty: 1, Target: math.Sqrt(energy)}}
		near(t, "the price", RadioLink(flows, targets, 1, 0.5, together, 0), want, 1e-7*want)
	})
}

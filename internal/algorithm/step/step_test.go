package step

import (
	"math"
	"math/rand/v2"
	"testing"
)

// dice draws the inputs of one trial.
type dice struct{ *rand.Rand }

// trials runs a property under many seeds, and stops at the first that breaks it.
func trials(t *testing.T, count int, property func(d dice)) {
	t.Helper()
	for seed := range count {
		if property(dice{rand.New(rand.NewPCG(uint64(seed), 1))}); t.Failed() {
			t.Fatalf("seed %d", seed)
		}
	}
}

// magnitude is spread evenly over the decades from 10^low to 10^high.
func (d dice) magnitude(low, high float64) float64 { return math.Pow(10, low+(high-low)*d.Float64()) }

// values are normal at the given scale, with some zeros and ties among them.
func (d dice) values(count int, scale float64) []float64 {
	values := make([]float64, count)
	for i := range values {
		switch d.IntN(8) {
		case 0:
		case 1:
			values[i] = values[d.IntN(i+1)]
		default:
			values[i] = scale * d.NormFloat64()
		}
	}
	return values
}

// guess is a warm start for a root of the given scale: cold, near, or wrong by many decades.
func (d dice) guess(scale float64) float64 {
	return scale * [...]float64{0, d.Float64(), d.magnitude(-20, 20)}[d.IntN(3)]
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.15g, want %.15g within %.3g", what, got, want, tolerance)
	}
}

// complementary checks a constraint excess ≤ 0 and its multiplier.
func complementary(t *testing.T, excess, multiplier, tolerance float64) {
	t.Helper()
	if !(multiplier >= 0 && excess <= tolerance) || multiplier > 0 && excess < -tolerance {
		t.Errorf("the constraint's excess is %g at multiplier %g, with a tolerance of %.3g", excess, multiplier, tolerance)
	}
}

func TestPlainPaceIsTheDualUpdate(t *testing.T) {
	trials(t, 100, func(d dice) {
		held, dual, agreed := d.NormFloat64(), d.NormFloat64(), d.NormFloat64()
		near(t, "z", NewPace(1, false, d.IntN(9)).Advance(held+dual, held, agreed, d.NormFloat64()), agreed+dual, 1e-14)
	})
}

func TestAnchoredPaceIsHalpernsIteration(t *testing.T) {
	trials(t, 100, func(d dice) {
		z, y, x, anchor, age := d.NormFloat64(), d.NormFloat64(), d.NormFloat64(), d.NormFloat64(), d.IntN(50)
		k, reflected := float64(age), 2*x-(2*y-z)
		near(t, "z", NewPace(2, true, age).Advance(z, y, x, anchor), (k+1)/(k+2)*reflected+anchor/(k+2), 1e-14)
	})
}

func TestConservedCopiesAreTheWeightedProjection(t *testing.T) {
	trials(t, 2000, func(d dice) {
		scale := d.magnitude(-12, 12)
		z := d.values(1+d.IntN(12), scale)
		signs, penalties, gives := make([]float64, len(z)), make([]float64, len(z)), make([]float64, len(z))
		imbalance, softness := 0.0, 0.0
		for i := range z {
			signs[i], penalties[i] = float64(2*d.IntN(2)-1), d.magnitude(-6, 6)
			gives[i] = Give(signs[i] > 0, penalties[i])
			imbalance, softness = imbalance+signs[i]*z[i], softness+1/penalties[i]
		}
		potential := []float64{math.NaN()}
		Potentials(potential, []float64{imbalance}, []float64{1 / softness})

		left := 0.0
		for i := range z {
			held := Conserved(z[i], gives[i], potential[0])
			left += signs[i] * held
			near(t, "the Lagrangian's gradient", penalties[i]*(held-z[i])+signs[i]*potential[0], 0, 1e-13*penalties[i]*scale)
			near(t, "the report", Reported(z[i], gives[i], potential[0]), held-(z[i]-held), 1e-13*scale)
		}
		near(t, "the imbalance left", left, 0, 1e-13*scale)
	})
}

func TestStepsAllocateNothing(t *testing.T) {
	out, targets, weights := make([]float64, 5), []float64{3, -1, 2, 5, 4}, []float64{1, 2, 3, 4, 5}
	terms, shares := []Term{{Slope: 1, Curvature: 1, Penalty: 1}}, sharesOf([]Claim{{Weight: 1, Penalty: 1}})
	if allocations := testing.AllocsPerRun(10, func() {
		WiredLink(out, targets, 1, 0)
		RadioLink(out, targets, 1, 1, terms, 0)
		StationPower(out, targets, weights, nil, 1, 0)
		shares.MinRate(targets[:1], 0.5, 0, 1, 0)
	}); allocations != 0 {
		t.Errorf("%g allocations", allocations)
	}
}

package step

import (
	"math"
	"testing"
)

func sharesOf(claims []Claim) *Shares {
	var s Shares
	s.Set(claims)
	return &s
}

func TestMinRateIsOptimal(t *testing.T) {
	trials(t, 10_000, func(d dice) {
		scale := d.magnitude(-12, 12)
		rho, reward, own := d.magnitude(-3, 3)/scale, 0.5*float64(d.IntN(2)), scale*d.NormFloat64()
		targets := d.values(d.IntN(30), scale)
		claims := make([]Claim, len(targets))
		for m := range claims {
			claims[m] = Claim{Weight: d.magnitude(-3, 3), Penalty: d.magnitude(-3, 3)}
			if targets[m] = (targets[m] + 2*scale) * claims[m].Weight; d.IntN(5) == 0 {
				claims[m] = Claim{Floor: scale, Price: 1, Penalty: 1}
			}
		}
		r := sharesOf(claims).MinRate(targets, reward, own, rho, d.guess(scale))

		slope, size := reward-rho*(r-own), reward+rho*(r+math.Abs(own))
		for m, c := range claims {
			if c.Weight == 0 {
				continue
			}
			rate := CommodityRate(&c, targets[m], r, rho)
			multiplier := 2 * rho * c.Penalty * (rate - targets[m])
			complementary(t, c.Weight*r-rate, multiplier, 0)
			slope -= c.Weight * multiplier
			if multiplier > 0 {
				size += 2 * rho * c.Penalty * c.Weight * (rate + math.Abs(targets[m]))
			}
		}
		complementary(t, slope, r, 1e-12*size)
	})
}

func TestMinRateWithFloorsBesideWeightsBeatsEveryOther(t *testing.T) {
	trials(t, 2000, func(d dice) {
		rho, own := d.magnitude(-1, 1), d.NormFloat64()
		targets := d.values(1+d.IntN(8), 1)
		claims := make([]Claim, len(targets))
		for m := range claims {
			claims[m] = Claim{Weight: d.magnitude(-1, 1), Floor: float64(d.IntN(2)) * d.Float64(), Penalty: d.magnitude(-1, 1)}
		}
		worth := func(r float64) float64 {
			sum := r/2 - rho/2*(r-own)*(r-own)
			for m, c := range claims {
				short := max(0, max(c.Weight*r, c.Floor)-targets[m])
				sum -= rho * c.Penalty * short * short
			}
			return sum
		}
		r := sharesOf(claims).MinRate(targets, 0.5, own, rho, 3*d.Float64())
		for _, other := range []float64{0, max(0, r-1e-5), r + 1e-5} {
			if r < 0 || worth(other) > worth(r)+1e-11 {
				t.Errorf("r = %g is worth %g, and %g is worth %g", r, worth(r), other, worth(other))
			}
		}
	})
}

func TestARateThatMayGiveBeatsEveryOther(t *testing.T) {
	trials(t, 2000, func(d dice) {
		claim := Claim{Weight: d.magnitude(-1, 1), Floor: d.Float64(), Give: d.magnitude(-2, 1), Penalty: d.magnitude(-1, 1)}
		rho, target, r := d.magnitude(-1, 1), 2*d.NormFloat64(), 2*d.Float64()
		cost := func(rate float64) float64 {
			short := max(0, claim.Weight*r-rate)
			return short*short/(2*claim.Give) + rho*claim.Penalty*(rate-target)*(rate-target)
		}
		rate := CommodityRate(&claim, target, r, rho)
		for _, other := range []float64{claim.Floor, max(claim.Floor, rate-1e-5), rate + 1e-5} {
			if rate < claim.Floor || cost(other) < cost(rate)*(1-1e-12) {
				t.Errorf("rate %g costs %g, and %g only %g", rate, cost(rate), other, cost(other))
			}
		}
	})
}

func TestFlooredRateBeatsEveryOther(t *testing.T) {
	trials(t, 2000, func(d dice) {
		scale := d.magnitude(-12, 12)
		claim := Claim{Floor: scale * float64(d.IntN(3)), Price: d.magnitude(-2, 2), Penalty: d.magnitude(-2, 2)}
		rho, target := d.magnitude(-1, 1)/scale, 2*scale*d.NormFloat64()
		cost := func(rate float64) float64 {
			return claim.Price*max(0, claim.Floor-rate) + rho*claim.Penalty*(rate-target)*(rate-target)
		}
		rate := CommodityRate(&claim, target, scale*d.Float64(), rho)
		for _, other := range []float64{0, claim.Floor, target, rate - 1e-5*scale, rate + 1e-5*scale} {
			if rate < 0 || other >= 0 && cost(other) < cost(rate)*(1-1e-12) {
				t.Errorf("rate %g costs %g, and %g only %g", rate, cost(rate), other, cost(other))
			}
		}
	})
}

func TestMinRateCopyIsThePapers(t *testing.T) {
	trials(t, 100, func(d dice) {
		r, dual, rho := d.Float64(), d.NormFloat64(), d.magnitude(-3, 3)
		near(t, "r̂", MinRateCopy(r+dual/rho, 0.5, rho), r+(1+2*dual)/(2*rho), 1e-14*(1+1/rho))
	})
}

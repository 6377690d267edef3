package step

import (
	"math"

	"github.com/ranflow/ranflow/internal/algorithm/vec"
)

// Claim is what a commodity asks of the master: either r_m ≥ max(Weight·r, Floor), or with Weight 0 the soft floor
// r_m + α ≥ Floor of (27), where each unit of α costs Price.
type Claim struct {
	Weight, Floor, Price float64
	// Give, unless 0, lets r_m fall short of Weight·r by α at a cost of α² / 2·Give. MinRate does not allow for it.
	Give float64
	// Penalty multiplies ρ₁ for the commodity's two copies.
	Penalty float64
}

// Shares is the claims as MinRate reads them, over and over.
type Shares struct {
	// weights and pulls hold Weight and 2·Penalty·Weight, and 0 for the claims that have a floor.
	weights, pulls []float64
	// floored lists those that have both a floor and a weight.
	floored []flooredShare
}

type flooredShare struct {
	claim int
	// jump is the r at which the share overtakes the floor.
	weight, pull, jump float64
}

// Set takes the claims as they now stand.
func (s *Shares) Set(claims []Claim) {
	if s.floored = s.floored[:0]; len(s.weights) != len(claims) {
		s.weights, s.pulls = make([]float64, len(claims)), make([]float64, len(claims))
	}
	for m := range claims {
		c := &claims[m]
		if s.weights[m], s.pulls[m] = c.Weight, 2*c.Penalty*c.Weight; c.Floor > 0 && c.Weight > 0 {
			s.floored = append(s.floored, flooredShare{m, c.Weight, s.pulls[m], c.Floor / c.Weight})
			s.weights[m], s.pulls[m] = 0, 0
		}
	}
}

// MinRate solves (32) for r. It maximises
//
//	reward·r − ρ/2·(r − ownTarget)² − Σ ρ·Penalty_m·(r_m − targets[m])²   with r ≥ 0, r_m ≥ max(Weight_m·r, Floor_m),
//
// where targets[m] is the mean of the two rate reports. The derivative (35) jumps where a share overtakes its floor,
// so the search walks from guess over the stretches between those points, and may end on one.
func (s *Shares) MinRate(targets []float64, reward, ownTarget, rho, guess float64) float64 {
	for at, direction := guess, 0; ; {
		low, high := 0.0, math.Inf(1)
		for _, share := range s.floored {
			if share.jump <= at {
				low = max(low, share.jump)
			} else {
				high = min(high, share.jump)
			}
		}
		switch r := s.minRateFrom(low, targets, reward, ownTarget, rho, guess); {
		case r > high && direction >= 0:
			at, direction = high, 1
		case r < low && direction <= 0:
			at, direction = math.Nextafter(low, 0), -1
		default:
			return max(low, min(high, r))
		}
	}
}

// minRateFrom is MinRate with no floors, over the claims whose share has overtaken its floor at low. The derivative is
// then concave and piecewise linear, so Newton's method ends on the root.
func (s *Shares) minRateFrom(low float64, targets []float64, reward, ownTarget, rho, guess float64) float64 {
	r, wasTight := guess, -1.0
	for range maxRootSteps {
		pull, stiffness, tight := vec.Below(targets, s.weights, s.pulls, r)
		for _, share := range s.floored {
			if target := targets[share.claim]; share.jump <= low && target < share.weight*r {
				pull, stiffness, tight = pull+share.pull*target, stiffness+share.pull*share.weight, tight+1
			}
		}
		if tight == wasTight {
			break
		}
		r, wasTight = max((reward/rho+ownTarget+pull)/(1+stiffness), 0), tight
	}
	return r
}

// CommodityRate is r_m for a given r: (34), or its counterpart for a floor.
func CommodityRate(claim *Claim, target, r, rho float64) float64 {
	switch {
	case claim.Give > 0:
		return max(claim.Floor, target+max(0, claim.Weight*r-target)/(1+2*rho*claim.Penalty*claim.Give))
	case claim.Weight > 0:
		return max(claim.Weight*r, claim.Floor, target)
	case target >= claim.Floor:
		return target
	default:
		return max(0, min(claim.Floor, target+claim.Price/(2*rho*claim.Penalty)))
	}
}

// MinRateCopy is r̂ of (41), the maximiser of reward·r̂ − ρ/2·(r̂ − z)². The paper's reward is ½.
func MinRateCopy(z, reward, rho float64) float64 { return z + reward/rho }

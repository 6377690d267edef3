package step

import "math"

// Claim is what a commodity asks of the master: either r_m ≥ max(Weight·r, Floor), or with Weight 0 the soft floor
// r_m + α ≥ Floor of (27), where each unit of α costs Price.
type Claim struct {
	Weight, Floor, Price float64
	// Give, unless 0, lets r_m fall short of Weight·r by α at a cost of α² / 2·Give. MinRate does not allow for it.
	Give float64
	// Penalty multiplies ρ₁ for the commodity's two copies.
	Penalty float64
}

// MinRate solves (32) for r. It maximises
//
//	reward·r − ρ/2·(r − ownTarget)² − Σ ρ·Penalty_m·(r_m − targets[m])²   with r ≥ 0, r_m ≥ max(Weight_m·r, Floor_m),
//
// where targets[m] is the mean of the two rate reports. The derivative (35) jumps where a share overtakes its floor,
// so the search walks from guess over the stretches between those points, and may end on one.
func MinRate(claims []Claim, targets []float64, reward, ownTarget, rho, guess float64) float64 {
	for at, direction := guess, 0; ; {
		low, high := 0.0, math.Inf(1)
		for m := range claims {
			if c := &claims[m]; c.Floor > 0 && c.Weight > 0 {
				if jump := c.Floor / c.Weight; jump <= at {
					low = max(low, jump)
				} else {
					high = min(high, jump)
				}
			}
		}
		switch r := minRateFrom(low, claims, targets, reward, ownTarget, rho, guess); {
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
func minRateFrom(low float64, claims []Claim, targets []float64, reward, ownTarget, rho, guess float64) float64 {
	r, wasTight := guess, -1
	for range maxRootSteps {
		pull, stiffness, tight := reward/rho+ownTarget, 1.0, 0
		for m := range claims {
			if c := &claims[m]; c.Weight > 0 && targets[m] <= c.Weight*r && (c.Floor == 0 || c.Floor/c.Weight <= low) {
				pull += 2 * c.Penalty * c.Weight * targets[m]
				stiffness += 2 * c.Penalty * c.Weight * c.Weight
				tight++
			}
		}
		if tight == wasTight {
			break
		}
		r, wasTight = max(pull/stiffness, 0), tight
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

package step

// Claim is what a commodity asks of the master: either r_m ≥ Weight·r, or with Weight 0 the soft floor
// r_m + α ≥ Floor of (27), where each unit of α costs Price.
type Claim struct {
	Weight, Floor, Price float64
	// Penalty multiplies ρ₁ for the commodity's two copies.
	Penalty float64
}

// MinRate solves (32) for r. It maximises
//
//	reward·r − ρ/2·(r − ownTarget)² − Σ ρ·Penalty_m·(r_m − targets[m])²   with r ≥ 0, r_m ≥ Weight_m·r,
//
// where targets[m] is the mean of the two rate reports. The derivative (35) is concave and piecewise
// linear, so Newton's method ends on the root. The search begins at guess.
func MinRate(claims []Claim, targets []float64, reward, ownTarget, rho, guess float64) float64 {
	r, wasTight := guess, -1
	for range maxRootSteps {
		pull, stiffness, tight := reward/rho+ownTarget, 1.0, 0
		for m := range claims {
			if c := &claims[m]; c.Weight > 0 && targets[m] <= c.Weight*r {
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
	case claim.Weight > 0:
		return max(claim.Weight*r, target)
	case target >= claim.Floor:
		return target
	default:
		return max(0, min(claim.Floor, target+claim.Price/(2*rho*claim.Penalty)))
	}
}

// MinRateCopy is r̂ of (41), the maximiser of reward·r̂ − ρ/2·(r̂ − z)². The paper's reward is ½.
func MinRateCopy(z, reward, rho float64) float64 { return z + reward/rho }

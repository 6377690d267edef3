package master

import (
	"cmp"
	"slices"

	"github.com/ranflow/ranflow/internal/algorithm/step"
)

const (
	// rateReward is the paper's weight on each of r and r̂.
	rateReward = 0.5
	// FloorTolerance is how far below its floor the master's r_m may be and still count as meeting it.
	FloorTolerance = 2e-3
	// floorMargin is how far above the floors the joint phase aims, so that its powers carry them whole once frozen.
	floorMargin = 1e-3
	// heldPrice is the price of a chosen floor's shortfall over that of a typical rate: high enough to hold it.
	heldPrice = 1e4
	// leastScale keeps the penalties finite where the network carries nothing.
	leastScale = 1e-100
)

// Goal is the objective. Only the master changes it.
type Goal struct {
	// Claims is indexed by commodity. A claim with a floor is held to it, and the others share by weight.
	Claims []step.Claim
	// Reward is the weight on each of r and r̂, and 0 if no commodity shares.
	Reward float64
	// Floors holds each commodity's floor, and 0 if it has none or is unreachable. MeanFloor is over those that are held.
	Floors    []float64
	MeanFloor float64
	// Soft says that the rates decide which floors are met.
	Soft bool
	// Unit is r over the level, once the commodities are raised level by level, and 0 before.
	// Size is then the r that is expected, and Gap what the certificate has to close.
	Unit, Size, Gap float64
	// Unproven says that the certificate is to ask only for a plan, and not for a bound.
	Unproven bool
	// Offer, unless 0, is the value at which r is pinned.
	Offer float64
	// price is what a unit of a typical commodity's rate is worth in the objective.
	price float64
	// held counts the claims that have a floor.
	held int
	// utmost, unless nil, is the most to aim at for each floor that is below it.
	utmost []float64
}

// SharingGoal holds the chosen commodities to their floors, and lets all others share by weight. chosen may be nil.
func SharingGoal(demands []Demand, chosen []bool) *Goal {
	g := &Goal{Claims: make([]step.Claim, len(demands)), Floors: make([]float64, len(demands))}
	weight, held := 0.0, 0.0
	for m, d := range demands {
		g.Claims[m].Penalty = 1
		if !d.Reachable || d.HasFloor && d.Floor == 0 {
			continue
		}
		if g.Floors[m] = d.Floor; d.HasFloor && chosen != nil && chosen[m] {
			g.Claims[m].Floor, g.MeanFloor, held = d.Floor, g.MeanFloor+d.Floor, held+1
		} else {
			g.Claims[m].Weight, g.Reward, weight = d.Weight, rateReward, weight+d.Weight
		}
	}
	g.held = int(held)
	g.MeanFloor, g.price = g.MeanFloor/max(held, 1), 1/cmp.Or(weight, held, 1)
	for m := range g.Claims {
		g.Claims[m].Price = heldPrice * g.price
	}
	return g
}

// publishedGoal is (27): the least share of the commodities without a floor, less all shortfalls.
func publishedGoal(demands []Demand) *Goal {
	g := SharingGoal(demands, slices.Repeat([]bool{true}, len(demands)))
	g.Soft = g.MeanFloor > 0
	for m := range g.Claims {
		g.Claims[m].Price = 1
	}
	return g
}

// shortfallGoal is the floors alone, at the prices that charge sets.
func shortfallGoal(demands []Demand) *Goal {
	g := publishedGoal(demands)
	g.Reward, g.price = 0, 1
	for m := range g.Claims {
		g.Claims[m].Weight = 0
	}
	return g
}

// charge prices each floor's shortfall, as a fraction of the floor, in proportion to its weight.
func (g *Goal) charge(weights []float64) {
	top := slices.Max(weights)
	for m, floor := range g.Floors {
		if floor > 0 {
			g.Claims[m].Price = weights[m] / top * g.MeanFloor / floor
		}
	}
}

// aimAt sets the claimed floors to that multiple of the true ones.
func (g *Goal) aimAt(factor float64) {
	for m := range g.Claims {
		if g.Claims[m].Floor > 0 {
			g.Claims[m].Floor = g.Floors[m] * factor
			if g.utmost != nil && g.Floors[m] < g.utmost[m] {
				g.Claims[m].Floor = min(g.Claims[m].Floor, g.utmost[m])
			}
		}
	}
}

// scaleNear is the rate against which sizes are measured, given an estimate of r. Floors keep it from vanishing.
func (g *Goal) scaleNear(scale float64) float64 {
	if g.Reward == 0 && g.Unit == 0 {
		return g.MeanFloor
	}
	return max(scale, g.MeanFloor/10, leastScale)
}

// restingAt is the master's part of an iterate that has settled on that r.
func (g *Goal) restingAt(r float64) rateState { return rateState{r: r, rHat: r, dual: -g.Reward} }

// size is a commodity's expected rate over the scale, and 0 if it asks for nothing.
func (g *Goal) size(m int, scale float64) float64 {
	return max(g.Claims[m].Weight, g.Claims[m].Floor/scale)
}

// weigh makes each commodity's penalty the inverse of its size, and returns them all.
func (g *Goal) weigh(scale float64) []float64 {
	penalties := make([]float64, len(g.Claims))
	for m := range g.Claims {
		penalties[m] = 1 / cmp.Or(g.size(m, scale), 1)
		g.Claims[m].Penalty = penalties[m]
	}
	return penalties
}

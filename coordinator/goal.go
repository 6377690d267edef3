package coordinator

import (
	"cmp"
	"math"
	"slices"

	"github.com/ranflow/ranflow/internal/algorithm/step"
	"github.com/ranflow/ranflow/internal/model/plan"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

const (
	// rateReward is the paper's weight on each of r and r̂.
	rateReward = 0.5
	// floorSlack is how far below its floor a rate still meets it. Checks allow twice as much.
	floorSlack = 5e-7
	// floorTolerance is how far below its floor the master's r_m may be for the plan to try to meet it.
	floorTolerance = 2e-3
	// floorMargin is how far above the floors the joint phase aims, so that its powers carry them whole once frozen.
	floorMargin = 1e-3
	// heldPrice is the price of a chosen floor's shortfall over that of a typical rate: high enough to hold it.
	heldPrice = 1e4
	// leastScale keeps the penalties finite where a plan carries nothing.
	leastScale = 1e-100
)

// goal is the objective as the master and the verifier each need it.
type goal struct {
	claims []step.Claim
	reward float64
	demand plan.Demand
	// floors holds each commodity's floor in nats, and 0 if it has none or is unreachable. meanFloor is over those that count.
	floors    []float64
	meanFloor float64
	// price is what a unit of a typical commodity's rate is worth in the objective.
	price float64
	// soft says that the master decides which floors to meet, so that the demand must follow its rates.
	soft bool
	// bounds says that a bound on the demand's scale is a bound on min_rate.
	bounds bool
}

// merit ranks plans: by the floors that they meet, then by value.
type merit struct {
	met            int
	value, minRate float64
}

func (a merit) compare(b merit) int {
	return cmp.Or(cmp.Compare(a.met, b.met), cmp.Compare(a.value, b.value))
}

// meanWeight is the mean over the commodities that have no floor, or 1.
func meanWeight(sc *scenario.Scenario) float64 {
	sum, count := 0.0, 0.0
	for m := range sc.Commodities {
		if c := &sc.Commodities[m]; c.Floor == nil {
			sum, count = sum+c.Share(), count+1
		}
	}
	return cmp.Or(sum, 1) / max(count, 1)
}

// sharingGoal holds the chosen commodities to their floors, and lets all others share by weight.
func (e *epoch) sharingGoal(chosen []bool) *goal {
	sc := e.network.Scenario
	count := len(sc.Commodities)
	g := &goal{claims: make([]step.Claim, count), floors: make([]float64, count), bounds: true}
	g.demand.Elastic = make([]float64, count)
	weight, held := 0.0, 0.0
	for m := range sc.Commodities {
		c := &sc.Commodities[m]
		g.claims[m].Penalty = 1
		if !e.state.Reachable[m] {
			continue
		}
		if c.Floor != nil {
			g.floors[m] = *c.Floor / sc.RatePerNat()
		}
		switch {
		case c.Floor != nil && g.floors[m] == 0:
		case c.Floor != nil && chosen != nil && chosen[m]:
			if g.demand.Fixed == nil {
				g.demand.Fixed = make([]float64, count)
			}
			g.claims[m].Floor, g.demand.Fixed[m] = g.floors[m], g.floors[m]
			g.meanFloor, held = g.meanFloor+g.floors[m], held+1
		default:
			g.claims[m].Weight = c.Share() / e.weightUnit
			g.demand.Elastic[m], g.reward, weight = g.claims[m].Weight, rateReward, weight+g.claims[m].Weight
			g.bounds = g.bounds && c.Floor == nil
		}
	}
	g.meanFloor, g.price = g.meanFloor/max(held, 1), 1/cmp.Or(weight, held, 1)
	for m := range g.claims {
		g.claims[m].Price = heldPrice * g.price
	}
	return g
}

// publishedGoal is (27): the least share of the commodities without a floor, less all shortfalls.
func (e *epoch) publishedGoal() *goal {
	g := e.sharingGoal(slices.Repeat([]bool{true}, len(e.state.Commodities)))
	g.soft = g.demand.Fixed != nil
	g.bounds = !g.soft
	for m := range g.claims {
		g.claims[m].Price = 1
	}
	return g
}

// shortfallGoal is the floors alone, at the prices that charge sets.
func (e *epoch) shortfallGoal() *goal {
	g := e.publishedGoal()
	g.reward, g.price = 0, 1
	for m := range g.claims {
		g.claims[m].Weight = 0
	}
	return g
}

// charge prices each floor's shortfall, as a fraction of the floor, in proportion to its weight.
func (g *goal) charge(weights []float64) {
	top := slices.Max(weights)
	for m, floor := range g.floors {
		if floor > 0 {
			g.claims[m].Price = weights[m] / top * g.meanFloor / floor
		}
	}
}

// aimAbove sets the master's floors that fraction above the true ones.
func (g *goal) aimAbove(margin float64) {
	for m := range g.claims {
		if g.claims[m].Floor > 0 {
			g.claims[m].Floor = g.floors[m] * (1 + margin)
		}
	}
}

// scaleNear is the rate against which sizes are measured, given a plan's scale. Floors keep it from vanishing.
func (g *goal) scaleNear(scale float64) float64 {
	if g.reward == 0 {
		return g.meanFloor
	}
	return max(scale, g.meanFloor/10, leastScale)
}

// size is a commodity's expected rate over the scale, and 0 if it asks for nothing.
func (g *goal) size(m int, scale float64) float64 {
	return g.claims[m].Weight + g.claims[m].Floor/scale
}

// weigh makes each commodity's penalty the inverse of its size, and returns them all.
func (g *goal) weigh(scale float64) []float64 {
	penalties := make([]float64, len(g.claims))
	for m := range g.claims {
		penalties[m] = 1 / cmp.Or(g.size(m, scale), 1)
		g.claims[m].Penalty = penalties[m]
	}
	return penalties
}

// certified reports whether a plan meets the floors and is within the gap of a bound. Where the floors
// leave next to nothing, the gap is measured against them.
func (g *goal) certified(p *plan.Plan, bound, gap float64) bool {
	return p.FixedScale == 1 && (g.reward == 0 || bound <= p.Scale+gap*max(p.Scale, g.meanFloor/100))
}

// follow adapts the demand to the master's rates where floors are soft, and returns the scale that those rates stand for.
func (g *goal) follow(m *master) float64 {
	if !g.soft {
		return m.r
	}
	g.demand = plan.Demand{Fixed: make([]float64, len(g.claims)), Elastic: make([]float64, len(g.claims))}
	for c, claim := range g.claims {
		switch {
		case claim.Weight > 0:
			g.demand.Elastic[c] = claim.Weight * m.r
		case m.rates[c] >= g.floors[c]*(1-floorTolerance):
			g.demand.Fixed[c] = g.floors[c]
		default:
			g.demand.Elastic[c] = m.rates[c]
		}
	}
	return 1
}

// minRateAt is the min_rate that a scale of the demand stands for.
func (g *goal) minRateAt(scale float64, s *Session) float64 {
	if g.reward == 0 {
		return 0
	}
	return s.minRate(scale)
}

// judge ranks the rates, in nats, that a plan gives the commodities.
func (e *epoch) judge(rate func(m int) float64) merit {
	sc := e.network.Scenario
	met, shortfall := 0, 0.0
	free, sharing := math.Inf(1), math.Inf(1)
	for m := range sc.Commodities {
		if !e.state.Reachable[m] {
			continue
		}
		c, given := &sc.Commodities[m], rate(m)*sc.RatePerNat()
		switch {
		case c.Floor == nil:
			free = min(free, given/c.Share())
		case given >= *c.Floor*(1-floorSlack):
			met++
		default:
			sharing, shortfall = min(sharing, given), shortfall+*c.Floor-given
		}
	}
	finite := func(v float64) float64 {
		if math.IsInf(v, 1) {
			return 0
		}
		return v
	}
	if !e.tuned() {
		return merit{value: finite(free) - shortfall, minRate: finite(free)}
	}
	return merit{met: met, value: finite(min(free, sharing)), minRate: finite(free)}
}

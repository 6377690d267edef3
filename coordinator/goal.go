package coordinator

import (
	"cmp"
	"math"

	"github.com/ranflow/ranflow/internal/plan"
	"github.com/ranflow/ranflow/internal/step"
)

const (
	// rateReward is the paper's weight on each of r and r̂.
	rateReward = 0.5
	// floorSlack is how far below its floor a rate still meets it. Checks allow twice as much.
	floorSlack = 5e-7
	// floorTolerance is how far below its floor the master's r_m may be for the plan to try to meet it.
	floorTolerance = 2e-3
)

// goal is the objective as the master and the verifier each need it.
type goal struct {
	claims []step.Claim
	reward float64
	demand plan.Demand
	// floors holds each commodity's floor in nats, and 0 if it has none or is unreachable.
	floors []float64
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

// sharingGoal holds the chosen commodities to their floors, and lets all others share by weight.
func (e *epoch) sharingGoal(chosen []bool) *goal {
	sc := e.network.Scenario
	count := len(sc.Commodities)
	g := &goal{claims: make([]step.Claim, count), floors: make([]float64, count), bounds: true}
	g.demand.Elastic = make([]float64, count)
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
			g.claims[m].Floor, g.claims[m].Price, g.demand.Fixed[m] = g.floors[m], math.Inf(1), g.floors[m]
		default:
			g.claims[m].Weight = c.Share() / e.weightUnit
			g.demand.Elastic[m], g.reward = g.claims[m].Weight, rateReward
			g.bounds = g.bounds && c.Floor == nil
		}
	}
	return g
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

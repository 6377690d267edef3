package coordinator

import (
	"cmp"
	"math"

	"github.com/ranflow/ranflow/coordinator/internal/master"
	"github.com/ranflow/ranflow/internal/model/plan"
)

// floorSlack is how far below its floor a rate still meets it. Checks allow twice as much.
const floorSlack = 5e-7

// merit ranks plans: by the floors that they meet, then by value.
type merit struct {
	met            int
	value, minRate float64
}

func (a merit) compare(b merit) int {
	return cmp.Or(cmp.Compare(a.met, b.met), cmp.Compare(a.value, b.value))
}

// demandOf is what a goal asks of a plan.
func demandOf(goal *master.Goal) plan.Demand {
	demand := plan.Demand{Elastic: make([]float64, len(goal.Claims))}
	if goal.MeanFloor > 0 {
		demand.Fixed = make([]float64, len(goal.Claims))
	}
	for m, claim := range goal.Claims {
		if demand.Elastic[m] = claim.Weight; claim.Floor > 0 {
			demand.Fixed[m] = goal.Floors[m]
		}
	}
	return demand
}

// demandAt asks at scale 1 for the master's rates, which decide what soft floors are met.
func demandAt(goal *master.Goal, rates *master.Rates) plan.Demand {
	demand := plan.Demand{Fixed: make([]float64, len(goal.Claims)), Elastic: make([]float64, len(goal.Claims))}
	for m, claim := range goal.Claims {
		switch {
		case claim.Weight > 0:
			demand.Elastic[m] = claim.Weight * rates.R()
		case rates.Rate(m) >= goal.Floors[m]*(1-master.FloorTolerance):
			demand.Fixed[m] = goal.Floors[m]
		default:
			demand.Elastic[m] = rates.Rate(m)
		}
	}
	return demand
}

// judge ranks the rates, in nats, that a plan gives the commodities.
func (o *observer) judge(rate func(m int) float64) merit {
	sc := o.state.Scenario
	met, shortfall := 0, 0.0
	free, sharing := math.Inf(1), math.Inf(1)
	for m := range sc.Commodities {
		if !o.state.Reachable[m] {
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
	if !tuned(o.settings) {
		return merit{value: finite(free) - shortfall, minRate: finite(free)}
	}
	return merit{met: met, value: finite(min(free, sharing)), minRate: finite(free)}
}

package master

import (
	"cmp"
	"math"
)

// shortageLoss is the part of its rate that a commodity is taken to lose, over the norm of the nodes' shortages.
const shortageLoss = 2

// reach is how much of a goal something gives: a part of the floors, and a scale of the weights.
type reach struct{ floors, scale float64 }

func (a reach) beats(b reach) bool {
	return cmp.Or(cmp.Compare(a.floors, b.floors), cmp.Compare(a.scale, b.scale)) > 0
}

// progress is the scale, or the part of it that stands if the floors fall short.
func (a reach) progress() float64 { return a.floors * a.scale }

// reading is what the master makes of the nodes' surveys.
type reading struct {
	// supplied is what the links into the destinations allow, which no routing exceeds.
	supplied reach
	// carried estimates what a plan from the present flows would give.
	carried reach
	// widest is the largest capacity that has a price, and shift the part of the radio capacity that has moved.
	widest, shift float64
}

// supplied is what the links into the destinations allow.
func (s *schedule) supplied(heard Feedback) reach {
	// A floor beside a weight is part of the share, and all others are taken from the supply.
	weights, floors, taken := make([]float64, s.task.Nodes), make([]float64, s.task.Nodes), make([]float64, s.task.Nodes)
	for m := range s.goal.Claims {
		claim, to := &s.goal.Claims[m], s.task.Demands[m].To
		if weights[to] += claim.Weight; claim.Floor > 0 {
			if floors[to] += s.goal.Floors[m]; claim.Weight == 0 {
				taken[to] += s.goal.Floors[m]
			}
		}
	}
	supplied := reach{1, math.Inf(1)}
	for node, survey := range heard.Surveys {
		supply := survey.GetSupply()
		if floors[node] > 0 {
			supplied.floors = min(supplied.floors, supply/floors[node])
		}
		if weights[node] > 0 {
			supplied.scale = min(supplied.scale, max(0, supply-taken[node])/weights[node])
		}
	}
	return supplied
}

// read takes a survey. The master's r overshoots until the prices have found the bottleneck, and meanwhile the nodes
// behind that hand on more than they get. So r is discounted by their shortages, each as a part of the node's traffic.
func (s *schedule) read(heard Feedback) reading {
	r := reading{supplied: s.supplied(heard)}
	typical := max(s.rates.r, s.goal.MeanFloor)
	air, squares := math.SmallestNonzeroFloat64, 0.0
	for _, survey := range heard.Surveys {
		r.widest, r.shift, air = max(r.widest, survey.GetWidest()), r.shift+survey.GetShift(), air+survey.GetAir()
		if survey.GetShortage() > 0 {
			part := survey.Shortage / max(survey.Outflow, typical)
			squares += part * part
		}
	}
	r.shift /= 2 * air
	trust := 1 / (1 + shortageLoss*math.Sqrt(squares))
	r.carried = reach{r.supplied.floors, min(r.supplied.scale, trust*s.rates.r)}
	if s.goal.Reward == 0 {
		// With no r to discount, the floors bear the shortages.
		for m, floor := range s.goal.Floors {
			if floor > 0 {
				r.carried.floors = min(r.carried.floors, trust*s.rates.rates[m]/floor)
			}
		}
	}
	return r
}

// imbalance is how far the duals have moved since the anchor, times bias, over how far the copies have.
func (f *Feedback) imbalance(bias float64) float64 {
	if ratio := f.DualDistance / f.PrimalDistance; ratio > 0 && !math.IsInf(ratio, 1) {
		return bias * math.Sqrt(ratio)
	}
	return 1
}

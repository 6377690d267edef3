package master

import (
	"math"
	"slices"
)

const (
	// Stride is how far a stage offers to raise the rates. A commodity that falls short by heldStride of that is frozen.
	Stride, heldStride = 0.1, 0.5
	// A stage takes from shortestStage to longestStage iterations, and ends once no rate moves by steadyStride of a stride in a batch.
	shortestStage, longestStage, steadyStride = 60, 300, 0.01
	// stageStiffness is the penalty of a stage, relative to the price of falling short by a stride.
	stageStiffness = 10
	// stageSlack is the part of its rate that a commodity which goes on rising may have to give back.
	stageSlack = 0.02
	// closingLimit bounds the routing of the final rates.
	closingLimit = 600
)

// mergeLevels raises the rest in stages. Each offers all of them a little more, at a worth that falls to 0 at the full
// offer. Every bottleneck below the offer then shows at once, as commodities that fall short.
func (a *ascent) mergeLevels() error {
	s := a.s
	a.price *= math.Exp(a.dearth)
	a.dearth = math.Log(stageStiffness)
	s.nodes.Attempt(Raise)
	for leap := 2 * Stride; len(a.rising) > 0; {
		offer := a.offer(leap)
		shares, err := a.stage(offer)
		if err != nil {
			return err
		}
		lowest, held := offer, func(m int) bool { return shares[m] < offer*(1-heldStride*Stride) }
		for _, m := range a.rising {
			lowest = min(lowest, shares[m])
		}
		if math.IsNaN(lowest) || math.IsInf(lowest, 1) {
			return limitError("the levels left the range of numbers")
		}
		if leap > Stride && lowest < offer*(1-Stride) {
			// The leap went too far to tell the bottlenecks apart.
			a.level, leap = max(a.level, lowest), Stride
			continue
		}
		for _, m := range a.rising {
			a.owed[m] = max(a.owed[m], shares[m]*s.task.Demands[m].Weight*(1-stageSlack))
		}
		if a.level, leap = offer, 2*leap; !slices.ContainsFunc(a.rising, held) {
			continue
		}
		if _, err := s.certify(); err != nil {
			return err
		}
		a.freeze(Level{Share: lowest, Merged: true}, func(m int) (float64, bool) { return shares[m] * s.task.Demands[m].Weight, held(m) })
		if leap = Stride; len(a.rising) > 0 {
			s.nodes.Attempt(Raise)
		}
	}
	return a.close()
}

// offer pursues a goal that pins r that far above the level so far, and returns its rate per unit of weight.
func (a *ascent) offer(leap float64) float64 {
	goal := a.goal()
	goal.Reward, goal.Offer = 0, goal.Size*(1+leap)
	for _, m := range a.rising {
		goal.Claims[m].Give = Stride * goal.Claims[m].Weight * goal.Offer / a.price
	}
	a.s.pursue(goal)
	return goal.Offer / goal.Unit
}

// stage iterates until the rates are steady, and returns each commodity's per unit of weight.
func (a *ascent) stage(offer float64) (shares []float64, err error) {
	s, r := a.s, a.beginRouting()
	penalty := r.order.FlowPenalty
	shares = make([]float64, len(a.owed))
	for moved := math.Inf(1); r.done < shortestStage || r.done < longestStage && moved > steadyStride*Stride*offer; {
		if _, err := r.next(Unwatched); err != nil {
			return nil, err
		}
		r.order.FlowPenalty, moved = penalty, 0
		for _, m := range a.rising {
			share := min(offer, s.rates.Asked(m)/s.task.Demands[m].Weight)
			moved, shares[m] = max(moved, math.Abs(share-shares[m])), share
		}
	}
	return shares, nil
}

// close routes the final rates, which the stages have left roughly routed.
func (a *ascent) close() error {
	s := a.s
	s.nodes.Attempt(Routing)
	s.pursue(a.goal())
	r := a.beginRouting()
	penalty := r.order.FlowPenalty
	for nextCheck := 0; r.done < closingLimit; {
		if _, err := r.next(Unwatched); err != nil {
			return err
		}
		if r.order.FlowPenalty = penalty; r.done >= min(nextCheck, closingLimit) {
			if verdict, err := s.certify(); err != nil || verdict == Solved {
				return err
			}
			nextCheck = 2 * r.done
		}
	}
	return nil
}

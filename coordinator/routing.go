package coordinator

import (
	"cmp"
	"math"

	"github.com/ranflow/ranflow/internal/model/slicing"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// The tuned profile's routing. Every constant is a pure number; docs/method.md gives the reasons.
const (
	routingBatch = 20
	// routingLimit ends a routing that will not certify, and finishingLimit the one that follows the rounds.
	routingLimit, finishingLimit = 200_000, 280
	// firstPatience is when a routing that has not certified is first reset. The wait doubles each time.
	firstPatience = 4000
	// reflection is the relaxation at which ADMM is Peaceman and Rachford's method.
	reflection = 2
	// checkSpacing is the distance between two plans, as a part of the iterations so far. A plan costs as much as tens of them.
	checkSpacing = 0.1

	// The iteration restarts when its residual has fallen to sufficientDecay, or to necessaryDecay and rises
	// again, or when it has not restarted for longStretch of all its iterations.
	sufficientDecay, necessaryDecay, longStretch = 0.2, 0.8, 0.2
	// widestOverBottleneck bounds the size that a penalty allows for, relative to the capacity of the full arcs.
	widestOverBottleneck = 100
	// routingBias favours the prices, since the bound is the slower half of the certificate.
	routingBias = 3
	// maxPenaltyStep bounds the penalty's change at one restart, and maxPenaltyDrift its change in all.
	maxPenaltyStep, maxPenaltyDrift = 10, 1e8
)

// routing leads the linear program that is left when the air is fixed, by Halpern's iteration with restarts.
type routing struct {
	*epoch
	order *pb.Order
	// done counts the iterations, and stretch those since the last restart.
	done, stretch int
	// resetAt is done at the last reset, and limited says which scaling that chose.
	resetAt int
	limited bool
	// atRestart and last are the fixed-point residual at the last restart and after the last batch.
	atRestart, last float64
	firstPenalty    float64
	// bound is the least that the prices have given.
	bound float64
}

// route runs until the prices certify the leading plan to the gap, or prove that the floors cannot be met.
// It reports whether they did so within the limit.
func (e *epoch) route(limit int) (decided bool, err error) {
	r, patience := e.beginRouting(), firstPatience
	for nextCheck := 0; r.done < limit; {
		check := r.done+routingBatch >= min(nextCheck, limit)
		if err := r.next(check); err != nil {
			return false, err
		}
		if !check {
			continue
		}
		if r.bound < 0 || e.goal.certified(e.leader.Plan, r.bound, e.config.Settings.Gap) {
			return true, nil
		}
		if r.done >= patience {
			r.reset()
			patience *= 2
		}
		nextCheck = r.done + int(checkSpacing*float64(r.done))
	}
	return false, nil
}

// beginRouting poses the routing within the present air.
func (e *epoch) beginRouting() *routing {
	r := &routing{epoch: e, bound: math.Inf(1)}
	r.reset()
	return r
}

// reset makes each copy's penalty the inverse of the rate that it can hold. Where sizes span many decades no
// one scaling suits every network: a dual crawls over arcs far softer than the bottleneck, and a large flow
// over stiff ones. So successive resets take turns at limiting the sizes.
func (r *routing) reset() {
	e := r.epoch
	state, scale := e.state, e.goal.scaleNear(e.leader.Scale)
	problem := &slicing.Problem{
		State: state, Merged: true, Capacities: e.air.Capacities,
		ArcPenalties: make([]float64, len(state.Arcs)), RatePenalties: e.goal.weigh(scale),
	}
	if e.air.Pools != nil {
		problem.Air, problem.Precoders = pb.Air_AIR_TIME_SHARES, e.air.Precoders
	}
	total, smallest := 0.0, math.Inf(1)
	for m := range state.Commodities {
		if size := e.goal.size(m, scale); size > 0 {
			total, smallest = total+size, min(smallest, size)
		}
	}
	if r.limited = !r.limited; r.limited {
		total = min(total, widestOverBottleneck*e.leader.bottleneck()/scale)
	}
	sources := float64(state.Size().Sources)
	for id, capacity := range e.air.Capacities {
		problem.ArcPenalties[id] = sources / max(smallest/100, min(capacity/scale, total))
	}
	e.pose(problem, r.done == 0)

	r.atRestart, r.last, r.firstPenalty, r.resetAt = math.Inf(1), math.Inf(1), e.goal.price/scale, r.done
	r.order = &pb.Order{
		Iterations: routingBatch, FlowPenalty: r.firstPenalty, RateScale: scale,
		Relaxation: reflection, Anchored: true, Restart: true, Relinearise: e.air.Pools != nil,
	}
}

// next runs a batch, and decides whether the following one restarts.
func (r *routing) next(collect bool) error {
	r.order.Collect = collect
	heard, err := r.iterate(r.order)
	if err != nil {
		return err
	}
	if collect {
		r.bound = min(r.bound, heard.verified.Bound)
	}
	r.done, r.stretch = r.done+routingBatch, r.stretch+routingBatch
	residual := math.Sqrt(heard.step)
	r.order.Relinearise = false
	r.order.Restart = residual <= sufficientDecay*r.atRestart ||
		residual <= necessaryDecay*r.atRestart && residual > r.last ||
		float64(r.stretch) >= longStretch*float64(r.done-r.resetAt)
	r.last = residual
	if r.order.Restart {
		r.atRestart, r.stretch = residual, 0
		penalty := r.order.FlowPenalty * r.penaltyStep(heard)
		r.order.FlowPenalty = max(r.firstPenalty/maxPenaltyDrift, min(r.firstPenalty*maxPenaltyDrift, penalty))
	}
	return nil
}

// penaltyStep moves the penalty halfway, in logarithms, to where copies and duals would have moved alike.
// The certificate overrules that: an r far above the bound needs stiffer copies, and one far below the plan softer ones.
func (r *routing) penaltyStep(heard feedback) float64 {
	const far = 2
	factor := max(1.0/maxPenaltyStep, min(maxPenaltyStep, math.Sqrt(heard.imbalance(routingBias))))
	switch estimate := r.batches.master.r; {
	case r.goal.soft || r.goal.meanFloor > 0:
		return factor
	case estimate > far*r.bound:
		return max(factor, far)
	case estimate < r.leader.Scale/far:
		return min(factor, 1.0/far)
	default:
		return factor
	}
}

// bottleneck is the largest capacity among the arcs that the plan fills, or +Inf if it fills none.
func (c *candidate) bottleneck() float64 {
	widest := 0.0
	for arc, capacity := range c.Capacities {
		if c.Fills(int32(arc)) {
			widest = max(widest, capacity)
		}
	}
	return cmp.Or(widest, math.Inf(1))
}

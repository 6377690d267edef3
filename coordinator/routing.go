package coordinator

import (
	"fmt"
	"math"
	"os"

	"github.com/ranflow/ranflow/internal/knob"
	"github.com/ranflow/ranflow/internal/slicing"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

const (
	// routingLimit ends a routing that will not certify, and finishingLimit the one that follows the rounds.
	routingLimit   = 200_000
	finishingLimit = 280
)

var (
	routingBatch     = int(knob.F("rlen", 20))
	routingStiffness = knob.F("rrho", 1)
	routeRelax       = knob.F("rrelax", 2)
	capPow           = knob.F("pow", 1)
	endScale         = knob.F("escale", 1)
	longStretch      = knob.F("art", 0.36)
	smoothing        = knob.F("smooth", 0.5)
	bias             = knob.F("bias", 1)
	checkEvery       = knob.F("check", 0.1)
	sufficientDecay  = knob.F("suff", 0.2)
	necessaryDecay   = knob.F("nec", 0.8)
)

// router leads the routing alone, a linear program, by Halpern's iteration on the reflected ADMM step,
// restarted whenever its residual has fallen enough or has stopped falling.
type router struct {
	*epoch
	order *pb.Order
	// done counts the iterations, and stretch those since the last restart.
	done, stretch int
	// atRestart and last are the fixed-point residual at the last restart and after the last batch.
	atRestart, last float64
}

// beginRouting poses the routing within the present air. A copy's penalty is the inverse of the rate that it can hold.
func (e *epoch) beginRouting() *router {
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
	sources := float64(state.Size().Sources)
	for id, capacity := range e.air.Capacities {
		problem.ArcPenalties[id] = math.Pow(sources/max(smallest/100, min(capacity/scale, total)), capPow) * endScale
	}
	e.pose(problem, true)
	return &router{epoch: e, atRestart: math.Inf(1), last: math.Inf(1), order: &pb.Order{
		Iterations: int32(routingBatch), FlowPenalty: routingStiffness * e.goal.price / scale,
		Relaxation: routeRelax, Anchored: true, Restart: true, Relinearise: e.air.Pools != nil,
	}}
}

// route runs until the prices certify the best plan to the gap, or prove that the floors cannot be met.
func (e *epoch) route(limit int) error {
	r, bound := e.beginRouting(), math.Inf(1)
	for nextCheck := 0; r.done < limit; {
		// A plan costs as much as tens of iterations, so checks grow rarer as the run grows longer.
		check := r.done+routingBatch >= min(nextCheck, limit)
		heard, err := r.next(check)
		if err != nil {
			return err
		}
		if !check {
			continue
		}
		nextCheck, bound = r.done+int(checkEvery*float64(r.done)), min(bound, heard.verified.Bound)
		if trace {
			fmt.Fprintf(os.Stderr, "%d est %.5g ver %.5g (%.6f) bound %.5g rho %.3g step %.3g\n", r.done, e.batches.master.r, heard.verified.Scale, heard.verified.FixedScale, heard.verified.Bound, r.order.FlowPenalty, heard.step)
		}
		if bound < 0 || e.goal.certified(e.leader.Plan, bound, e.config.Settings.Gap) {
			return nil
		}
	}
	if limit == routingLimit && e.leader.FixedScale == 1 {
		return errLimit
	}
	return nil
}

// next runs a batch, and decides whether the following one restarts.
func (r *router) next(collect bool) (feedback, error) {
	r.order.Collect = collect
	heard, err := r.iterate(r.order)
	if err != nil {
		return heard, err
	}
	r.done, r.stretch = r.done+routingBatch, r.stretch+routingBatch
	residual := math.Sqrt(heard.step)
	r.order.Relinearise = false
	r.order.Restart = residual <= sufficientDecay*r.atRestart ||
		residual <= necessaryDecay*r.atRestart && residual > r.last ||
		math.Abs(residual/r.last-1) < knob.F("stall", 0) ||
		float64(r.stretch) >= longStretch*float64(r.done)
	r.last = residual
	if r.order.Restart {
		r.atRestart, r.stretch = residual, 0
		if heard.primalDistance > 0 && heard.dualDistance > 0 {
			// The penalty moves halfway, in logarithms, to where both distances would be equal.
			r.order.FlowPenalty *= math.Pow(max(0.01, min(100, bias*math.Sqrt(heard.dualDistance/heard.primalDistance))), smoothing)
		}
	}
	return heard, nil
}

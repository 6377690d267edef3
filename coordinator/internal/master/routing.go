package master

import (
	"math"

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
	// frozenStiffness is the first penalty under frozen powers, relative to a typical price.
	frozenStiffness = 6
	// firstGuess is the first scale, as a part of what the links into the destinations allow.
	firstGuess = 0.3
	// widestOverBottleneck bounds the size that a penalty allows for, relative to the capacity of the full arcs.
	widestOverBottleneck = 100
	// plainSoftening lets the links of a plain task fill sooner, which is all that the observer needs to find their cut.
	plainSoftening = 0.3
	// routingBias favours the prices, since the bound is the slower half of the certificate.
	routingBias = 3
	// maxPenaltyStep bounds the penalty's change at one restart, and maxPenaltyDrift its change in all.
	maxPenaltyStep, maxPenaltyDrift = 10, 1e8
)

// routing leads the linear program that is left when the air is fixed, by Halpern's iteration with restarts.
type routing struct {
	s     *schedule
	order *pb.Order
	// done counts the iterations, and stretch those since the last restart.
	done, stretch int
	// resetAt is done at the last reset, and limited says which scaling that chose.
	resetAt int
	limited bool
	// atRestart and last are the fixed-point residual at the last restart and after the last batch.
	atRestart, last float64
	firstPenalty    float64
	// read is the latest survey.
	read reading
}

// route runs until the certificate closes, or to the limit.
func (s *schedule) route(limit int) (Verdict, error) {
	r, err := s.beginRouting()
	for nextCheck, patience := 0, firstPatience; err == nil && r.done+routingBatch <= limit; {
		check := Unwatched
		if r.done+routingBatch >= nextCheck || r.done+2*routingBatch > limit {
			check = Certified
		}
		var heard Feedback
		if heard, err = r.next(check); err != nil || check != Certified {
			continue
		}
		if heard.Verdict != Open {
			return heard.Verdict, nil
		}
		if r.done >= patience {
			r.reset(false)
			patience *= 2
		}
		nextCheck = r.done + int(checkSpacing*float64(r.done))
	}
	return Open, err
}

// beginRouting poses the routing within the best point's air, or within the fixed capacities.
func (s *schedule) beginRouting() (*routing, error) {
	r := &routing{s: s}
	if s.task.MovesPowers {
		s.scale = s.leader.scale
	} else if s.scale == 0 && s.goal.Reward > 0 {
		// A problem without commodities costs next to nothing to pose.
		s.nodes.Pose(&Problem{Rates: newRates(Task{}, &Goal{}, rateState{}), Merged: true, FlowsFrom: noFlows, ArcPenalty: func(Arc) float64 { return 1 }})
		heard, err := s.run(&pb.Order{FlowPenalty: 1, Survey: true}, Unwatched)
		if err != nil {
			return nil, err
		}
		s.scale = s.supplied(heard).scale * firstGuess
	}
	r.reset(true)
	return r, nil
}

// reset poses the routing. Frozen powers keep the penalties of their rounds, whose flows and prices are all but optimal.
func (r *routing) reset(warm bool) {
	s := r.s
	scale, from := s.goal.scaleNear(s.scale), s.present()
	var problem *Problem
	if r.firstPenalty = s.goal.price / scale; s.task.MovesPowers {
		problem, from = s.frozen(scale), s.leader.rates
		r.firstPenalty *= frozenStiffness * s.leader.hardening
	} else {
		problem = r.fixed(scale)
	}
	if s.lowest != nil && s.goal.Unit == 0 {
		problem.FlowsFrom, from, s.lowest = s.lowest.snapshot, s.lowest.rates, nil
	}
	if !warm {
		problem.FlowsFrom, from = noFlows, rateState{}
	}
	s.pose(problem, from)

	r.atRestart, r.last, r.resetAt = math.Inf(1), math.Inf(1), r.done
	r.order = &pb.Order{
		Iterations: routingBatch, FlowPenalty: r.firstPenalty, RateScale: scale, Survey: true,
		Relaxation: reflection, Anchored: true, Restart: true, Relinearise: s.task.SharesTime,
	}
	if s.settings.BestEffort {
		r.order.Relaxation = lossyReflection
	}
}

// frozen is the routing within the leader's powers.
func (s *schedule) frozen(scale float64) *Problem {
	scale = s.goal.scaleNear(scale)
	return &Problem{
		Air: pb.Air_AIR_FROZEN, Merged: true, PowersFrom: s.leader.snapshot, FlowsFrom: s.leader.snapshot,
		ArcPenalty: s.jointPenalty(scale), RatePenalties: s.goal.weigh(scale),
	}
}

// fixed makes each copy's penalty the inverse of the rate that it can hold. Where sizes span many decades no
// one scaling suits every network: a dual crawls over arcs far softer than the bottleneck, and a large flow
// over stiff ones. So successive resets take turns at limiting the sizes.
func (r *routing) fixed(scale float64) *Problem {
	s := r.s
	total, smallest, sources, isSource := 0.0, math.Inf(1), 0.0, make([]bool, s.task.Nodes)
	for m, d := range s.task.Demands {
		if size := s.goal.size(m, scale); size > 0 {
			total, smallest = total+size, min(smallest, size)
		}
		if d.Reachable && !isSource[d.From] {
			sources, isSource[d.From] = sources+1, true
		}
	}
	if r.limited = !r.limited; r.limited && r.read.widest > 0 {
		total = min(total, widestOverBottleneck*r.read.widest/scale)
	}
	stiffness := sources
	if s.task.Plain() && s.goal.Unit == 0 {
		stiffness *= plainSoftening
	}
	problem := &Problem{
		Merged: true, RatePenalties: s.goal.weigh(scale),
		ArcPenalty: func(arc Arc) float64 { return stiffness / max(smallest/100, min(arc.Capacity/scale, total)) },
	}
	if s.task.SharesTime {
		problem.Air = pb.Air_AIR_TIME_SHARES
	}
	return problem
}

// next runs a batch, and decides whether the following one restarts.
func (r *routing) next(check Check) (Feedback, error) {
	s := r.s
	heard, err := s.run(r.order, check)
	if err != nil {
		return heard, err
	}
	r.read = s.read(heard)
	if r.read.carried.scale > 0 && !s.goal.Soft {
		s.scale = r.read.carried.scale
	}
	r.done, r.stretch = r.done+routingBatch, r.stretch+routingBatch
	residual := math.Sqrt(heard.Step)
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
	return heard, nil
}

// penaltyStep moves the penalty halfway, in logarithms, to where copies and duals would have moved alike.
// The surveys overrule that: an r far above what the network can give needs stiffer copies, and one that fills no link softer ones.
func (r *routing) penaltyStep(heard Feedback) float64 {
	const far = 2
	factor := max(1.0/maxPenaltyStep, min(maxPenaltyStep, math.Sqrt(heard.imbalance(routingBias))))
	switch goal := r.s.goal; {
	case goal.Soft || goal.MeanFloor > 0 || goal.Unit > 0:
		return factor
	case r.s.rates.r > far*r.read.carried.scale:
		return max(factor, far)
	case r.read.widest == 0:
		return min(factor, 1.0/far)
	default:
		return factor
	}
}

package coordinator

import (
	"math"

	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/plan"
	"github.com/ranflow/ranflow/internal/model/slicing"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"gonum.org/v1/gonum/floats"
)

// The tuned profile's rounds. Every constant is a pure number; docs/method.md gives the reasons.
const (
	roundLength     = 15
	jointRelaxation = 1.5
	curvatureCap    = 1.5

	// flowStiffness and copyStiffness are the penalties of flows and of precoder copies, relative to a typical price.
	flowStiffness, copyStiffness = 6, 5
	// A wired arc's penalty is that of a user's link over the number of users that it can carry, within these bounds.
	softestWire, stiffestWire = 0.2, 30
	// The flows' penalty follows the ratio of dual to primal movement, times jointBias, at this rate and up to this factor.
	jointBias, jointAdaptation, maxHardening = 2, 0.4, 30

	// A precoder keeps at least keptFraction of its amplitude over a round, and laggingFraction
	// while the verified rate is below lagShare of the master's.
	keptFraction, laggingFraction, lagShare = 0.4, 0.85, 0.85
	// A cold start sees firstCapacityShare of each wired capacity, and capacityGrowth times more in each round.
	firstCapacityShare, capacityGrowth = 0.15, 1.15

	// The rounds end when calmRounds of them gain less than calmGain.
	calmRounds, calmGain = 8, 1e-3
	// A round is behind if its powers cannot reach setbackShare of the best plan, or its flows
	// collapseShare. setbackRounds such rounds in a row are a setback.
	setbackShare, collapseShare, setbackRounds = 0.9, 0.3, 8
)

// rounds leads the tuned profile's rounds of WMMSE, each a fixed number of ADMM iterations.
type rounds struct {
	*epoch
	// scale is the r for which the penalties are set, and hardening what adaptation has multiplied the flows' by.
	scale, hardening float64
	warm             bool
	// capacityShare is the part of each wired capacity that the nodes see, and steered says that less than all has mattered.
	capacityShare float64
	steered       bool
	// caution is 1, and doubles with each setback.
	caution float64
	// top is the best plan of these rounds, and last the latest.
	top, last *candidate
	behind    int
	// history has an entry for each round at full capacity since the last setback.
	history []round
}

type round struct {
	// best is the top plan's progress, and shift how far the radio capacities moved in the round.
	best, shift float64
}

// run optimises powers and routing together until the verified rate has stopped rising.
func (r *rounds) run(limit int) error {
	for first := r.ledger.iteration; r.ledger.iteration-first+r.length() <= limit; {
		if err := r.next(); err != nil {
			return err
		}
		if r.settled() || r.warm && r.recovered() {
			break
		}
		r.guard()
	}
	return nil
}

// beginRounds poses the joint problem from the given precoders. With warm false the nodes forget their flows.
func (e *epoch) beginRounds(precoders network.Precoders, warm bool) *rounds {
	air := e.airOf(precoders)
	r := &rounds{epoch: e, warm: warm, hardening: 1, capacityShare: 1, caution: 1, last: e.build(&plan.Iterate{}, air)}
	r.scale = e.goal.scaleNear(r.last.Scale)
	if warm {
		r.scale = max(r.scale, e.goal.scaleNear(e.leader.Scale))
	}
	r.poseAt(air.Precoders, warm)
	return r
}

// poseAt makes each copy's penalty the inverse of the rate that it is expected to hold.
func (r *rounds) poseAt(precoders network.Precoders, warm bool) {
	state := r.state
	problem := &slicing.Problem{
		State: state, Merged: true, Air: pb.Air_AIR_SUMMED_COPIES, Precoders: precoders, Capacities: state.WiredCapacity,
		ArcPenalties: make([]float64, len(state.Arcs)), RatePenalties: r.goal.weigh(r.scale),
	}
	ending, total, destinations := make([]float64, len(state.In)), 0.0, 0.0
	for m, ends := range state.Commodities {
		if size := r.goal.size(m, r.scale); size > 0 {
			if ending[ends.To] == 0 {
				destinations++
			}
			ending[ends.To], total = ending[ends.To]+size, total+size
		}
	}
	typical := destinations / total
	for id, arc := range state.Arcs {
		switch {
		case !arc.Radio():
			problem.ArcPenalties[id] = max(softestWire*typical, min(stiffestWire*typical, r.scale/state.WiredCapacity[id]))
		case ending[arc.Head] > 0:
			problem.ArcPenalties[id] = 1 / ending[arc.Head]
		default:
			problem.ArcPenalties[id] = typical
		}
	}
	r.pose(problem, warm)
}

func (r *rounds) length() int { return int(roundLength * math.Sqrt(r.caution)) }

// next runs a round.
func (r *rounds) next() error {
	kept := keptFraction
	if r.top != nil && r.last.progress() < lagShare*r.batches.master.r {
		kept = laggingFraction
	}
	heard, err := r.iterate(&pb.Order{
		Iterations: int32(r.length()), Relinearise: true, Restart: true, Collect: true,
		FlowPenalty: r.hardening * flowStiffness * r.goal.price / r.scale, RateScale: r.scale, WithheldCapacity: 1 - r.capacityShare,
		PrecoderPenalty: copyStiffness * r.goal.price * r.caution, Relaxation: 1 + (jointRelaxation-1)/r.caution,
		CurvatureCap: curvatureCap * r.caution, KeepFraction: math.Pow(kept, 1/r.caution),
	})
	if err != nil {
		return err
	}

	now := heard.verified
	if r.top == nil || now.leads(r.top) {
		r.top = now
	}
	if r.behind++; now.Bound >= setbackShare*r.top.progress() && now.progress() >= collapseShare*r.top.progress() {
		r.behind = 0
	}
	if r.capacityShare == 1 {
		r.history = append(r.history, round{r.top.progress(), now.shiftFrom(r.last)})
	} else {
		r.steered = r.steered || floats.Dot(now.Prices, r.state.WiredCapacity) > 0
	}
	r.last, r.capacityShare = now, min(1, capacityGrowth*r.capacityShare)
	r.hardening = max(1, min(maxHardening, r.hardening*math.Pow(heard.imbalance(jointBias), jointAdaptation)))
	if estimate := r.batches.master.r; !r.goal.soft && estimate > 0 {
		r.scale = r.goal.scaleNear(max(r.top.Scale, min(estimate, now.Bound, 2*r.scale)))
	}
	return nil
}

// settled reports whether the last rounds gained next to nothing. That alone also holds near a saddle point
// and while the rounds swing, so the powers must be slowing down too, and the iterate be near the best plan.
func (r *rounds) settled() bool {
	if r.goal.reward == 0 {
		return r.top.FixedScale == 1
	}
	if len(r.history) <= calmRounds {
		return false
	}
	const stillShift, nearPlan, nearEstimate = 1e-6, 0.01, 0.05
	then, now := r.history[len(r.history)-1-calmRounds], r.history[len(r.history)-1]
	return now.best <= then.best*(1+calmGain) && now.shift <= max(then.shift, stillShift) &&
		r.last.progress() >= (1-nearPlan)*now.best && math.Abs(r.batches.master.r-now.best) <= nearEstimate*r.scale
}

// guard goes back to the best powers, and on more slowly, when the rounds have lost ground and not regained it.
func (r *rounds) guard() {
	sound := !math.IsNaN(r.batches.master.r)
	if r.behind < setbackRounds && sound {
		return
	}
	r.caution, r.behind, r.history = 2*r.caution, 0, nil
	r.scale = r.goal.scaleNear(r.top.Scale)
	r.poseAt(r.top.Precoders, sound)
}

// shiftFrom is how much of the radio capacity has moved between links since another plan.
func (c *candidate) shiftFrom(other *candidate) float64 {
	moved, total := 0.0, math.SmallestNonzeroFloat64
	for id, arc := range c.State.Arcs {
		if arc.Radio() {
			moved += math.Abs(c.Capacities[id] - other.Capacities[id])
			total += c.Capacities[id] + other.Capacities[id]
		}
	}
	return moved / total
}

package coordinator

import (
	"fmt"
	"math"
	"os"

	"github.com/ranflow/ranflow/internal/knob"
	"github.com/ranflow/ranflow/internal/network"
	"github.com/ranflow/ranflow/internal/plan"
	"github.com/ranflow/ranflow/internal/slicing"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

var (
	trace           = knob.F("trace", 0) > 0
	roundLength     = int(knob.F("len", 15))
	flowStiffness   = knob.F("rho", 6)
	copyStiffness   = knob.F("kappa", 5)
	wiredStiffness  = knob.F("wired", 0.2)
	jointRelaxation = knob.F("relax", 1.5)
	curvatureCap    = knob.F("cap", 1.5)
	keepFraction    = knob.F("keep", 0.4)
	jointLimit      = int(knob.F("budget", 1200))
	calmRounds      = int(knob.F("window", 8))
	calmGain        = knob.F("gain", 1e-3)
	setbackShare    = knob.F("setback", 0.9)
	setbackRounds   = int(knob.F("srounds", 8))
	thin            = knob.F("thin", 1)
	widePow         = knob.F("wide", 0)
	jsmooth         = knob.F("js", 0.4)
	jbias           = knob.F("jb", 2)
	jmin            = knob.F("jmin", 1)
	kpow            = knob.F("kpow", 0)
jmax = knob.F("jmax", 30)
lag = knob.F("lag", 0.85)
slowKeep = knob.F("slow", 0.85)
	barrier0        = knob.F("bar", 0)
	growth          = knob.F("growth", 2)
)

// rounds leads the tuned profile's rounds of WMMSE, each a fixed number of ADMM iterations.
type rounds struct {
	*epoch
	// scale is the r for which the penalties are set.
	scale     float64
later bool
	stiffness float64
	// caution is 1, and doubles with each setback.
	caution float64
	// top is the best plan of these rounds, and behind the number of rounds in a row that have been well below it.
	top    *candidate
	behind int
	// history has an entry for each round since the last setback.
	history []round
	last    *candidate
}

type round struct {
	// best is the top plan's progress, and shift how far the radio capacities moved in the round.
	best, shift float64
}

// beginRounds poses the joint problem from the given precoders.
func (e *epoch) beginRounds(precoders network.Precoders, warm bool) *rounds {
	air := e.airOf(precoders)
	first := e.build(&plan.Iterate{}, air)
	r := &rounds{epoch: e, later: !warm, caution: 1, stiffness: 1, scale: e.goal.scaleNear(first.Scale), last: first}
	if warm {
		r.scale = e.goal.scaleNear(max(first.Scale, e.leader.Scale))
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
	for id, arc := range state.Arcs {
		problem.ArcPenalties[id] = wiredStiffness * destinations / total
		if c := state.WiredCapacity[id]; c > 0 {
			problem.ArcPenalties[id] = max(problem.ArcPenalties[id], min(30*destinations/total, thin*r.scale/c))
			problem.ArcPenalties[id] *= math.Pow(min(1, 10*total/destinations*r.scale/c), widePow)
		}
		if arc.Radio() && ending[arc.Head] > 0 {
			problem.ArcPenalties[id] = 1 / ending[arc.Head]
		}
	}
	r.pose(problem, warm)
}

// joint optimises powers and routing together until the verified rate has stopped rising.
func (e *epoch) joint(precoders network.Precoders, warm bool) error {
	r := e.beginRounds(precoders, warm)
	for first := e.ledger.iteration; e.ledger.iteration-first+r.length() <= jointLimit; {
		if err := r.next(); err != nil {
			return err
		}
		if r.settled() || warm && e.recovered() {
			break
		}
		r.guard()
	}
	return nil
}

func (r *rounds) length() int { return int(float64(roundLength) * math.Sqrt(r.caution)) }

// next runs a round.
func (r *rounds) next() error {
	price := r.goal.price
	keep := keepFraction
	if r.top != nil && r.last.progress() < lag*r.batches.master.r {
 keep = slowKeep
}
	barrier := 0.0
	if k := len(r.history); k < int(knob.F("bk", 16)) && r.later && r.caution == 1 {
		barrier = barrier0 * r.scale / float64(r.state.Size().RadioLinks) * math.Pow(knob.F("bd", 0.78), float64(k))
	}
	heard, err := r.iterate(&pb.Order{
		Iterations: int32(r.length()), Relinearise: true, Collect: true,
		FlowPenalty: r.stiffness * flowStiffness * price / r.scale, PrecoderPenalty: math.Pow(r.stiffness, kpow) * copyStiffness * price * r.caution, Restart: true,
		Relaxation: 1 + (jointRelaxation-1)/r.caution, CurvatureCap: curvatureCap * r.caution, KeepFraction: math.Pow(keep, 1/r.caution),
		Barrier: barrier,
	})
	if err != nil {
		return err
	}
	now := heard.verified
	if heard.primalDistance > 0 && heard.dualDistance > 0 {
		r.stiffness = max(jmin, min(jmax, r.stiffness*math.Pow(jbias*math.Sqrt(heard.dualDistance/heard.primalDistance), jsmooth)))
	}
	if r.top == nil || now.leads(r.top) {
		r.top = now
	}
	if r.behind++; now.Bound >= setbackShare*r.top.progress() && now.progress() >= 0.3*r.top.progress() {
		r.behind = 0
	}
	r.history, r.last = append(r.history, round{r.top.progress(), now.shiftFrom(r.last)}), now
	if trace {
		fmt.Fprintf(os.Stderr, "%d est %.5g ver %.5g (%.4f) bound %.5g res %.2g shift %.2g caution %g stiff %.3g ratio %.3g\n", r.ledger.iteration, r.batches.master.r, now.Scale, now.FixedScale, now.Bound, heard.primalResidual, r.history[len(r.history)-1].shift, r.caution, r.stiffness, math.Sqrt(heard.dualDistance/heard.primalDistance))
	}
	if estimate := r.batches.master.r; !r.goal.soft && estimate > 0 {
		r.scale = r.goal.scaleNear(max(r.top.Scale, min(estimate, math.Abs(now.Bound), growth*r.scale)))
	}
	return nil
}

// settled reports whether the last rounds gained next to nothing. That alone also holds near a saddle point
// and while the rounds swing, so the powers must be slowing down too, and the last plan be near the best.
func (r *rounds) settled() bool {
	if r.goal.reward == 0 {
		return r.top.FixedScale == 1
	}
	if len(r.history) <= calmRounds {
		return false
	}
	then, now := r.history[len(r.history)-1-calmRounds], r.history[len(r.history)-1]
	return now.best <= then.best*(1+calmGain) && now.shift <= max(then.shift, 1e-6) && r.last.progress() >= 0.99*now.best
}

// guard goes back to the best powers, and on more slowly, when the rounds have lost ground and not regained it.
func (r *rounds) guard() {
	if r.behind < setbackRounds && !math.IsNaN(r.batches.master.r) {
		return
	}
	r.caution, r.behind, r.history = 2*r.caution, 0, nil
	r.scale = r.goal.scaleNear(r.top.Scale)
	r.poseAt(r.top.Precoders, !math.IsNaN(r.batches.master.r))
}

// shiftFrom is how much of the radio capacity has moved between links since another plan.
func (c *candidate) shiftFrom(other *candidate) float64 {
	moved, total := 0.0, 0.0
	for id, arc := range c.State.Arcs {
		if arc.Radio() {
			moved += math.Abs(c.Capacities[id] - other.Capacities[id])
			total += c.Capacities[id] + other.Capacities[id]
		}
	}
	return moved / total
}

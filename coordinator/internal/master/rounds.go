package master

import (
	"math"

	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// The tuned profile's rounds. Every constant is a pure number; docs/method.md gives the reasons.
const (
	roundLength     = 8
	jointRelaxation = 1.67
	curvatureCap    = 1.1
	// keptFraction is the least part of its amplitude that a precoder keeps over a round.
	keptFraction = 0.5

	// flowStiffness and copyStiffness are the penalties of flows and of precoder copies, relative to a typical price.
	flowStiffness, copyStiffness = 3, 3
	// A wired arc's penalty is that of a user's link over the number of users that it can carry, within these bounds.
	softestWire, stiffestWire = 0.16, 30
	// The flows' penalty follows the ratio of dual to primal movement, times jointBias, at this rate and up to this factor.
	jointBias, jointAdaptation, maxHardening = 1.6, 0.17, 30
	// The scale changes by at most these factors in a round. A sudden fall would wind the prices up.
	scaleFall, scaleRise = 0.9, 2

	// A round is behind if its powers cannot reach setbackShare of the top point, or its flows
	// collapseShare. setbackRounds such rounds in a row are a setback.
	setbackShare, collapseShare, setbackRounds = 0.9, 0.3, 8
)

// point is a state that the nodes remember, with what the master knows of it.
type point struct {
	snapshot int64
	reach
	rates     rateState
	hardening float64
	// held is the number of floors that the goal held, and movers says who may move from here.
	held   int
	movers movers
}

// easing is how a climb's first rounds make the problem smoother. Both figures grow to 1 by equal factors.
type easing struct {
	rounds int
	// capacity is the part of each wired capacity that the nodes see at first. That prices a thin backhaul
	// before the links around it have faded.
	capacity float64
	// jamming is the part of the interference between its own links that a user counts at first. Under it a
	// user's stations compete by price, and not by which is loudest.
	jamming float64
}

// at is the two figures in a round, counted from 0.
func (e easing) at(round int) (capacity, jamming float64) {
	if round >= e.rounds {
		return 1, 1
	}
	left := 1 - float64(round)/float64(e.rounds)
	return math.Pow(e.capacity, left), math.Pow(e.jamming, left)
}

// start is how a climb sets out.
type start struct {
	// from is the point whose powers and flows the nodes take up, or nil.
	from    *point
	seeding *pb.Seeding
	easing  easing
	// hardening is the first factor on the flows' penalty.
	hardening float64
}

// rounds leads the tuned profile's rounds of WMMSE, each a fixed number of ADMM iterations.
type rounds struct {
	s *schedule
	start
	done int
	// scale is the r for which the penalties are set, and caution is 1 and doubles with each setback.
	scale, caution float64
	// top is the best point of these rounds, and last what the latest gave.
	top    *point
	last   reading
	behind int
	movers movers
	// history has an entry for each round since the easing or the last setback.
	history []round
}

type round struct {
	// best is the top point's progress, and shift how far the radio capacities moved in the round.
	best, shift float64
}

// beginRounds has the nodes seed their powers.
func (s *schedule) beginRounds(st start) (*rounds, error) {
	r := &rounds{s: s, start: st, scale: s.goal.scaleNear(1), caution: 1}
	if st.from != nil {
		r.scale = s.goal.scaleNear(st.from.scale)
	}
	r.pose(st.from, st.from != nil)
	order := &pb.Order{Seeding: st.seeding, FlowPenalty: r.flowPenalty()}
	s.snapshot(order, st.from)
	heard, err := s.seed(order, st.from != nil)
	if err != nil {
		return nil, err
	}
	if r.last.supplied = s.supplied(heard); st.from == nil {
		// Only now is there a rate to set the penalties by.
		r.scale = s.goal.scaleNear(r.last.supplied.scale)
		r.pose(&point{snapshot: order.Snapshot}, false)
	}
	return r, nil
}

// pose has the nodes take up a point's powers, and if warm its flows.
func (r *rounds) pose(from *point, warm bool) {
	s := r.s
	problem := &Problem{
		Air: pb.Air_AIR_SUMMED_COPIES, Merged: true, FlowsFrom: noFlows,
		ArcPenalty: s.jointPenalty(r.scale), RatePenalties: s.goal.weigh(r.scale),
	}
	var rates rateState
	if from != nil {
		problem.PowersFrom = from.snapshot
	}
	if warm {
		problem.FlowsFrom, rates = from.snapshot, from.rates
	}
	s.pose(problem, rates)
}

// jointPenalty makes each copy's penalty the inverse of the rate that it is expected to hold.
func (s *schedule) jointPenalty(scale float64) func(Arc) float64 {
	ending, total, destinations := make([]float64, s.task.Nodes), 0.0, 0.0
	for m, d := range s.task.Demands {
		if size := s.goal.size(m, scale); size > 0 {
			if ending[d.To] == 0 {
				destinations++
			}
			ending[d.To], total = ending[d.To]+size, total+size
		}
	}
	typical := destinations / total
	return func(arc Arc) float64 {
		switch {
		case arc.Capacity > 0:
			return max(softestWire*typical, min(stiffestWire*typical, scale/arc.Capacity))
		case ending[arc.Head] > 0:
			return 1 / ending[arc.Head]
		default:
			return typical
		}
	}
}

func (r *rounds) length() int { return int(roundLength * math.Sqrt(r.caution)) }

func (r *rounds) flowPenalty() float64 { return r.hardening * flowStiffness * r.s.goal.price / r.scale }

// next runs a round.
func (r *rounds) next() (Feedback, error) {
	s := r.s
	capacity, jamming := r.easing.at(r.done)
	s.goal.aimAt(capacity * (1 + floorMargin))
	order := &pb.Order{
		Iterations: int32(r.length()), Relinearise: true, Restart: true,
		FlowPenalty: r.flowPenalty(), RateScale: r.scale, WithheldCapacity: 1 - capacity, SparedJamming: 1 - jamming,
		PrecoderPenalty: copyStiffness * s.goal.price * r.caution, Relaxation: 1 + (jointRelaxation-1)/r.caution,
		CurvatureCap: curvatureCap * r.caution, KeepFraction: math.Pow(keptFraction, 1/r.caution),
	}
	if s.settings.BestEffort {
		order.Relaxation = 1 + (lossyRelaxation-1)/r.caution
	}
	check := Watched
	if s.goal.Unit > 0 {
		// Frozen rates may fill a wire exactly, so their margin is for the air alone.
		order.WithheldCapacity, check = 1-capacity*(1+floorMargin), Unwatched
	}
	s.snapshot(order, r.top, r.from)
	heard, err := s.run(order, check)
	if err != nil {
		return heard, err
	}

	now := s.read(heard)
	r.movers = r.movers.after(s, heard)
	if r.top == nil || now.carried.beats(r.top.reach) {
		r.top = &point{order.Snapshot, now.carried, s.rates.rateState, r.hardening, s.goal.held, r.movers}
		s.offer(r.top)
	}
	if s.settings.Lexicographic && s.goal.Unit == 0 {
		s.noteRoom(&point{snapshot: order.Snapshot, reach: now.supplied, rates: s.rates.rateState, hardening: r.hardening}, capacity)
	}
	if r.behind++; now.supplied.scale >= setbackShare*r.top.progress() && now.carried.progress() >= collapseShare*r.top.progress() {
		r.behind = 0
	}
	if r.done++; r.done > r.easing.rounds {
		r.history = append(r.history, round{r.top.progress(), now.shift})
	}
	r.last = now
	r.hardening = max(1, min(maxHardening, r.hardening*math.Pow(heard.imbalance(jointBias), jointAdaptation)))
	if estimate := s.rates.r; !s.goal.Soft && estimate > 0 {
		r.scale = s.goal.scaleNear(max(r.top.scale, scaleFall*r.scale, min(estimate, now.supplied.scale, scaleRise*r.scale)))
	}
	return heard, nil
}

// calm is when a climb has settled: that many rounds have gained less than that fraction.
type calm struct {
	rounds int
	gain   float64
}

// settled reports whether the rounds are calm. That alone also holds near a saddle point and while
// they swing, so the powers must be slowing down too, and the iterate be near the top point.
func (r *rounds) settled(c calm) bool {
	if len(r.history) <= c.rounds {
		return false
	}
	const stillShift, nearTop, nearEstimate = 1e-6, 0.01, 0.05
	then, now := r.history[len(r.history)-1-c.rounds], r.history[len(r.history)-1]
	return r.s.goal.Reward > 0 && now.best <= then.best*(1+c.gain) && now.shift <= max(then.shift, stillShift) &&
		r.last.carried.progress() >= (1-nearTop)*now.best && math.Abs(r.s.rates.r-now.best) <= nearEstimate*r.scale
}

// hopeless reports whether the rounds would stay below a rival even if they gained again what the last window of them did.
func (r *rounds) hopeless(rival *point, window int) bool {
	n := len(r.history)
	return n > window && 2*r.history[n-1].best-r.history[n-1-window].best < rival.progress()
}

// guard goes back to the top point's powers, and on more slowly, when the rounds have lost ground and not regained it.
func (r *rounds) guard() {
	sound := !math.IsNaN(r.s.rates.r)
	if r.behind < setbackRounds && sound {
		return
	}
	r.caution, r.behind, r.history = 2*r.caution, 0, nil
	r.scale = r.s.goal.scaleNear(r.top.scale)
	r.pose(r.top, sound)
}

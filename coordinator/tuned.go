package coordinator

import (
	"fmt"
	"math"
	"os"

	"github.com/ranflow/ranflow/internal/knob"
	"github.com/ranflow/ranflow/internal/record"
	"github.com/ranflow/ranflow/internal/slicing"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

var (
	barrier0     = knob.F("bar", 0)
	noise0       = knob.F("noise", 0)
	decay        = knob.F("decay", 0.7)
	stopAt       = knob.F("stop", 0.01)
	trace        = knob.F("trace", 0) > 0
	roundLength  = int(knob.F("len", 25))
	jointPenalty = knob.F("rho", 6)
	jointKappa   = knob.F("kappa", 8)
	wiredShare   = knob.F("wired", 0.2)
	jointRelax   = knob.F("relax", 1.5)
	curvatureCap = knob.F("cap", 2)
	keepFraction = knob.F("keep", 0.25)
	jointBudget  = int(knob.F("budget", 1200))
	window       = int(knob.F("window", 200))
	windowGain   = knob.F("gain", 1e-3)
	jointCapPow  = knob.F("jpow", 0)

	routeLength  = int(knob.F("rlen", 20))
	routePenalty = knob.F("rrho", 1)
	routeRelax   = knob.F("rrelax", 2)
	halpern      = knob.F("halpern", 1) > 0
	capPow       = knob.F("pow", 1)
	endPow       = knob.F("epow", 1)
	endScale     = knob.F("escale", 1)
	artificial   = knob.F("art", 0.36)
	smoothing    = knob.F("smooth", 0.5)
	bias         = knob.F("bias", 1)
	checkEvery   = knob.F("check", 0.1)
)

func (e *epoch) solveTuned() error {
	limit := 100_000
	if e.state.HasRadio && e.config.Settings.Method == record.NMaxMin {
		if err := e.joint(); err != nil {
			return err
		}
		e.air = e.best.Air
		limit = 300
	}
	return e.route(limit)
}

func (e *epoch) totalWeight() float64 {
	total := 0.0
	for _, claim := range e.goal.claims {
		total += claim.Weight
	}
	return total
}

func (e *epoch) joint() error {
	state := e.state
	problem := &slicing.Problem{
		State: state, Merged: true, Air: pb.Air_AIR_SUMMED_COPIES, Precoders: e.air.Precoders, Capacities: state.WiredCapacity,
		ArcPenalties: make([]float64, len(state.Arcs)), RatePenalties: make([]float64, len(state.Commodities)),
	}
	ending := make([]float64, len(state.In))
	users := 0.0
	for m, claim := range e.goal.claims {
		if claim.Weight > 0 {
			problem.RatePenalties[m] = 1 / claim.Weight
			e.goal.claims[m].Penalty = 1 / claim.Weight
			if ending[state.Commodities[m].To] == 0 {
				users++
			}
			ending[state.Commodities[m].To] += claim.Weight
		}
	}
	weight := e.totalWeight()
	for id, arc := range state.Arcs {
		problem.ArcPenalties[id] = wiredShare * users / weight
		if arc.Radio() && ending[arc.Head] > 0 {
			problem.ArcPenalties[id] = 1 / ending[arc.Head]
		}
	}
	e.pose(problem, true)
	scale := e.start.Scale
	var history []float64
	for done := 0; done < jointBudget; done += roundLength {
		barrier := barrier0 * scale / float64(state.Size().RadioLinks) * math.Pow(decay, float64(done)/25)
		noise := noise0 * math.Pow(decay, float64(done)/25)
		if math.Pow(decay, float64(done)/25) < stopAt {
			barrier, noise = 0, 0
		} else if barrier+noise > 0 {
			history = nil
		}
		heard, err := e.iterate(&pb.Order{
			Iterations: int32(roundLength), Relinearise: true, Collect: true, Relaxation: jointRelax,
			FlowPenalty: jointPenalty / (weight * scale), PrecoderPenalty: jointKappa / weight,
			CurvatureCap: curvatureCap, KeepFraction: keepFraction,
			Barrier: barrier,
		})
		if err != nil {
			return err
		}
		r := e.batches.master.r
		if trace {
			fmt.Fprintf(os.Stderr, "%d est %.4f ver %.4f bound %.4f res %.2g\n", done+roundLength, r, heard.verified.Scale, heard.verified.Bound, heard.primalResidual)
		}
		scale = max(e.best.Scale, min(r, 2*scale))
		history = append(history, e.best.Scale)
		if back := len(history) - 1 - window/roundLength; back >= 0 && e.best.Scale < history[back]*(1+windowGain) {
			break
		}
	}
	return nil
}

func (e *epoch) route(limit int) error {
	state := e.state
	problem := &slicing.Problem{
		State: state, Merged: true, Capacities: e.air.Capacities,
		ArcPenalties: make([]float64, len(state.Arcs)), RatePenalties: make([]float64, len(state.Commodities)),
	}
	weight, scale := e.totalWeight(), e.best.Scale
	if scale == 0 {
		return nil
	}
	sources := float64(state.Size().Sources)
	// Penalties are the inverse of a variable's size, in units of the mean commodity's rate.
	for id, capacity := range e.air.Capacities {
		size := max(1e-3, min(capacity/scale, weight)/sources)
		problem.ArcPenalties[id] = math.Pow(size, -capPow)
	}
	for m, claim := range e.goal.claims {
		if claim.Weight > 0 {
			problem.RatePenalties[m] = endScale * math.Pow(claim.Weight, -endPow)
			e.goal.claims[m].Penalty = problem.RatePenalties[m]
		}
	}
	e.pose(problem, true)
	order := &pb.Order{Iterations: int32(routeLength), Relaxation: routeRelax, Anchored: true, Restart: true, FlowPenalty: routePenalty / (weight * scale)}
	bound := math.Inf(1)
	first, last := math.Inf(1), math.Inf(1)
	since, nextCheck := 0, 0
	for done := 0; done < limit; {
		done += routeLength
		since += routeLength
		if order.Collect = done >= nextCheck || done >= limit; order.Collect {
			nextCheck = done + int(checkEvery*float64(done))
		}
		heard, err := e.iterate(order)
		if err != nil {
			return err
		}
		if order.Collect {
			bound = min(bound, heard.verified.Bound)
			if trace {
				fmt.Fprintf(os.Stderr, "%d est %.5f ver %.5f bound %.5f rho %.3g step %.3g\n", done, e.batches.master.r, heard.verified.Scale, heard.verified.Bound, order.FlowPenalty*weight*scale, heard.step)
			}
			if bound <= e.best.Scale*(1+e.config.Settings.Gap) {
				return nil
			}
		}
		step := math.Sqrt(heard.step)
		order.Restart = step <= 0.2*first || step <= 0.8*first && step > last || float64(since) >= artificial*float64(done)
		last = step
		if order.Restart {
			first, since = step, 0
			if heard.primalDistance > 0 && heard.dualDistance > 0 {
				order.FlowPenalty *= math.Pow(max(0.01, min(100, bias*math.Sqrt(heard.dualDistance/heard.primalDistance))), smoothing)
			}
		}
	}
	return nil
}

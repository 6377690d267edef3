package coordinator

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/plan"
	"github.com/ranflow/ranflow/internal/model/slicing"
	"github.com/ranflow/ranflow/internal/output/record"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// epoch solves one state of the network. Its schedules are straight-line code that an event,
// the iteration limit or the context ends with an error.
type epoch struct {
	*Session
	ctx   context.Context //nolint:containedctx // An epoch lives inside one call of Run.
	began time.Time
	// state is the network as the epoch began. The session's may since have gained impairments.
	state    *network.State
	verifier *plan.Verifier
	goal     *goal
	// air gives the radio links their capacities wherever the stations do not.
	air plan.Air
	// previous is the best plan of the epoch before, and surviving what it still gives each commodity.
	previous  *candidate
	surviving []float64
	// leader is the best plan for the present goal, which need not be the best of the epoch.
	leader *candidate
	// routed says that the routing has been finished for the present goal.
	routed bool
	// residual is the primal residual after the last batch.
	residual float64

	problem *slicing.Problem
	posed   []*pb.Slice
	flows   [][]plan.Flow
	// gains lists the improvements of the best plan.
	gains []gain
}

type gain struct {
	iterations int
	minRate    float64
}

// memory is what one epoch leaves for the next, besides the nodes' state and the best plan.
type memory struct {
	// intact is the best converged plan of the network without faults.
	intact *candidate
	// converged says whether the last epoch was.
	converged bool
}

// candidate is a verified plan with its figures in the scenario's unit.
type candidate struct {
	*plan.Plan
	merit
	powerPrices []float64
}

// unbounded is the bound on min_rate until a true one is known.
var unbounded = math.Inf(1)

// leads reports whether the plan serves its demand better than another does.
func (c *candidate) leads(other *candidate) bool {
	return cmp.Or(cmp.Compare(c.FixedScale, other.FixedScale), cmp.Compare(c.Scale, other.Scale)) > 0
}

// progress is a plan's scale, or the part of it that stands if its floors fall short.
func (c *candidate) progress() float64 { return c.Scale * c.FixedScale }

// beginEpoch opens the epoch's record with a first plan, so that the run can stop at any time.
func (s *Session) beginEpoch(ctx context.Context) *epoch {
	e := &epoch{
		Session: s, ctx: ctx, began: time.Now(), state: s.state, previous: s.best,
		verifier: plan.NewVerifier(s.state, s.config.Threads),
	}
	e.goal = e.sharingGoal(nil)
	account := record.Epoch{Number: s.epochNumber() + 1, Start: s.ledger.iteration, Events: s.events.opening}
	s.events.opening = nil
	for m, reachable := range e.state.Reachable {
		if !reachable {
			account.Unreachable = append(account.Unreachable, s.network.Scenario.Commodities[m].ID)
		}
	}

	e.air = e.startingAir()
	var candidates []*candidate
	if e.previous != nil {
		kept := e.keptAir()
		e.surviving = e.previous.Surviving(e.state, kept.Capacities)
		account.RateBefore, account.RateAtFault = e.previous.minRate, e.judge(func(m int) float64 { return e.surviving[m] }).minRate
		candidates = append(candidates, e.build(e.previous.Iterate(), kept))
	}
	e.leader = slices.MaxFunc(append(candidates, e.build(&plan.Iterate{}, e.air)), func(a, b *candidate) int { return a.compare(b.merit) })

	s.mu.Lock()
	s.epochs, s.status, s.reason, s.bound = append(s.epochs, account), record.Running, "", unbounded
	s.events.unplanned = 0
	e.adopt(e.leader)
	s.mu.Unlock()
	s.announceEpoch()
	return e
}

// keptAir is the previous plan's use of the air in the present network. A heuristic sets the powers by its own rule.
func (e *epoch) keptAir() plan.Air {
	if e.config.Settings.Method != record.NMaxMin {
		return e.air
	}
	return e.airOf(e.previous.Precoders)
}

func (e *epoch) airOf(precoders network.Precoders) plan.Air {
	precoders = e.state.Admissible(precoders)
	return plan.Air{Precoders: precoders, Capacities: e.state.Capacities(precoders)}
}

func (e *epoch) solve() error {
	switch {
	case e.goal.reward == 0:
		// No commodity that has a path asks for anything.
		e.offer(e.leader, 0)
		return nil
	case e.tuned():
		return e.solveTuned()
	default:
		return e.solvePaper()
	}
}

// build verifies an iterate against the goal.
func (e *epoch) build(it *plan.Iterate, air plan.Air) *candidate {
	p := e.verifier.Verify(it, air, e.goal.demand)
	return &candidate{Plan: p, merit: e.judge(p.Rate)}
}

// verify builds a plan from what the nodes hold, and keeps it if it is the best so far.
func (e *epoch) verify(g *gathered) *candidate {
	air := e.air
	if g.precoders != nil {
		air, g.Lagging = e.airOf(g.precoders), true
	}
	g.Estimate = e.goal.follow(e.batches.master)
	c := e.build(&g.Iterate, air)
	if c.powerPrices = g.powerPrices; g.powerPrices == nil {
		c.powerPrices = e.best.powerPrices
	}
	bound := unbounded
	if c.Bound >= 0 {
		bound = e.goal.minRateAt(c.Bound, e.Session)
	}
	e.offer(c, bound)
	return c
}

// offer keeps the plan and the bound on min_rate if they improve on those in hand.
func (e *epoch) offer(c *candidate, bound float64) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if !e.state.HasRadio && e.goal.bounds {
		e.bound = min(e.bound, bound)
	}
	if !e.goal.soft && (e.leader == nil || c.leads(e.leader)) {
		e.leader = c
	}
	switch order := c.compare(e.best.merit); {
	case order > 0:
		e.adopt(c)
	case c.Bound < e.best.Bound && slices.Equal(c.Capacities, e.best.Capacities):
		// The plan stays, but these prices explain it better.
		repriced, inner := *e.best, *e.best.Plan
		inner.Bound, inner.Prices, repriced.Plan = c.Bound, c.Prices, &inner
		e.best = &repriced
	}
}

// tidy shortens the paths of the plan that the epoch ends with.
func (e *epoch) tidy() {
	tidied := *e.best
	tidied.Plan = tidied.Tidied()
	e.mu.Lock()
	defer e.mu.Unlock()
	e.best = &tidied
}

// adopt makes a plan the best, under the lock.
func (e *epoch) adopt(c *candidate) {
	account := &e.epochs[len(e.epochs)-1]
	e.best, account.RateAfter = c, c.minRate
	e.gains = append(e.gains, gain{account.Iterations, c.minRate})
	account.IterationsTo99 = account.Iterations
	for _, g := range slices.Backward(e.gains) {
		if g.minRate < 0.99*c.minRate || g.minRate > c.minRate {
			break
		}
		account.IterationsTo99 = g.iterations
	}
}

// minRate converts the master's r to the scenario's unit and weights.
func (s *Session) minRate(r float64) float64 {
	return r * s.network.Scenario.RatePerNat() / s.weightUnit
}

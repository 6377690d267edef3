package coordinator

import (
	"math"
	"slices"

	"github.com/ranflow/ranflow/coordinator/internal/master"
	"github.com/ranflow/ranflow/internal/model/plan"
)

// frozenSlack is the precision to which the master knows a frozen rate.
const frozenSlack = 1e-5

// ascent is the observer's account of the levels that follow the lowest rate.
type ascent struct {
	// lowest is the plan with which the default would end. owed begins as its rates, which later plans keep.
	lowest *candidate
	owed   []float64
	// latest is the plan of the last certificate.
	latest *plan.Plan
	// levels is replaced and never changed, since outcomes read it.
	levels []level
	// merging says that the master has gone on to merged levels.
	merging bool
}

// level is a master.Level with what the observer knew when it was reached.
type level struct {
	master.Level
	iteration int
	// rate is Share in the scenario's unit and weights, and bound what it cannot exceed, or +Inf.
	rate, bound float64
	// held lists the arcs that had a price and carried the level's commodities.
	held []int32
}

// pursueLevel is pursue once the commodities are raised level by level.
func (o *observer) pursueLevel(goal *master.Goal) {
	if o.goal = goal; o.ascent == nil {
		o.ascent = &ascent{lowest: o.best, owed: make([]float64, len(goal.Claims))}
		for m := range goal.Claims {
			o.ascent.owed[m] = o.best.Rate(m)
		}
	}
	if a := o.ascent; goal.Offer > 0 && !a.merging {
		// Merged levels are rough, and must not pass their errors on to those that were certified.
		a.merging = true
		for _, l := range a.levels {
			for i, m := range l.Frozen {
				a.owed[m] = max(a.owed[m], min(o.best.Rate(m), l.Rates[i]*(1-o.settings.Gap)))
			}
		}
	}
}

// watchLevel is watch once the commodities are raised level by level.
func (o *observer) watchLevel(g *gathered, rates *master.Rates) master.Verdict {
	if g.Lagging {
		return master.Open
	}
	a, goal, air := o.ascent, o.goal, o.air
	if g.precoders != nil {
		air = airOf(o.state, g.precoders)
	}
	g.Estimate = rates.R()
	demand := levelDemand(goal, rates)
	var last *plan.Plan
	if !o.movesPowers {
		last = o.best.Plan
	}
	p := o.verifier.Trim(&g.Iterate, air, demand, a.owed, last)
	whole, sound := p.Gives(a.owed, plan.OwedSlack), true
	if a.latest = p; g.frozen != nil {
		// The verdict reaches the master, so it rests on the users' own capacities and on no gain.
		a.latest = o.verifier.Trim(&g.Iterate, plan.Air{Capacities: g.frozen}, demand, goal.Floors, nil)
		sound = a.latest.Gives(goal.Floors, frozenSlack)
	}
	verdict := levelVerdict(a.latest, sound, goal, rates)

	final := whole && (goal.Offer > 0 || verdict == master.Solved)
	if !whole && o.movesPowers && verdict == master.Solved {
		// The master holds the first level only nearly, and the lowest plan may rest on powers that the nodes have forgotten.
		p = o.verifier.Restore(&g.Iterate, air, demand, a.owed, a.lowest.Plan)
		whole = p.Gives(a.owed, plan.OwedSlack)
	}
	if final || whole && served(p, rates) > served(o.best.Plan, rates) {
		// The prices that a result gives are those of min_rate.
		priced := *p
		priced.Bound, priced.Prices = a.lowest.Bound, a.lowest.Prices
		o.best = &candidate{Plan: &priced, merit: o.judge(p.Rate), powerPrices: a.lowest.powerPrices, lowest: a.lowest}
	}
	return verdict
}

// levelDemand is what the master's claims ask of a plan. Only those that rise with r are elastic.
func levelDemand(goal *master.Goal, rates *master.Rates) plan.Demand {
	demand := plan.Demand{Fixed: make([]float64, len(goal.Claims)), Elastic: make([]float64, len(goal.Claims))}
	for m, claim := range goal.Claims {
		if goal.Reward > 0 && claim.Weight > 0 && claim.Weight*rates.R() >= claim.Floor*(1-frozenSlack) {
			demand.Elastic[m] = claim.Weight
		} else {
			demand.Fixed[m] = rates.Asked(m)
		}
	}
	return demand
}

// levelVerdict is Solved if a sound plan is within the gap of all that the master asks, and the bound within the gap of its r.
// A level that is next to nothing is measured against the goal's size.
func levelVerdict(p *plan.Plan, sound bool, goal *master.Goal, rates *master.Rates) master.Verdict {
	negligible := goal.Size / 100
	for m, claim := range goal.Claims {
		asked := rates.Asked(m)
		sound = sound && asked-p.Rate(m) <= goal.Gap*max(asked, claim.Weight*negligible)
	}
	proven := math.Abs(max(0, p.Bound)-rates.R()) <= goal.Gap*max(rates.R(), negligible)
	if sound && (proven || goal.Unproven || goal.Reward == 0) {
		return master.Solved
	}
	return master.Open
}

// served adds up the part that each commodity gets of what the master asks for it.
func served(p *plan.Plan, rates *master.Rates) (sum float64) {
	for m := range p.State.Commodities {
		if asked := rates.Asked(m); asked > 0 {
			sum += min(1, p.Rate(m)/asked)
		}
	}
	return sum
}

// freeze notes a level. One that is within the gap of the last is part of it.
func (o *observer) freeze(frozen master.Level, iteration int) {
	a, next := o.ascent, level{Level: frozen, iteration: iteration, rate: frozen.Share * o.ratePerScale, bound: unbounded}
	if a.latest != nil {
		next.held = a.latest.Holding(frozen.Frozen)
		if !o.movesPowers && !frozen.Merged {
			next.bound = max(0, a.latest.Bound) / o.goal.Unit * o.ratePerScale
		}
	}
	levels := a.levels
	if n := len(levels) - 1; n >= 0 && math.Abs(frozen.Share-levels[n].Share) <= o.settings.Gap*frozen.Share {
		last := levels[n]
		next.Share, next.rate, next.Merged, next.bound = last.Share, last.rate, last.Merged || next.Merged, max(last.bound, next.bound)
		next.Frozen, next.Rates = slices.Concat(last.Frozen, next.Frozen), slices.Concat(last.Rates, next.Rates)
		next.held, levels = slices.Compact(slices.Sorted(slices.Values(slices.Concat(last.held, next.held)))), levels[:n]
	}
	a.levels = append(slices.Clip(levels), next)
}

// Freeze implements master.Nodes.
func (e *epoch) Freeze(frozen master.Level) {
	s := e.session
	e.observer.freeze(frozen, s.ledger.iteration)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.levels = e.observer.ascent.levels
	account := s.account()
	account.Attempts[len(account.Attempts)-1].Rate = new(s.best.share(frozen.Frozen...))
}

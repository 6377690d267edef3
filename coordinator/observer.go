package coordinator

import (
	"cmp"
	"math"
	"slices"

	"github.com/ranflow/ranflow/coordinator/internal/master"
	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/plan"
	"github.com/ranflow/ranflow/internal/output/record"
)

// unbounded is the bound on min_rate until a true one is known.
var unbounded = math.Inf(1)

// observer builds verified plans from what the nodes hold in one epoch, and keeps the best. It knows the whole
// network, and so must steer nothing: its certificate's verdict is all that reaches the master.
type observer struct {
	state    *network.State
	verifier *plan.Verifier
	settings record.Settings
	// ratePerScale converts a demand's scale to min_rate.
	ratePerScale float64
	// air is a heuristic's use of the air. Under N-MaxMin it is equal powers, which only give a first plan.
	air         plan.Air
	movesPowers bool
	// plain is as in master.Task.
	plain bool

	goal        *master.Goal
	demand      plan.Demand
	certificate certificate

	// ascent is nil until the master goes on from the lowest rate.
	ascent *ascent

	best  *candidate
	climb climb
	// bound is the least true bound on min_rate so far.
	bound float64
}

// climb is the best min_rate verified since the master posed the problem with these rates.
type climb struct {
	rates *master.Rates
	best  float64
}

// candidate is a verified plan with its figures in the scenario's unit.
type candidate struct {
	*plan.Plan
	merit
	powerPrices []float64
	// lowest is the plan of the lowest rate from which this one was raised, or nil.
	lowest *candidate
}

// newObserver begins with a plan that needs nothing from the nodes.
func newObserver(state *network.State, task master.Task, config Config, weightUnit float64) *observer {
	o := &observer{
		state: state, verifier: plan.NewVerifier(state, config.Threads), settings: config.Settings,
		ratePerScale: state.Scenario.RatePerNat() / weightUnit, movesPowers: task.MovesPowers, bound: unbounded,
		air: startingAir(state, config.Settings.Method), goal: master.SharingGoal(task.Demands, nil),
		plain: task.Plain(),
	}
	o.demand = demandOf(o.goal)
	o.best = o.build(&plan.Iterate{}, o.air)
	return o
}

// carryOver offers the flows and powers of a plan for another state of the network.
func (o *observer) carryOver(old *candidate) {
	// An epoch's first level sets out as it would with no levels before it.
	old = cmp.Or(old.lowest, old)
	c := o.build(old.Iterate(), o.airUnder(old))
	if c.powerPrices = old.powerPrices; c.compare(o.best.merit) >= 0 {
		o.best = c
	}
}

// surviving is what such a plan still gives the commodities as it is.
func (o *observer) surviving(old *candidate) ([]float64, merit) {
	rates := old.Surviving(o.state, o.airUnder(old).Capacities)
	return rates, o.judge(func(m int) float64 { return rates[m] })
}

func (o *observer) airUnder(old *candidate) plan.Air {
	if o.settings.Method == record.NMaxMin {
		return airOf(o.state, old.Precoders)
	}
	return o.air
}

// fixedCapacities are those that the nodes are given: the wired ones, and a heuristic's.
func (o *observer) fixedCapacities() []float64 {
	if o.movesPowers {
		return o.state.WiredCapacity
	}
	return o.air.Capacities
}

// pursue verifies against another goal from now on, and begins its certificate.
func (o *observer) pursue(goal *master.Goal) {
	if goal.Unit > 0 {
		o.pursueLevel(goal)
		return
	}
	before := o.demand
	o.goal, o.demand = goal, demandOf(goal)
	o.certificate = certificate{bound: math.Inf(1)}
	inHand := []*candidate{o.best}
	if before.Fixed != nil || o.demand.Fixed != nil {
		inHand = []*candidate{o.build(o.best.Iterate(), o.best.Air), o.build(&plan.Iterate{}, o.air)}
	}
	for _, c := range inHand {
		if o.offer(c); !o.movesPowers {
			o.certificate.addPlan(c.Plan)
		}
	}
	if goal.Reward == 0 && goal.MeanFloor == 0 {
		o.tighten(0)
	}
}

// watch builds a plan from the nodes' iterate. With certify set it also says where the routing's certificate stands.
// The plan is nil where it could change nothing.
func (o *observer) watch(g *gathered, rates *master.Rates, certify bool) (*candidate, master.Verdict) {
	if o.ascent != nil {
		return nil, o.watchLevel(g, rates)
	}
	if g.Estimate = rates.R(); o.goal.Soft {
		o.demand, g.Estimate = demandAt(o.goal, rates), 1
	}
	air := o.air
	if g.precoders != nil {
		air = airOf(o.state, g.precoders)
	}
	if o.climb.rates != rates {
		o.climb = climb{rates: rates}
	}
	if !certify && g.Lagging && o.outclassed(air) {
		return nil, master.Open
	}
	var c *candidate
	if certify && o.plain {
		c = o.rank(o.verifier.Certify(&g.Iterate, air, o.demand, o.settings.Gap))
	} else {
		c = o.build(&g.Iterate, air)
	}
	if c.powerPrices = g.powerPrices; g.powerPrices == nil {
		c.powerPrices = o.best.powerPrices
	}
	o.climb.best = max(o.climb.best, c.minRate)
	if o.offer(c); c.Bound >= 0 {
		o.tighten(c.Bound)
	}
	if !certify {
		return c, master.Open
	}
	routed := c.Plan
	if g.frozen != nil {
		// The verdict reaches the master, so it rests on the users' own capacities and on no gain.
		routed = o.verifier.Verify(&g.Iterate, plan.Air{Capacities: g.frozen}, o.demand)
	}
	o.certificate.addPlan(routed)
	o.certificate.bound = min(o.certificate.bound, routed.Bound)
	return c, o.certificate.verdict(o.goal, o.settings.Gap)
}

// outclassed reports whether the links into some destination keep every plan below one that this climb has already given.
// With floors, min_rate alone does not rank plans.
func (o *observer) outclassed(air plan.Air) bool {
	if slices.ContainsFunc(o.goal.Floors, func(floor float64) bool { return floor > 0 }) {
		return false
	}
	wanted, scale := make([]float64, len(o.state.In)), unbounded
	for m, ends := range o.state.Commodities {
		if o.state.Reachable[m] {
			wanted[ends.To] += o.demand.Elastic[m]
		}
	}
	for node, arcs := range o.state.In {
		if wanted[node] > 0 {
			supply := 0.0
			for _, arc := range arcs {
				supply += air.Capacities[arc]
			}
			scale = min(scale, supply/wanted[node])
		}
	}
	const rounding = 1e-9
	return scale*o.ratePerScale*(1+rounding) < o.climb.best
}

func (o *observer) build(it *plan.Iterate, air plan.Air) *candidate {
	return o.rank(o.verifier.Verify(it, air, o.demand))
}

func (o *observer) rank(p *plan.Plan) *candidate { return &candidate{Plan: p, merit: o.judge(p.Rate)} }

// offer keeps a plan if it improves on the best.
func (o *observer) offer(c *candidate) {
	switch {
	case c.compare(o.best.merit) <= 0:
		o.best = o.best.repriced(c)
	case o.plain:
		// The certificate may close on the cut of an earlier plan, while ADMM's prices are still rough.
		o.best = c.repriced(o.best)
	default:
		o.best = c
	}
}

// repriced is the plan with the other's prices, if those explain it better.
func (c *candidate) repriced(other *candidate) *candidate {
	if !(other.Bound < c.Bound) || !slices.Equal(c.Capacities, other.Capacities) {
		return c
	}
	repriced, inner := *c, *c.Plan
	inner.Bound, inner.Prices, repriced.Plan = other.Bound, other.Prices, &inner
	return &repriced
}

// tighten takes a bound on the demand's scale. It bounds min_rate only on wires, and if all floors are held.
func (o *observer) tighten(scale float64) {
	if o.state.HasRadio || o.goal.Soft {
		return
	}
	for m, floor := range o.goal.Floors {
		if floor > 0 && o.goal.Claims[m].Floor == 0 {
			return
		}
	}
	if o.goal.Reward == 0 {
		scale = 0
	}
	o.bound = min(o.bound, scale*o.ratePerScale)
}

// tidy shortens the paths of the plan that the epoch ends with.
func (o *observer) tidy() {
	tidied := *o.best
	tidied.Plan = tidied.Tidied()
	o.best = &tidied
}

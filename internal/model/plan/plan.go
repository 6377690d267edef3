// Package plan turns an ADMM iterate, which breaks constraints, into a plan that the network can carry,
// and bounds what any plan could achieve.
//
// Rates are in nats per use of a tone.
package plan

import (
	"math"
	"slices"

	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/parallel"
)

// Flow is an amount on an arc.
type Flow struct {
	Arc  int32
	Rate float64
}

// Iterate is what the nodes hold at one moment. None of it need be feasible.
type Iterate struct {
	// Flows is indexed by source node. If it is nil, traffic is spread over the shorter paths.
	Flows [][]Flow
	// Prices is indexed by arc, and may be nil.
	Prices []float64
	// PoolPrices is indexed like Air.Pools, and may be nil.
	PoolPrices []float64
	// Estimate is the scale that the flows were meant for.
	Estimate float64
	// Lagging says that the powers are still moving, so that the flows may miss links that now have capacity.
	Lagging bool
}

// Air is the outcome of the radio side: a capacity for every arc, wired ones included.
type Air struct {
	Precoders  network.Precoders
	Capacities []float64
	// Pools are sets of arcs that must take turns: their utilisations add up to at most 1.
	Pools [][]int32
}

// Demand asks for Fixed[m] + scale·Elastic[m] for each commodity, at the largest scale. Fixed may be nil.
type Demand struct {
	Fixed, Elastic []float64
}

// Plan is a routing that fits the capacities. It never changes.
type Plan struct {
	State *network.State
	Air
	Demand Demand
	// Scale multiplies the elastic demands. FixedScale multiplies the fixed ones, and is 1 if they fit.
	Scale, FixedScale float64
	// Bound is a scale that no routing within these capacities exceeds, or +Inf. It is negative if the
	// prices prove that the fixed demands do not fit.
	Bound float64
	// Prices are the arc prices behind Bound, per unit of scale.
	Prices []float64
	Loads  []float64

	routes []route
	// paths is set in a tidied plan.
	paths [][]Path
	// threads is the most that cutting it into paths may use.
	threads int
}

// Rate is what the plan gives a commodity.
func (p *Plan) Rate(m int) float64 {
	rate := p.Scale * p.Demand.Elastic[m]
	if p.Demand.Fixed != nil {
		rate += p.FixedScale * p.Demand.Fixed[m]
	}
	return rate
}

// Fills reports whether the plan leaves next to nothing of an arc's capacity.
func (p *Plan) Fills(arc int32) bool { return p.Loads[arc] > 0.999*p.Capacities[arc] }

// Verifier builds plans for one state of a network. It is not safe for concurrent use.
type Verifier struct {
	state *network.State
	// sources lists the reachable commodities by source node.
	sources []source
	// Sources are summed in fixed parts, so that the result does not depend on the number of threads.
	parts   []part
	threads int
	// spareShares has room for each source's shares, which no plan holds.
	spareShares [][]float64
}

type source struct {
	node        int32
	commodities []int32
}

// part is the scratch space for a share of the sources.
type part struct {
	search search
	shaper shaper
	atNode []float64
	// fixed and elastic are the loads of the part's sources on each arc.
	fixed, elastic []float64
}

const (
	maxParts = 8
	// partWork is the number of source-arc pairs that is worth a thread's start.
	partWork = 20_000
)

// NewVerifier prepares to build plans on at most that many threads.
func NewVerifier(state *network.State, threads int) *Verifier {
	v := &Verifier{state: state, threads: threads}
	bySource := make([][]int32, len(state.In))
	for m, ends := range state.Commodities {
		if state.Reachable[m] {
			bySource[ends.From] = append(bySource[ends.From], int32(m))
		}
	}
	for node, commodities := range bySource {
		if len(commodities) > 0 {
			v.sources = append(v.sources, source{int32(node), commodities})
		}
	}
	nodes, arcs := len(state.In), len(state.Arcs)
	v.spareShares = make([][]float64, len(v.sources))
	v.parts = make([]part, max(1, min(maxParts, len(v.sources)*arcs/partWork)))
	for i := range v.parts {
		v.parts[i] = part{
			search: newSearch(nodes), shaper: newShaper(nodes, arcs),
			atNode: make([]float64, nodes), fixed: make([]float64, arcs), elastic: make([]float64, arcs),
		}
	}
	return v
}

// eachRange gives each part its share of n items.
func (v *Verifier) eachRange(n int, work func(part *part, first, end int)) {
	parallel.Ranges(v.threads, len(v.parts), n, func(i, first, end int) { work(&v.parts[i], first, end) })
}

// Verify reads the iterate's flows as split ratios, pushes the exact demands through them, moves traffic
// off the fullest arcs, and scales the demands until they fit.
func (v *Verifier) Verify(it *Iterate, air Air, demand Demand) *Plan {
	p, connected := v.route(it, air, demand)
	if connected {
		v.balance(p, it.Estimate, brisk)
	}
	return p
}

// Certify is Verify with more effort toward a plan within that gap of its bound. The air must have no pools,
// and the demand no fixed part.
func (v *Verifier) Certify(it *Iterate, air Air, demand Demand, gap float64) *Plan {
	p, connected := v.route(it, air, demand)
	if connected {
		v.priceCuts(p, it)
		v.balance(p, it.Estimate, closing(gap))
	}
	return p
}

// route begins a plan with its routes, prices and bound. connected is false if some commodity has only links without power.
func (v *Verifier) route(it *Iterate, air Air, demand Demand) (p *Plan, connected bool) {
	p = &Plan{State: v.state, Air: air, Demand: demand, routes: make([]route, len(v.sources)), threads: v.threads}
	lengths, worth := priceArcs(it, &air)
	var detours []float64
	if v.state.HasRadio && it.Prices != nil {
		// A radio link that has all but faded is free and yet of no use, so detours weigh capacity too.
		detours = make([]float64, len(lengths))
		for arc, capacity := range air.Capacities {
			detours[arc] = lengths[arc] + worth/float64(len(v.state.In))/capacity
		}
	}
	trust := trustInFlows(it, air.Capacities)
	fixedCost, elasticCost := make([]float64, len(v.sources)), make([]float64, len(v.sources))
	v.eachRange(len(v.sources), func(part *part, first, end int) {
		for i := first; i < end; i++ {
			src := &v.sources[i]
			part.search.run(v.state, src.node, lengths)
			for _, m := range src.commodities {
				distance := part.search.distance[v.state.Commodities[m].To]
				if demand.Elastic[m] > 0 {
					elasticCost[i] += demand.Elastic[m] * distance
				}
				if demand.Fixed != nil && demand.Fixed[m] > 0 {
					fixedCost[i] += demand.Fixed[m] * distance
				}
			}
			if detours != nil {
				part.search.run(v.state, src.node, detours)
			}
			if it.Flows == nil {
				part.shaper.spread(v.state, &part.search, air.Capacities)
			} else {
				part.shaper.follow(it.Flows[src.node], trust)
			}
			part.shaper.shape(v.state, src, &part.search)
			if it.Lagging {
				part.shaper.addSpares(v.state, src, &part.search, air.Capacities)
			}
			p.routes[i] = part.shaper.route(src)
		}
	})

	// Weak duality: the demands cost at least their shortest paths, and the network sells no more than its capacity.
	cost := sum(elasticCost)
	p.Bound, p.Prices = math.Inf(1), lengths
	if spare := worth - sum(fixedCost); spare < -fixedSlack*worth {
		p.Bound = -1
	} else if cost > 0 {
		p.Bound = max(0, spare/cost)
	}
	for arc, length := range lengths {
		if p.Prices[arc] = 0; cost > 0 && !math.IsInf(length, 1) && length*air.Capacities[arc] > 2*priceFloor*worth/float64(len(lengths)) {
			p.Prices[arc] = length / cost
		}
	}
	if math.IsInf(cost+sum(fixedCost), 1) {
		if p.Bound, p.Loads = 0, make([]float64, len(air.Capacities)); demand.Fixed == nil {
			p.FixedScale = 1
		}
		return p, false
	}
	return p, true
}

// priceFloor is the share of the bound given to a price on every arc, so that among free paths the wide ones are shortest.
const priceFloor = 1e-10

// priceArcs gives each arc a length, infinite without capacity, and totals the worth of all capacity at those prices.
func priceArcs(it *Iterate, air *Air) (lengths []float64, worth float64) {
	lengths = make([]float64, len(air.Capacities))
	for arc, price := range it.Prices {
		lengths[arc] = price
		worth += price * air.Capacities[arc]
	}
	for pool, price := range it.PoolPrices {
		worth += price
		for _, arc := range air.Pools[pool] {
			lengths[arc] += price / air.Capacities[arc]
		}
	}
	floor := priceFloor * worth / float64(len(lengths))
	if !(floor > 0 && floor < math.Inf(1)) {
		clear(lengths)
		floor, worth = 1, 0
	}
	for arc, capacity := range air.Capacities {
		if capacity > 0 {
			lengths[arc] += floor / capacity
			worth += floor
		} else {
			lengths[arc] = math.Inf(1)
		}
	}
	return lengths, worth
}

// trustInFlows is the fraction of each arc's flow that its true capacity carries.
func trustInFlows(it *Iterate, capacities []float64) []float64 {
	trust := make([]float64, len(capacities))
	for _, flows := range it.Flows {
		for _, flow := range flows {
			trust[flow.Arc] += flow.Rate
		}
	}
	for arc, load := range trust {
		if load > 0 {
			trust[arc] = min(1, capacities[arc]/load)
		}
	}
	return trust
}

// Iterate is the plan's own flows and prices, from which a plan for a changed network can start.
func (p *Plan) Iterate() *Iterate {
	it := &Iterate{Flows: make([][]Flow, len(p.State.In)), Prices: slices.Clone(p.Prices), Estimate: p.Scale}
	through := make([]float64, len(p.State.In))
	for i := range p.routes {
		r := &p.routes[i]
		for e, rate := range p.edgeRates(nil, r, through) {
			it.Flows[r.node] = append(it.Flows[r.node], Flow{r.edges[e].arc, rate})
		}
	}
	return it
}

func sum(values []float64) float64 {
	total := 0.0
	for _, v := range values {
		total += v
	}
	return total
}

package plan

import (
	"cmp"
	"math"
	"slices"

	"github.com/ranflow/ranflow/internal/parallel"
)

const (
	// cutRoots is the number of arcs around which cuts are sought.
	cutRoots = 8
	// cutTie is the relative difference within which two cuts are equally tight.
	cutTie = 1e-6
)

// cut is the nodes that a search settled first: those of rank 1 to size.
type cut struct {
	rank []int32
	size int32
	// ratio is the capacity that leaves them over the demand that must, up to the rounding of a running sum.
	ratio float64
}

func (c *cut) leaves(from, to int32) bool { return c.rank[from] <= c.size && c.rank[to] > c.size }

// priceCuts lowers the bound of a plan without fixed demands, if some cut allows less. ADMM's prices show where
// the bottleneck lies long before their values are right, and most bottlenecks are cuts. Such a cut holds the
// nodes that are nearest, by price, to the tail of one of its arcs.
func (v *Verifier) priceCuts(p *Plan, it *Iterate) {
	if len(v.sources) == 0 {
		return
	}
	lengths, _ := priceArcs(it, &p.Air)
	cuts := make([]cut, min(cutRoots, len(lengths)))
	dearest := dearestArcs(p, lengths)
	v.eachRange(len(cuts), func(part *part, first, end int) {
		for i := first; i < end; i++ {
			part.search.run(v.state, v.state.Arcs[dearest[i]].Tail, lengths)
			cuts[i] = v.sweep(p, part.search.rank)
		}
	})
	least := slices.MinFunc(cuts, func(a, b cut) int { return cmp.Compare(a.ratio, b.ratio) }).ratio
	if !(least < p.Bound) {
		return
	}

	// Equal bottlenecks share the price, so that all of them show.
	cuts = slices.DeleteFunc(cuts, func(c cut) bool { return c.ratio > least*(1+cutTie) })
	demands := make([]float64, len(cuts))
	parallel.Each(v.threads, len(cuts), func(i int) {
		for m, ends := range v.state.Commodities {
			if cuts[i].leaves(ends.From, ends.To) {
				demands[i] += p.Demand.Elastic[m]
			}
		}
	})
	bound, prices := 0.0, make([]float64, len(lengths))
	for i, demand := range demands {
		for id, arc := range v.state.Arcs {
			if p.Capacities[id] > 0 && cuts[i].leaves(arc.Tail, arc.Head) {
				price := 1 / (demand * float64(len(cuts)))
				bound, prices[id] = bound+price*p.Capacities[id], prices[id]+price
			}
		}
	}
	if slices.Min(demands) > 0 && bound < p.Bound {
		p.Bound, p.Prices = bound, prices
	}
}

// dearestArcs sorts the arcs by the worth of their capacity, from the highest.
func dearestArcs(p *Plan, lengths []float64) []int32 {
	arcs, worth := make([]int32, len(lengths)), make([]float64, len(lengths))
	for arc, capacity := range p.Capacities {
		if arcs[arc] = int32(arc); capacity > 0 {
			worth[arc] = lengths[arc] * capacity
		}
	}
	slices.SortFunc(arcs, func(a, b int32) int { return cmp.Or(cmp.Compare(worth[b], worth[a]), cmp.Compare(a, b)) })
	return arcs
}

// sweep finds the tightest of the cuts along a search's order.
func (v *Verifier) sweep(p *Plan, settled []int32) cut {
	unreached := int32(len(settled) + 1)
	best := cut{rank: make([]int32, len(settled)), ratio: math.Inf(1)}
	for node, rank := range settled {
		best.rank[node] = cmp.Or(rank, unreached)
	}
	// What crosses a cut changes by these as the node of each rank joins it.
	capacity, demand := make([]float64, unreached+1), make([]float64, unreached+1)
	cross := func(change []float64, from, to int32, amount float64) {
		if from, to := best.rank[from], best.rank[to]; from < to {
			change[from] += amount
			change[to] -= amount
		}
	}
	for id, arc := range v.state.Arcs {
		cross(capacity, arc.Tail, arc.Head, p.Capacities[id])
	}
	for m, ends := range v.state.Commodities {
		cross(demand, ends.From, ends.To, p.Demand.Elastic[m])
	}
	for size, reached := int32(1), slices.Max(settled); size < reached; size++ {
		capacity[size] += capacity[size-1]
		demand[size] += demand[size-1]
		if ratio := capacity[size] / demand[size]; capacity[size] > 0 && demand[size] > 0 && ratio*(1+cutTie) < best.ratio {
			best.size, best.ratio = size, ratio
		}
	}
	return best
}

package plan

import (
	"cmp"
	"slices"

	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/parallel"
)

// roundingShare is the part of a commodity's rate that may be lost to rounding when it is cut into paths.
const roundingShare = 1e-10

// Path is a loop-free sequence of arcs and the rate on it.
type Path struct {
	Rate float64
	Arcs []int32
}

// edgeRates overwrites rates with what the plan sends over each edge of a route. through is scratch space for each node.
func (p *Plan) edgeRates(rates []float64, r *route, through []float64) []float64 {
	clear(through)
	for _, m := range r.commodities {
		through[p.State.Commodities[m].To] += p.Rate(int(m))
	}
	rates = slices.Grow(rates[:0], len(r.edges))[:len(r.edges)]
	for i, e := range slices.Backward(r.edges) {
		rates[i] = through[e.head] * r.shares[i]
		through[e.tail] += rates[i]
	}
	return rates
}

// Paths cuts the plan into paths for each commodity. Every path exhausts an edge or a commodity, so there are few.
// The caller must not change them.
func (p *Plan) Paths() [][]Path {
	if p.paths != nil {
		return p.paths
	}
	return p.cutUp(func(_ int, paths []Path) []Path { return paths })
}

// Pieces is the number of parts into which work on all commodities is best divided. It depends on their number alone.
func (p *Plan) Pieces() int {
	const commoditiesPerPiece = 2000
	return max(1, min(maxParts, len(p.State.Commodities)/commoditiesPerPiece))
}

// cutUp keeps what revise makes of each commodity's paths, which it may overwrite. Pieces run side by side.
func (p *Plan) cutUp(revise func(piece int, paths []Path) []Path) [][]Path {
	paths := make([][]Path, len(p.State.Commodities))
	parallel.Ranges(p.threads, p.Pieces(), len(p.routes), func(piece, first, end int) {
		c := cutter{Plan: p, through: make([]float64, len(p.State.In)), into: make([][]int32, len(p.State.In))}
		var keptPaths store[Path]
		var keptArcs store[int32]
		for i := first; i < end; i++ {
			c.begin(&p.routes[i])
			for _, m := range p.smallestFirst(c.route.commodities) {
				own := keptPaths.add(revise(piece, c.take(m)))
				for j := range own {
					own[j].Arcs = keptArcs.add(own[j].Arcs)
				}
				paths[m.index] = own
			}
		}
	})
	return paths
}

// store keeps copies of many short lists in few allocations.
type store[T any] []T

func (s *store[T]) add(items []T) []T {
	const largestBlock = 1 << 14
	if len(items) == 0 {
		return nil
	}
	if len(items) > cap(*s)-len(*s) {
		*s = make([]T, 0, len(items)+min(2*cap(*s), largestBlock))
	}
	*s = append(*s, items...)
	return slices.Clip((*s)[len(*s)-len(items):])
}

// cutter takes paths out of one route at a time.
type cutter struct {
	*Plan
	route *route
	// left is the rate that each edge still has, and into lists the edges into each node.
	left []float64
	into [][]int32

	through []float64
	paths   []Path
	arcs    []int32
}

func (c *cutter) begin(r *route) {
	c.route, c.left = r, c.edgeRates(c.left, r, c.through)
	for node := range c.into {
		c.into[node] = c.into[node][:0]
	}
	for e, edge := range r.edges {
		c.into[edge.head] = append(c.into[edge.head], int32(e))
	}
}

// take walks back from a commodity's destination over the fullest edges. The paths are valid until the next call.
func (c *cutter) take(m ratedCommodity) []Path {
	edges, left := c.route.edges, c.left
	c.paths, c.arcs = c.paths[:0], c.arcs[:0]
	for wanted := m.rate; wanted > roundingShare*m.rate; {
		rate, start := wanted, len(c.arcs)
		for node := c.State.Commodities[m.index].To; node != c.route.node; {
			e := fullest(c.into[node], left)
			c.arcs, rate, node = append(c.arcs, e), min(rate, left[e]), edges[e].tail
		}
		if rate <= 0 {
			break
		}
		walk := slices.Clip(c.arcs[start:])
		slices.Reverse(walk)
		for j, e := range walk {
			left[e] -= rate
			walk[j] = edges[e].arc
		}
		c.paths, wanted = append(c.paths, Path{rate, walk}), wanted-rate
	}
	return c.paths
}

type ratedCommodity struct {
	rate  float64
	index int32
}

// smallestFirst is the order in which commodities are cut, so that rounding falls on those that can bear it.
func (p *Plan) smallestFirst(commodities []int32) []ratedCommodity {
	order := make([]ratedCommodity, len(commodities))
	for i, m := range commodities {
		order[i] = ratedCommodity{p.Rate(int(m)), m}
	}
	slices.SortFunc(order, func(a, b ratedCommodity) int {
		if a.rate != b.rate {
			return cmp.Compare(a.rate, b.rate)
		}
		return int(a.index - b.index)
	})
	return order
}

func fullest(edges []int32, left []float64) int32 {
	best := edges[0]
	for _, e := range edges[1:] {
		if left[e] > left[best] {
			best = e
		}
	}
	return best
}

// Surviving is the rate that each commodity keeps if the plan stays as it is in a changed network.
// Paths over a failed arc are lost, and those over an overloaded one shrink alike.
func (p *Plan) Surviving(state *network.State, capacities []float64) []float64 {
	paths := slices.Clone(p.Paths())
	loads := make([]float64, len(capacities))
	for m := range paths {
		paths[m] = slices.DeleteFunc(slices.Clone(paths[m]), func(path Path) bool {
			return slices.ContainsFunc(path.Arcs, func(arc int32) bool { return !state.Live[arc] })
		})
		for _, path := range paths[m] {
			for _, arc := range path.Arcs {
				loads[arc] += path.Rate
			}
		}
	}
	rates := make([]float64, len(paths))
	for m := range paths {
		for _, path := range paths[m] {
			kept := 1.0
			for _, arc := range path.Arcs {
				kept = min(kept, capacities[arc]/loads[arc])
			}
			rates[m] += kept * path.Rate
		}
	}
	return rates
}

package plan

import (
	"cmp"
	"slices"

	"github.com/ranflow/ranflow/internal/model/network"
)

// roundingShare is the part of a commodity's rate that may be lost to rounding when it is cut into paths.
const roundingShare = 1e-10

// Path is a loop-free sequence of arcs and the rate on it.
type Path struct {
	Rate float64
	Arcs []int32
}

// edgeRates is what the plan sends over each edge of a route.
func (p *Plan) edgeRates(r *route, through []float64) []float64 {
	clear(through)
	for _, m := range r.commodities {
		through[p.State.Commodities[m].To] += p.Rate(int(m))
	}
	rates := make([]float64, len(r.edges))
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
	paths := make([][]Path, len(p.State.Commodities))
	through, into := make([]float64, len(p.State.In)), make([][]int32, len(p.State.In))
	var walk []int32
	for i := range p.routes {
		r := &p.routes[i]
		left := p.edgeRates(r, through)
		for node := range into {
			into[node] = into[node][:0]
		}
		for e, edge := range r.edges {
			into[edge.head] = append(into[edge.head], int32(e))
		}
		fuller := func(a, b int32) int { return cmp.Compare(left[a], left[b]) }

		// Small commodities go first, so that rounding falls on those that can bear it.
		commodities := slices.Clone(r.commodities)
		slices.SortFunc(commodities, func(a, b int32) int {
			return cmp.Or(cmp.Compare(p.Rate(int(a)), p.Rate(int(b))), cmp.Compare(a, b))
		})
		for _, m := range commodities {
			for wanted := p.Rate(int(m)); wanted > roundingShare*p.Rate(int(m)); {
				rate := wanted
				walk = walk[:0]
				for node := p.State.Commodities[m].To; node != r.node; {
					e := slices.MaxFunc(into[node], fuller)
					walk, rate, node = append(walk, e), min(rate, left[e]), r.edges[e].tail
				}
				if rate <= 0 {
					break
				}
				arcs := make([]int32, len(walk))
				for j, e := range walk {
					left[e] -= rate
					arcs[len(walk)-1-j] = r.edges[e].arc
				}
				paths[m], wanted = append(paths[m], Path{rate, arcs}), wanted-rate
			}
		}
	}
	return paths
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

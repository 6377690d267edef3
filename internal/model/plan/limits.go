package plan

import "slices"

// An arc holds commodities back only if it carries tracedShare of the least of their rates, and has
// tracedPrice of the highest price among those that do, and is nearlyFull.
const tracedShare, tracedPrice, nearlyFull = 1e-3, 1e-2, 0.9

// Holding lists, in ascending order, the arcs that carry some of the commodities and have a price.
func (p *Plan) Holding(commodities []int) (arcs []int32) {
	rates, least := make([]float64, len(p.State.Commodities)), p.Rate(commodities[0])
	for _, m := range commodities {
		rates[m], least = p.Rate(m), min(least, p.Rate(m))
	}
	loads, through := make([]float64, len(p.Capacities)), make([]float64, len(p.State.In))
	for i := range p.routes {
		p.routes[i].push(p.State, rates, loads, through)
	}
	dearest := 0.0
	for arc, load := range loads {
		if load > tracedShare*least && p.Capacities[arc] > 0 {
			dearest = max(dearest, p.Prices[arc])
		}
	}
	for arc, load := range loads {
		if load > tracedShare*least && p.Prices[arc] > tracedPrice*dearest && (p.Loads[arc] > nearlyFull*p.Capacities[arc] || len(p.Pools) > 0) {
			arcs = append(arcs, int32(arc))
		}
	}
	return arcs
}

// Limiting lists the arcs of one commodity's paths that hold it back: on each path those of the priced arcs,
// which are in ascending order, and on a path with none the fullest and any within that share of it, if it is nearlyFull.
func (p *Plan) Limiting(paths []Path, priced []int32, share float64) (arcs []int32) {
	total := 0.0
	for _, path := range paths {
		total += path.Rate
	}
	for _, path := range paths {
		if path.Rate < tracedShare*total {
			continue
		}
		before, fullest := len(arcs), 0.0
		for _, arc := range path.Arcs {
			if _, found := slices.BinarySearch(priced, arc); found {
				arcs = append(arcs, arc)
			}
			fullest = max(fullest, p.Loads[arc]/p.Capacities[arc])
		}
		if len(arcs) > before || fullest <= nearlyFull && len(p.Pools) == 0 {
			continue
		}
		for _, arc := range path.Arcs {
			if p.Loads[arc] >= share*fullest*p.Capacities[arc] {
				arcs = append(arcs, arc)
			}
		}
	}
	return arcs
}

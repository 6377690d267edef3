package plan

import (
	"math"
	"slices"
)

const (
	// momentum is the part of an arc's pressure that carries over to the next pass.
	momentum = 0.8
	// ambition is how far above the scale in hand balancing aims at least.
	ambition = 1e-3
	// worthwhileGain is the least relative gain that counts as progress.
	worthwhileGain = 2e-5
	// fixedSlack is the overload that fixed demands absorb and still count as met. Checks allow ten times as much.
	fixedSlack = 1e-7
	// headroom is the share of capacity that balancing tries to leave free beside fixed demands, which cannot shrink to fit.
	headroom = 1e-4
	// maxPressure bounds the logarithm of an arc's factor in one pass.
	maxPressure = 1
)

// effort is how hard balancing tries.
type effort struct {
	// It ends after that many passes, after patience passes without progress, or within gap of the bound.
	passes, patience int
	gap              float64
	// Progress is to close at least this share of the distance to the bound.
	share float64
	// An arc's pressure is gain times the logarithm of its overload, and momentum times that of the pass before.
	gain, momentum float64
}

// brisk is the effort for a plan that a later one will replace.
var brisk = effort{passes: 16, patience: 3, gap: worthwhileGain, gain: 1, momentum: momentum}

// closing is the effort for a plan that may end a routing. Under a tight bound a pass gains more than an iteration,
// and costs less. It aims a little inside the gap, which the certificate measures from the plan.
func closing(gap float64) effort {
	return effort{passes: 64, patience: 6, gap: 0.9 * gap, share: 0.05, gain: 2, momentum: 0.6}
}

// margin is the relative gain over a scale that counts as progress.
func (e effort) margin(scale, bound float64) float64 {
	if distance := bound/scale - 1; distance < math.Inf(1) {
		return max(worthwhileGain, e.share*max(0, distance))
	}
	return worthwhileGain
}

// usage is what the demands ask of each resource: the arcs, and then the pools.
type usage struct{ capacity, fixed, elastic []float64 }

// fit is the largest scales that a usage allows. Fixed demands come first.
type fit struct{ fixed, elastic float64 }

func (f fit) beats(other fit, margin float64) bool {
	if f.fixed != other.fixed {
		return f.fixed > other.fixed
	}
	return f.elastic > other.elastic*(1+margin)
}

// balance sets the plan's scales and loads. Scaling by the worst utilisation alone lets one thin arc
// spoil the plan, so paths first lose weight in proportion to the overload of their arcs.
func (v *Verifier) balance(p *Plan, aim float64, limit effort) {
	if p.Bound > 0 {
		aim = min(aim, p.Bound)
	}
	arcs := len(p.Capacities)
	u := usage{capacity: slices.Concat(p.Capacities, slices.Repeat([]float64{1}, len(p.Pools)))}
	u.fixed, u.elastic = make([]float64, len(u.capacity)), make([]float64, len(u.capacity))
	pressure, factors := make([]float64, len(u.capacity)), make([]float64, arcs)
	p.Loads = make([]float64, arcs)

	best, bestShares := fit{-1, -1}, v.spareShares
	progress := best
	for pass, stalled := 0, 0; pass < limit.passes && stalled < limit.patience; pass++ {
		v.measure(p, &u, factors, pass > 0)
		now := u.fit(aim)
		if stalled++; now.beats(progress, limit.margin(progress.elastic, p.Bound)) {
			stalled, progress = 0, now
		}
		if now.beats(best, 0) {
			best = now
			v.eachRange(len(p.routes), func(_ *part, first, end int) {
				for i := first; i < end; i++ {
					bestShares[i] = append(bestShares[i][:0], p.routes[i].shares...)
				}
			})
			for arc := range p.Loads {
				p.Loads[arc] = now.fixed*u.fixed[arc] + now.elastic*u.elastic[arc]
			}
		}
		if best.fixed == 1 && (best.elastic >= p.Bound*(1-limit.gap) || sum(u.elastic) == 0) {
			break
		}
		u.press(pressure, max(aim, best.elastic*(1+ambition)), p.Demand.Fixed != nil, limit)
		p.setFactors(factors, pressure)
	}
	for i := range p.routes {
		p.routes[i].shares, v.spareShares[i] = bestShares[i], p.routes[i].shares
	}
	p.FixedScale, p.Scale = best.fixed, best.elastic
}

// measure sets the usage, after reweighing the routes if asked to.
func (v *Verifier) measure(p *Plan, u *usage, factors []float64, reweigh bool) {
	v.eachRange(len(p.routes), func(part *part, first, end int) {
		clear(part.fixed)
		clear(part.elastic)
		for i := first; i < end; i++ {
			r := &p.routes[i]
			if reweigh {
				r.reweigh(factors, part.atNode)
			}
			r.push(v.state, p.Demand.Elastic, part.elastic, part.atNode)
			if p.Demand.Fixed != nil {
				r.push(v.state, p.Demand.Fixed, part.fixed, part.atNode)
			}
		}
	})
	clear(u.fixed)
	clear(u.elastic)
	for i := range v.parts {
		for arc := range p.Capacities {
			u.fixed[arc] += v.parts[i].fixed[arc]
			u.elastic[arc] += v.parts[i].elastic[arc]
		}
	}
	p.addPools(u.fixed)
	p.addPools(u.elastic)
}

// addPools extends the arcs' loads by the pools' utilisations.
func (a *Air) addPools(loads []float64) {
	for pool, members := range a.Pools {
		for _, arc := range members {
			loads[len(a.Capacities)+pool] += loads[arc] / a.Capacities[arc]
		}
	}
}

// setFactors gives each arc the factor of the highest pressure on it or on one of its pools.
func (a *Air) setFactors(factors, pressure []float64) {
	copy(factors, pressure)
	for pool, members := range a.Pools {
		for _, arc := range members {
			factors[arc] = max(factors[arc], pressure[len(a.Capacities)+pool])
		}
	}
	for arc, pressure := range factors {
		if factors[arc] = 1; pressure > 0 {
			factors[arc] = math.Exp(-pressure)
		}
	}
}

// fit scales the elastic demands alone if the fixed ones fit, and otherwise both, starting from the aim.
func (u *usage) fit(aim float64) fit {
	scale, both, fixedFits := math.Inf(1), 1.0, true
	for i, capacity := range u.capacity {
		fixedFits = fixedFits && u.fixed[i] <= capacity*(1+fixedSlack)
		if u.elastic[i] > 0 {
			scale = min(scale, max(0, capacity-u.fixed[i])/u.elastic[i])
		}
		if load := u.fixed[i] + aim*u.elastic[i]; load > capacity {
			both = min(both, capacity/load)
		}
	}
	switch {
	case !fixedFits:
		return fit{both, both * aim}
	case math.IsInf(scale, 1):
		return fit{1, 0}
	}
	return fit{1, scale}
}

// press raises the pressure on each resource that the aim overloads, and lets it fade on the others.
func (u *usage) press(pressure []float64, aim float64, hasFixed bool, limit effort) {
	room := 1.0
	if hasFixed {
		room -= headroom
	}
	for i, capacity := range u.capacity {
		load := u.fixed[i] + aim*u.elastic[i]
		if load > room*capacity || pressure[i] > 0 {
			pressure[i] = max(0, min(maxPressure, limit.momentum*pressure[i]+limit.gain*math.Log(load/(room*capacity))))
		}
	}
}

package node

import (
	"math"
	"slices"

	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// gauge measures the last iteration of a batch. pb.Status explains the figures.
type gauge struct {
	// previous holds all copies as they were before the iteration.
	previous []float64

	primal, dual                       float64
	step, primalDistance, dualDistance float64
}

func (g *gauge) before(r *router) {
	g.previous = g.previous[:0]
	for _, p := range r.active {
		start := len(g.previous)
		g.previous = slices.Grow(g.previous, len(p.z))[:start+len(p.z)]
		p.values(g.previous[start:], r.potentials)
	}
}

func (g *gauge) after(r *router, anchored bool) {
	*g = gauge{previous: g.previous}
	previous := g.previous
	for _, p := range r.active {
		agreed, penalty := p.agreed.Values, 1/math.Abs(p.give)
		for j, z := range p.z {
			flow, give := p.entry(j)
			if p.flows != nil {
				penalty = 1 / math.Abs(give)
			}
			value := z - give*r.potentials[flow]
			if gap := math.Abs(agreed[j] - value); gap > g.primal {
				g.primal = gap
			}
			if move := penalty * math.Abs(value-previous[j]); move > g.dual {
				g.dual = move
			}
			g.step += penalty * (agreed[j] - previous[j]) * (agreed[j] - previous[j])
			if anchored {
				moved := value - (p.anchor[j] - give*r.anchorPotentials[flow])
				g.primalDistance += penalty * moved * moved
			}
		}
		previous = previous[len(p.z):]
	}
	g.dual *= r.rho
	for flow, stiffness := range r.stiffness {
		if moved := r.potentials[flow] - r.anchorPotentials[flow]; anchored && stiffness > 0 {
			g.dualDistance += moved * moved / stiffness
		}
	}
}

func (g *gauge) read(status *pb.Status) {
	status.PrimalResidual, status.DualResidual = g.primal, g.dual
	status.Step, status.PrimalDistance, status.DualDistance = g.step, g.primalDistance, g.dualDistance
}

package node

import (
	"math"
	"slices"
	"sync"

	"github.com/ranflow/ranflow/internal/algorithm/vec"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// gauge measures the last iteration of a batch. pb.Status explains the figures.
type gauge struct {
	// The scratch space is held only within that iteration.
	*gaugeScratch

	primal, dual                       float64
	step, primalDistance, dualDistance float64
}

type gaugeScratch struct {
	// previous holds all copies as they were before the iteration, and now and anchored those of one port.
	previous, now, anchored []float64
}

// gaugeScratches lets the nodes of a process take turns in the same memory, which then stays in the cache.
var gaugeScratches = sync.Pool{New: func() any { return &gaugeScratch{} }}

func resize(values []float64, n int) []float64 { return slices.Grow(values, max(0, n-len(values)))[:n] }

func (g *gauge) before(r *router) {
	count := 0
	for _, p := range r.active {
		count += len(p.z)
	}
	g.gaugeScratch = gaugeScratches.Get().(*gaugeScratch) //nolint:forcetypeassert // The pool holds nothing else.
	g.previous = resize(g.previous, count)
	previous := g.previous
	for _, p := range r.active {
		p.conserve(previous[:len(p.z)], p.z, r.potentials)
		previous = previous[len(p.z):]
	}
}

func (g *gauge) after(r *router, anchored bool) {
	g.primal, g.dual, g.step, g.primalDistance, g.dualDistance = 0, 0, 0, 0, 0
	previous := g.previous
	for _, p := range r.active {
		g.now = resize(g.now, len(p.z))
		p.conserve(g.now, p.z, r.potentials)
		g.primal = max(g.primal, vec.LargestGap(g.now, p.agreed.Values))
		g.dual = max(g.dual, r.rho*p.largestMove(g.now, previous))
		g.step += p.distance(p.agreed.Values, previous)
		if anchored {
			g.anchored = resize(g.anchored, len(p.z))
			p.conserve(g.anchored, p.anchor, r.anchorPotentials)
			g.primalDistance += p.distance(g.now, g.anchored)
		}
		previous = previous[len(p.z):]
	}
	for flow, stiffness := range r.stiffness {
		if moved := r.potentials[flow] - r.anchorPotentials[flow]; anchored && stiffness > 0 {
			g.dualDistance += moved * moved / stiffness
		}
	}
	gaugeScratches.Put(g.gaugeScratch)
	g.gaugeScratch = nil
}

func (g *gauge) read(status *pb.Status) {
	status.PrimalResidual, status.DualResidual = g.primal, g.dual
	status.Step, status.PrimalDistance, status.DualDistance = g.step, g.primalDistance, g.dualDistance
}

// distance is the sum of penalty·(a − b)² over the entries.
func (c *copies) distance(a, b []float64) (sum float64) {
	if c.flows == nil {
		return vec.Distance(a, b) / math.Abs(c.give)
	}
	for j, give := range c.gives {
		sum += (a[j] - b[j]) * (a[j] - b[j]) / math.Abs(give)
	}
	return sum
}

// largestMove is the largest penalty·|a − b| over the entries.
func (c *copies) largestMove(a, b []float64) (largest float64) {
	if c.flows == nil {
		return vec.LargestGap(a, b) / math.Abs(c.give)
	}
	for j, give := range c.gives {
		if move := math.Abs((a[j] - b[j]) / give); move > largest {
			largest = move
		}
	}
	return largest
}

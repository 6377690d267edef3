package node

import (
	"math"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/algorithm/step"
	"github.com/ranflow/ranflow/internal/algorithm/vec"
)

// copies are a node's copies of some rates: one link's flows, or the rates of the commodities that end here.
// See step.Pace for how z holds a copy together with its dual.
type copies struct {
	// keys name the entries across slices: flow ids for a link, end numbers for commodities.
	keys      []int32
	z, anchor []float64
	// agreed holds the rates that the copies must come to equal.
	agreed *message.Inlet

	// With flows nil there is an entry for each of the node's flows, and all have the same give.
	give float64
	// Otherwise entry j belongs to flow flows[j] and has gives[j].
	flows []int32
	gives []float64
}

// entry is the flow and the give of entry j.
func (c *copies) entry(j int) (flow int, give float64) {
	if c.flows == nil {
		return j, c.give
	}
	return int(c.flows[j]), c.gives[j]
}

// value is the copy itself.
func (c *copies) value(j int, potentials []float64) float64 {
	flow, give := c.entry(j)
	return step.Conserved(c.z[j], give, potentials[flow])
}

// conserve sets dst to the copies that z, the present one or the anchor, stands for.
func (c *copies) conserve(dst, z, potentials []float64) {
	if c.flows == nil {
		vec.AddScaled(dst, z, potentials, -c.give)
		return
	}
	for j, flow := range c.flows {
		dst[j] = step.Conserved(z[j], c.gives[j], potentials[flow])
	}
}

// report sets dst to the copies less their scaled duals.
func (c *copies) report(dst, potentials []float64) {
	if c.flows == nil {
		vec.AddScaled(dst, c.z, potentials, -2*c.give)
		return
	}
	for j, flow := range c.flows {
		dst[j] = step.Reported(c.z[j], c.gives[j], potentials[flow])
	}
}

// advance moves z toward the agreed rates, and adds it to each flow's imbalance.
func (c *copies) advance(pace step.Pace, potentials, imbalances []float64) {
	agreed := c.agreed.Values
	if c.agreed.Stale {
		// Stepping toward old news would wind the duals up.
		pace.Relaxation = 0
	}
	switch {
	case c.flows != nil:
		z, anchor := c.z[:len(c.flows)], c.anchor
		if pace.Pull == 0 {
			anchor = z
		}
		gives, agreed, anchor := c.gives[:len(z)], agreed[:len(z)], anchor[:len(z)]
		// All commodities that start here are one flow, whose sum would be slow to go through memory each time.
		summed, sum := int32(-1), 0.0
		for j, flow := range c.flows {
			moved := pace.Advance(z[j], step.Conserved(z[j], gives[j], potentials[flow]), agreed[j], anchor[j])
			if z[j] = moved; gives[j] < 0 {
				moved = -moved
			}
			if flow != summed {
				summed, sum = flow, imbalances[flow]
			}
			sum += moved
			imbalances[flow] = sum
		}
	case pace.Pull == 0:
		vec.Relax(c.z, agreed, potentials, imbalances, c.give, pace.Relaxation, math.Copysign(1, c.give))
	default:
		vec.RelaxAnchored(c.z, agreed, potentials, imbalances, c.anchor, c.give, pace.Relaxation, math.Copysign(1, c.give), pace.Pull)
	}
}

// shiftDuals keeps the copies as they are while the potentials grow by change.
func (c *copies) shiftDuals(change []float64) {
	if c.flows == nil {
		vec.AddScaled(c.z, c.z, change, c.give)
		return
	}
	for j, flow := range c.flows {
		c.z[j] += c.gives[j] * change[flow]
	}
}

// matchKeys calls visit with the positions of each key that two ascending lists share.
func matchKeys(now, before []int32, visit func(i, j int)) {
	j := 0
	for i, key := range now {
		for j < len(before) && before[j] < key {
			j++
		}
		if j < len(before) && before[j] == key {
			visit(i, j)
		}
	}
}

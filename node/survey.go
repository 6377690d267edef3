package node

import (
	"math"
	"slices"

	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"gonum.org/v1/gonum/floats"
)

// survey sums up the incoming links for the master.
func (r *router) survey(order *pb.Order) *pb.Survey {
	s, excess := &pb.Survey{}, 0.0
	for _, link := range r.incoming {
		capacity := link.capacity
		if link.shared {
			excess += max(0, floats.Sum(link.agreed.Values)-capacity)
			s.Air, s.Shift, s.AirWorth = s.Air+capacity, s.Shift+math.Abs(capacity-link.surveyed), s.AirWorth+link.price*capacity
			if link.surveyed = capacity; !link.useless {
				s.Links++
			}
		} else {
			capacity *= 1 - order.WithheldCapacity
		}
		if s.Supply += capacity; link.price > 0 {
			s.Widest = max(s.Widest, capacity)
		}
	}
	// What a mere receiver lacks shows in its supply.
	relays := slices.ContainsFunc(r.reporting, func(p *port) bool { return p.id != rateEnds })
	if order.Snapshot != 0 && (relays || s.Air == 0) {
		s.Outflow, s.Shortage = r.balance()
		s.Shortage += excess
	}
	return s
}

// balance is what the agreed flows take out of the node, and how much of that they do not bring in.
func (r *router) balance() (outflow, shortage float64) {
	net := r.imbalances
	clear(net)
	for _, p := range r.active {
		for j := range p.z {
			flow, give := p.entry(j)
			out := math.Copysign(p.agreed.Values[j], give)
			net[flow], outflow = net[flow]+out, outflow+max(0, out)
		}
	}
	for _, out := range net {
		shortage += max(0, out)
	}
	return outflow, shortage
}

// leastCapacity keeps rounding from making a link dead to its user that has power at its station.
const leastCapacity = 1e-100

// measure sets each radio link's capacity to what the announced precoders give it.
func (h *hearing) measure() {
	if h.sharesTime {
		return
	}
	for _, tone := range h.tones {
		live := false
		for _, own := range tone.own {
			beam := &tone.beams[own]
			beam.link.capacity, live = 0, live || audible(beam)
		}
		switch {
		case !live:
		case tone.beams[0].channel != nil:
			h.measureMatrices(tone)
		default:
			h.measureAmplitudes(tone)
		}
	}
}

func (h *hearing) measureMatrices(tone *heardTone) {
	h.arrivals.follow(tone, audible)
	h.arrivals.cover(&h.reception)
	for rank, s := range h.arrivals.stretches[h.arrivals.own:] {
		h.reception.Linearise(&h.bound, rank, 1, h.noise)
		s.beams[0].link.capacity = max(leastCapacity, h.bound.Rate)
	}
}

func (h *hearing) measureAmplitudes(tone *heardTone) {
	foreign := tone.foreignPower()
	for _, own := range tone.own {
		beam, disturbance := &tone.beams[own], h.noise+foreign
		if !audible(beam) {
			continue
		}
		for _, other := range tone.own {
			if other != own {
				disturbance += tone.beams[other].power()
			}
		}
		beam.link.capacity = max(leastCapacity, math.Log1p(beam.power()/disturbance))
	}
}

// power is what the user receives of the beam. With antennas it ignores its directions.
func (b *heardBeam) power() (sum float64) {
	for _, v := range b.announced() {
		sum += v * v
	}
	return b.gain * sum
}

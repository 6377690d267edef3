package node

import (
	"math"
	"slices"

	"github.com/ranflow/ranflow/internal/algorithm/step"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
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
		for _, own := range tone.own {
			switch beam := &tone.beams[own]; {
			case silent(beam):
				beam.link.capacity = 0
			case beam.channel != nil:
				beam.link.capacity = max(leastCapacity, h.matrixBound(tone, beam, 1).Rate)
			default:
				p := beam.announced()[0]
				beam.link.capacity = max(leastCapacity, math.Log1p(beam.gain*p*p/(h.noise+tone.interference(beam))))
			}
		}
	}
}

// interference is the power that a single antenna receives of all beams but one.
func (t *heardTone) interference(own *heardBeam) (sum float64) {
	for n := range t.beams {
		if beam := &t.beams[n]; beam != own {
			p := beam.station.awaited.Values[beam.offset]
			sum += beam.gain * p * p
		}
	}
	return sum
}

// matrixBound sets U and W for one of the user's links, counting that part of the interference from its others.
func (h *hearing) matrixBound(tone *heardTone, own *heardBeam, jamming float64) step.MatrixBound {
	size, _ := own.channel.Dims()
	signal, interference := mat.NewSymDense(size, nil), mat.NewSymDense(size, nil)
	for n := range tone.beams {
		switch beam := &tone.beams[n]; {
		case beam == own:
			step.AddCovariance(signal, beam.channel, beam.announced())
		case !silent(beam):
			step.AddCovariance(interference, beam.interfering(jamming), beam.announced())
		}
	}
	return step.LineariseMatrix(signal, interference, h.noise)
}

// interfering is the channel through which the beam is taken to disturb the user's links.
func (b *heardBeam) interfering(jamming float64) *mat.Dense {
	if b.link == nil || jamming == 1 {
		return b.channel
	}
	var faint mat.Dense
	faint.Scale(math.Sqrt(jamming), b.channel)
	return &faint
}

package node

import (
	"math"

	"github.com/ranflow/ranflow/internal/message"
	"github.com/ranflow/ranflow/internal/step"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// switchOff is the weight by which a user tells a station that a link is no longer worth any power.
const switchOff = -1

// listener is a user that hears the station.
type listener struct {
	// beams lists the positions of the precoders that the user hears, and copies how many copies it has of each.
	beams, copies []int32
	update        *message.Bundle
	report        *message.Inlet
	// duals mirrors the user's θ/ρ₂ where copies are reported one by one, to measure their residual.
	duals []float64
}

// station sets the real precoders of a single-antenna base station within its budget,
// or under AIR_TIME_SHARES its links' shares of time.
type station struct {
	air       pb.Air
	router    *router
	budget    float64
	links     []*port
	listeners []listener

	precoders, sums, weights, least, lift []float64
	multiplier                      float64
	// penalty turns the multiplier into twice the price of power.
	penalty  float64
	residual float64
}

func newTransmitter(slice *pb.Slice, box *message.Mailbox, router *router) transmitter {
	t := slice.Transmitter
	beams := len(t.Beams)
	s := &station{
		air: slice.Air, router: router, budget: t.Budget, penalty: 1,
		sums: make([]float64, beams), weights: make([]float64, beams),
	}
	for _, beam := range t.Beams {
		s.precoders = append(s.precoders, beam.Precoder[0])
		s.links = append(s.links, router.outlink(beam.Arc))
	}
	for _, user := range t.Listeners {
		var l listener
		l.beams, l.copies = heardBeams(t, user)
		shape := message.Single(0, len(l.beams))
		l.update = box.Send(message.PrecoderUpdate, user.Peer, shape)
		if s.air == pb.Air_AIR_SEPARATE_COPIES {
			shape.Usual = 0
			for i, beam := range l.beams {
				shape.Usual += int(l.copies[i])
				s.weights[beam] += float64(l.copies[i])
			}
			l.duals = make([]float64, shape.Usual)
		} else {
			shape.Extra = shape.Usual
		}
		l.report = box.Await(message.PrecoderReport, user.Peer, shape)
		s.listeners = append(s.listeners, l)
	}
	if s.air != pb.Air_AIR_SEPARATE_COPIES {
		s.least, s.lift = make([]float64, beams), make([]float64, beams)
	}
	return s
}

// heardBeams lists the beams that a user hears, and its number of copies of each.
func heardBeams(t *pb.Transmitter, user *pb.Listener) (beams, copies []int32) {
	for i, tone := range user.Tones {
		for n, beam := range t.Beams {
			if beam.Tone == tone {
				beams, copies = append(beams, int32(n)), append(copies, user.Copies[i])
			}
		}
	}
	return beams, copies
}

func (s *station) announce() {
	for i := range s.listeners {
		l := &s.listeners[i]
		values := l.update.Values[:len(l.beams)]
		for j, beam := range l.beams {
			values[j] = s.precoders[beam]
		}
	}
}

func (s *station) settle(order *pb.Order, roundBegins bool) {
	clear(s.sums)
	if s.air == pb.Air_AIR_SEPARATE_COPIES {
		s.penalty = order.PrecoderPenalty
		s.settleSeparate()
		return
	}
	if roundBegins {
		s.readWeights(order)
	}
	copy(s.sums, s.lift)
	for i := range s.listeners {
		l := &s.listeners[i]
		values := l.report.Values[:len(l.beams)]
		for j, beam := range l.beams {
			s.sums[beam] += values[j]
		}
	}
	s.multiplier = step.StationPower(s.precoders, s.sums, s.weights, s.least, s.budget, s.multiplier)
}

// readWeights takes the round's penalties from the reports, and switches off the links that their users gave up.
func (s *station) readWeights(order *pb.Order) {
	clear(s.weights)
	clear(s.lift)
	for _, l := range s.listeners {
		for j, weight := range l.report.Extra() {
			beam := l.beams[j]
			s.weights[beam] += weight
			if weight == switchOff && !s.links[beam].retired {
				s.router.retire(s.links[beam])
			}
		}
	}
	for beam, link := range s.links {
		s.least[beam] = order.KeepFraction * s.precoders[beam]
		if p := s.precoders[beam]; link.retired {
			s.weights[beam] = 0
		} else if order.Barrier > 0 {
			s.weights[beam] += order.Barrier / (p * p)
			s.lift[beam] = 2 * order.Barrier / p
		}
	}
}

// settleSeparate is (46) as published, with the power residual of (28).
func (s *station) settleSeparate() {
	for _, l := range s.listeners {
		reports := l.report.Values
		for j, beam := range l.beams {
			for _, report := range reports[:l.copies[j]] {
				s.sums[beam] += report
			}
			reports = reports[l.copies[j]:]
		}
	}
	s.multiplier = step.StationPower(s.precoders, s.sums, s.weights, nil, s.budget, s.multiplier)

	residual := 0.0
	for _, l := range s.listeners {
		reports, duals := l.report.Values, l.duals
		for j, beam := range l.beams {
			p := s.precoders[beam]
			for k, report := range reports[:l.copies[j]] {
				held := report - duals[k]
				if gap := math.Abs(p*p - held*held); gap > residual {
					residual = gap
				}
				duals[k] = flushTiny(report - p)
			}
			reports, duals = reports[l.copies[j]:], duals[l.copies[j]:]
		}
	}
	s.residual = residual
	for beam, p := range s.precoders {
		s.precoders[beam] = flushTiny(p)
	}
}

func (s *station) finish(status *pb.Status) {
	status.PowerResidual = s.residual
	if c := status.Collection; c != nil {
		c.Precoders = append(c.Precoders, s.precoders...)
		c.PowerPrice = s.multiplier * s.penalty / 2
	}
}

// flushTiny zeroes a value that is decaying toward the denormal numbers, on which processors are slow.
func flushTiny(v float64) float64 {
	const tiny = 1e-70
	if math.Abs(v) < tiny {
		return 0
	}
	return v
}

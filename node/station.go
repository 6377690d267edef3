package node

import (
	"math"
	"slices"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/algorithm/step"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"gonum.org/v1/gonum/mat"
)

// switchOff is the first weight by which a user tells a station that a link is no longer worth any power.
const switchOff = -1

// station sets a base station's precoders within its budget, or under AIR_TIME_SHARES its links' shares of time.
type station struct {
	air    pb.Air
	router *router
	budget float64
	tones  int
	// width is the length of a precoder's vectors: 1 for a real number, else twice the antennas.
	width     int
	beams     []beam
	listeners []listener

	// precoders holds all beams' values, and the rest have an entry for each of them.
	precoders, sums, weights []float64
	// announced is the precoders that the users last heard.
	announced []float64
	// least is the round's lower bounds.
	least []float64
	// rotated holds precoders or sums in the beams' own bases.
	rotated []float64

	multiplier float64
	// penalty turns the multiplier into twice the price of power.
	penalty  float64
	residual float64
}

// beam is the sending side of a radio link.
type beam struct {
	link *port
	tone int32
	// start and end locate the beam's values in the station's arrays.
	start, end int
	// weight is the sum of the penalties on its copies, a width × width matrix. basis diagonalises it if width is not 1.
	weight []float64
	basis  *mat.Dense
}

// listener is a user that hears the station.
type listener struct {
	// beams lists the beams that the user hears, and values the positions of their values.
	beams, values []int32
	// live pairs each place in the messages with its value, for the beams that are still on.
	live   []slot
	update *message.Bundle
	report *message.Inlet
	// Where copies are reported one by one, copies says how many the user has of each value,
	// and duals mirrors their θ/ρ₂ to measure their residual.
	copies []int32
	duals  []float64
}

type slot struct{ place, value int32 }

func vectorWidth(antennas int32) int { return max(1, 2*int(antennas)) }

func newStation(slice *pb.Slice, box *message.Mailbox, router *router, resumed map[int32][]float64) *station {
	t := slice.Transmitter
	s := &station{air: slice.Air, router: router, budget: t.Budget, tones: int(t.Tones), width: vectorWidth(t.Antennas), penalty: 1}
	for _, b := range t.Beams {
		start := len(s.precoders)
		s.precoders = append(s.precoders, startingPrecoder(slice, b, resumed[b.Arc])...)
		s.beams = append(s.beams, beam{link: router.outlink(b.Arc), tone: b.Tone, start: start, end: len(s.precoders), weight: make([]float64, s.width*s.width)})
	}
	size := len(s.precoders)
	s.announced = slices.Clone(s.precoders)
	s.sums, s.weights = make([]float64, size), make([]float64, size)
	s.least, s.rotated = make([]float64, size), make([]float64, size)
	for _, user := range t.Listeners {
		s.listeners = append(s.listeners, s.newListener(t, user, box))
	}
	return s
}

func (s *station) newListener(t *pb.Transmitter, user *pb.Listener, box *message.Mailbox) listener {
	var l listener
	copies := 0
	for i, tone := range user.Tones {
		for n, b := range s.beams {
			if t.Beams[n].Tone != tone {
				continue
			}
			l.beams = append(l.beams, int32(n))
			for value := b.start; value < b.end; value++ {
				l.live = append(l.live, slot{int32(len(l.values)), int32(value)})
				l.values = append(l.values, int32(value))
				if s.air == pb.Air_AIR_SEPARATE_COPIES {
					l.copies, copies = append(l.copies, user.Copies[i]), copies+int(user.Copies[i])
					s.weights[value] += float64(user.Copies[i])
				}
			}
		}
	}
	l.duals = make([]float64, copies)
	l.update = box.Send(message.PrecoderUpdate, user.Peer, message.Single(0, len(l.values)))
	l.report = box.Await(message.PrecoderReport, user.Peer, reportShape(s.air, len(l.values), copies, len(l.beams)*s.width*s.width))
	return l
}

// reportShape is a precoder report: every copy, or else one sum for each value and once a round the weights.
func reportShape(air pb.Air, values, copies, weights int) message.Shape {
	if air == pb.Air_AIR_SEPARATE_COPIES {
		return message.Single(0, copies)
	}
	return message.Shape{Keys: []int32{0}, Usual: values, Extra: weights}
}

// announce fills the precoder updates.
func (s *station) announce() {
	precoders := s.precoders
	copy(s.announced, precoders)
	for i := range s.listeners {
		l := &s.listeners[i]
		update := l.update.Values
		for _, at := range l.live {
			update[at.place] = precoders[at.value]
		}
	}
}

// settle reads the precoder reports and sets the precoders.
func (s *station) settle(order *pb.Order, roundBegins bool) {
	if s.air == pb.Air_AIR_SEPARATE_COPIES {
		s.penalty = order.PrecoderPenalty
		s.settleSeparate()
		return
	}
	if roundBegins {
		s.readWeights()
		s.beginRound(order)
	}
	sums := s.readSums()
	if s.width == 1 {
		s.multiplier = step.StationPower(s.precoders, sums, s.weights, s.least, s.budget, s.multiplier)
		return
	}
	for _, b := range s.beams {
		step.Apply(s.rotated[b.start:b.end], b.basis, sums[b.start:b.end])
	}
	s.multiplier = step.StationPower(sums, s.rotated, s.weights, nil, s.budget, s.multiplier)
	clear(s.precoders)
	for _, b := range s.beams {
		step.AddTransposed(s.precoders[b.start:b.end], b.basis, sums[b.start:b.end])
	}
}

// readSums adds up the users' reports.
func (s *station) readSums() []float64 {
	sums := s.sums
	clear(sums)
	for i := range s.listeners {
		l := &s.listeners[i]
		report := l.report.Values
		for _, at := range l.live {
			sums[at.value] += report[at.place]
		}
	}
	return sums
}

// readWeights adds up the round's penalties, and switches off the links that their users gave up.
func (s *station) readWeights() {
	for _, b := range s.beams {
		clear(b.weight)
	}
	for _, l := range s.listeners {
		weights := l.report.Extra()
		for _, n := range l.beams[:len(weights)/(s.width*s.width)] {
			b := &s.beams[n]
			if weights[0] == switchOff && !b.link.retired {
				s.router.retire(b.link)
			}
			for i := range b.weight {
				b.weight[i] += weights[i]
			}
			weights = weights[len(b.weight):]
		}
	}
}

// beginRound sets each value's weight and lower bound. A value with no weight stays 0 from now on.
func (s *station) beginRound(order *pb.Order) {
	for n := range s.beams {
		b := &s.beams[n]
		weights := b.weight
		if s.width > 1 {
			weights, b.basis = step.Diagonalise(mat.NewSymDense(s.width, b.weight))
		}
		// Where nobody hears a direction, its weight and its sum are both rounding noise.
		const noise = 1e-12
		for i := b.start; i < b.end; i++ {
			s.weights[i] = max(weights[(i-b.start)%s.width], noise*weights[s.width-1])
			s.least[i] = order.KeepFraction * s.precoders[i]
			if b.link.retired {
				s.weights[i] = 0
			}
		}
	}
	for i := range s.listeners {
		l := &s.listeners[i]
		l.live = slices.DeleteFunc(l.live, func(at slot) bool {
			off := s.weights[at.value] == 0
			if off {
				l.update.Values[at.place] = 0
			}
			return off
		})
	}
}

// settleSeparate is (46) as published, with the power residual of (28).
func (s *station) settleSeparate() {
	clear(s.sums)
	for _, l := range s.listeners {
		reports := l.report.Values
		for j, value := range l.values {
			sum := 0.0
			for _, report := range reports[:l.copies[j]] {
				sum += report
			}
			s.sums[value], reports = s.sums[value]+sum, reports[l.copies[j]:]
		}
	}
	s.multiplier = step.StationPower(s.precoders, s.sums, s.weights, nil, s.budget, s.multiplier)
	for value, p := range s.precoders {
		s.precoders[value] = flushTiny(p)
	}

	residual := 0.0
	for _, l := range s.listeners {
		reports, duals := l.report.Values, l.duals
		for j, value := range l.values {
			p := s.precoders[value]
			for k, report := range reports[:l.copies[j]] {
				held := report - duals[k]
				if gap := math.Abs(p*p - held*held); gap > residual {
					residual = gap
				}
				duals[k] = report - p
			}
			reports, duals = reports[l.copies[j]:], duals[l.copies[j]:]
		}
	}
	s.residual = residual
}

func (s *station) finish(status *pb.Status) {
	status.PowerResidual = s.residual
	if c := status.Collection; c != nil {
		c.Precoders = append(c.Precoders, s.announced...)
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

package node

import (
	"math"
	"slices"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/algorithm/step"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// switchOff is the first weight by which a user tells a station that a link is no longer worth any power.
const switchOff = -1

// leastRoom is the part of its budget that a station can always move, whatever it holds back.
const leastRoom = 1e-9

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
	// off marks the values that stay 0.
	off []bool
	// least is the round's lower bounds.
	least []float64
	// rotated holds precoders or sums in the beams' own bases.
	rotated []float64

	multiplier float64
	// penalty turns the multiplier into twice the price of power.
	penalty  float64
	residual float64
	// repeats says that every report holds its round's weights, and sparse that it ends with a rest.
	repeats, sparse bool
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
	// diagonalised is the weight that basis belongs to, and levels are its eigenvalues.
	diagonalised, levels []float64
	// unclaimed says that the beam's own user has yet to be heard.
	unclaimed bool
}

// listener is a user that hears the station.
type listener struct {
	// beams lists the beams that the user hears, and values the positions of their values.
	beams, values []int32
	// live pairs each place in the messages with its value, for the beams that are still on.
	live []slot
	// outdated says that some have gone off since the last update.
	outdated bool
	pair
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
	s.repeats, s.sparse = bestEffort(slice), slice.Sparse
	size := len(s.precoders)
	s.announced, s.off = slices.Clone(s.precoders), make([]bool, size)
	s.sums, s.weights = make([]float64, size), make([]float64, size)
	s.least, s.rotated = make([]float64, size), make([]float64, size)
	for _, user := range t.Listeners {
		s.listeners = append(s.listeners, s.newListener(slice, user, box))
	}
	return s
}

func (s *station) newListener(slice *pb.Slice, user *pb.Listener, box *message.Mailbox) listener {
	var l listener
	copies := 0
	for i, tone := range user.Tones {
		for n, b := range s.beams {
			if b.tone != tone {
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
	l.sent = box.Send(message.PrecoderUpdate, user.Peer, message.Single(0, len(l.values)))
	l.awaited = box.Await(message.PrecoderReport, user.Peer, reportShape(slice, len(l.values), copies, len(l.beams)*s.width*s.width))
	return l
}

// reportShape is a precoder report: every copy, or else one sum for each value and once a round the weights,
// and after those under sparse exchange the pair's rest.
func reportShape(slice *pb.Slice, values, copies, weights int) message.Shape {
	if slice.Air == pb.Air_AIR_SEPARATE_COPIES {
		return message.Single(0, copies)
	}
	if slice.Sparse {
		weights++
	}
	return message.Shape{Keys: []int32{0}, Usual: values, Extra: weights}
}

// announce fills the precoder updates.
func (s *station) announce() {
	precoders := s.precoders
	copy(s.announced, precoders)
	for i := range s.listeners {
		l := &s.listeners[i]
		if l.sent.Silent {
			continue
		}
		update := l.sent.Values
		if l.outdated {
			clear(update)
			l.outdated = false
		}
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
		floats.ScaleTo(s.least, order.KeepFraction, s.precoders)
	}
	if roundBegins || s.repeats {
		s.readWeights()
		s.weigh()
	}
	sums, budget := s.readSums(), s.budget
	for n := range s.beams {
		if b := &s.beams[n]; b.unclaimed {
			// The other users alone would take all its power, and that would never return.
			held := s.announced[b.start:b.end]
			budget -= floats.Dot(held, held)
			defer copy(s.precoders[b.start:b.end], held)
		}
	}
	s.setPrecoders(sums, max(budget, leastRoom*s.budget))
}

// setPrecoders is (45). It uses up the sums.
func (s *station) setPrecoders(sums []float64, budget float64) {
	if s.width == 1 {
		s.multiplier = step.StationPower(s.precoders, sums, s.weights, s.least, budget, s.multiplier)
		return
	}
	for _, b := range s.beams {
		step.Apply(s.rotated[b.start:b.end], b.basis, sums[b.start:b.end])
	}
	s.multiplier = step.StationPower(sums, s.rotated, s.weights, nil, budget, s.multiplier)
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
		if l.rest > 0 {
			continue
		}
		report := l.awaited.Values
		for _, at := range l.live {
			sums[at.value] += report[at.place]
		}
	}
	return sums
}

// readWeights adds up the round's penalties, and switches off the links that their users gave up.
func (s *station) readWeights() {
	for n := range s.beams {
		clear(s.beams[n].weight)
		s.beams[n].unclaimed = s.repeats && !s.beams[n].link.retired
	}
	for i := range s.listeners {
		l := &s.listeners[i]
		weights := l.awaited.Extra()
		if s.sparse {
			l.readRest()
		}
		for _, n := range l.beams[:min(len(l.beams), len(weights)/(s.width*s.width))] {
			b := &s.beams[n]
			if weights[0] == switchOff && !b.link.retired {
				s.router.retire(b.link)
			}
			if b.unclaimed && b.link.sent.To == l.sent.To {
				b.unclaimed = floats.Norm(weights[:len(b.weight)], 1) == 0
			}
			for i := range b.weight {
				b.weight[i] += weights[i]
			}
			weights = weights[len(b.weight):]
		}
	}
}

// weigh sets each value's weight. A value with no weight stays 0 from now on, unless its user is yet to be heard.
func (s *station) weigh() {
	died := false
	for n := range s.beams {
		b := &s.beams[n]
		weights := b.weight
		if s.width > 1 {
			if !slices.Equal(b.weight, b.diagonalised) {
				b.levels, b.basis = step.Diagonalise(mat.NewSymDense(s.width, b.weight))
				b.diagonalised = append(b.diagonalised[:0], b.weight...)
			}
			weights = b.levels
		}
		// Where nobody hears a direction, its weight and its sum are both rounding noise.
		const noise = 1e-12
		for i := b.start; i < b.end; i++ {
			s.weights[i] = max(weights[(i-b.start)%s.width], noise*weights[s.width-1])
			if b.link.retired || b.unclaimed {
				s.weights[i] = 0
			}
			if s.weights[i] == 0 && !b.unclaimed && !s.off[i] {
				s.off[i], died = true, true
			}
		}
	}
	for i := 0; died && i < len(s.listeners); i++ {
		l := &s.listeners[i]
		l.live, l.outdated = slices.DeleteFunc(l.live, func(at slot) bool { return s.off[at.value] }), true
	}
}

// settleSeparate is (46) as published, with the power residual of (28).
func (s *station) settleSeparate() {
	clear(s.sums)
	for _, l := range s.listeners {
		reports := l.awaited.Values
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
		reports, duals := l.awaited.Values, l.duals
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

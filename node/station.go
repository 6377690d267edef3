package node

import (
	"math"
	"slices"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/algorithm/step"
	"github.com/ranflow/ranflow/internal/algorithm/vec"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"gonum.org/v1/gonum/floats"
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
	layouts   []*layout
	// off is the number of beams that the layouts know to be off.
	off int
	// steering is set where the precoders are matrices and their copies are summed.
	steering *steering

	// precoders holds all beams' values, and the rest have an entry for each of them.
	precoders, sums, weights []float64
	// announced is the precoders that the users last heard.
	announced []float64
	// least is the round's lower bounds.
	least []float64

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
	// extent locates the beam's values in the station's arrays.
	extent
	// weight is the sum of the first weight that each user reports for it: of real precoders, the only one.
	weight float64
	// off says that the beam stays 0, and unclaimed that its own user has yet to be heard.
	off, unclaimed bool
}

// listener is a user that hears the station.
type listener struct {
	*layout
	pair
	// rank is the number of directions in which the user weighs a precoder.
	rank int
	// Where copies are reported one by one, copies says how many the user has of each tone's values,
	// and duals mirrors their θ/ρ₂ to measure their residual.
	copies []int32
	duals  []float64
}

// layout is the order of the values in the messages with the users that hear certain tones.
type layout struct {
	tones, beams []int32
	// cells locates each tone's values in the station's arrays.
	cells []extent
	// live locates the beams that are on.
	live []run
	// reports are where the users that do not rest put their sums.
	reports [][]float64
	// update holds the cells' values. All these users are sent the same storage.
	update []float64
}

type extent struct{ start, end int }

// run is values that lie together in the station's arrays, and from position place on in a message.
type run struct {
	extent
	place int
}

func vectorWidth(antennas int32) int { return max(1, 2*int(antennas)) }

func newStation(slice *pb.Slice, box *message.Mailbox, router *router, resumed map[int32][]float64) *station {
	t := slice.Transmitter
	s := &station{air: slice.Air, router: router, budget: t.Budget, tones: int(t.Tones), width: vectorWidth(t.Antennas), penalty: 1}
	for _, b := range t.Beams {
		start := len(s.precoders)
		s.precoders = append(s.precoders, startingPrecoder(slice, b, resumed[b.Arc])...)
		s.beams = append(s.beams, beam{link: router.outlink(b.Arc), tone: b.Tone, extent: extent{start, len(s.precoders)}})
	}
	s.repeats, s.sparse = bestEffort(slice), slice.Sparse
	size := len(s.precoders)
	s.announced, s.sums, s.weights, s.least = slices.Clone(s.precoders), make([]float64, size), make([]float64, size), make([]float64, size)
	s.listeners = make([]listener, len(t.Listeners))
	for i, user := range t.Listeners {
		s.listeners[i] = s.newListener(slice, user, box)
	}
	if s.width > 1 && s.air == pb.Air_AIR_SUMMED_COPIES {
		s.steering = newSteering(s)
	}
	return s
}

func (s *station) newListener(slice *pb.Slice, user *pb.Listener, box *message.Mailbox) listener {
	l := listener{layout: s.layoutFor(user.Tones), rank: 1}
	weights := len(l.beams)
	switch {
	case s.air == pb.Air_AIR_SEPARATE_COPIES:
		copies := 0
		for i, cell := range l.cells {
			copies += int(user.Copies[i]) * (cell.end - cell.start)
			floats.AddConst(float64(user.Copies[i]), s.weights[cell.start:cell.end])
		}
		l.copies, l.duals = user.Copies, make([]float64, copies)
	case s.width > 1:
		l.rank = int(user.Directions)
		weights = len(l.beams)*l.rank*l.rank + len(l.tones)*l.rank*s.width
	}
	l.sent = box.Send(message.PrecoderUpdate, user.Peer, message.Single(0, len(l.update)))
	l.sent.Values = l.update
	l.awaited = box.Await(message.PrecoderReport, user.Peer, reportShape(slice, len(l.update), len(l.duals), weights))
	return l
}

// layoutFor shares a layout where it can. Under sparse exchange a user's update must stand still while that user rests.
func (s *station) layoutFor(tones []int32) *layout {
	if i := slices.IndexFunc(s.layouts, func(l *layout) bool { return slices.Equal(l.tones, tones) }); i >= 0 && !s.sparse {
		return s.layouts[i]
	}
	l, size := &layout{tones: tones}, 0
	for _, tone := range tones {
		cell := extent{start: len(s.precoders)}
		for n, b := range s.beams {
			if b.tone == tone {
				l.beams, cell = append(l.beams, int32(n)), extent{min(cell.start, b.start), b.end}
			}
		}
		l.cells, size = append(l.cells, cell), size+cell.end-cell.start
	}
	l.update, s.layouts = make([]float64, size), append(s.layouts, l)
	l.findLive(s.beams)
	return l
}

func (l *layout) findLive(beams []beam) {
	l.live = l.live[:0]
	place := 0
	for _, n := range l.beams {
		b, last := &beams[n], len(l.live)-1
		switch {
		case b.off:
		case last >= 0 && l.live[last].end == b.start:
			l.live[last].end = b.end
		default:
			l.live = append(l.live, run{b.extent, place})
		}
		place += b.end - b.start
	}
}

// reportShape is a precoder report: every copy, or else one sum for each value and once a round the weights,
// then with antennas each tone's directions, and then under sparse exchange the pair's rest.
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
	copy(s.announced, s.precoders)
	for i, l := range s.layouts {
		if s.sparse && s.listeners[i].sent.Silent {
			continue
		}
		update := l.update
		for _, cell := range l.cells {
			update = update[copy(update, s.precoders[cell.start:cell.end]):]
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

// setPrecoders is (45).
func (s *station) setPrecoders(sums []float64, budget float64) {
	if s.steering != nil {
		s.steering.setPrecoders(s, sums, budget)
	} else {
		s.multiplier = step.StationPower(s.precoders, sums, s.weights, s.least, budget, s.multiplier)
	}
}

// readSums adds up the users' reports.
func (s *station) readSums() []float64 {
	sums := s.sums
	clear(sums)
	for _, l := range s.layouts {
		for _, run := range l.live {
			addReports(sums[run.start:run.end], l.reports, run.place)
		}
	}
	return sums
}

// addReports adds to sums the values from position place on in each report.
func addReports(sums []float64, reports [][]float64, place int) {
	// On a few values, a call for each report costs more than it saves.
	const few = 8
	if len(sums) > few {
		for _, report := range reports {
			vec.AddScaled(sums, sums, report[place:], 1)
		}
		return
	}
	for j, sum := range sums {
		for _, report := range reports {
			sum += report[place+j]
		}
		sums[j] = sum
	}
}

// readWeights adds up the round's penalties, and switches off the links that their users gave up.
func (s *station) readWeights() {
	for n := range s.beams {
		s.beams[n].weight, s.beams[n].unclaimed = 0, s.repeats && !s.beams[n].link.retired
	}
	s.findReports()
	for i := range s.listeners {
		l := &s.listeners[i]
		weights, size := l.awaited.Extra(), l.rank*l.rank
		if len(weights) == 0 {
			continue
		}
		for j, n := range l.beams {
			b, weight := &s.beams[n], weights[j*size]
			if b.weight += weight; weight == switchOff && !b.link.retired {
				s.router.retire(b.link)
			}
			if b.unclaimed && b.link.sent.To == l.sent.To {
				b.unclaimed = floats.Norm(weights[j*size:][:size], 1) == 0
			}
		}
	}
}

// findReports notes who rests in this round, and where the others' reports lie.
func (s *station) findReports() {
	for _, l := range s.layouts {
		l.reports = l.reports[:0]
	}
	for i := range s.listeners {
		l := &s.listeners[i]
		if s.sparse {
			l.readRest()
		}
		if l.rest == 0 {
			l.reports = append(l.reports, l.awaited.Values)
		}
	}
}

// weigh takes up the round's penalties. A beam with none is off from now on, unless its user is yet to be heard.
func (s *station) weigh() {
	if s.steering != nil {
		s.steering.weigh(s)
	} else {
		for n := range s.beams {
			b := &s.beams[n]
			b.off = b.off || b.link.retired || b.weight == 0 && !b.unclaimed
			if s.weights[n] = b.weight; b.off || b.unclaimed {
				s.weights[n] = 0
			}
		}
	}
	off := 0
	for n := range s.beams {
		if s.beams[n].off {
			off++
		}
	}
	for i := 0; off > s.off && i < len(s.layouts); i++ {
		s.layouts[i].findLive(s.beams)
	}
	s.off = off
}

// settleSeparate is (46) as published, with the power residual of (28).
func (s *station) settleSeparate() {
	clear(s.sums)
	for _, l := range s.listeners {
		reports := l.awaited.Values
		for i, cell := range l.cells {
			for value := cell.start; value < cell.end; value++ {
				sum := 0.0
				for _, report := range reports[:l.copies[i]] {
					sum += report
				}
				s.sums[value], reports = s.sums[value]+sum, reports[l.copies[i]:]
			}
		}
	}
	s.multiplier = step.StationPower(s.precoders, s.sums, s.weights, nil, s.budget, s.multiplier)
	for value, p := range s.precoders {
		s.precoders[value] = flushTiny(p)
	}

	residual := 0.0
	for _, l := range s.listeners {
		reports, duals := l.awaited.Values, l.duals
		for i, cell := range l.cells {
			for _, p := range s.precoders[cell.start:cell.end] {
				for k, report := range reports[:l.copies[i]] {
					held := report - duals[k]
					if gap := math.Abs(p*p - held*held); gap > residual {
						residual = gap
					}
					duals[k] = report - p
				}
				reports, duals = reports[l.copies[i]:], duals[l.copies[i]:]
			}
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

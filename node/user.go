package node

import (
	"slices"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/algorithm/step"
	"github.com/ranflow/ranflow/internal/algorithm/vec"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// The tuned profile's constants at a user.
const (
	// fadedShare is the part of a user's whole rate below which a link is switched off.
	fadedShare = 1e-7
	// ownStiffness is the penalty on a link's copy of its own precoder, relative to its other copies.
	ownStiffness = 0.63
	// surplus is how many times its expected rate a user must have for its copies to soften.
	surplus = 30
)

// hearing is all that a user hears, arranged by tone, and its exchanges with the stations.
type hearing struct {
	router   *router
	noise    float64
	stations []*heardStation
	tones    []*heardTone
	// sharesTime says that the stations announce shares of time in place of precoders.
	sharesTime bool
	// had is the capacity of all its radio links in the snapshot that the user resumes, and measured its channels then.
	had      float64
	measured map[cellKey]*pb.Cell
	// repeats says that every report holds the round's weights, and weighted that the last ones did.
	repeats, weighted bool
	// sparse is the node's.
	sparse *sparseExchange

	// With antennas, these are room for measuring a tone.
	arrivals  arrivals
	reception step.Reception
	bound     step.MatrixBound
}

// heardStation is a user's exchange with one station.
type heardStation struct {
	pair
	// width is the length of the vectors in its precoders, and rank the number of directions in which the user weighs them.
	width, rank int
	// With antennas and summed copies, directions holds those of each tone. They follow the weights from position weightsEnd on.
	directions []float64
	weightsEnd int
	budget     float64
	// While a round begins: whether it still serves the user, and the rate that twice its interference would cost.
	serves bool
	harm   float64
}

// heardCell is a station on a tone.
type heardCell struct {
	station *heardStation
	gain    float64
	// channel is nil where precoders are real numbers.
	channel *step.Channel
	// values locates its precoders in the station's update, and served the one for this user, if there is any.
	values, served extent
}

// heardBeam is one precoder that a user hears.
type heardBeam struct {
	*heardCell
	// link is set if the beam serves this user.
	link *inlink
	// offset and size locate its values in the station's update, and in a report of sums.
	offset, size int32
	// copyOffset locates its copies in a report of all copies, and weightOffset its weights among a round's.
	copyOffset, weightOffset int32
}

// heardTone is a tone on which a user has links. Its beams are I(l) for each of them.
type heardTone struct {
	number int32
	cells  []heardCell
	beams  []heardBeam
	// own lists the positions in beams of the user's links.
	own []int
}

func newReceiver(slice *pb.Slice, h *hearing) receiver {
	switch {
	case slice.Air == pb.Air_AIR_TIME_SHARES:
		return newTimeSharingUser(h)
	case slice.Receiver.Antennas > 0 && slice.Air == pb.Air_AIR_SEPARATE_COPIES:
		return newSeparateMatrixUser(h)
	case slice.Receiver.Antennas > 0:
		return newMatrixUser(h)
	case slice.Air == pb.Air_AIR_SEPARATE_COPIES:
		return newSeparateUser(h)
	default:
		return newSummingUser(h)
	}
}

// newHearing also takes the user's radio links over from the router.
func newHearing(slice *pb.Slice, box *message.Mailbox, router *router, channels map[cellKey]*pb.Cell) *hearing {
	h := &hearing{router: router, noise: slice.Receiver.Noise, sharesTime: slice.Air == pb.Air_AIR_TIME_SHARES, repeats: bestEffort(slice)}
	links := make(map[int32][]*inlink)
	for _, link := range router.incoming {
		links[link.sent.To] = append(links[link.sent.To], link)
	}
	stations := make([]heardStation, len(slice.Receiver.Stations))
	tones := newTones(slice.Receiver, stations, links, channels)
	placed := make([]int, len(tones))
	for i, heard := range slice.Receiver.Stations {
		station, own, next := &stations[i], links[heard.Peer], heardBeam{}
		station.width, station.rank, station.budget = vectorWidth(heard.Antennas), max(1, int(min(heard.Antennas, slice.Receiver.Antennas))), heard.Budget
		for _, cell := range heard.Cells {
			tone := tones[cell.Tone]
			next.heardCell = &tone.cells[placed[cell.Tone]]
			placed[cell.Tone]++
			if next = tone.addBeams(next, cell, own); next.channel != nil && slice.Air == pb.Air_AIR_SUMMED_COPIES {
				station.directions = append(station.directions, next.channel.Directions.Values[:station.rank*station.width]...)
			}
		}
		station.weightsEnd = int(next.weightOffset)
		station.awaited = box.Await(message.PrecoderUpdate, heard.Peer, message.Single(0, int(next.offset)))
		station.sent = box.Send(message.PrecoderReport, heard.Peer, reportShape(slice, int(next.offset), int(next.copyOffset), station.weightsEnd+len(station.directions)))
		h.stations = append(h.stations, station)
	}
	h.tones = slices.DeleteFunc(tones, func(t *heardTone) bool { return len(t.cells) == 0 })
	return h
}

// newTones lists the tones by number, up to the last that the user hears, with their cells and room for their beams.
func newTones(receiver *pb.Receiver, stations []heardStation, links map[int32][]*inlink, channels map[cellKey]*pb.Cell) (tones []*heardTone) {
	var beams []int
	var taps [][][]float64
	for i, heard := range receiver.Stations {
		own := links[heard.Peer]
		for _, cell := range heard.Cells {
			for len(tones) <= int(cell.Tone) {
				tones, beams, taps = append(tones, &heardTone{number: int32(len(tones))}), append(beams, 0), append(taps, nil)
			}
			tone, known := tones[cell.Tone], cell
			if cell.Gain == 0 {
				known = channels[cellKey{heard.Peer, cell.Tone}]
			}
			if tone.cells == nil {
				tone.cells = make([]heardCell, 0, len(stations)-i)
			}
			if tone.cells = append(tone.cells, heardCell{station: &stations[i], gain: known.Gain}); heard.Antennas > 0 {
				taps[cell.Tone] = append(taps[cell.Tone], known.Taps)
			}
			for _, arc := range cell.Arcs {
				if slices.ContainsFunc(own, func(l *inlink) bool { return l.id == arc }) {
					tone.own = append(tone.own, beams[cell.Tone])
				}
				beams[cell.Tone]++
			}
		}
	}
	for t, tone := range tones {
		tone.beams = make([]heardBeam, 0, beams[t])
		matrices := step.NewChannels(int(receiver.Antennas), taps[t]...)
		for i := range matrices {
			tone.cells[i].channel = &matrices[i]
		}
	}
	return tones
}

// addBeams adds a cell's beams. They begin at the offsets of beam, and it returns those that follow.
func (t *heardTone) addBeams(beam heardBeam, cell *pb.Cell, links []*inlink) heardBeam {
	beam.values.start = int(beam.offset)
	for i, arc := range cell.Arcs {
		if beam.link, beam.size = nil, 1; beam.channel != nil {
			beam.size = int32(beam.station.width) * cell.Streams[i]
		}
		if own := slices.IndexFunc(links, func(l *inlink) bool { return l.id == arc }); own >= 0 {
			beam.link, beam.served = links[own], extent{int(beam.offset), int(beam.offset + beam.size)}
			beam.link.shared = true
		}
		t.beams = append(t.beams, beam)
		beam.offset, beam.copyOffset = beam.offset+beam.size, beam.copyOffset+beam.size*int32(len(t.own))
		beam.weightOffset += int32(beam.station.rank * beam.station.rank)
	}
	beam.values.end = int(beam.offset)
	return beam
}

// prepareSums empties the reports and makes room for the weights at the start of a round, and takes that room away afterward.
func (h *hearing) prepareSums(roundBegins bool) {
	if !roundBegins && (h.repeats || !h.weighted) {
		return
	}
	h.weighted = roundBegins
	for _, station := range h.stations {
		if station.sent.Silent {
			continue
		}
		if station.sent.Extend(roundBegins); roundBegins {
			if clear(station.sent.Values); len(station.directions) > 0 {
				copy(station.sent.Extra()[station.weightsEnd:], station.directions)
			}
		}
	}
}

// repeatSwitchOffs tells the stations again of every link given up, in case they have missed it.
func (h *hearing) repeatSwitchOffs() {
	for _, tone := range h.tones {
		for _, own := range tone.own {
			if beam := &tone.beams[own]; h.repeats && beam.link.retired && !beam.station.sent.Silent {
				beam.weights()[0] = switchOff
			}
		}
	}
}

// stiffness is the factor between a copy's curvature and its penalty, for a user whose links have that rate
// in all. A user with far more than it needs has next to no price, and stiff copies would pin power on it.
func stiffness(order *pb.Order, link *inlink, rate float64) float64 {
	const softest = 1e-30
	need := surplus * order.RateScale / link.penalty / rate
	return order.PrecoderPenalty * max(softest, min(1, need*need))
}

// switchOff gives up the user's link on a beam, and tells its station.
func (h *hearing) switchOff(beam *heardBeam) {
	beam.link.price = 0
	h.router.retire(&beam.link.port)
	beam.weights()[0] = switchOff
}

// announced is the beam's precoder in the station's latest update.
func (b *heardBeam) announced() []float64 { return b.station.awaited.Values[b.offset:][:b.size] }

// sums is the beam's place in a report of sums.
func (b *heardBeam) sums() []float64 { return b.station.sent.Values[b.offset:][:b.size] }

// weights is the beam's place among the weights of a round's first report: with antennas, a matrix for realform.Pack.
func (b *heardBeam) weights() []float64 {
	return b.station.sent.Extra()[b.weightOffset:][:b.station.rank*b.station.rank]
}

// copies is the beam's place in a report of all copies: for each of its values, one for each of the user's links on the tone.
func (b *heardBeam) copies() []float64 { return b.station.sent.Values[b.copyOffset:] }

// linearise is the rate bound of the link at position own, which has that gain, among real precoders heard with the given gains.
func linearise(own int, gain float64, gains, precoders []float64, noise float64) step.RateBound {
	// Summing the others, not subtracting the link from the total, keeps the digits at high SINR. A value is its own reflection.
	before, after := precoders[:own], precoders[own+1:]
	interference := vec.ReflectedEnergy(before, before, gains) + vec.ReflectedEnergy(after, after, gains[own+1:])
	return step.Linearise(gain, precoders[own], interference, noise)
}

package node

import (
	"cmp"
	"slices"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/algorithm/step"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"gonum.org/v1/gonum/mat"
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
	// With sparse set, rounds counts those begun.
	sparse bool
	rounds int
}

// heardStation is a user's exchange with one station.
type heardStation struct {
	pair
	// width is the length of the vectors in its precoders.
	width  int
	budget float64
	// While a round begins: whether it still serves the user, and the rate that twice its interference would cost.
	serves bool
	harm   float64
}

// heardBeam is one precoder that a user hears.
type heardBeam struct {
	station *heardStation
	// offset and size locate its values in the station's update, and in a report of sums.
	offset, size int
	// copyOffset locates its copies in a report of all copies, and weightOffset its weights among a round's.
	copyOffset, weightOffset int
	// cell is the same for all beams of a station on a tone, and so are its gain and with antennas its channel.
	cell    *pb.Cell
	gain    float64
	channel *mat.Dense
	// link is set if the beam serves this user.
	link *inlink
}

// heardTone is a tone on which a user has links. Its beams are I(l) for each of them.
type heardTone struct {
	number int32
	beams  []heardBeam
	// own lists the positions in beams of the user's links.
	own []int
}

func newReceiver(slice *pb.Slice, h *hearing) receiver {
	switch {
	case slice.Air == pb.Air_AIR_TIME_SHARES:
		return newTimeSharingUser(h)
	case slice.Receiver.Antennas > 0:
		return newMatrixUser(h, slice)
	case slice.Air == pb.Air_AIR_SEPARATE_COPIES:
		return newSeparateUser(h)
	default:
		return newSummingUser(h)
	}
}

// newHearing also takes the user's radio links over from the router.
func newHearing(slice *pb.Slice, box *message.Mailbox, router *router, channels map[cellKey]*pb.Cell) *hearing {
	h := &hearing{
		router: router, noise: slice.Receiver.Noise, sharesTime: slice.Air == pb.Air_AIR_TIME_SHARES,
		repeats: bestEffort(slice), sparse: slice.Sparse,
	}
	links := make(map[int32]*inlink, len(router.incoming))
	for _, link := range router.incoming {
		links[link.id] = link
	}
	for _, heard := range slice.Receiver.Stations {
		for _, cell := range heard.Cells {
			tone, known := h.tone(cell.Tone), cell
			if cell.Gain == 0 {
				known = channels[cellKey{heard.Peer, cell.Tone}]
			}
			beam := heardBeam{cell: cell, gain: known.Gain}
			if heard.Antennas > 0 {
				beam.channel = step.RealForm(int(slice.Receiver.Antennas), known.Taps)
			}
			for _, arc := range cell.Arcs {
				if beam.link = links[arc]; beam.link != nil {
					beam.link.shared, tone.own = true, append(tone.own, len(tone.beams))
				}
				tone.beams = append(tone.beams, beam)
			}
		}
	}

	placed := make(map[*heardTone]int, len(h.tones))
	for _, heard := range slice.Receiver.Stations {
		station := &heardStation{width: vectorWidth(heard.Antennas), budget: heard.Budget}
		values, copies, weights := 0, 0, 0
		for _, cell := range heard.Cells {
			tone := h.tone(cell.Tone)
			for i := range cell.Arcs {
				beam := &tone.beams[placed[tone]+i]
				beam.station, beam.size, beam.offset, beam.copyOffset, beam.weightOffset = station, 1, values, copies, weights
				if heard.Antennas > 0 {
					beam.size = station.width * int(cell.Streams[i])
				}
				values, copies, weights = values+beam.size, copies+beam.size*len(tone.own), weights+station.width*station.width
			}
			placed[tone] += len(cell.Arcs)
		}
		station.awaited = box.Await(message.PrecoderUpdate, heard.Peer, message.Single(0, values))
		station.sent = box.Send(message.PrecoderReport, heard.Peer, reportShape(slice, values, copies, weights))
		h.stations = append(h.stations, station)
	}
	return h
}

// tone finds a tone, or adds it in its place.
func (h *hearing) tone(number int32) *heardTone {
	i, found := slices.BinarySearchFunc(h.tones, number, func(t *heardTone, number int32) int { return cmp.Compare(t.number, number) })
	if !found {
		h.tones = slices.Insert(h.tones, i, &heardTone{number: number})
	}
	return h.tones[i]
}

// prepareSums makes room for the weights at the start of a round, and takes it away afterward.
func (h *hearing) prepareSums(roundBegins bool) {
	if !roundBegins && (h.repeats || !h.weighted) {
		return
	}
	h.weighted = roundBegins
	for _, station := range h.stations {
		if !station.sent.Silent {
			station.sent.Extend(roundBegins)
			clear(station.sent.Values)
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

// weights is the beam's place among the weights of a round's first report.
func (b *heardBeam) weights() []float64 {
	return b.station.sent.Extra()[b.weightOffset:][:b.station.width*b.station.width]
}

// copies is the beam's place in a report of all copies: for each of its values, one for each of the user's links on the tone.
func (b *heardBeam) copies() []float64 { return b.station.sent.Values[b.copyOffset:] }

// linearise is the rate bound of the link at position own, which has that gain, among real precoders heard with the given gains.
func linearise(own int, gain float64, gains, precoders []float64, noise float64) step.RateBound {
	// Summing the others, not subtracting the link from the total, keeps the digits at high SINR.
	interference := 0.0
	for n, p := range precoders {
		if n != own {
			interference += gains[n] * p * p
		}
	}
	return step.Linearise(gain, precoders[own], interference, noise)
}

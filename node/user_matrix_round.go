package node

import (
	"slices"

	"github.com/ranflow/ranflow/internal/algorithm/realform"
	"github.com/ranflow/ranflow/internal/algorithm/vec"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// idleDirection is the SINR, relative to the link's best, below which a direction carries no stream.
const idleDirection = 1e-12

// steeringMargin inflates a station's harm, which grows fast once it no longer hears where to steer its nulls.
const steeringMargin = 5

// beginRound sets U, W and the penalties, gives up the links that have faded, and reports the weights.
func (u *matrixUser) beginRound(order *pb.Order) {
	u.jamming = 1 - order.SparedJamming
	total := 0.0
	for t := range u.live {
		total += u.linearise(t)
	}
	var faded []*heardBeam
	for t := range u.live {
		tone := &u.live[t]
		tone.links = slices.DeleteFunc(tone.links, func(link *matrixLink) bool {
			off := link.bound.Rate <= fadedShare*total
			if off {
				faded = append(faded, link.beam)
			} else {
				u.setPenalties(link, stiffness(order, link.beam.link, total), order.CurvatureCap)
			}
			return off
		})
		if len(tone.links) == 0 {
			tone.arrivals = arrivals{}
		}
	}
	if u.sparse != nil {
		u.leaveOutResting(total)
	}
	for t := range u.live {
		// The sums must not move once a tone has listed its products.
		u.sums.Resize(u.live[t].received.Rows, u.live[t].received.Columns)
	}
	for t := range u.live {
		if tone := &u.live[t]; len(tone.links) > 0 {
			u.openCopies(tone)
			u.listReports(tone)
			u.reportWeights(tone)
		}
	}
	for _, beam := range faded {
		u.switchOff(beam)
	}
	u.repeatSwitchOffs()
}

// linearise sets the bounds of a tone's links, and returns the sum of their rates.
func (u *matrixUser) linearise(t int) (total float64) {
	tone := &u.live[t]
	if len(tone.links) == 0 {
		return 0
	}
	tone.follow(u.tones[t], audible)
	tone.cover(&u.reception)
	for _, link := range tone.links {
		link.bound.Rate = 0
		if rank := tone.rank(link.beam); rank >= 0 {
			u.reception.Linearise(&link.bound, rank, u.jamming, u.noise)
		}
		total += link.bound.Rate
	}
	return total
}

// setPenalties gives each coordinate the penalties of summingLink.beginRound.
func (u *matrixUser) setPenalties(link *matrixLink, stiffness, curvatureCap float64) {
	sinrs := link.bound.SINR
	link.stiffness = stiffness
	if n := len(sinrs); link.ownCurvature == nil {
		together := make([]float64, 3*n)
		link.ownCurvature, link.ownPenalty, link.crossCurvature = together[:n], together[n:2*n], together[2*n:]
	}
	for i, sinr := range sinrs {
		link.ownCurvature[i] = min(sinr, curvatureCap)
		link.ownPenalty[i] = stiffness * ownStiffness * max(link.ownCurvature[i], 1)
		if sinr <= idleDirection*sinrs[len(sinrs)-1] {
			sinr = 0
		}
		link.crossCurvature[i] = sinr
	}
	link.sensitivity.Zero(2*len(sinrs), 2*len(sinrs))
	realform.AddGram(&link.sensitivity, &link.bound.Filter, link.crossCurvature, &u.scratch)
}

// openCopies sets the duals to those at which each link's present price would leave every copy where it is.
func (u *matrixUser) openCopies(tone *matrixTone) {
	tone.counted = resize(tone.counted, tone.received.Columns)
	for column := range tone.counted {
		if tone.counted[column] = 1; column >= tone.foreign {
			tone.counted[column] = u.jamming
		}
	}
	for _, link := range tone.links {
		own, price := &tone.stretches[tone.own+tone.rank(link.beam)], link.beam.link.price
		link.own, link.next = own.column, own.column+own.streams
		u.filter(tone, link)
		link.z.Resize(u.x.Rows, u.x.Columns)
		vec.AddScaled(link.z.Values, u.x.Values, u.x.Values, -2*price/link.stiffness)
		link.centre.Resize(u.x.Rows, own.streams)
		for row := range u.x.Rows {
			centre := link.centre.Row(row)
			copy(centre, u.x.Row(row)[link.own:])
			vec.AddScaled(link.z.Row(row)[link.own:link.next], centre, centre, 2*price/link.ownPenalty[row%len(link.ownPenalty)])
		}
	}
}

func (u *matrixUser) listReports(tone *matrixTone) {
	u.sums.Resize(tone.received.Rows, tone.received.Columns)
	tone.reporting.Reset()
	for i := range tone.stretches {
		s := &tone.stretches[i]
		told, sums := s.within(s.beams[0].station.sent.Values), s.of(&u.sums)
		tone.reporting.TransposedMul(&told, &sums, s.channel())
	}
}

// reportWeights tells the stations the sum of the penalties on each beam's copies.
func (u *matrixUser) reportWeights(tone *matrixTone) {
	u.sumSensitivities(tone, func(link *matrixLink) float64 { return link.stiffness })
	for i := range tone.own {
		u.tellWeight(&tone.stretches[i])
	}
	for i := tone.own; i < len(tone.stretches); i++ {
		s := &tone.stretches[i]
		u.sumSensitivities(tone, func(link *matrixLink) float64 { return u.counts(link, s) * link.stiffness })
		for _, link := range tone.links {
			if link.beam == &s.beams[0] {
				realform.AddGram(&u.weight, &link.bound.Filter, link.ownPenalty, &u.scratch)
			}
		}
		u.tellWeight(s)
	}
}

// counts is the part of what arrives of a stretch that a link takes as interference.
func (u *matrixUser) counts(link *matrixLink, s *stretch) float64 {
	switch beam := &s.beams[0]; {
	case beam == link.beam:
		return 0
	case beam.link != nil:
		return u.jamming
	default:
		return 1
	}
}

// sumSensitivities sets the weight at the antennas to a combination of the links' sensitivities.
func (u *matrixUser) sumSensitivities(tone *matrixTone, factor func(*matrixLink) float64) {
	u.weight.Zero(tone.received.Rows, tone.received.Rows)
	for _, link := range tone.links {
		vec.AddScaled(u.weight.Values, u.weight.Values, link.sensitivity.Values, factor(link))
	}
}

// tellWeight reports the weight at the antennas for each beam of a stretch, in the directions of its channel.
func (u *matrixUser) tellWeight(s *stretch) {
	reduced := &s.beams[0].channel.Reduced
	u.scratch.Resize(reduced.Rows, reduced.Columns)
	u.scratch.Mul(&u.weight, reduced)
	u.x.Resize(reduced.Columns, reduced.Columns)
	u.x.TransposedMul(reduced, &u.scratch)
	packed := s.beams[0].weights()
	realform.Pack(packed, &u.x)
	for n := 1; n < len(s.beams); n++ {
		copy(s.beams[n].weights(), packed)
	}
}

// leaveOutResting is summingUser's, for matrices.
func (u *matrixUser) leaveOutResting(total float64) {
	u.eachHarm(func(link *matrixLink, station *heardStation, harm float64) {
		link.beam.station.serves, station.harm = true, station.harm+steeringMargin*harm
	})
	u.chooseRests(total)
	u.eachHarm(func(link *matrixLink, station *heardStation, harm float64) {
		if station.rest > 0 {
			link.bound.Constant -= harm
		}
	})
	for t := range u.live {
		tone := &u.live[t]
		for i := range tone.stretches {
			if s := &tone.stretches[i]; s.beams[0].station.rest > 0 && !s.beams[0].station.sent.Silent {
				u.sumSensitivities(tone, func(link *matrixLink) float64 { return u.counts(link, s) * 2 * link.beam.link.price })
				u.tellWeight(s)
			}
		}
		if len(tone.links) > 0 {
			tone.follow(u.tones[t], func(beam *heardBeam) bool { return beam.station.rest == 0 && audible(beam) })
		}
	}
}

// eachHarm visits what each stretch takes from each link's bound.
func (u *matrixUser) eachHarm(visit func(link *matrixLink, from *heardStation, harm float64)) {
	for t := range u.live {
		tone := &u.live[t]
		for _, link := range tone.links {
			u.filter(tone, link)
			for i := range tone.stretches {
				s, harm := &tone.stretches[i], 0.0
				x := s.of(&u.x)
				for row := range x.Rows {
					for _, v := range x.Row(row) {
						harm += link.crossCurvature[row%len(link.crossCurvature)] * v * v
					}
				}
				visit(link, s.beams[0].station, u.counts(link, s)*harm)
			}
		}
	}
}

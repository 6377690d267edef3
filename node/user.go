package node

import (
	"cmp"
	"slices"

	"github.com/ranflow/ranflow/internal/message"
	"github.com/ranflow/ranflow/internal/step"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// heardStation is a user's exchange with one station.
type heardStation struct {
	update *message.Inlet
	report *message.Bundle
}

// heardBeam is one precoder that a user hears.
type heardBeam struct {
	station *heardStation
	cell    *pb.Cell
	// index is the precoder's position among those that the station announces, and copyIndex
	// the position of its first copy among all that the user holds of that station's.
	index, copyIndex int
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

func newReceiver(slice *pb.Slice, box *message.Mailbox, router *router) receiver {
	stations, tones := listen(slice.Receiver, router)
	for i, heard := range slice.Receiver.Stations {
		beams, copies := 0, 0
		for _, cell := range heard.Cells {
			beams += len(cell.Arcs)
			copies += len(cell.Arcs) * len(findTone(tones, cell.Tone).own)
		}
		shape := message.Single(0, beams)
		stations[i].update = box.Await(message.PrecoderUpdate, heard.Peer, shape)
		if slice.Air == pb.Air_AIR_SEPARATE_COPIES {
			shape.Usual = copies
		} else {
			shape.Extra = beams
		}
		stations[i].report = box.Send(message.PrecoderReport, heard.Peer, shape)
	}
	switch slice.Air {
	case pb.Air_AIR_SEPARATE_COPIES:
		return newSeparateUser(router, slice.Receiver.Noise, tones)
	default:
		return newSummingUser(router, slice.Receiver.Noise, stations, tones)
	}
}

// listen arranges by tone what a user hears, and takes its radio links over from the router.
func listen(receiver *pb.Receiver, router *router) ([]heardStation, []*heardTone) {
	stations := make([]heardStation, len(receiver.Stations))
	var tones []*heardTone
	for i, heard := range receiver.Stations {
		index := 0
		for _, cell := range heard.Cells {
			tone := findTone(tones, cell.Tone)
			if tone == nil {
				tone = &heardTone{number: cell.Tone}
				tones = append(tones, tone)
			}
			for _, arc := range cell.Arcs {
				beam := heardBeam{station: &stations[i], cell: cell, index: index, link: router.inlink(arc)}
				if beam.link != nil {
					beam.link.shared = true
					tone.own = append(tone.own, len(tone.beams))
				}
				tone.beams = append(tone.beams, beam)
				index++
			}
		}
	}
	slices.SortFunc(tones, func(a, b *heardTone) int { return cmp.Compare(a.number, b.number) })
	copies := make(map[*heardStation]int, len(stations))
	for _, tone := range tones {
		for n := range tone.beams {
			beam := &tone.beams[n]
			beam.copyIndex = copies[beam.station]
			copies[beam.station] += len(tone.own)
		}
	}
	return stations, tones
}

func findTone(tones []*heardTone, number int32) *heardTone {
	if i := slices.IndexFunc(tones, func(t *heardTone) bool { return t.number == number }); i >= 0 {
		return tones[i]
	}
	return nil
}

// announced is the beam's real precoder in the station's latest update.
func (b *heardBeam) announced() float64 { return b.station.update.Values[b.index] }

// linearise is the rate bound of the link at position own, among precoders heard with the given gains.
func linearise(own int, gains, precoders []float64, noise float64) step.RateBound {
	// Summing the others, not subtracting the link from the total, keeps the digits at high SINR.
	interference := 0.0
	for n, p := range precoders {
		if n != own {
			interference += gains[n] * p * p
		}
	}
	return step.Linearise(gains[own], precoders[own], interference, noise)
}

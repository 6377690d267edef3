package slicing

import (
	"math"
	"slices"

	"github.com/ranflow/ranflow/internal/model/network"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// addRadio gives each station its beams and listeners, and each user its own channels and no one else's.
func (p *Problem) addRadio(cut []*pb.Slice) {
	state := p.State
	sends, takes := state.RadioLinks()
	for node, tones := range sends {
		if tones == nil {
			continue
		}
		t := &pb.Transmitter{Budget: state.Budget(int32(node)), Antennas: p.antennas(int32(node))}
		if p.Air == pb.Air_AIR_TIME_SHARES {
			t.Budget = math.Inf(1)
		}
		for _, arc := range slices.Concat(tones...) {
			precoder := p.Precoders[arc]
			if precoder == nil {
				precoder = make([]float64, max(1, 2*int(t.Antennas)*state.Streams(arc)))
			}
			t.Beams = append(t.Beams, &pb.Beam{Arc: arc, Tone: state.Arcs[arc].Tone, Precoder: precoder})
		}
		cut[node].Transmitter = t
	}
	for node, tones := range takes {
		if tones != nil {
			cut[node].Receiver = &pb.Receiver{Noise: state.Noise(int32(node)), Antennas: p.antennas(int32(node))}
		}
	}
	for channel, pair := range state.Channels {
		if sends[pair.From] != nil && takes[pair.To] != nil && state.Talks(int32(channel)) {
			p.addChannel(cut, int32(channel), pair, sends[pair.From], takes[pair.To])
		}
	}
}

func (p *Problem) addChannel(cut []*pb.Slice, channel int32, pair network.Pair, sends, takes [][]int32) {
	heard := &pb.Heard{Peer: pair.From, Antennas: p.antennas(pair.From)}
	listener := &pb.Listener{Peer: pair.To}
	for tone, arcs := range sends {
		gain := p.State.Gain(channel, int32(tone))
		if len(arcs) == 0 || len(takes[tone]) == 0 || gain == 0 {
			continue
		}
		cell := &pb.Cell{Tone: int32(tone), Gain: gain, Arcs: arcs}
		if heard.Antennas > 0 {
			cell.Taps = p.State.Taps(channel, int32(tone))
			for _, arc := range arcs {
				cell.Streams = append(cell.Streams, int32(p.State.Streams(arc)))
			}
		}
		heard.Cells = append(heard.Cells, cell)
		listener.Tones, listener.Copies = append(listener.Tones, int32(tone)), append(listener.Copies, int32(len(takes[tone])))
	}
	if len(heard.Cells) > 0 {
		transmitter, receiver := cut[pair.From].Transmitter, cut[pair.To].Receiver
		transmitter.Listeners, receiver.Stations = append(transmitter.Listeners, listener), append(receiver.Stations, heard)
	}
}

// antennas is a node's number of antennas, or 0 where precoders are real numbers.
func (p *Problem) antennas(node int32) int32 {
	if !p.State.Antennas || p.Air == pb.Air_AIR_TIME_SHARES {
		return 0
	}
	return int32(p.State.AntennaCount(node))
}

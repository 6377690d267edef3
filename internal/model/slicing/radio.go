package slicing

import (
	"math"
	"slices"

	"github.com/ranflow/ranflow/internal/model/network"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// addRadio gives each station its beams and listeners, and each user the stations that it hears. No gain is among that.
func (p *Problem) addRadio(cut []*pb.Slice) {
	state := p.State
	sends, takes := state.RadioLinks()
	for node, tones := range sends {
		if tones == nil {
			continue
		}
		t := &pb.Transmitter{Budget: state.Budget(int32(node)), Antennas: p.antennas(int32(node)), Tones: int32(len(tones))}
		if p.Air == pb.Air_AIR_TIME_SHARES {
			t.Budget = math.Inf(1)
		}
		for _, arc := range slices.Concat(tones...) {
			beam := &pb.Beam{Arc: arc, Tone: state.Arcs[arc].Tone}
			if t.Antennas > 0 {
				beam.Streams = int32(state.Streams(arc))
			}
			t.Beams = append(t.Beams, beam)
		}
		cut[node].Transmitter = t
	}
	if p.Air == pb.Air_AIR_FROZEN {
		return
	}
	for node, tones := range takes {
		if tones != nil {
			cut[node].Receiver = &pb.Receiver{Noise: state.Noise(int32(node)), Antennas: p.antennas(int32(node))}
		}
	}
	whole := make([]*pb.Heard, len(sends))
	for station, tones := range sends {
		if tones != nil {
			whole[station] = p.heard(int32(station), tones)
		}
	}
	for channel, pair := range state.Channels {
		if sends[pair.From] != nil && takes[pair.To] != nil && state.Talks(int32(channel)) {
			p.addChannel(cut, int32(channel), pair, whole[pair.From], takes[pair.To])
		}
	}
}

// heard is a station to the users that hear it on all its tones, who are all given the same.
func (p *Problem) heard(station int32, tones [][]int32) *pb.Heard {
	heard := &pb.Heard{Peer: station, Antennas: p.antennas(station), Budget: p.State.Budget(station)}
	for tone, arcs := range tones {
		if len(arcs) == 0 {
			continue
		}
		cell := &pb.Cell{Tone: int32(tone), Arcs: arcs}
		if heard.Antennas > 0 {
			for _, arc := range arcs {
				cell.Streams = append(cell.Streams, int32(p.State.Streams(arc)))
			}
		}
		heard.Cells = append(heard.Cells, cell)
	}
	return heard
}

func (p *Problem) addChannel(cut []*pb.Slice, channel int32, pair network.Pair, heard *pb.Heard, takes [][]int32) {
	unheard := func(cell *pb.Cell) bool { return len(takes[cell.Tone]) == 0 || p.State.Gain(channel, cell.Tone) == 0 }
	if slices.ContainsFunc(heard.Cells, unheard) {
		heard = &pb.Heard{Peer: heard.Peer, Antennas: heard.Antennas, Budget: heard.Budget, Cells: slices.DeleteFunc(slices.Clone(heard.Cells), unheard)}
	}
	count := len(heard.Cells)
	if count == 0 {
		return
	}
	numbers := make([]int32, 2*count)
	listener := &pb.Listener{Peer: pair.To, Tones: numbers[:count:count], Copies: numbers[count:], Directions: min(heard.Antennas, p.antennas(pair.To))}
	for i, cell := range heard.Cells {
		listener.Tones[i], listener.Copies[i] = cell.Tone, int32(len(takes[cell.Tone]))
	}
	transmitter, receiver := cut[pair.From].Transmitter, cut[pair.To].Receiver
	transmitter.Listeners, receiver.Stations = append(transmitter.Listeners, listener), append(receiver.Stations, heard)
}

// antennas is a node's number of antennas, or 0 where precoders are real numbers.
func (p *Problem) antennas(node int32) int32 {
	if !p.State.Antennas || p.Air == pb.Air_AIR_TIME_SHARES {
		return 0
	}
	return int32(p.State.AntennaCount(node))
}

// Channels is what a user measures of all stations, and nil for any other node.
func Channels(net *network.Network, user int32) []*pb.Heard {
	var stations []*pb.Heard
	for _, channel := range net.Heard[user] {
		heard := &pb.Heard{Peer: net.Channels[channel].From}
		for tone := range int32(net.Scenario.ToneCount()) {
			cell := &pb.Cell{Tone: tone, Gain: net.Gain(channel, tone)}
			if cell.Gain == 0 {
				continue
			}
			if net.Antennas {
				cell.Taps = net.Taps(channel, tone)
			}
			heard.Cells = append(heard.Cells, cell)
		}
		stations = append(stations, heard)
	}
	return stations
}

// PrecoderSize is the number of values in a beam's precoder.
func PrecoderSize(t *pb.Transmitter, beam *pb.Beam) int {
	return max(1, int(2*t.Antennas*beam.Streams))
}

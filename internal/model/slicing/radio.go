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
	cells := p.cells(sends)
	for channel, pair := range state.Channels {
		if sends[pair.From] != nil && takes[pair.To] != nil && state.Talks(int32(channel)) {
			p.addChannel(cut, int32(channel), pair, cells[pair.From], takes[pair.To])
		}
	}
}

// cells lists each station's tones that have links. All users that hear one are given the same.
func (p *Problem) cells(sends [][][]int32) [][]*pb.Cell {
	cells := make([][]*pb.Cell, len(sends))
	for station, tones := range sends {
		for tone, arcs := range tones {
			if len(arcs) == 0 {
				continue
			}
			cell := &pb.Cell{Tone: int32(tone), Arcs: arcs}
			if p.antennas(int32(station)) > 0 {
				for _, arc := range arcs {
					cell.Streams = append(cell.Streams, int32(p.State.Streams(arc)))
				}
			}
			cells[station] = append(cells[station], cell)
		}
	}
	return cells
}

func (p *Problem) addChannel(cut []*pb.Slice, channel int32, pair network.Pair, cells []*pb.Cell, takes [][]int32) {
	heard := &pb.Heard{Peer: pair.From, Antennas: p.antennas(pair.From), Budget: p.State.Budget(pair.From), Cells: make([]*pb.Cell, 0, len(cells))}
	listener := &pb.Listener{Peer: pair.To, Tones: make([]int32, 0, len(cells)), Copies: make([]int32, 0, len(cells))}
	for _, cell := range cells {
		tone := cell.Tone
		if len(takes[tone]) == 0 || p.State.Gain(channel, tone) == 0 {
			continue
		}
		heard.Cells = append(heard.Cells, cell)
		copies := int32(len(takes[tone]))
		if heard.Antennas > 0 && p.Air == pb.Air_AIR_SUMMED_COPIES {
			// Such a report adds up the links' copies, and its size depends on the directions that they have.
			copies = min(heard.Antennas, p.antennas(pair.To))
		}
		listener.Tones, listener.Copies = append(listener.Tones, tone), append(listener.Copies, copies)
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

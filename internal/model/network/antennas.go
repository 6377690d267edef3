package network

import (
	"math"
	"slices"

	"github.com/ranflow/ranflow/internal/algorithm/step"
	"gonum.org/v1/gonum/mat"
)

// Taps is a channel's matrix on a tone by rows, as pairs of real and imaginary parts.
func (n *Network) Taps(channel, tone int32) []float64 {
	c := &n.Scenario.Channels[channel]
	if c.Taps == nil {
		return []float64{math.Sqrt(c.Gain[tone]), 0}
	}
	var taps []float64
	for _, h := range slices.Concat(c.Taps[tone]...) {
		taps = append(taps, real(h), imag(h))
	}
	return taps
}

func (n *Network) channelMatrix(channel, tone int32) *mat.Dense {
	return step.RealForm(n.AntennaCount(n.Channels[channel].To), n.Taps(channel, tone))
}

// eigenBeam spreads a power equally over the strongest directions of a link's channel.
func (n *Network) eigenBeam(id int32, power float64) []float64 {
	return step.EigenBeam(n.channelMatrix(n.Arcs[id].Entry, n.Arcs[id].Tone), n.Streams(id), power)
}

func (s *State) matrixCapacity(id int32, p Precoders, onTone func(channel int32) []int32) float64 {
	arc := &s.Arcs[id]
	size := 2 * s.AntennaCount(arc.Head)
	signal, interference := mat.NewSymDense(size, nil), mat.NewSymDense(size, nil)
	for _, channel := range s.Heard[arc.Head] {
		others := onTone(channel)
		if len(others) == 0 {
			continue
		}
		h := s.channelMatrix(channel, arc.Tone)
		for _, other := range others {
			if other == id {
				step.AddCovariance(signal, h, p[other])
			} else {
				step.AddCovariance(interference, h, p[other])
			}
		}
	}
	return step.LineariseMatrix(signal, interference, s.Noise(arc.Head)).Rate
}

// ComplexPrecoder is an arc's precoder by antenna and stream as [re, im], or nil where precoders are real numbers.
func (n *Network) ComplexPrecoder(p Precoders, arc int32) [][][2]float64 {
	if !n.Antennas {
		return nil
	}
	antennas := n.AntennaCount(n.Arcs[arc].Tail)
	matrix := make([][][2]float64, antennas)
	for stream := range slices.Chunk(p[arc], 2*antennas) {
		for i := range matrix {
			matrix[i] = append(matrix[i], [2]float64{stream[i], stream[antennas+i]})
		}
	}
	return matrix
}

package network

import (
	"math"
	"slices"

	"github.com/ranflow/ranflow/internal/algorithm/step"
	"gonum.org/v1/gonum/floats"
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
	h := n.channelMatrix(n.Arcs[id].Entry, n.Arcs[id].Tone)
	rows, width := h.Dims()
	_, directions := step.Diagonalise(step.Gram(h, slices.Repeat([]float64{1}, rows)))

	// The real form lists each complex direction twice, so a direction counts only if much of it is new.
	var taken [][]float64
	var beam []float64
	for i := width - 1; i >= 0 && len(beam) < n.PrecoderSize(id); i-- {
		v := directions.RawRowView(i)
		for _, old := range taken {
			floats.AddScaled(v, -floats.Dot(v, old), old)
		}
		if norm := floats.Norm(v, 2); norm*norm > 1/float64(2*width) {
			floats.Scale(1/norm, v)
			turned := slices.Concat(v[width/2:], v[:width/2])
			floats.Scale(-1, turned[:width/2])
			taken, beam = append(taken, v, turned), append(beam, v...)
		}
	}
	floats.Scale(math.Sqrt(power/float64(n.Streams(id))), beam)
	return beam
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

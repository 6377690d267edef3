package network

import (
	"math"
	"slices"

	"github.com/ranflow/ranflow/internal/algorithm/realform"
	"github.com/ranflow/ranflow/internal/algorithm/step"
	"github.com/ranflow/ranflow/internal/algorithm/vec"
)

// Taps is a channel's matrix on a tone by rows, as pairs of real and imaginary parts.
func (n *Network) Taps(channel, tone int32) []float64 {
	c := &n.Scenario.Channels[channel]
	if c.Taps == nil {
		return []float64{math.Sqrt(c.Gain[tone]), 0}
	}
	taps := make([]float64, 0, 2*len(c.Taps[tone])*len(c.Taps[tone][0]))
	for _, row := range c.Taps[tone] {
		for _, h := range row {
			taps = append(taps, real(h), imag(h))
		}
	}
	return taps
}

// eigenBeam spreads a power equally over the strongest directions of a link's channel.
func (n *Network) eigenBeam(id int32, power float64) []float64 {
	arc := &n.Arcs[id]
	return step.NewChannels(n.AntennaCount(arc.Head), n.Taps(arc.Entry, arc.Tone))[0].EigenBeam(n.Streams(id), power)
}

// matrixMeter finds capacities where precoders are matrices. It keeps its storage from one user to the next.
type matrixMeter struct {
	*State
	channel, received vec.Matrix
	reception         step.Reception
	bound             step.MatrixBound
}

// measure sets the capacities of all the links on which a user receives on one tone.
func (m *matrixMeter) measure(capacities []float64, own []int32, air *airwaves) {
	user, tone := m.Arcs[own[0]].Head, m.Arcs[own[0]].Tone
	columns := 0
	for _, channel := range m.Heard[user] {
		columns += air.from(m.Channels[channel].From, tone).streams
	}
	m.received.Resize(2*m.AntennaCount(user), columns)
	columns = 0
	for _, channel := range m.Heard[user] {
		if links := air.from(m.Channels[channel].From, tone).links; len(links) > 0 {
			m.tune(channel, tone)
			for _, link := range links {
				if link.user != user {
					columns += m.receive(air.precoders[link.arc], columns).Columns
				}
			}
		}
	}
	foreign := m.received.ColumnsFrom(0, columns)
	m.reception.Reset(&foreign)
	for _, id := range own {
		m.tune(m.Arcs[id].Entry, tone)
		arrived := m.receive(air.precoders[id], columns)
		m.reception.AddLink(&arrived)
	}
	for rank, id := range own {
		m.reception.Linearise(&m.bound, rank, 1, m.Noise(user))
		capacities[id] = m.bound.Rate
	}
}

// alone is a link's capacity if no other sends.
func (m *matrixMeter) alone(id int32, precoder []float64) float64 {
	arc := &m.Arcs[id]
	m.tune(arc.Entry, arc.Tone)
	m.received.Resize(m.channel.Rows, m.Streams(id))
	m.reception.Reset(&vec.Matrix{Rows: m.channel.Rows})
	m.reception.AddLink(new(m.receive(precoder, 0)))
	m.reception.Linearise(&m.bound, 0, 1, m.Noise(arc.Head))
	return m.bound.Rate
}

// tune sets the channel's real form.
func (m *matrixMeter) tune(channel, tone int32) {
	c := &m.Scenario.Channels[channel]
	if c.Taps == nil {
		m.channel.Resize(2, 2)
		realform.Set(&m.channel, 0, 0, complex(math.Sqrt(c.Gain[tone]), 0))
		return
	}
	m.channel.Resize(2*len(c.Taps[tone]), 2*len(c.Taps[tone][0]))
	for i, row := range c.Taps[tone] {
		for j, h := range row {
			realform.Set(&m.channel, i, j, h)
		}
	}
}

// receive takes a precoder through the channel, into the columns from start on.
func (m *matrixMeter) receive(precoder []float64, start int) vec.Matrix {
	streams := vec.Stack(precoder, m.channel.Columns)
	arrived := m.received.ColumnsFrom(start, streams.Rows)
	arrived.MulTransposed(&m.channel, &streams)
	return arrived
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

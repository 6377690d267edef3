package node

import (
	"math"
	"slices"

	"github.com/ranflow/ranflow/internal/algorithm/step"
	"github.com/ranflow/ranflow/internal/algorithm/vec"
)

// arrivals is what reaches a user's antennas on a tone, of the beams that it follows.
type arrivals struct {
	// The stretches for other users come first. From position own on, each is one beam of the user's own.
	stretches []stretch
	own       int
	// received is H·V in real form, with a column for each stream. The first foreign columns are for other users.
	received vec.Matrix
	foreign  int
	// receiving takes the latest precoders through the channels.
	receiving vec.Batch
}

// stretch is beams that lie together in a station's messages, so that one product takes them all through their channel.
type stretch struct {
	beams []heardBeam
	// Its streams are the columns of arrivals.received from column on.
	column, streams int
}

// follow lines up the chosen beams of a tone, and receives them.
func (a *arrivals) follow(tone *heardTone, chosen func(*heardBeam) bool) {
	a.stretches = a.stretches[:0]
	for start := 0; start < len(tone.beams); {
		end := start
		for end < len(tone.beams) && tone.beams[end].link == nil && tone.beams[end].heardCell == tone.beams[start].heardCell && chosen(&tone.beams[end]) {
			end++
		}
		if end > start {
			a.add(tone.beams[start:end])
		}
		start = max(end, start+1)
	}
	a.own, a.foreign = len(a.stretches), a.columns()
	for _, own := range tone.own {
		if chosen(&tone.beams[own]) {
			a.add(tone.beams[own : own+1])
		}
	}
	a.received.Resize(tone.beams[0].channel.H.Rows, a.columns())
	a.receiving.Reset()
	for i := range a.stretches {
		s := &a.stretches[i]
		arrived, precoders := s.of(&a.received), s.precoders()
		a.receiving.MulTransposed(&arrived, s.channel(), &precoders)
	}
	a.receiving.Run()
}

func (a *arrivals) add(beams []heardBeam) {
	first, last := &beams[0], &beams[len(beams)-1]
	a.stretches = append(a.stretches, stretch{beams, a.columns(), int(last.offset+last.size-first.offset) / first.station.width})
}

func (a *arrivals) columns() int {
	if len(a.stretches) == 0 {
		return 0
	}
	last := &a.stretches[len(a.stretches)-1]
	return last.column + last.streams
}

func (s *stretch) channel() *vec.Matrix { return &s.beams[0].channel.H }

// precoders has a row for each stream.
func (s *stretch) precoders() vec.Matrix { return s.within(s.beams[0].station.awaited.Values) }

// within is the stretch's place in an update or a report of sums.
func (s *stretch) within(values []float64) vec.Matrix {
	first := &s.beams[0]
	return vec.Matrix{Values: values[first.offset:], Rows: s.streams, Columns: first.station.width, Stride: first.station.width}
}

// of is the stretch's part of a matrix with a column for each stream.
func (s *stretch) of(m *vec.Matrix) vec.Matrix { return m.ColumnsFrom(s.column, s.streams) }

// cover sets a reception to the arrivals. Its links are numbered as by rank.
func (a *arrivals) cover(reception *step.Reception) {
	foreign := a.received.ColumnsFrom(0, a.foreign)
	reception.Reset(&foreign)
	for i := a.own; i < len(a.stretches); i++ {
		arrived := a.stretches[i].of(&a.received)
		reception.AddLink(&arrived)
	}
}

// rank is the position of one of the user's own beams among those that it follows, or −1.
func (a *arrivals) rank(beam *heardBeam) int {
	return slices.IndexFunc(a.stretches[a.own:], func(s stretch) bool { return &s.beams[0] == beam })
}

func audible(beam *heardBeam) bool {
	values := beam.announced()
	if values[0] != 0 {
		return true
	}
	// Most of these are silent, and a loop without branches sees that soonest.
	var bits uint64
	for _, v := range values {
		bits |= math.Float64bits(v)
	}
	return bits<<1 != 0
}

package node

import (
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
}

// stretch is beams that lie together in a station's messages, so that one product takes them all through their channel.
type stretch struct {
	beams []heardBeam
	// channel is the cell's H. precoders has a row for each stream, and column is where those begin in arrivals.received.
	channel, precoders vec.Matrix
	column             int
	// sums is their place in a report of sums.
	sums vec.Matrix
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
	a.receive()
}

func (a *arrivals) add(beams []heardBeam) {
	first, last := &beams[0], &beams[len(beams)-1]
	start, end, station := first.offset, last.offset+last.size, first.station
	precoders, sums := vec.Stack(station.awaited.Values[start:end], station.width), vec.Stack(station.sent.Values[start:end], station.width)
	a.stretches = append(a.stretches, stretch{beams, first.channel.H, precoders, a.columns(), sums})
}

func (a *arrivals) columns() int {
	if len(a.stretches) == 0 {
		return 0
	}
	last := &a.stretches[len(a.stretches)-1]
	return last.column + last.precoders.Rows
}

// receive takes the latest precoders through the channels.
func (a *arrivals) receive() {
	for i := range a.stretches {
		s := &a.stretches[i]
		arrived := s.of(&a.received)
		arrived.MulTransposed(&s.channel, &s.precoders)
	}
}

// of is the stretch's part of a matrix with a column for each stream.
func (s *stretch) of(m *vec.Matrix) vec.Matrix { return m.ColumnsFrom(s.column, s.precoders.Rows) }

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
	return slices.ContainsFunc(beam.announced(), func(v float64) bool { return v != 0 })
}

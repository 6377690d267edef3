package node

import (
	"slices"

	"github.com/ranflow/ranflow/internal/algorithm/realform"
	"github.com/ranflow/ranflow/internal/algorithm/step"
	"github.com/ranflow/ranflow/internal/algorithm/vec"
)

// steering is the step (45) of a station with antennas. A user weighs a precoder only in the few directions that it
// hears. So penalties, sums and precoders all lie in the span of those, and only there is a penalty diagonalised.
type steering struct {
	spans []span
	beams []steeredBeam
	// These have an entry for each coordinate of the beams that are on, in each beam's own basis.
	weights, sums, precoders []float64

	eigen                             realform.Eigen
	gathered                          []float64
	weight, weighted, penalty, inSpan vec.Matrix
}

// span is the directions in which a tone's users hear the station.
type span struct {
	// first and end enclose the tone's beams.
	first, end int
	hearers    []hearer
	// directions are the vectors that the hearers last named, and basis maps a vector to its coordinates in their span.
	directions []float64
	basis      vec.Matrix
	// heard maps those coordinates to each hearer's directions in turn.
	heard vec.Matrix
}

// hearer locates a tone's part in a listener's weights.
type hearer struct {
	*listener
	weights, directions int
}

type steeredBeam struct {
	// basis diagonalises the beam's penalty within its span, into levels. diagonalised is the weights that gave it.
	basis                vec.Matrix
	levels, diagonalised []float64
}

func newSteering(s *station) *steering {
	st := &steering{spans: make([]span, s.tones), beams: make([]steeredBeam, len(s.beams))}
	for n, b := range slices.Backward(s.beams) {
		sp := &st.spans[b.tone]
		sp.first, sp.end = n, max(sp.end, n+1)
	}
	for i := range s.listeners {
		l := &s.listeners[i]
		at := hearer{l, 0, len(l.beams) * l.rank * l.rank}
		for _, tone := range l.tones {
			sp := &st.spans[tone]
			sp.hearers = append(sp.hearers, at)
			at.weights, at.directions = at.weights+(sp.end-sp.first)*l.rank*l.rank, at.directions+l.rank*s.width
		}
	}
	return st
}

// gather collects a part of each hearer's weights. One that has yet to be heard gives zeros.
func (st *steering) gather(sp *span, part func(h *hearer) (start, size int)) []float64 {
	st.gathered = st.gathered[:0]
	for i := range sp.hearers {
		h := &sp.hearers[i]
		start, size := part(h)
		if extra := h.awaited.Extra(); len(extra) > 0 {
			st.gathered = append(st.gathered, extra[start:start+size]...)
		} else {
			st.gathered = append(st.gathered, make([]float64, size)...)
		}
	}
	return st.gathered
}

// weigh takes up the round's penalties. A beam with none is off from now on, unless its user is yet to be heard.
func (st *steering) weigh(s *station) {
	st.weights = st.weights[:0]
	for t := range st.spans {
		sp := &st.spans[t]
		st.setSpan(sp, s.width)
		for n := sp.first; n < sp.end; n++ {
			b := &s.beams[n]
			if b.off = b.off || b.link.retired; b.off || b.unclaimed {
				continue
			}
			levels := st.diagonalise(sp, n)
			if b.off = len(levels) == 0 || levels[len(levels)-1] == 0; b.off {
				continue
			}
			// Where nobody weighs a direction, its weight and its sum are both rounding noise.
			const noise = 1e-12
			for range 2 * (b.end - b.start) / s.width {
				for _, level := range levels {
					st.weights = append(st.weights, max(level, noise*levels[len(levels)-1]))
				}
			}
		}
	}
	st.sums, st.precoders = resize(st.sums, len(st.weights)), resize(st.precoders, len(st.weights))
}

// setSpan has work to do only when a user's directions are new.
func (st *steering) setSpan(sp *span, width int) {
	named := st.gather(sp, func(h *hearer) (int, int) { return h.directions, h.rank * width })
	if slices.Equal(named, sp.directions) {
		return
	}
	sp.directions = append(sp.directions[:0], named...)
	directions := vec.Stack(sp.directions, width)
	sp.basis = realform.Span(&directions, width/2)
	sp.heard.Resize(2*directions.Rows, sp.basis.Rows)
	row := 0
	for _, h := range sp.hearers {
		own, upper, whole := directions.RowsFrom(row, h.rank), sp.heard.RowsFrom(2*row, h.rank), sp.heard.RowsFrom(2*row, 2*h.rank)
		upper.MulTransposed(&own, &sp.basis)
		realform.Complete(&whole)
		row += h.rank
	}
	for n := sp.first; n < sp.end; n++ {
		st.beams[n].diagonalised = st.beams[n].diagonalised[:0]
	}
}

// diagonalise adds up the users' penalties on a beam, and returns the eigenvalues.
func (st *steering) diagonalise(sp *span, n int) []float64 {
	b := &st.beams[n]
	weights := st.gather(sp, func(h *hearer) (int, int) { return h.weights + (n-sp.first)*h.rank*h.rank, h.rank * h.rank })
	if slices.Equal(weights, b.diagonalised) {
		return b.levels
	}
	b.diagonalised = append(b.diagonalised[:0], weights...)
	st.weighted.Resize(sp.heard.Rows, sp.heard.Columns)
	row := 0
	for _, h := range sp.hearers {
		st.weight.Resize(2*h.rank, 2*h.rank)
		realform.Unpack(&st.weight, weights)
		heard, weighted := sp.heard.RowsFrom(row, 2*h.rank), st.weighted.RowsFrom(row, 2*h.rank)
		weighted.Mul(&st.weight, &heard)
		row, weights = row+2*h.rank, weights[h.rank*h.rank:]
	}
	st.penalty.Resize(sp.basis.Rows, sp.basis.Rows)
	st.penalty.TransposedMul(&sp.heard, &st.weighted)
	b.levels = resize(b.levels, sp.basis.Rows/2)
	st.eigen.Diagonalise(b.levels, &b.basis, &st.penalty)
	return b.levels
}

// setPrecoders is (46) in each beam's own basis.
func (st *steering) setPrecoders(s *station, sums []float64, budget float64) {
	st.eachBeam(s, sums, st.sums, func(streams, coordinates vec.Matrix, spanBasis, beamBasis *vec.Matrix) {
		st.inSpan.MulTransposed(&streams, spanBasis)
		coordinates.MulTransposed(&st.inSpan, beamBasis)
	})
	s.multiplier = step.StationPower(st.precoders, st.sums, st.weights, nil, budget, s.multiplier)
	clear(s.precoders)
	st.eachBeam(s, s.precoders, st.precoders, func(streams, coordinates vec.Matrix, spanBasis, beamBasis *vec.Matrix) {
		st.inSpan.Mul(&coordinates, beamBasis)
		streams.Mul(&st.inSpan, spanBasis)
	})
}

// eachBeam visits the beams that are on, with their parts of the station's values and of the coordinates, and shapes inSpan to fit.
func (st *steering) eachBeam(s *station, values, coordinates []float64, visit func(streams, coordinates vec.Matrix, spanBasis, beamBasis *vec.Matrix)) {
	for n := range s.beams {
		b := &s.beams[n]
		if b.off || b.unclaimed {
			continue
		}
		streams, basis := vec.Stack(values[b.start:b.end], s.width), &st.spans[b.tone].basis
		st.inSpan.Resize(streams.Rows, basis.Rows)
		size := len(st.inSpan.Values)
		visit(streams, vec.Stack(coordinates[:size], basis.Rows), basis, &st.beams[n].basis)
		coordinates = coordinates[size:]
	}
}

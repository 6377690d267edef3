package step

import (
	"math"

	"github.com/ranflow/ranflow/internal/algorithm/realform"
	"github.com/ranflow/ranflow/internal/algorithm/vec"
	"gonum.org/v1/gonum/floats"
)

// Channel is a channel matrix H = Reduced·Directions, all in real form. Directions has as many orthonormal rows as the
// end with fewer antennas has antennas. Nothing that is sent across them arrives.
type Channel struct {
	H, Reduced, Directions vec.Matrix
}

// NewChannels factors complex matrices with that many rows, each given by rows as pairs of real and imaginary parts.
// It lays them out one after another, since a user goes through all of a tone's in every iteration.
func NewChannels(rows int, taps ...[]float64) []Channel {
	whole, reduced := 0, 0
	for _, t := range taps {
		whole, reduced = whole+2*len(t), reduced+4*rows*min(rows, len(t)/(2*rows))
	}
	channels, wholeRoom, reducedRoom := make([]Channel, len(taps)), make([]float64, whole), make([]float64, reduced)
	for i := range channels {
		c := &channels[i]
		c.H.Values, c.Reduced.Values = wholeRoom, reducedRoom
		c.factor(rows, taps[i])
		wholeRoom, reducedRoom = wholeRoom[len(c.H.Values):], reducedRoom[len(c.Reduced.Values):]
	}
	return channels
}

func (c *Channel) factor(rows int, taps []float64) {
	columns := len(taps) / (2 * rows)
	c.H.Resize(2*rows, 2*columns)
	for i := range rows * columns {
		realform.Set(&c.H, i/columns, i%columns, complex(taps[2*i], taps[2*i+1]))
	}
	rank, heard := min(rows, columns), c.H.RowsFrom(0, rows)
	if c.Directions = realform.Span(&heard, rank); c.Directions.Rows < 2*rank {
		// Single antennas make up for the directions that the channel lacks.
		var padded vec.Matrix
		padded.Zero(rows+columns, 2*columns)
		copy(padded.Values, c.H.Values[:rows*2*columns])
		for j := range columns {
			padded.Row(rows + j)[j] = 1
		}
		c.Directions = realform.Span(&padded, rank)
	}
	c.Reduced.Resize(2*rows, 2*rank)
	c.Reduced.MulTransposed(&c.H, &c.Directions)
}

// Rank is the number of directions.
func (c *Channel) Rank() int { return c.Directions.Rows / 2 }

// EigenBeam is the precoder that spreads a power equally over the channel's strongest directions, one for each stream.
func (c *Channel) EigenBeam(streams int, power float64) []float64 {
	var gram, basis vec.Matrix
	gram.Resize(2*c.Rank(), 2*c.Rank())
	gram.TransposedMul(&c.Reduced, &c.Reduced)
	new(realform.Eigen).Diagonalise(make([]float64, c.Rank()), &basis, &gram)

	beam := vec.Stack(make([]float64, streams*c.H.Columns), c.H.Columns)
	for i := range streams {
		stream, direction := beam.RowsFrom(i, 1), basis.RowsFrom(c.Rank()-1-i, 1)
		stream.Mul(&direction, &c.Directions)
	}
	floats.Scale(math.Sqrt(power/float64(streams)), beam.Values)
	return beam.Values
}

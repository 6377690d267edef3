package node_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/node"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// realForm is [Re, −Im; Im, Re].
func realForm(rows, columns int, entry func(i, j int) complex128) *mat.Dense {
	m := mat.NewDense(2*rows, 2*columns, nil)
	for i := range rows {
		for j := range columns {
			v := entry(i, j)
			m.Set(i, j, real(v))
			m.Set(i, columns+j, -imag(v))
			m.Set(rows+i, j, imag(v))
			m.Set(rows+i, columns+j, real(v))
		}
	}
	return m
}

// A station that works in the span of the reported directions must meet the optimality conditions of (45) with whole penalties.
func TestAStationWithAntennasSolvesItsStep(t *testing.T) {
	for seed := range uint64(100) {
		random := rand.New(rand.NewPCG(seed, 1))
		draw := func(int, int) complex128 { return complex(random.NormFloat64(), random.NormFloat64()) }
		antennas, users := 1+random.IntN(12), 1+random.IntN(5)
		slice := &pb.Slice{Air: pb.Air_AIR_SUMMED_COPIES, Transmitter: &pb.Transmitter{
			Budget: math.Pow(10, 6*random.Float64()-3), Antennas: int32(antennas), Tones: 1,
		}}
		transmitter := slice.Transmitter
		var penalties, sums []*mat.Dense
		for id := range int32(users) {
			rank := int32(min(antennas, 1+random.IntN(3)))
			slice.Outgoing = append(slice.Outgoing, &pb.Arc{Id: id, Peer: id + 1, Penalty: 1})
			transmitter.Beams = append(transmitter.Beams, &pb.Beam{Arc: id, Streams: rank})
			transmitter.Listeners = append(transmitter.Listeners, &pb.Listener{Peer: id + 1, Tones: []int32{0}, Directions: rank})
			penalties, sums = append(penalties, mat.NewDense(2*antennas, 2*antennas, nil)), append(sums, mat.NewDense(int(rank), 2*antennas, nil))
		}

		station := node.New(slice, nil)
		for _, inlet := range station.Mailbox().In[message.Update] {
			if inlet.Own(); inlet.Kind != message.PrecoderReport {
				continue
			}
			inlet.Extend(true)
			rank := int(transmitter.Listeners[inlet.From-1].Directions)
			directions, usual, extra := realForm(rank, antennas, draw), inlet.Usual()[:0], inlet.Extra()[:0]
			for n := range users {
				var weight, penalty, sum mat.Dense
				root := realForm(rank, rank, draw)
				weight.Mul(root.T(), root)
				for i := range rank * rank {
					if row, column := i/rank, i%rank; row > column {
						extra = append(extra, weight.At(rank+row, column))
					} else {
						extra = append(extra, weight.At(row, column))
					}
				}
				penalty.Product(directions.T(), &weight, directions)
				penalties[n].Add(penalties[n], &penalty)
				streams := sums[n].RawMatrix().Rows
				sum.Mul(realForm(streams, antennas, draw).Slice(0, streams, 0, 2*antennas), &penalty)
				sums[n].Add(sums[n], &sum)
				usual = append(usual, sum.RawMatrix().Data...)
			}
			copy(inlet.Extra()[len(extra):], directions.RawMatrix().Data[:rank*2*antennas])
		}
		station.Begin(&pb.Order{Iterations: 1, Relinearise: true, FlowPenalty: 1, Relaxation: 1})
		station.Settle()
		station.Report()
		status := &pb.Status{Collection: &pb.Collection{}}
		station.Finish(status)

		values, multiplier := status.Collection.Precoders, 2*status.Collection.PowerPrice
		if spent := floats.Dot(values, values) / transmitter.Budget; spent > 1+1e-8 || multiplier < 0 || multiplier > 0 && spent < 1-1e-8 {
			t.Fatalf("seed %d: it spends %g of its budget at the multiplier %g", seed, spent, multiplier)
		}
		for n, sum := range sums {
			size := len(sum.RawMatrix().Data)
			precoder := mat.NewDense(size/(2*antennas), 2*antennas, values[:size])
			var gradient mat.Dense
			gradient.Mul(precoder, penalties[n])
			gradient.Apply(func(i, j int, v float64) float64 { return v + multiplier*precoder.At(i, j) - sum.At(i, j) }, &gradient)
			if got := gradient.Norm(2); !(got <= 1e-9*sum.Norm(2)) {
				t.Fatalf("seed %d: the gradient in precoder %d is %g", seed, n, got)
			}
			values = values[size:]
		}
	}
}

package node

import (
	"slices"

	"github.com/ranflow/ranflow/internal/algorithm/step"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// idleDirection is the SINR, relative to the link's best, below which a direction carries no stream.
const idleDirection = 1e-12

// steeringMargin inflates a station's harm, which grows fast once it no longer hears where to steer its nulls.
const steeringMargin = 5

// setViews chooses a link's coordinates for a round: one view for its own precoder, and one for each station's others.
func (u *matrixUser) setViews(link *matrixLink, order *pb.Order, userRate float64) {
	started := link.centre != nil
	link.own, link.others = view{beams: []*heardBeam{link.beam}}, nil
	for n := range link.tone.beams {
		beam := &link.tone.beams[n]
		if beam == link.beam || !u.separate && silent(beam) {
			continue
		}
		if last := len(link.others) - 1; last < 0 || !u.sameChannel(link.others[last].beams[0], beam) {
			link.others = append(link.others, view{})
		}
		v := &link.others[len(link.others)-1]
		v.beams = append(v.beams, beam)
	}

	received := u.filtered(link, link.beam)
	rows, _ := received.Dims()
	link.slope = make([]float64, link.beam.size/link.beam.station.width*rows)
	step.Apply(link.slope, received, link.beam.announced())
	floats.Scale(2, link.slope)
	if u.separate {
		u.setSeparateViews(link, received, order.PrecoderPenalty, started)
	} else {
		u.setSummedViews(link, received, stiffness(order, link.beam.link, userRate), order.CurvatureCap)
	}
	link.centre = slices.Clone(link.own.heard)
}

// sameChannel reports whether two beams disturb a link through one channel.
func (u *matrixUser) sameChannel(a, b *heardBeam) bool {
	return a.cell == b.cell && (u.jamming == 1 || a.link == b.link)
}

// filtered maps a beam's vectors to the coordinates x of step.MatrixBound.
func (u *matrixUser) filtered(link *matrixLink, beam *heardBeam) *mat.Dense {
	var m mat.Dense
	if beam == link.beam {
		m.Mul(link.bound.Filter, beam.channel)
	} else {
		m.Mul(link.bound.Filter, beam.interfering(u.jamming))
	}
	return &m
}

func (v *view) open(basis *mat.Dense, curvature, penalty []float64) {
	v.basis, v.curvature, v.penalty = basis, curvature, penalty
	size := 0
	for _, beam := range v.beams {
		size += v.span(beam)
	}
	v.heard = make([]float64, size)
	v.listen()
	v.z = slices.Clone(v.heard)
}

// setSeparateViews rotates each copy to the eigenvectors of its curvature, which leaves the penalty ρ₂ as it is.
// The duals carry over through the last reports.
func (u *matrixUser) setSeparateViews(link *matrixLink, received *mat.Dense, rho float64, started bool) {
	open := func(v *view, filtered *mat.Dense) {
		curvature, basis := step.Diagonalise(step.Gram(filtered, link.bound.SINR))
		v.open(basis, curvature, slices.Repeat([]float64{rho}, len(curvature)))
		if !started {
			return
		}
		z := v.z
		for _, beam := range v.beams {
			u.scratch = resize(u.scratch, beam.size)
			for j := range u.scratch {
				u.scratch[j] = beam.copies()[j*len(link.tone.own)+link.rank]
			}
			step.Apply(z, basis, u.scratch)
			z = z[beam.size:]
		}
	}
	open(&link.own, received)
	gradient := make([]float64, link.beam.size)
	step.AddTransposed(gradient, received, link.slope)
	link.slope = make([]float64, link.beam.size)
	step.Apply(link.slope, link.own.basis, gradient)
	for i := range link.others {
		open(&link.others[i], u.filtered(link, link.others[i].beams[0]))
	}
}

// setSummedViews copies only what the link receives of each precoder, with the penalties and duals of summingLink.beginRound.
func (u *matrixUser) setSummedViews(link *matrixLink, received *mat.Dense, stiffness, curvatureCap float64) {
	sinr, price := link.bound.SINR, link.beam.link.price
	curvature, penalty := make([]float64, len(sinr)), make([]float64, len(sinr))
	for i := range sinr {
		curvature[i] = min(sinr[i], curvatureCap)
		penalty[i] = stiffness * ownStiffness * max(curvature[i], 1)
	}
	link.own.open(received, curvature, penalty)
	for j := range link.own.z {
		link.own.z[j] += price * link.slope[j] / penalty[j%len(penalty)]
	}

	first := slices.IndexFunc(sinr, func(s float64) bool { return s > idleDirection*sinr[len(sinr)-1] })
	penalty = floats.ScaleTo(make([]float64, len(sinr)-first), stiffness, sinr[first:])
	for i := range link.others {
		v := &link.others[i]
		filtered := u.filtered(link, v.beams[0])
		v.open(mat.DenseCopyOf(filtered.Slice(first, len(sinr), 0, v.beams[0].station.width)), sinr[first:], penalty)
		floats.Scale(1-2*price/stiffness, v.z)
	}
}

// leaveOutResting is summingUser's, for views.
func (u *matrixUser) leaveOutResting(total float64) {
	for _, link := range u.links {
		link.beam.station.serves = true
		for _, v := range link.others {
			v.beams[0].station.harm += steeringMargin * v.harm()
		}
	}
	u.chooseRests(total)
	for _, link := range u.links {
		link.others = slices.DeleteFunc(link.others, func(v view) bool {
			station := v.beams[0].station
			if station.rest > 0 {
				if link.bound.Constant -= v.harm(); !station.sent.Silent {
					v.reportWeights(floats.ScaleTo(make([]float64, len(v.curvature)), 2*link.beam.link.price, v.curvature))
				}
			}
			return station.rest > 0
		})
	}
}

// harm is what the view's beams take from the link's bound.
func (v *view) harm() (sum float64) {
	for j, x := range v.heard {
		sum += v.curvature[j%len(v.curvature)] * x * x
	}
	return sum
}

// reportWeights adds a weight on each coordinate to the weights of the view's beams.
func (v *view) reportWeights(diagonal []float64) {
	weight := mat.DenseCopyOf(step.Gram(v.basis, diagonal)).RawMatrix().Data
	for _, beam := range v.beams {
		floats.Add(beam.weights(), weight)
	}
}

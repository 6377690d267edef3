package node

import (
	"math"
	"slices"

	"github.com/ranflow/ranflow/internal/algorithm/step"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// matrixUser is a user in a network with several antennas, under either profile. It holds each copy in
// coordinates in which the copy's curvature and penalty are diagonal, where (39) applies to each coordinate.
type matrixUser struct {
	*hearing
	separate bool
	// jamming is the part of the interference between its own links that the user counts in this round.
	jamming float64
	links   []*matrixLink

	terms   []step.Term
	scratch []float64
}

type matrixLink struct {
	tone *heardTone
	beam *heardBeam
	// rank is the link's position among the user's links on its tone.
	rank  int
	bound step.MatrixBound
	own   view
	// centre is the own copy when U and W were set, and slope the rate's gradient there.
	centre, slope []float64
	others        []view
}

// view is the coordinates in which a link holds its copies of some of one station's precoders.
type view struct {
	// basis maps a stream's vector to its coordinates, each of which has a curvature and a penalty.
	basis              *mat.Dense
	curvature, penalty []float64
	beams              []*heardBeam
	// heard holds the coordinates of all the beams' streams, and z their copies plus scaled duals.
	heard, z []float64
}

func newMatrixUser(h *hearing, slice *pb.Slice) *matrixUser {
	u := &matrixUser{hearing: h, separate: slice.Air == pb.Air_AIR_SEPARATE_COPIES}
	for _, tone := range h.tones {
		for rank, own := range tone.own {
			u.links = append(u.links, &matrixLink{tone: tone, beam: &tone.beams[own], rank: rank})
		}
	}
	return u
}

func (u *matrixUser) update(order *pb.Order, roundBegins bool) {
	if !u.separate {
		u.prepareSums(roundBegins)
	}
	if roundBegins {
		u.beginRound(order)
	}
	for _, station := range u.stations {
		if !station.sent.Silent {
			clear(station.sent.Usual())
		}
	}
	for _, link := range u.links {
		u.stepLink(link, step.Pace{Relaxation: order.Relaxation})
		u.report(link, &link.own)
		for i := range link.others {
			u.report(link, &link.others[i])
		}
	}
}

// stepLink is (39), with a term for each coordinate of the own copy, and one for each coordinate of a station's other beams together.
func (u *matrixUser) stepLink(link *matrixLink, pace step.Pace) {
	own, terms := &link.own, u.terms[:0]
	own.listen()
	for j, p := range own.heard {
		i := j % len(own.penalty)
		terms = append(terms, step.Term{Slope: link.slope[j], Curvature: own.curvature[i], Penalty: own.penalty[i], Target: 2*p - own.z[j] - link.centre[j]})
	}
	for o := range link.others {
		v := &link.others[o]
		v.listen()
		for i := range v.penalty {
			energy := 0.0
			for j := i; j < len(v.z); j += len(v.penalty) {
				energy += (2*v.heard[j] - v.z[j]) * (2*v.heard[j] - v.z[j])
			}
			terms = append(terms, step.Term{Curvature: v.curvature[i], Penalty: v.penalty[i], Target: math.Sqrt(energy)})
		}
	}
	u.terms = terms
	price := u.router.stepRadio(link.beam.link, link.bound.Constant, terms)

	for j, p := range own.heard {
		own.z[j] = flushTiny(pace.Advance(own.z[j], p, link.centre[j]+terms[j].At(price), 0))
	}
	terms = terms[len(own.heard):]
	for _, v := range link.others {
		for i := range v.penalty {
			shrink := terms[i].Shrink(price)
			for j := i; j < len(v.z); j += len(v.penalty) {
				v.z[j] = flushTiny(pace.Advance(v.z[j], v.heard[j], shrink*(2*v.heard[j]-v.z[j]), 0))
			}
		}
		terms = terms[len(v.penalty):]
	}
}

// span is the number of coordinates of a beam's copy.
func (v *view) span(beam *heardBeam) int { return beam.size / beam.station.width * len(v.penalty) }

func (v *view) listen() {
	heard := v.heard
	for _, beam := range v.beams {
		step.Apply(heard, v.basis, beam.announced())
		heard = heard[v.span(beam):]
	}
}

// report turns a view's copies back into the station's coordinates.
func (u *matrixUser) report(link *matrixLink, v *view) {
	z := v.z
	for _, beam := range v.beams {
		span := v.span(beam)
		u.scratch = resize(u.scratch, span)
		if u.separate {
			clear(u.scratch)
			step.AddTransposed(u.scratch, v.basis, z[:span])
			for j, value := range u.scratch {
				beam.copies()[j*len(link.tone.own)+link.rank] = value
			}
		} else {
			for j := 0; j < span; j += len(v.penalty) {
				floats.MulTo(u.scratch[j:][:len(v.penalty)], v.penalty, z[j:][:len(v.penalty)])
			}
			step.AddTransposed(beam.sums(), v.basis, u.scratch)
		}
		z = z[span:]
	}
}

// beginRound sets U and W for every link, and with them the views.
func (u *matrixUser) beginRound(order *pb.Order) {
	total := 0.0
	u.jamming = 1 - order.SparedJamming
	for _, link := range u.links {
		link.bound = u.matrixBound(link.tone, link.beam, u.jamming)
		total += link.bound.Rate
	}
	var faded []*heardBeam
	u.links = slices.DeleteFunc(u.links, func(link *matrixLink) bool {
		off := !u.separate && link.bound.Rate <= fadedShare*total
		if off {
			faded = append(faded, link.beam)
		} else {
			u.setViews(link, order, total)
		}
		return off
	})
	if u.separate {
		return
	}
	if u.sparse {
		u.leaveOutResting(total)
	}
	for _, link := range u.links {
		link.own.reportWeights(link.own.penalty)
		for _, v := range link.others {
			v.reportWeights(v.penalty)
		}
	}
	for _, beam := range faded {
		u.switchOff(beam)
	}
	u.repeatSwitchOffs()
}

func silent(beam *heardBeam) bool {
	return !slices.ContainsFunc(beam.announced(), func(v float64) bool { return v != 0 })
}

func (*matrixUser) finish(*pb.Status) {}

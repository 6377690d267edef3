package node

import (
	"math"

	"github.com/ranflow/ranflow/internal/algorithm/step"
	"github.com/ranflow/ranflow/internal/algorithm/vec"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// matrixUser is summingUser for several antennas. A link copies only what it receives of each precoder, in the
// coordinates x of step.MatrixBound, where (39) applies to each coordinate. So the user takes each precoder
// through its channel once, and all else has only as many rows as its own antennas.
type matrixUser struct {
	*hearing
	live []matrixTone
	// jamming is the part of the interference between its own links that the user counts in this round.
	jamming float64

	terms    []step.Term
	energies []float64
	// These have the shape of a tone's arrivals: a link's coordinates, its copies times their penalties,
	// and the sum of those over the links, back at the antennas.
	x, weighted, sums vec.Matrix
	weight, scratch   vec.Matrix
}

// matrixTone holds only the beams and links of a tone that still have power.
type matrixTone struct {
	arrivals
	// counted is the part of each stream's interference that the user counts.
	counted []float64
	links   []*matrixLink
	// reporting takes the user's sums back through the channels.
	reporting vec.Batch
}

type matrixLink struct {
	beam  *heardBeam
	bound step.MatrixBound
	// own and next enclose the link's own streams among the tone's.
	own, next int
	// z holds the copies plus their scaled duals, and centre the link's own when U and W were set.
	z, centre vec.Matrix
	// These have an entry for each complex coordinate. The copies of other precoders have stiffness
	// times their curvature as their penalty, and there are none where that is 0.
	ownCurvature, ownPenalty, crossCurvature []float64
	stiffness                                float64
	// sensitivity is U·W·Uᴴ, the curvature at the antennas.
	sensitivity vec.Matrix
}

func newMatrixUser(h *hearing) *matrixUser {
	u := &matrixUser{hearing: h, live: make([]matrixTone, len(h.tones))}
	for t, tone := range h.tones {
		for _, own := range tone.own {
			u.live[t].links = append(u.live[t].links, &matrixLink{beam: &tone.beams[own]})
		}
	}
	return u
}

func (u *matrixUser) update(order *pb.Order, roundBegins bool) {
	if u.prepareSums(roundBegins); roundBegins {
		u.beginRound(order)
	}
	for t := range u.live {
		tone := &u.live[t]
		if len(tone.stretches) == 0 {
			continue
		}
		if !roundBegins {
			tone.receiving.Run()
		}
		u.sums.Zero(tone.received.Rows, tone.received.Columns)
		for _, link := range tone.links {
			u.filter(tone, link)
			u.advance(link, u.price(tone, link), step.Pace{Relaxation: order.Relaxation})
			u.sums.AddTransposedMul(&link.bound.Filter, &u.weighted)
		}
		u.report(tone)
	}
}

// filter sets x.
func (u *matrixUser) filter(tone *matrixTone, link *matrixLink) {
	u.x.Resize(tone.received.Rows, tone.received.Columns)
	u.x.Mul(&link.bound.Filter, &tone.received)
}

// price solves (38), with a term for each entry of the own copy, and then one for each coordinate of all others together.
func (u *matrixUser) price(tone *matrixTone, link *matrixLink) float64 {
	terms, half, own, next := u.terms[:0], u.x.Rows/2, link.own, link.next
	// Going through z in order comes first, so that the processor fetches it ahead.
	u.energies = resize(u.energies, u.x.Rows)
	for row := range u.energies {
		if x, z := u.x.Row(row), link.z.Row(row); link.crossCurvature[row%half] > 0 {
			u.energies[row] = vec.ReflectedEnergy(z[:own], x, tone.counted) + vec.ReflectedEnergy(z[next:], x[next:], tone.counted[next:])
		}
	}
	for row := range u.x.Rows {
		x, z := u.x.Row(row)[own:], link.z.Row(row)[own:]
		for j, centre := range link.centre.Row(row) {
			terms = append(terms, step.Term{
				Slope: 2 * centre, Curvature: link.ownCurvature[row%half], Penalty: link.ownPenalty[row%half], Target: 2*x[j] - z[j] - centre,
			})
		}
	}
	for i, curvature := range link.crossCurvature {
		if curvature > 0 {
			terms = append(terms, step.Term{Curvature: curvature, Penalty: link.stiffness * curvature, Target: math.Sqrt(u.energies[i] + u.energies[half+i])})
		}
	}
	u.terms = terms
	return u.router.stepRadio(link.beam.link, link.bound.Constant, terms)
}

// advance moves the copies toward (39), and sets weighted.
func (u *matrixUser) advance(link *matrixLink, price float64, pace step.Pace) {
	u.weighted.Zero(u.x.Rows, u.x.Columns)
	// All copies of other precoders have one ratio of curvature to penalty, and so shrink alike.
	shrink := (&step.Term{Curvature: 1, Penalty: link.stiffness}).Shrink(price)
	keep, take := 1-pace.Relaxation*shrink, pace.Relaxation*(2*shrink-1)
	terms, own, next := u.terms, link.own, link.next
	for row := range u.x.Rows {
		x, z, weighted := u.x.Row(row), link.z.Row(row), u.weighted.Row(row)
		if penalty := link.stiffness * link.crossCurvature[row%(u.x.Rows/2)]; penalty > 0 {
			vec.Blend(z[:own], x, weighted, keep, take, penalty)
			vec.Blend(z[next:], x[next:], weighted[next:], keep, take, penalty)
		}
		for j, centre := range link.centre.Row(row) {
			z[own+j] = pace.Advance(z[own+j], x[own+j], centre+terms[j].At(price), 0)
			weighted[own+j] = terms[j].Penalty * z[own+j] / u.jamming
		}
		terms = terms[next-own:]
	}
}

// report takes the sums back through the channels.
func (u *matrixUser) report(tone *matrixTone) {
	for row := range u.sums.Rows {
		own := u.sums.Row(row)[tone.foreign:]
		for j := range own {
			own[j] *= u.jamming
		}
	}
	tone.reporting.Run()
}

func (*matrixUser) finish(*pb.Status) {}

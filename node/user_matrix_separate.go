package node

import (
	"math"

	"github.com/ranflow/ranflow/internal/algorithm/realform"
	"github.com/ranflow/ranflow/internal/algorithm/step"
	"github.com/ranflow/ranflow/internal/algorithm/vec"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"gonum.org/v1/gonum/floats"
)

// separateMatrixUser is separateUser for several antennas. A copy's curvature has only as many eigenvectors as its
// channel has directions. Along each of them (39) applies, and across them the copy is its target.
type separateMatrixUser struct {
	*hearing
	held []separateMatrixTone

	terms                          []step.Term
	eigen                          realform.Eigen
	filtered, gram, basis, scratch vec.Matrix
}

type separateMatrixTone struct {
	arrivals
	links []separateMatrixLink
}

type separateMatrixLink struct {
	bound step.MatrixBound
	// views has an entry for each stretch.
	views []view
	// centre is the own copy's coordinates when U and W were set, and slope the rate's gradient there.
	centre, slope vec.Matrix
}

// view is a link's copies of a stretch.
type view struct {
	// z holds p̂ + θ/ρ₂, with a row for each stream.
	z vec.Matrix
	// basis maps a stream to the coordinates in which the curvature is diagonal, and targets holds those of 2p − z.
	basis, targets vec.Matrix
	curvature      []float64
}

func newSeparateMatrixUser(h *hearing) *separateMatrixUser {
	return &separateMatrixUser{hearing: h, held: make([]separateMatrixTone, len(h.tones))}
}

func (u *separateMatrixUser) update(order *pb.Order, roundBegins bool) {
	for t, heard := range u.tones {
		tone := &u.held[t]
		if roundBegins {
			u.beginRound(tone, heard)
		}
		for l := range tone.links {
			u.stepLink(tone, l, order)
		}
		for i := range tone.stretches {
			reports := tone.stretches[i].beams[0].copies()
			for l := range tone.links {
				for j, z := range tone.links[l].views[i].z.Values {
					reports[j*len(tone.links)+l] = z
				}
			}
		}
	}
}

// beginRound sets U and W for a tone's links. The copies and their duals carry over.
func (u *separateMatrixUser) beginRound(tone *separateMatrixTone, heard *heardTone) {
	tone.follow(heard, func(*heardBeam) bool { return true })
	for len(tone.links) < len(heard.own) {
		views := make([]view, len(tone.stretches))
		for i, s := range tone.stretches {
			precoders := s.precoders()
			views[i].z.Resize(precoders.Rows, precoders.Columns)
			copy(views[i].z.Values, precoders.Values)
		}
		tone.links = append(tone.links, separateMatrixLink{views: views})
	}
	tone.cover(&u.reception)
	for l := range tone.links {
		link := &tone.links[l]
		u.reception.Linearise(&link.bound, l, 1, u.noise)
		for i := range link.views {
			u.orient(&link.views[i], &link.bound, tone.stretches[i].beams[0].channel)
		}

		own, basis := &tone.stretches[tone.own+l], &link.views[tone.own+l].basis
		link.centre.Resize(own.streams, basis.Rows)
		link.centre.MulTransposed(new(own.precoders()), basis)
		// With M the map from the coordinates to x, the slope is 2·Mᴴ·M·centre.
		u.scratch.Resize(own.channel().Rows, basis.Rows)
		u.scratch.MulTransposed(own.channel(), basis)
		u.filtered.Resize(u.scratch.Rows, u.scratch.Columns)
		u.filtered.Mul(&link.bound.Filter, &u.scratch)
		u.gram.Resize(basis.Rows, basis.Rows)
		u.gram.TransposedMul(&u.filtered, &u.filtered)
		link.slope.Resize(link.centre.Rows, link.centre.Columns)
		link.slope.Mul(&link.centre, &u.gram)
		floats.Scale(2, link.slope.Values)
	}
}

// orient finds the eigenvectors of a view's curvature among the directions of its channel.
func (u *separateMatrixUser) orient(v *view, bound *step.MatrixBound, channel *step.Channel) {
	size := channel.Directions.Rows
	u.filtered.Resize(bound.Filter.Rows, size)
	u.filtered.Mul(&bound.Filter, &channel.Reduced)
	u.gram.Zero(size, size)
	realform.AddGram(&u.gram, &u.filtered, bound.SINR, &u.scratch)
	v.curvature = resize(v.curvature, channel.Rank())
	u.eigen.Diagonalise(v.curvature, &u.basis, &u.gram)
	v.basis.Resize(size, channel.Directions.Columns)
	v.basis.Mul(&u.basis, &channel.Directions)
	v.targets.Resize(v.z.Rows, size)
}

// stepLink is (39), with a term for each coordinate of another stretch's streams together, and for each entry of the own copy.
func (u *separateMatrixUser) stepLink(tone *separateMatrixTone, l int, order *pb.Order) {
	link, own, rho, terms := &tone.links[l], tone.own+l, order.PrecoderPenalty, u.terms[:0]
	for i := range link.views {
		v, p := &link.views[i], tone.stretches[i].precoders().Values
		u.scratch.Resize(v.z.Rows, v.z.Columns)
		vec.AddScaled(u.scratch.Values, p, v.z.Values, -1)
		vec.AddScaled(v.z.Values, v.z.Values, u.scratch.Values, order.Relaxation)
		vec.AddScaled(u.scratch.Values, u.scratch.Values, p, 1)
		if v.targets.MulTransposed(&u.scratch, &v.basis); i != own {
			terms = v.appendTerms(terms, rho)
			continue
		}
		for j, target := range v.targets.Values {
			terms = append(terms, step.Term{
				Slope: link.slope.Values[j], Curvature: v.curvature[j%len(v.curvature)], Penalty: rho, Target: target - link.centre.Values[j],
			})
		}
	}
	u.terms = terms
	price := u.router.stepRadio(tone.stretches[own].beams[0].link, link.bound.Constant, terms)

	// z has already advanced as if each copy were its target. What the price takes off that is left.
	for i := range link.views {
		v := &link.views[i]
		moves, used := v.targets.Values, len(v.curvature)
		if i == own {
			used = len(moves)
			for j := range moves {
				moves[j] = order.Relaxation * (terms[j].At(price) - terms[j].Target)
			}
		} else {
			for c := range v.curvature {
				cut := order.Relaxation * (terms[c].Shrink(price) - 1)
				for j := c; j < len(moves); j += len(v.curvature) {
					moves[j] *= cut
				}
			}
		}
		v.z.AddMul(&v.targets, &v.basis)
		for j, z := range v.z.Values {
			v.z.Values[j] = flushTiny(z)
		}
		terms = terms[used:]
	}
}

func (v *view) appendTerms(terms []step.Term, rho float64) []step.Term {
	for c, curvature := range v.curvature {
		energy := 0.0
		for j := c; j < len(v.targets.Values); j += len(v.curvature) {
			energy += v.targets.Values[j] * v.targets.Values[j]
		}
		terms = append(terms, step.Term{Curvature: curvature, Penalty: rho, Target: math.Sqrt(energy)})
	}
	return terms
}

func (*separateMatrixUser) finish(*pb.Status) {}

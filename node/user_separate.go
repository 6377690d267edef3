package node

import (
	"math"

	"github.com/ranflow/ranflow/internal/algorithm/step"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// separateUser is the single-antenna user as published: one penalty ρ₂, and every copy in its reports.
type separateUser struct {
	*hearing
	held  []separateTone
	terms []step.Term
	// started is false until the copies have been set to the first precoders heard.
	started bool
}

type separateTone struct {
	*heardTone
	gains, precoders []float64
	// cells holds where each station's beams begin, and then where the last one's end.
	cells []int
	links []separateLink
}

type separateLink struct {
	bound step.RateBound
	// centre is the link's own precoder when u and w were set.
	centre float64
	// z holds p̂ + θ/ρ₂ for each beam on the tone.
	z []float64
}

func newSeparateUser(h *hearing) *separateUser {
	u := &separateUser{hearing: h}
	for _, heard := range h.tones {
		tone := separateTone{heardTone: heard, precoders: make([]float64, len(heard.beams))}
		for n, beam := range heard.beams {
			tone.gains = append(tone.gains, beam.gain)
			if n == 0 || beam.heardCell != heard.beams[n-1].heardCell {
				tone.cells = append(tone.cells, n)
			}
		}
		tone.cells = append(tone.cells, len(heard.beams))
		for range heard.own {
			tone.links = append(tone.links, separateLink{z: make([]float64, len(heard.beams))})
		}
		u.held = append(u.held, tone)
	}
	return u
}

func (u *separateUser) update(order *pb.Order, roundBegins bool) {
	for t := range u.held {
		tone := &u.held[t]
		for n := range tone.beams {
			tone.precoders[n] = tone.beams[n].announced()[0]
		}
		for l, own := range tone.own {
			link := &tone.links[l]
			if !u.started {
				copy(link.z, tone.precoders)
			}
			if roundBegins {
				link.bound, link.centre = linearise(own, tone.gains[own], tone.gains, tone.precoders, u.noise), tone.precoders[own]
			}
			u.stepLink(tone, link, own, order.PrecoderPenalty)
		}
		for n := range tone.beams {
			reports := tone.beams[n].copies()
			for l := range tone.links {
				reports[l] = tone.links[l].z[n]
			}
		}
	}
	u.started = true
}

// stepLink is (39). A station's other beams share one c₃, so they form one term.
func (u *separateUser) stepLink(tone *separateTone, link *separateLink, own int, rho float64) {
	p, z, bound := tone.precoders, link.z, &link.bound
	ownZ := z[own]
	z[own] = 2 * p[own] // leaves the link's own copy out of its station's term
	terms := u.terms[:0]
	terms = append(terms, step.Term{
		Slope: bound.Slope, Curvature: bound.Curvature, Penalty: rho, Target: 2*p[own] - ownZ - link.centre,
	})
	for c, start := range tone.cells[:len(tone.cells)-1] {
		energy := 0.0
		for n := start; n < tone.cells[c+1]; n++ {
			energy += (2*p[n] - z[n]) * (2*p[n] - z[n])
		}
		terms = append(terms, step.Term{Curvature: bound.Sensitivity * tone.gains[start], Penalty: rho, Target: math.Sqrt(energy)})
	}
	u.terms = terms

	price := u.router.stepRadio(tone.beams[own].link, bound.Constant, terms)

	for c, start := range tone.cells[:len(tone.cells)-1] {
		shrink := terms[c+1].Shrink(price)
		for n := start; n < tone.cells[c+1]; n++ {
			z[n] = flushTiny(z[n] + shrink*(2*p[n]-z[n]) - p[n])
		}
	}
	z[own] = flushTiny(ownZ + link.centre + terms[0].At(price) - p[own])
}

func (*separateUser) finish(*pb.Status) {}

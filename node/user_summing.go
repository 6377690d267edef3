package node

import (
	"math"
	"slices"

	"github.com/ranflow/ranflow/internal/algorithm/step"
	"github.com/ranflow/ranflow/internal/algorithm/vec"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// summingUser is the tuned single-antenna user. A copy's penalty is proportional to its c₃, so all of a
// link's copies of other precoders shrink by one factor, and a station needs only their weighted sum.
type summingUser struct {
	*hearing
	live []summingTone
}

// summingTone holds only the beams and links of a tone that still have power.
type summingTone struct {
	// beams is audible, less those of resting stations.
	audible, beams []*heardBeam
	// heard and told point at each beam's value in its station's update and report.
	heard, told            []*float64
	gains, precoders, sums []float64
	links                  []*summingLink
}

type summingLink struct {
	beam *heardBeam
	// own is the position of the link's beam among the live ones.
	own   int
	bound step.RateBound
	// centre is the link's own precoder when u and w were set.
	centre float64
	// z holds p̂ + θ/ρ for the other beams on the tone, and ownZ for the link's own.
	z    []float64
	ownZ float64
	// crossPenalty times a beam's gain is the penalty on its copy.
	ownPenalty, crossPenalty float64
}

func newSummingUser(h *hearing) *summingUser {
	u := &summingUser{hearing: h, live: make([]summingTone, len(h.tones))}
	for t, heard := range h.tones {
		tone := &u.live[t]
		for n := range heard.beams {
			tone.audible = append(tone.audible, &heard.beams[n])
		}
		for _, own := range heard.own {
			tone.links = append(tone.links, &summingLink{beam: &heard.beams[own]})
		}
	}
	return u
}

func (u *summingUser) update(order *pb.Order, roundBegins bool) {
	u.prepareSums(roundBegins)
	if roundBegins {
		u.beginRound(order)
	}
	for t := range u.live {
		tone := &u.live[t]
		precoders, sums, gains := tone.precoders[:len(tone.heard)], tone.sums[:len(tone.told)], tone.gains[:len(tone.told)]
		for n, heard := range tone.heard {
			precoders[n] = *heard
		}
		clear(sums)
		for _, link := range tone.links {
			u.stepLink(tone, link, order.Relaxation)
		}
		for n, told := range tone.told {
			*told = gains[n] * sums[n]
		}
	}
}

// stepLink is (39) with two terms: the link's own copy, and all the others.
func (u *summingUser) stepLink(tone *summingTone, link *summingLink, relaxation float64) {
	p, z, own, next := tone.precoders, link.z, link.own, link.own+1
	energy := vec.ReflectedEnergy(z[:own], p, tone.gains) + vec.ReflectedEnergy(z[next:], p[next:], tone.gains[next:])
	terms := [...]step.Term{
		{Slope: link.bound.Slope, Curvature: link.bound.Curvature, Penalty: link.ownPenalty, Target: 2*p[own] - link.ownZ - link.centre},
		{Curvature: link.bound.Sensitivity, Penalty: link.crossPenalty, Target: math.Sqrt(energy)},
	}
	price := u.router.stepRadio(link.beam.link, link.bound.Constant, terms[:])

	// This is Pace.Advance toward p̂ = shrink·(2p − z), for all copies at once.
	shrink := terms[1].Shrink(price)
	keep, take := 1-relaxation*shrink, relaxation*(2*shrink-1)
	vec.Blend(z[:own], p, tone.sums, keep, take, link.crossPenalty)
	vec.Blend(z[next:], p[next:], tone.sums[next:], keep, take, link.crossPenalty)
	link.ownZ = step.Pace{Relaxation: relaxation}.Advance(link.ownZ, p[own], link.centre+terms[0].At(price), 0)
	tone.sums[own] += link.ownPenalty * link.ownZ / tone.gains[own]
}

// beginRound sets u, w and the penalties, gives up the links that have faded, and reports the weights.
func (u *summingUser) beginRound(order *pb.Order) {
	total := 0.0
	for t := range u.live {
		tone := &u.live[t]
		tone.audible = slices.DeleteFunc(tone.audible, func(beam *heardBeam) bool { return len(tone.links) == 0 || beam.announced()[0] == 0 })
		tone.beams = append(tone.beams[:0], tone.audible...)
		tone.listen(1 - order.SparedJamming)
		for _, link := range tone.links {
			link.bound = step.RateBound{}
			if link.own = slices.Index(tone.beams, link.beam); link.own >= 0 {
				link.bound = linearise(link.own, link.beam.gain, tone.gains, tone.precoders, u.noise)
			}
			total += link.bound.Rate
		}
	}
	var faded []*heardBeam
	for t := range u.live {
		u.live[t].links = slices.DeleteFunc(u.live[t].links, func(link *summingLink) bool {
			off := link.bound.Rate <= fadedShare*total
			if off {
				faded = append(faded, link.beam)
			}
			return off
		})
	}
	if u.sparse {
		u.leaveOutResting(total, 1-order.SparedJamming)
	}
	for t := range u.live {
		tone := &u.live[t]
		clear(tone.sums)
		for _, link := range tone.links {
			link.beginRound(tone, stiffness(order, link.beam.link, total), order.CurvatureCap)
		}
		for n, beam := range tone.beams {
			beam.weights()[0] = tone.gains[n] * tone.sums[n]
		}
	}
	for _, beam := range faded {
		u.switchOff(beam)
	}
	u.repeatSwitchOffs()
}

// leaveOutResting turns the beams of the stations that rest into noise, and gives each its price as its weight.
func (u *summingUser) leaveOutResting(total, jamming float64) {
	sensitivities := make([]float64, len(u.live))
	for t, tone := range u.live {
		for _, link := range tone.links {
			link.beam.station.serves, sensitivities[t] = true, sensitivities[t]+link.bound.Sensitivity
		}
		for n, beam := range tone.beams {
			beam.station.harm += sensitivities[t] * tone.gains[n] * tone.precoders[n] * tone.precoders[n]
		}
	}
	u.chooseRests(total)
	for t := range u.live {
		tone, price, noise := &u.live[t], 0.0, 0.0
		for _, link := range tone.links {
			price += link.beam.link.price * link.bound.Sensitivity
		}
		for n, beam := range tone.beams {
			if beam.station.rest > 0 {
				if noise += tone.gains[n] * tone.precoders[n] * tone.precoders[n]; !beam.station.sent.Silent {
					beam.weights()[0] = 2 * price * tone.gains[n]
				}
			}
		}
		tone.beams = slices.DeleteFunc(tone.beams, func(beam *heardBeam) bool { return beam.station.rest > 0 })
		tone.listen(jamming)
		for _, link := range tone.links {
			link.own, link.bound.Constant = slices.Index(tone.beams, link.beam), link.bound.Constant-link.bound.Sensitivity*noise
		}
	}
}

// listen lines up the beams' values, and counts only a part of the gains of the user's own.
func (t *summingTone) listen(jamming float64) {
	t.heard, t.told, t.gains, t.precoders = t.heard[:0], t.told[:0], t.gains[:0], t.precoders[:0]
	for _, beam := range t.beams {
		heard, gain := &beam.announced()[0], beam.gain
		if beam.link != nil {
			gain *= jamming
		}
		t.heard, t.told = append(t.heard, heard), append(t.told, &beam.sums()[0])
		t.gains, t.precoders = append(t.gains, gain), append(t.precoders, *heard)
	}
	t.sums = resize(t.sums, len(t.beams))
}

// beginRound sets the link's penalties and adds them, over the gains, to the tone's sums. The duals become
// those at which the link's present price would leave every copy where it is.
func (l *summingLink) beginRound(tone *summingTone, stiffness, curvatureCap float64) {
	p, price := tone.precoders, l.beam.link.price
	l.centre = p[l.own]
	// The link's true rate bends by about this much, at any SINR.
	bend := l.bound.Slope / (2 * l.centre)
	l.bound.Curvature = min(l.bound.Curvature, curvatureCap*bend)
	l.ownPenalty = stiffness * ownStiffness * max(l.bound.Curvature, bend)
	l.crossPenalty = stiffness * l.bound.Sensitivity

	l.z, l.ownZ = resize(l.z, len(p)), l.centre+price*l.bound.Slope/l.ownPenalty
	kept, ownSum := 1-2*price/stiffness, tone.sums[l.own]
	for n := range p {
		l.z[n] = kept * p[n]
		tone.sums[n] += l.crossPenalty
	}
	tone.sums[l.own] = ownSum + l.ownPenalty/tone.gains[l.own]
}

func (*summingUser) finish(*pb.Status) {}

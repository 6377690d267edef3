package node

import (
	"math"
	"slices"

	"github.com/ranflow/ranflow/internal/knob"
	"github.com/ranflow/ranflow/internal/step"
	"github.com/ranflow/ranflow/internal/vec"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

var (
	negligibleShare = knob.F("neg", 1e-5)
	ownStiffness    = knob.F("own", 1)
	adapt           = knob.F("adapt", 0)
	adaptFloor      = knob.F("adaptfloor", 0.25)
	reinit          = knob.F("reinit", 0)
)

// summingUser is the tuned single-antenna user. A copy's penalty is proportional to its c₃, so all of a
// link's copies of other precoders shrink by one factor, and a station needs only their weighted sum.
type summingUser struct {
	router   *router
	noise    float64
	stations []heardStation
	tones    []summingTone
	stiff    float64
}

// summingTone holds only the beams and links that still have power.
type summingTone struct {
	beams                  []heardBeam
	gains, precoders, sums []float64
	links                  []*summingLink
}

type summingLink struct {
	*inlink
	// own is the position of the link's beam on its tone.
	own   int
	bound step.RateBound
	// centre is the link's own precoder when u and w were set.
	centre float64
	// z holds p̂ + θ/ρ for the other beams on the tone, and ownZ for the link's own. z is nil before the first round.
	z    []float64
	ownZ float64
	// crossPenalty times a beam's gain is the penalty on its copy.
	ownPenalty, crossPenalty float64
}

func newSummingUser(router *router, noise float64, stations []heardStation, tones []*heardTone) *summingUser {
	u := &summingUser{router: router, noise: noise, stations: stations}
	for _, heard := range tones {
		beams := len(heard.beams)
		tone := summingTone{beams: heard.beams, precoders: make([]float64, beams), sums: make([]float64, beams)}
		for _, beam := range heard.beams {
			tone.gains = append(tone.gains, beam.cell.Gain)
		}
		for _, own := range heard.own {
			tone.links = append(tone.links, &summingLink{inlink: heard.beams[own].link, own: own})
		}
		u.tones = append(u.tones, tone)
	}
	return u
}

func (u *summingUser) update(order *pb.Order, roundBegins bool) {
	for t := range u.tones {
		tone := &u.tones[t]
		for n := range tone.beams {
			tone.precoders[n] = tone.beams[n].announced()
		}
	}
	for _, station := range u.stations {
		station.report.Extend(roundBegins)
	}
	if roundBegins {
		u.beginRound(order)
	}
	for t := range u.tones {
		tone := &u.tones[t]
		clear(tone.sums)
		for _, link := range tone.links {
			u.stepLink(tone, link, order.Relaxation)
		}
		for n := range tone.beams {
			beam := &tone.beams[n]
			beam.station.report.Values[beam.index] = tone.gains[n] * tone.sums[n]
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
	u.router.stepRadio(link.inlink, link.bound.Constant, terms[:])

	// This is Pace.Advance toward p̂ = shrink·(2p − z), for all copies at once.
	shrink := terms[1].Shrink(link.price)
	keep, take := 1-relaxation*shrink, relaxation*(2*shrink-1)
	vec.Blend(z[:own], p, tone.sums, keep, take, link.crossPenalty)
	vec.Blend(z[next:], p[next:], tone.sums[next:], keep, take, link.crossPenalty)
	link.ownZ = step.Pace{Relaxation: relaxation}.Advance(link.ownZ, p[own], link.centre+terms[0].At(link.price), 0)
	tone.sums[own] += link.ownPenalty * link.ownZ / tone.gains[own]
}

// beginRound sets u, w and the penalties, gives up the links that have faded, and reports the weights.
func (u *summingUser) beginRound(order *pb.Order) {
	for _, station := range u.stations {
		clear(station.report.Values)
	}
	total, worth := 0.0, 0.0
	for t := range u.tones {
		tone := &u.tones[t]
		for _, link := range tone.links {
			link.bound = linearise(link.own, tone.gains, tone.precoders, u.noise*(1+order.ExtraNoise))
			total += link.bound.Rate
			worth += link.bound.Rate * link.price
		}
	}
	stiff := order.PrecoderPenalty
	if adapt > 0 && total > 0 && u.stiff > 0 {
		stiff = math.Sqrt(u.stiff * max(adaptFloor*stiff, adapt*worth/total))
	}
	u.stiff = stiff
	for t := range u.tones {
		tone := &u.tones[t]
		tone.links = slices.DeleteFunc(tone.links, func(link *summingLink) bool {
			faded := link.bound.Rate <= negligibleShare*total
			if faded {
				link.price = 0
				u.router.retire(&link.port)
				beam := &tone.beams[link.own]
				beam.station.report.Extra()[beam.index] = switchOff
				tone.precoders[link.own] = 0
			}
			return faded
		})
		tone.dropSilentBeams()
		for _, link := range tone.links {
			link.setPenalties(tone, order, stiff)
		}
		tone.reportWeights()
	}
}

func (t *summingTone) dropSilentBeams() {
	if len(t.links) > 0 && !slices.Contains(t.precoders, 0) {
		return
	}
	kept := 0
	for n, p := range t.precoders {
		if p == 0 || len(t.links) == 0 {
			continue
		}
		t.beams[kept], t.gains[kept], t.precoders[kept] = t.beams[n], t.gains[n], p
		for _, link := range t.links {
			if link.z != nil {
				link.z[kept] = link.z[n]
			}
			if link.own == n {
				link.own = kept
			}
		}
		kept++
	}
	t.beams, t.gains, t.precoders, t.sums = t.beams[:kept], t.gains[:kept], t.precoders[:kept], t.sums[:kept]
	for _, link := range t.links {
		if link.z != nil {
			link.z = link.z[:kept]
		}
	}
}

func (l *summingLink) setPenalties(tone *summingTone, order *pb.Order, stiff float64) {
	p := tone.precoders
	l.centre = p[l.own]
	// The link's true rate bends by about this much, at any SINR.
	bend := l.bound.Slope / (2 * l.centre)
	if order.CurvatureCap > 0 {
		l.bound.Curvature = min(l.bound.Curvature, order.CurvatureCap*bend)
	}
	oldOwn := l.ownPenalty
	oldCross := l.crossPenalty
	l.ownPenalty = stiff * ownStiffness * max(l.bound.Curvature, bend)
	l.crossPenalty = stiff * l.bound.Sensitivity
	if l.z == nil || reinit == 1 {
		// These are the duals at which the link's price would leave every copy where it is.
		l.z = slices.Grow(l.z[:0], len(p))[:len(p)]
		for n := range p {
			l.z[n] = p[n] * (1 - 2*l.price/stiff)
		}
		l.ownZ = l.centre + l.price*l.bound.Slope/l.ownPenalty
	} else if reinit == 2 {
		for n := range p {
			l.z[n] = p[n] + (l.z[n]-p[n])*oldCross/l.crossPenalty
		}
		l.ownZ = l.centre + (l.ownZ-l.centre)*oldOwn/l.ownPenalty
	}
}

func (t *summingTone) reportWeights() {
	for n := range t.beams {
		weight := 0.0
		for _, link := range t.links {
			if link.own == n {
				weight += link.ownPenalty
			} else {
				weight += link.crossPenalty * t.gains[n]
			}
		}
		t.beams[n].station.report.Extra()[t.beams[n].index] = weight
	}
}

func (*summingUser) finish(*pb.Status) {}

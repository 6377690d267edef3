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
	// wired says that the tones have their lines. The driver sets up the inlets only after the user is built.
	wired bool
}

// summingTone holds only the beams and links of a tone that still have power.
type summingTone struct {
	// lines is audible, or under sparse exchange awake, which leaves out resting stations. The arrays have an entry for each line.
	audible, awake, lines  []line
	gains, precoders, sums []float64
	links                  []*summingLink
}

// line leads straight to a beam's places in its station's update and report.
type line struct {
	heard, told, weight *float64
	beam                *heardBeam
	gain                float64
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
		for _, own := range heard.own {
			tone.links = append(tone.links, &summingLink{beam: &heard.beams[own]})
		}
	}
	return u
}

func (u *summingUser) wire() {
	for t, heard := range u.tones {
		lines := make([]line, len(heard.beams))
		for n := range lines {
			beam := &heard.beams[n]
			lines[n] = line{&beam.announced()[0], &beam.sums()[0], &beam.weights()[0], beam, beam.gain}
		}
		u.live[t].audible = lines
	}
	u.wired = true
}

func (u *summingUser) update(order *pb.Order, roundBegins bool) {
	u.prepareSums(roundBegins)
	if roundBegins {
		u.beginRound(order)
	}
	for t := range u.live {
		tone := &u.live[t]
		lines := tone.lines
		precoders, sums, gains := tone.precoders[:len(lines)], tone.sums[:len(lines)], tone.gains[:len(lines)]
		for n := range lines {
			precoders[n] = *lines[n].heard
		}
		clear(sums)
		for _, link := range tone.links {
			u.stepLink(tone, link, order.Relaxation)
		}
		for n := range lines {
			*lines[n].told = gains[n] * sums[n]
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
	if !u.wired {
		u.wire()
	}
	total := 0.0
	for t := range u.live {
		tone := &u.live[t]
		tone.dropSilent()
		tone.listen(tone.audible, 1-order.SparedJamming)
		for _, link := range tone.links {
			link.bound = step.RateBound{}
			if link.own = tone.position(link.beam); link.own >= 0 {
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
	if u.sparse != nil {
		u.leaveOutResting(total, 1-order.SparedJamming)
	}
	for t := range u.live {
		tone := &u.live[t]
		for _, link := range tone.links {
			link.beginRound(tone, stiffness(order, link.beam.link, total), order.CurvatureCap)
		}
		tone.reportWeights()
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
		for n, l := range tone.lines {
			l.beam.station.harm += sensitivities[t] * tone.gains[n] * tone.precoders[n] * tone.precoders[n]
		}
	}
	u.chooseRests(total)
	for t := range u.live {
		tone, price, noise := &u.live[t], 0.0, 0.0
		for _, link := range tone.links {
			price += link.beam.link.price * link.bound.Sensitivity
		}
		tone.awake = tone.awake[:0]
		for n, l := range tone.lines {
			if l.beam.station.rest == 0 {
				tone.awake = append(tone.awake, l)
			} else if noise += tone.gains[n] * tone.precoders[n] * tone.precoders[n]; !l.beam.station.sent.Silent {
				*l.weight = 2 * price * tone.gains[n]
			}
		}
		tone.listen(tone.awake, jamming)
		for _, link := range tone.links {
			link.own, link.bound.Constant = tone.position(link.beam), link.bound.Constant-link.bound.Sensitivity*noise
		}
	}
}

// dropSilent forgets the beams with no power, and all once the user has no link on the tone.
func (t *summingTone) dropSilent() {
	kept := 0
	for n := 0; n < len(t.audible) && len(t.links) > 0; n++ {
		if *t.audible[n].heard != 0 {
			if kept < n {
				t.audible[kept] = t.audible[n]
			}
			kept++
		}
	}
	t.audible = t.audible[:kept]
}

// listen lines up the beams' values, and counts only a part of the gains of the user's own.
func (t *summingTone) listen(lines []line, jamming float64) {
	t.lines, t.gains, t.precoders, t.sums = lines, resize(t.gains, len(lines)), resize(t.precoders, len(lines)), resize(t.sums, len(lines))
	for n := range lines {
		l := &lines[n]
		if t.gains[n], t.precoders[n] = l.gain, *l.heard; jamming != 1 && l.beam.link != nil {
			t.gains[n] *= jamming
		}
	}
}

// position is that of a beam among the lines, or −1.
func (t *summingTone) position(beam *heardBeam) int {
	for n := range t.lines {
		if t.lines[n].beam == beam {
			return n
		}
	}
	return -1
}

// reportWeights tells the stations the sum of the penalties on each beam's copies.
func (t *summingTone) reportWeights() {
	crossPenalties := func(except *summingLink) (sum float64) {
		for _, link := range t.links {
			if link != except {
				sum += link.crossPenalty
			}
		}
		return sum
	}
	all := crossPenalties(nil)
	for n := range t.lines {
		*t.lines[n].weight = t.gains[n] * all
	}
	for _, link := range t.links {
		*t.lines[link.own].weight = t.gains[link.own]*crossPenalties(link) + link.ownPenalty
	}
}

// beginRound sets the link's penalties. The duals become those at which the link's present price would leave every copy where it is.
func (l *summingLink) beginRound(tone *summingTone, stiffness, curvatureCap float64) {
	p, price := tone.precoders, l.beam.link.price
	l.centre = p[l.own]
	// The link's true rate bends by about this much, at any SINR.
	bend := l.bound.Slope / (2 * l.centre)
	l.bound.Curvature = min(l.bound.Curvature, curvatureCap*bend)
	l.ownPenalty = stiffness * ownStiffness * max(l.bound.Curvature, bend)
	l.crossPenalty = stiffness * l.bound.Sensitivity

	l.z, l.ownZ = resize(l.z, len(p)), l.centre+price*l.bound.Slope/l.ownPenalty
	vec.AddScaled(l.z, p, p, -2*price/stiffness)
}

func (*summingUser) finish(*pb.Status) {}

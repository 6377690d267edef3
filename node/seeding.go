package node

import (
	"math"
	"math/rand/v2"
	"slices"

	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"gonum.org/v1/gonum/floats"
)

// A precoder at zero never grows again, so every climb begins with a seeding. In its precoder report a user asks for a
// precoder on each of its links, and says in place of a weight how much of the present power to keep. The station
// takes the larger of the two, and scales all into its budget. Seeds are given as parts of that budget.
const (
	// A cold start is faint, so that links grow by what they are worth at the prices and not by their gains alone.
	// It is fainter still on all but a tone's strongest link, and on all but the user's best tone.
	coldSeed, rivalShare, otherToneShare = 1e-3, 0.3, 0.4
	// After a change every link keeps warmKept of its power, and gets at least warmSeed. A link gets hurtSeed if
	// its user is left with less than hurtShare of its capacity, and newSeed if the snapshot did not have it.
	warmKept, warmSeed, hurtSeed, hurtShare, newSeed = 0.3, 3e-4, 4e-3, 0.9, 0.04
	// A user whose gains have drifted by more than staleDrift dB has no use for its old powers. It starts as if cold, from freshSeed.
	staleDrift, freshSeed = 4.5, 0.015
	// bystanderSeed lets the users that do not move make way.
	bystanderSeed = 4e-5

	// A mover asks for moverSINR of the SINR at which its new link would carry all its rate. Its other links
	// get an SINR of restSINR, at no more than restSeed.
	moverSINR, restSINR, restSeed = 0.45, 0.05, 0.04
	// A mover scores a link by its rate at trialShare of the budget, times its worth plus worthFloor of the dearest link's.
	// moverChance is the spread of the random factor on that score, in logarithms.
	trialShare, worthFloor, moverChance = 1.0 / 3, 1e-3, 0.25
)

// wish fills the precoder reports of an idle iteration. seeding may be nil.
func (h *hearing) wish(seeding *pb.Seeding, self int32) {
	seeded := h.weighted
	if h.prepareSums(seeding != nil || h.repeats); seeding == nil {
		for i := 0; seeded && i < len(h.stations); i++ {
			if sent := h.stations[i].sent; !sent.Silent {
				clear(sent.Usual())
			}
		}
		return
	}
	links := h.usefulLinks()
	if len(links) == 0 {
		return
	}
	random := rand.New(rand.NewPCG(seeding.Seed, uint64(self)))
	switch seeding.Start {
	case pb.Start_START_COLD:
		askCold(links, coldSeed, seeding.Cut, random)
	case pb.Start_START_GREEDY:
		strongest(links).ask(1, 0)
	case pb.Start_START_WARM:
		switch {
		case h.drift(links) > staleDrift:
			askCold(links, freshSeed, 0, random)
		case capacityOf(links) < hurtShare*h.had:
			askOnTop(links, hurtSeed, warmKept)
		default:
			askOnTop(links, warmSeed, warmKept)
		}
	case pb.Start_START_MOVE:
		if len(links) > 1 && slices.Contains(seeding.Movers, self) {
			h.askToMove(links, random)
		} else {
			askOnTop(links, bystanderSeed, 1)
		}
	default:
		askOnTop(links, 0, 1)
	}
}

// ownLink is a beam that serves the user, on its tone.
type ownLink struct {
	*heardBeam
	tone *heardTone
}

func (h *hearing) usefulLinks() (links []ownLink) {
	for _, tone := range h.tones {
		for _, own := range tone.own {
			if beam := &tone.beams[own]; !beam.link.useless {
				links = append(links, ownLink{beam, tone})
			}
		}
	}
	return links
}

func capacityOf(links []ownLink) (sum float64) {
	for _, l := range links {
		sum += l.link.capacity
	}
	return sum
}

// drift is how far the gains of the user's old links have moved since the snapshot, as a root mean square in dB.
func (h *hearing) drift(links []ownLink) float64 {
	squares, count := 0.0, 0.0
	for _, l := range links {
		if old := h.measured[cellKey{l.link.sent.To, l.tone.number}]; old != nil {
			level := 10 * math.Log10(l.gain/old.Gain)
			squares, count = squares+level*level, count+1
		}
	}
	return math.Sqrt(squares / max(count, 1))
}

// strongest is the link with the largest gain, and of equal ones the first in the scenario.
func strongest(links []ownLink) ownLink {
	best := links[0]
	for _, l := range links {
		if l.gain > best.gain || l.gain == best.gain && l.link.id < best.link.id {
			best = l
		}
	}
	return best
}

// askCold cuts each amplitude by a random part, since an equal start can be a saddle point.
func askCold(links []ownLink, most, cut float64, random *rand.Rand) {
	loudest := map[*heardTone]ownLink{}
	for _, l := range links {
		if rival, ok := loudest[l.tone]; !ok || l.gain*l.station.budget > rival.gain*rival.station.budget {
			loudest[l.tone] = l
		}
	}
	bestTone := strongest(links).tone
	for _, l := range links {
		kept := 1 - cut*random.Float64()
		seed := most * kept * kept
		if l != loudest[l.tone] {
			seed *= rivalShare
		}
		if l.tone != bestTone {
			seed *= otherToneShare
		}
		l.ask(seed, 0)
	}
}

// askOnTop goes on from a snapshot. A link that had capacity and is now silent has a station that lost its memory.
func askOnTop(links []ownLink, seed, kept float64) {
	for _, l := range links {
		if !l.link.resumed || l.link.capacity > 0 && !audible(l.heardBeam) {
			l.ask(newSeed, 0)
		} else {
			l.ask(seed, kept)
		}
	}
}

// askToMove gives up the user's links for the one that promises most, other than the one that it mostly uses.
// No small step leads there, because a user's links on one tone jam each other.
func (h *hearing) askToMove(links []ownLink, random *rand.Rand) {
	rate, dearest := capacityOf(links), math.SmallestNonzeroFloat64
	worths, sinrs := make([]float64, len(links)), make([]float64, len(links))
	for i, l := range links {
		worths[i], sinrs[i] = h.router.worth(l.link), l.gain*l.station.budget/(h.noise+l.tone.foreignPower())
		dearest = max(dearest, worths[i])
	}
	target, top := 0, math.Inf(-1)
	for i, l := range links {
		// Gumbel noise draws each link with a chance in proportion to a power of its score.
		score := math.Log(math.Log1p(trialShare*sinrs[i])*(worthFloor+worths[i]/dearest)) - moverChance*math.Log(random.ExpFloat64())
		if l.link.capacity <= rate/2 && score > top {
			target, top = i, score
		}
	}
	for i, l := range links {
		if i == target {
			l.ask(min(1, moverSINR*math.Expm1(rate)/sinrs[i]), 0)
		} else {
			l.ask(min(restSeed, restSINR/sinrs[i]), 0)
		}
	}
}

// foreignPower is what the user receives on the tone of the beams for others.
func (t *heardTone) foreignPower() (sum float64) {
	for i := range t.cells {
		c, power := &t.cells[i], 0.0
		for j, v := range c.station.awaited.Values[c.values.start:c.values.end] {
			if j += c.values.start; j < c.served.start || j >= c.served.end {
				power += v * v
			}
		}
		sum += c.gain * power
	}
	return sum
}

// worth is proportional to the price that a link would have, by what its ends report, even if it has no capacity.
// It is 0 where the backhaul takes all that the user would pay.
func (r *router) worth(link *inlink) (worth float64) {
	for j, target := range r.meanReport(link) {
		worth = max(worth, target-link.agreed.Values[j])
	}
	return worth * link.penalty
}

// ask writes the wish for a beam: a part of the station's budget, in the channel's strongest directions.
func (b *heardBeam) ask(seed, kept float64) {
	b.weights()[0] = kept
	if power := seed * b.station.budget; b.channel == nil {
		b.sums()[0] = math.Sqrt(power)
	} else if power > 0 {
		copy(b.sums(), b.channel.EigenBeam(int(b.size)/b.station.width, power))
	}
}

// grant is the station's side of a seeding.
func (s *station) grant(seeding *pb.Seeding) {
	s.readWeights()
	wishes := s.readSums()
	if seeding.Start == pb.Start_START_GREEDY {
		s.shareByTone(wishes)
	}
	for _, b := range s.beams {
		precoder, wish := s.precoders[b.start:b.end], wishes[b.start:b.end]
		if floats.Scale(math.Sqrt(b.weight), precoder); floats.Dot(wish, wish) > floats.Dot(precoder, precoder) {
			copy(precoder, wish)
		}
	}
	if spent := floats.Dot(s.precoders, s.precoders); spent > s.budget {
		floats.Scale(math.Sqrt(s.budget/spent), s.precoders)
	}
}

// shareByTone scales wishes for the whole budget so that each tone gets an equal part, which its users share equally.
func (s *station) shareByTone(wishes []float64) {
	users := make([]int, s.tones)
	for _, b := range s.beams {
		if floats.Norm(wishes[b.start:b.end], 1) > 0 {
			users[b.tone]++
		}
	}
	for _, b := range s.beams {
		floats.Scale(1/math.Sqrt(float64(s.tones*max(1, users[b.tone]))), wishes[b.start:b.end])
	}
}

// startingPrecoder is what a beam holds before any seeding. The published method has none, and starts from equal powers.
func startingPrecoder(slice *pb.Slice, b *pb.Beam, resumed []float64) []float64 {
	t := slice.Transmitter
	switch {
	case resumed != nil:
		return resumed
	case b.Precoder != nil:
		return b.Precoder
	}
	precoder := make([]float64, vectorWidth(t.Antennas)*max(1, int(b.Streams)))
	if slice.Air != pb.Air_AIR_SEPARATE_COPIES {
		return precoder
	}
	if precoder[0] = 1; t.Antennas > 1 {
		// A station knows no channel, and any fixed direction may be one that its user does not hear.
		random := rand.New(rand.NewPCG(uint64(b.Arc), 0))
		for i := range precoder {
			precoder[i] = random.NormFloat64()
		}
	}
	floats.Scale(math.Sqrt(t.Budget/float64(len(t.Beams)))/floats.Norm(precoder, 2), precoder)
	return precoder
}

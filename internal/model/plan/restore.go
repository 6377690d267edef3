package plan

import (
	"math"
	"slices"

	"github.com/ranflow/ranflow/internal/model/network"
)

const (
	// restorations bounds how often more users are found short.
	restorations = 8
	// dueMargin is the room that balancing needs to fit new routes.
	dueMargin = 1e-6
	// The ceiling on interference is found by ceilingSteps halvings of a range of ceilingDecades.
	ceilingSteps, ceilingDecades = 16, 12
)

// Restore is Trim for an air that may not carry what is owed, given an old plan in another air that does. The users that
// are left short keep their precoders or go back to their old ones, whichever leaves more, and the other links turn
// down until those users have their due. The result may still fall short.
func (v *Verifier) Restore(it *Iterate, air Air, demand Demand, owed []float64, old *Plan) *Plan {
	first := v.Trim(it, air, demand, owed, old)
	best, most := first, math.Inf(-1)
	for _, due := range []due{first.dueAt(owed), {old.Precoders, old.Loads}} {
		p, short := first, make([]bool, len(v.state.In))
		for try := 0; try < restorations && p.markShort(owed, short); try++ {
			p = v.Trim(it, due.shelter(v.state, air.Precoders, short), demand, owed, old)
		}
		if worth := p.logSum(); p.Gives(owed, OwedSlack) && worth > most {
			best, most = p, worth
		}
	}
	return best
}

// markShort marks the destinations of the commodities that get less than they are owed, and reports whether any is new.
func (p *Plan) markShort(owed []float64, short []bool) (more bool) {
	for m, ends := range p.State.Commodities {
		if p.Rate(m) < owed[m]*(1-OwedSlack) && !short[ends.To] {
			short[ends.To], more = true, true
		}
	}
	return more
}

// logSum adds up the logarithms of the rates that are not 0.
func (p *Plan) logSum() (total float64) {
	for m := range p.State.Commodities {
		if rate := p.Rate(m); rate > 0 {
			total += math.Log(rate)
		}
	}
	return total
}

// due is a way to give users what they are owed: each radio link's precoder, and the load that it must carry.
type due struct {
	precoders network.Precoders
	loads     []float64
}

// dueAt keeps the plan's precoders, and scales the loads into each user to what it is owed.
func (p *Plan) dueAt(owed []float64) due {
	wanted, given := make([]float64, len(p.State.In)), make([]float64, len(p.State.In))
	for m, ends := range p.State.Commodities {
		wanted[ends.To], given[ends.To] = wanted[ends.To]+owed[m], given[ends.To]+p.Rate(m)
	}
	loads := slices.Clone(p.Loads)
	for id, arc := range p.State.Arcs {
		if given[arc.Head] > 0 {
			loads[id] *= (1 + dueMargin) * wanted[arc.Head] / given[arc.Head]
		}
	}
	return due{p.Precoders, loads}
}

// shelter gives the short users the due's precoders, and the others theirs under the highest ceiling on interference
// at which the links to the short users carry the due's loads.
func (d due) shelter(state *network.State, precoders network.Precoders, short []bool) Air {
	mixed := d.mix(state, precoders, short)
	harms := d.harms(state, mixed, short)
	under := func(decades float64) (air Air, fits bool) {
		ceiling, turned := slices.Max(harms)*math.Pow(10, -decades), slices.Clone(mixed)
		for arc, harm := range harms {
			if harm > ceiling {
				turned.Scale(int32(arc), ceiling/harm)
			}
		}
		air.Precoders = state.Admissible(turned)
		air.Capacities = state.Capacities(air.Precoders)
		for id, arc := range state.Arcs {
			if arc.Radio() && short[arc.Head] && air.Capacities[id] < d.loads[id]*(1-OwedSlack/2) {
				return air, false
			}
		}
		return air, true
	}
	if air, fits := under(0); fits {
		return air
	}
	loud, quiet := 0.0, float64(ceilingDecades)
	for range ceilingSteps {
		middle := (loud + quiet) / 2
		if _, fits := under(middle); fits {
			quiet = middle
		} else {
			loud = middle
		}
	}
	air, _ := under(quiet)
	return air
}

// mix takes the short users' precoders from the due, and fits the others into what that leaves of each budget.
func (d due) mix(state *network.State, precoders network.Precoders, short []bool) network.Precoders {
	kept, mixed := make(network.Precoders, len(state.Arcs)), make(network.Precoders, len(state.Arcs))
	for id, arc := range state.Arcs {
		if short[arc.Head] {
			kept[id] = d.precoders[id]
		} else {
			mixed[id] = precoders[id]
		}
	}
	for station, arcs := range state.Out {
		wanted, left := state.Spent(mixed, int32(station)), max(0, state.Budget(int32(station))-state.Spent(kept, int32(station)))
		for _, arc := range arcs {
			if kept[arc] != nil {
				mixed[arc] = kept[arc]
			} else if wanted > left {
				mixed.Scale(arc, left/wanted)
			}
		}
	}
	return mixed
}

// harms is, for each link to another user, the most power that a short user gets from it on a tone which it uses.
func (d due) harms(state *network.State, precoders network.Precoders, short []bool) []float64 {
	harms := make([]float64, len(precoders))
	for id, victim := range state.Arcs {
		if !victim.Radio() || !short[victim.Head] || d.loads[id] == 0 {
			continue
		}
		for _, channel := range state.Heard[victim.Head] {
			for _, other := range state.Out[state.Channels[channel].From] {
				if arc := &state.Arcs[other]; arc.Tone == victim.Tone && !short[arc.Head] {
					harms[other] = max(harms[other], state.Gain(channel, arc.Tone)*precoders.Power(other))
				}
			}
		}
	}
	return harms
}

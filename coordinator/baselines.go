package coordinator

import (
	"slices"

	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/plan"
	"github.com/ranflow/ranflow/internal/output/record"
)

// startingAir is a heuristic's use of the air, or equal powers.
func startingAir(state *network.State, method record.Method) plan.Air {
	switch {
	case !state.HasRadio:
		return airOf(state, nil)
	case method == record.Greedy:
		return airOf(state, greedyPrecoders(state))
	case method == record.Orthogonal:
		return orthogonalAir(state)
	default:
		return airOf(state, equalPrecoders(state))
	}
}

func airOf(state *network.State, precoders network.Precoders) plan.Air {
	precoders = state.Admissible(precoders)
	return plan.Air{Precoders: precoders, Capacities: state.Capacities(precoders)}
}

// equalPrecoders spreads each station's budget equally over its useful links.
func equalPrecoders(state *network.State) network.Precoders {
	useful, links := state.Useful(), make([]float64, len(state.In))
	for id, arc := range state.Arcs {
		if useful[id] {
			links[arc.Tail]++
		}
	}
	precoders := make(network.Precoders, len(state.Arcs))
	for id, arc := range state.Arcs {
		if useful[id] {
			precoders[id] = state.Beam(int32(id), state.Budget(arc.Tail)/links[arc.Tail])
		}
	}
	return precoders
}

// greedyPrecoders is the paper's first heuristic. Each user takes its strongest link; a station gives each
// tone an equal part of its budget, which that tone's users share equally.
func greedyPrecoders(state *network.State) network.Precoders {
	type cell struct{ station, tone int32 }
	useful, users := state.Useful(), map[cell]float64{}
	var chosen []int32
	for _, arcs := range state.In {
		best, bestGain := int32(-1), 0.0
		for _, id := range arcs {
			if arc := &state.Arcs[id]; useful[id] && state.Gain(arc.Entry, arc.Tone) > bestGain {
				best, bestGain = id, state.Gain(arc.Entry, arc.Tone)
			}
		}
		if best >= 0 {
			chosen = append(chosen, best)
			users[cell{state.Arcs[best].Tail, state.Arcs[best].Tone}]++
		}
	}
	precoders := make(network.Precoders, len(state.Arcs))
	for _, id := range chosen {
		arc := &state.Arcs[id]
		precoders[id] = state.Beam(id, state.Budget(arc.Tail)/float64(state.Scenario.ToneCount())/users[cell{arc.Tail, arc.Tone}])
	}
	return precoders
}

// orthogonalAir is the paper's second heuristic (29), relaxed. Each link has the capacity that an equal part
// of the budget gives it free of interference, and takes turns with all the links that its user hears.
func orthogonalAir(state *network.State) plan.Air {
	air := plan.Air{Precoders: make(network.Precoders, len(state.Arcs)), Capacities: slices.Clone(state.WiredCapacity)}
	sends, takes := state.RadioLinks()
	for user, tones := range takes {
		for tone, own := range tones {
			if len(own) == 0 {
				continue
			}
			for _, id := range own {
				air.Capacities[id] = state.CapacityAlone(id, state.Budget(state.Arcs[id].Tail)/float64(len(tones)))
			}
			var pool []int32
			for _, channel := range state.Heard[user] {
				if links := sends[state.Channels[channel].From]; links != nil && state.Talks(channel) && state.Gain(channel, int32(tone)) > 0 {
					pool = append(pool, links[tone]...)
				}
			}
			air.Pools = append(air.Pools, pool)
		}
	}
	return air
}

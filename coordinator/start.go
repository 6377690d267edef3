package coordinator

import (
	"math/rand/v2"

	"github.com/ranflow/ranflow/internal/knob"
	"github.com/ranflow/ranflow/internal/network"
	"github.com/ranflow/ranflow/internal/plan"
	"github.com/ranflow/ranflow/internal/record"
)

var maxCut = knob.F("cut", 0.05)

// startingAir is the use of the air that the method sets out from.
func (e *epoch) startingAir() plan.Air {
	switch {
	case !e.state.HasRadio:
		return e.airOf(nil)
	case e.config.Settings.Method == record.Greedy:
		return e.airOf(greedyPrecoders(e.state))
	case !e.tuned():
		return e.airOf(equalPrecoders(e.state, e.state.Live))
	default:
		return e.airOf(e.seededPrecoders(0))
	}
}

// equalPrecoders spreads each station's budget equally over the chosen radio links.
func equalPrecoders(state *network.State, chosen []bool) network.Precoders {
	links := make([]float64, len(state.In))
	for id, arc := range state.Arcs {
		if arc.Radio() && chosen[id] {
			links[arc.Tail]++
		}
	}
	precoders := make(network.Precoders, len(state.Arcs))
	for id, arc := range state.Arcs {
		if arc.Radio() && chosen[id] {
			precoders[id] = state.Beam(int32(id), state.Budget(arc.Tail)/links[arc.Tail])
		}
	}
	return precoders
}

// seededPrecoders cuts equal amplitudes by a random part each, since an equal start can be a saddle point.
func (e *epoch) seededPrecoders(start int) network.Precoders {
	precoders := equalPrecoders(e.state, e.state.Useful())
	random := rand.New(rand.NewPCG(e.config.Settings.Seed, uint64(start)))
	for id, arc := range e.state.Arcs {
		if arc.Radio() {
			kept := 1 - maxCut*random.Float64()
			precoders.Scale(int32(id), kept*kept)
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

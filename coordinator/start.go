package coordinator

import (
	"math/rand/v2"

	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/plan"
	"github.com/ranflow/ranflow/internal/output/record"
)

// A start cuts each amplitude by a random part up to these. A slight cut leaves the choice of tones to the
// channels and is best on average; a deep one reaches other local optima.
const firstCut, laterCut = 0.003, 0.9

// startingAir is the use of the air that the method sets out from.
func (e *epoch) startingAir() plan.Air {
	switch {
	case !e.state.HasRadio:
		return e.airOf(nil)
	case e.config.Settings.Method == record.Greedy:
		return e.airOf(greedyPrecoders(e.state))
	case e.config.Settings.Method == record.Orthogonal:
		return orthogonalAir(e.state)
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
	cut := firstCut
	if start > 0 {
		cut = laterCut
	}
	random := rand.New(rand.NewPCG(e.config.Settings.Seed, uint64(start)))
	for id, arc := range e.state.Arcs {
		if arc.Radio() {
			kept := 1 - cut*random.Float64()
			precoders.Scale(int32(id), kept*kept)
		}
	}
	return precoders
}

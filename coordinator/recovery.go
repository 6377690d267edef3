package coordinator

import (
	"slices"

	"github.com/ranflow/ranflow/internal/model/network"
)

const (
	// These are the seeds' powers, relative to a cold start's.
	faintSeed, hurtSeed, newSeed = 1e-3, 0.3, 1
	// hurtShare is the part of its rate that a commodity must keep for its user not to count as hurt.
	hurtShare = 0.9
)

// remember keeps what a converged epoch leaves for later ones.
func (e *epoch) remember() {
	e.memory.converged = true
	if e.memory.intact == nil && e.movesPowers() && e.isIntact() {
		e.memory.intact = e.best
	}
}

func (e *epoch) isIntact() bool { return e.state.SameProblem(e.network.Intact()) }

// resumed is the plan that a recovery builds on: the fault-free one if the network is whole again, else the last.
func (e *epoch) resumed() (from *candidate, whole bool) {
	if intact := e.memory.intact; intact != nil && e.state.SameProblem(intact.State) {
		return intact, true
	}
	return e.previous, false
}

// resumingPrecoders is where the first start sets out from. A precoder at zero never grows again, so after
// a change the old powers are topped up with a seed: a faint one on every link, and a strong one where
// a link is new or its user has lost rate.
func (e *epoch) resumingPrecoders() network.Precoders {
	seeds := e.seededPrecoders(0)
	if e.previous == nil {
		return seeds
	}
	from, whole := e.resumed()
	old, wasUseful, hurt := from.Precoders, from.State.Useful(), make([]bool, len(e.state.In))
	if !whole {
		for m, ends := range e.state.Commodities {
			lost := e.surviving[m] < hurtShare*e.previous.Rate(m) || e.previous.Rate(m) == 0
			hurt[ends.To] = hurt[ends.To] || lost && e.state.Reachable[m]
		}
	}
	for id, arc := range e.state.Arcs {
		share := faintSeed
		switch {
		case !wasUseful[id]:
			share = newSeed
		case hurt[arc.Head]:
			share = hurtSeed
		}
		if seeds.Scale(int32(id), share); len(seeds[id]) > 0 && old.Power(int32(id)) > seeds.Power(int32(id)) {
			seeds[id] = old[id]
		}
	}
	return seeds
}

// recovered reports whether the network has only lost capacity since it converged, and is back at its old rate.
// The old powers were a local optimum with more, so there is nothing further to gain near them.
func (e *epoch) recovered() bool {
	if e.previous == nil || !e.memory.converged || !slices.Equal(e.state.Reachable, e.previous.State.Reachable) {
		return false
	}
	was, _ := e.resumed()
	for id, live := range e.state.Live {
		if live && !was.State.Live[id] || e.state.WiredCapacity[id] > was.State.WiredCapacity[id] {
			return false
		}
	}
	return e.best.met >= was.met && e.best.value >= was.value*(1-e.config.Settings.Gap)
}

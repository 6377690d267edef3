package coordinator

import (
	"cmp"
	"slices"

	"github.com/ranflow/ranflow/coordinator/internal/master"
	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
)

// tuned reports whether the tuned schedules lead the run. They solve the heuristics' linear programs under either profile.
func tuned(settings record.Settings) bool {
	return settings.Profile == record.Tuned || settings.Method != record.NMaxMin
}

func newMaster(s record.Settings) master.Master {
	efforts := map[record.Effort]master.Effort{record.Quick: master.Quick, record.Normal: master.Normal, record.Thorough: master.Thorough}
	return master.New(master.Settings{
		Paper: !tuned(s), Rho1: s.Rho1, Rho2: s.Rho2, Effort: efforts[s.Effort], Starts: s.Starts, Seed: s.Seed, Gap: s.Gap,
		BestEffort: s.Delivery == record.BestEffort, Sparse: s.Exchange == record.Sparse,
		Lexicographic: s.Fairness == record.Lexicographic,
	})
}

// task is all that the master is told of the present network: its commodities, and what kind of change led to it.
func (s *Session) task() master.Task {
	state, sc, method := s.state, s.state.Scenario, s.config.Settings.Method
	task := master.Task{
		Nodes: len(state.In), Demands: make([]master.Demand, len(sc.Commodities)),
		MovesPowers: state.HasRadio && method == record.NMaxMin, SharesTime: state.HasRadio && method == record.Orthogonal,
		Whole:      len(s.fired) == 0 && s.best == nil || state.SameProblem(s.network.Intact()),
		Shrunk:     s.best != nil && shrunk(s.best.State, state),
		Remeasured: slices.ContainsFunc(s.events.opening, func(e scenario.Event) bool { return e.Channels != nil }),
	}
	for m, ends := range state.Commodities {
		c := &sc.Commodities[m]
		task.Demands[m] = master.Demand{From: ends.From, To: ends.To, Weight: c.Share() / s.weightUnit, Reachable: state.Reachable[m]}
		if c.Floor != nil {
			task.Demands[m].HasFloor, task.Demands[m].Floor = true, *c.Floor/sc.RatePerNat()
		}
	}
	return task
}

// shrunk reports whether a network has gained nothing, and still reaches the same commodities.
func shrunk(before, after *network.State) bool {
	if !before.SameRadio(after.Network) || !before.SameDemands(after.Network) {
		return false
	}
	for id, live := range after.Live[:min(len(before.Live), len(after.Live))] {
		if live && !before.Live[id] || after.WiredCapacity[id] > before.WiredCapacity[id] {
			return false
		}
	}
	return slices.Equal(before.Reachable, after.Reachable)
}

// meanWeight is the mean over the commodities that have no floor, or 1.
func meanWeight(sc *scenario.Scenario) float64 {
	sum, count := 0.0, 0.0
	for m := range sc.Commodities {
		if c := &sc.Commodities[m]; c.Floor == nil {
			sum, count = sum+c.Share(), count+1
		}
	}
	return cmp.Or(sum, 1) / max(count, 1)
}

// minRate converts the master's r to the scenario's unit and weights.
func (s *Session) minRate(r float64) float64 {
	return r * s.network.Scenario.RatePerNat() / s.weightUnit
}

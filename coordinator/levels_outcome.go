package coordinator

import (
	"fmt"
	"math"
	"slices"

	"github.com/ranflow/ranflow/coordinator/internal/master"
	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/output/record"
)

// fullestShare is how near to the fullest link of a commodity's paths another must be to count with it.
const fullestShare = 0.99

// share is the least rate per unit of weight among some commodities, in the scenario's unit.
func (c *candidate) share(commodities ...int) float64 {
	sc, least := c.State.Scenario, math.Inf(1)
	for _, m := range commodities {
		least = min(least, c.Rate(m)*sc.RatePerNat()/sc.Commodities[m].Share())
	}
	return least
}

// regrouped moves each commodity that the plan leaves well below its merged level to the last level that it does reach.
// A stage can miss that a very small commodity has filled its links.
func (c *candidate) regrouped(levels []level) []level {
	levels = slices.Clone(levels)
	reaches := make([]float64, len(levels))
	for i := range levels {
		l := &levels[i]
		if !l.Merged {
			reaches[i] = c.share(l.Frozen...)
			continue
		}
		reaches[i] = l.rate * (1 - master.Stride)
		l.Frozen = slices.DeleteFunc(slices.Clone(l.Frozen), func(m int) bool {
			to := i
			for to > 0 && c.share(m) < reaches[to] {
				to--
			}
			if to < i {
				levels[to].Frozen = append(slices.Clip(levels[to].Frozen), m)
			}
			return to < i
		})
	}
	return slices.DeleteFunc(levels, func(l level) bool { return len(l.Frozen) == 0 })
}

// addLevels gives a result its levels, with the rates that the plan carries. Only with paths does each commodity get its own limits.
func (s *Session) addLevels(result *record.Result, c *candidate, levels []level, withPaths bool) {
	levels = c.regrouped(levels)
	for i, l := range levels {
		entry := record.Level{Number: i + 1, Rate: c.share(l.Frozen...), Commodities: len(l.Frozen), Iteration: l.iteration}
		// A commodity whose floor holds it above the level says nothing of the bound.
		if bound := l.bound; bound != unbounded && entry.Rate <= bound*(1+inaccurateAbove) {
			entry.UpperBound = new(max(bound, entry.Rate))
		}
		for _, m := range l.Frozen {
			if result.Commodities[m].Level = entry.Number; l.Merged {
				entry.MergedUpTo = max(entry.MergedUpTo, c.share(m))
			}
		}
		entry.HeldBy = limitsOf(c.State, l.held)
		result.Levels = append(result.Levels, entry)
	}
	if len(levels) == 0 || !withPaths {
		return
	}
	for m, paths := range c.Paths() {
		if given := &result.Commodities[m]; given.Level > 0 {
			given.HeldBy = limitsOf(c.State, c.Limiting(paths, levels[given.Level-1].held, fullestShare))
		}
	}
}

// limitsOf names wired arcs by their link, and radio arcs by their station.
func limitsOf(state *network.State, arcs []int32) (limits record.Limits) {
	for _, id := range arcs {
		if arc := &state.Arcs[id]; arc.Radio() {
			limits.Stations = append(limits.Stations, state.Scenario.Nodes[arc.Tail].ID)
		} else {
			limits.Links = append(limits.Links, arc.Name)
		}
	}
	slices.Sort(limits.Links)
	slices.Sort(limits.Stations)
	return record.Limits{Links: slices.Compact(limits.Links), Stations: slices.Compact(limits.Stations)}
}

// levelsVerdict says, under the lock, what keeps the levels from being what they should. It is empty if nothing does.
func (s *Session) levelsVerdict() (record.Status, string) {
	sc, tolerance := s.best.State.Scenario, max(inaccurateAbove, s.config.Settings.Gap)
	for _, l := range s.levels {
		for i, m := range l.Frozen {
			if rate := s.best.Rate(m); !l.Merged && rate < l.Rates[i]*(1-tolerance) {
				short := fmt.Sprintf("the plan gives %s only %.5g of the %.5g at which it was frozen",
					sc.Commodities[m].ID, rate*sc.RatePerNat(), l.Rates[i]*sc.RatePerNat())
				if l.bound == unbounded {
					// Where powers move nothing is proven, and the first level comes first.
					return record.Converged, "no upper bound is known; to keep the min rate, " + short
				}
				return record.Inaccurate, short
			}
		}
	}
	loose := func(l level) bool { return l.bound != unbounded && l.bound > l.rate*(1+2*tolerance) && l.rate > 0 }
	if i := slices.IndexFunc(s.levels, loose); i >= 0 {
		return record.Converged, fmt.Sprintf("the rates are steady, but for the level at %.5g the proven bound is %.5g", s.levels[i].rate, s.levels[i].bound)
	}
	return record.Converged, ""
}

// levelsCaveat goes after a reason that speaks of a proven bound, which says nothing of the later levels.
func (s *Session) levelsCaveat() string {
	if slices.ContainsFunc(s.levels, func(l level) bool { return l.Merged }) {
		return "; that bound is on the min rate, and the merged levels have none"
	}
	if len(s.levels) > 1 {
		return "; that bound is on the min rate"
	}
	return ""
}

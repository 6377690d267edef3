// Package audit checks a result against its scenario from the paths and powers alone.
//
// It shares no arithmetic with the solver, on purpose: it applies events, finds what is reachable
// and computes capacities in its own way, so that a mistake there cannot vouch for itself.
package audit

import (
	"fmt"
	"math"
	"slices"

	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
)

const (
	// slack is the relative error that rounding may leave.
	slack = 1e-6
	// dust is a load, in nats per use of a tone, that any link may carry.
	dust = 1e-12
)

// Check gives a sentence for each rule that the result breaks, and none if the network can carry the plan.
// The scenario must be valid. The network is taken after the events that the result lists as fired,
// or, if it lists none as fired or pending, after the scenario's own.
func Check(sc *scenario.Scenario, result *record.Result) []string {
	if result.TimeSharing {
		return []string{"the result is the most that links could give by taking turns, not a plan"}
	}
	if result.RateUnit != "" && result.RateUnit != sc.Unit() {
		return []string{fmt.Sprintf("the result is in %s, but the scenario is in %s", result.RateUnit, sc.Unit())}
	}
	events, err := eventsOf(sc, result)
	if err != nil {
		return []string{fmt.Sprintf("the result's events do not fit the scenario: %v", err)}
	}
	a := &auditor{topology: newTopology(revised(sc, events), events)}
	a.checkPowers(result.Powers)
	a.checkCommodities(result)
	for _, arc := range a.arcs {
		if !(arc.load <= arc.capacity*(1+slack)+dust*sc.RatePerNat()) {
			a.brokef("link %s out of %s carries %g, over its capacity of %g", arc.link, arc.from, arc.load, arc.capacity)
		}
	}
	return a.broken
}

func eventsOf(sc *scenario.Scenario, result *record.Result) ([]scenario.Event, error) {
	if len(result.Events)+len(result.PendingEvents) == 0 {
		return sc.Events, nil
	}
	replay := *sc
	replay.Events = nil
	for _, fired := range result.Events {
		fired.Event = fired.Event.Untimed()
		replay.Events = append(replay.Events, fired.Event)
	}
	err := replay.Validate()
	return replay.Events, err
}

type auditor struct {
	*topology
	broken []string
}

func (a *auditor) brokef(format string, args ...any) {
	a.broken = append(a.broken, fmt.Sprintf(format, args...))
}

func (a *auditor) checkCommodities(result *record.Result) {
	plans := make(map[string]*record.Commodity, len(result.Commodities))
	for i := range result.Commodities {
		plan := &result.Commodities[i]
		if plans[plan.ID] != nil {
			a.brokef("commodity %s is listed twice", plan.ID)
		}
		plans[plan.ID] = plan
	}
	least, total := math.Inf(1), 0.0
	for i := range a.sc.Commodities {
		asked := &a.sc.Commodities[i]
		plan := plans[asked.ID]
		if plan == nil {
			a.brokef("commodity %s is missing", asked.ID)
			continue
		}
		delete(plans, asked.ID)
		total += plan.Rate
		if status := a.checkCommodity(asked, plan); status == record.Served && asked.Floor == nil {
			least = min(least, plan.Rate/asked.Share())
		}
	}
	for i := range result.Commodities {
		if id := result.Commodities[i].ID; plans[id] != nil {
			a.brokef("commodity %s is not in the scenario", id)
		}
	}
	if math.IsInf(least, 1) {
		least = 0
	}
	if !agree(least, result.MinRate) {
		a.brokef("min_rate is %g, but the plan gives %g", result.MinRate, least)
	}
	// A program that edits a default result need not know of total_rate.
	if result.Settings.Fairness == record.Lexicographic && !agree(total, result.TotalRate) {
		a.brokef("total_rate is %g, but the plan gives %g", result.TotalRate, total)
	}
	if bound := result.UpperBound; bound != nil && !(least <= *bound*(1+slack)) {
		a.brokef("upper_bound is %g, but the plan gives %g", *bound, least)
	}
}

// checkCommodity loads the links with a commodity's paths, and returns its true status.
func (a *auditor) checkCommodity(asked *scenario.Commodity, plan *record.Commodity) record.Service {
	total := 0.0
	for i, path := range plan.Paths {
		if problem := a.follow(asked, path); problem != "" {
			a.brokef("commodity %s, path %d: %s", asked.ID, i+1, problem)
		}
		total += path.Rate
	}
	if !agree(total, plan.Rate) {
		a.brokef("commodity %s has rate %g, but its paths add up to %g", asked.ID, plan.Rate, total)
	}
	status := record.Served
	if !a.reaches(asked.From, asked.To) {
		status = record.Unreachable
	} else if asked.Floor != nil && plan.Rate < *asked.Floor*(1-slack) {
		status = record.BelowFloor
	}
	if plan.Status != status {
		a.brokef("commodity %s is marked %q, but is %q", asked.ID, plan.Status, status)
	}
	return status
}

func (a *auditor) follow(asked *scenario.Commodity, path record.Path) (problem string) {
	if !(path.Rate > 0) {
		return fmt.Sprintf("its rate is %g", path.Rate)
	}
	visited := make([]string, 0, 16)
	at := asked.From
	for _, link := range path.Links {
		arc := a.leaving[end{link, at}]
		if arc == nil {
			return fmt.Sprintf("link %s carries nothing out of %s", link, at)
		}
		arc.load += path.Rate
		if visited, at = append(visited, at), arc.to; slices.Contains(visited, at) {
			return "it loops through " + at
		}
	}
	if at != asked.To {
		return fmt.Sprintf("it ends at %s, not at %s", at, asked.To)
	}
	return ""
}

func agree(x, y float64) bool {
	return math.Abs(x-y) <= slack*min(math.Abs(x), math.Abs(y))
}

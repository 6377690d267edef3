package coordinator_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/transport/driver"
)

// seams lists the iterations around which a run changes what it does: in the seeding and the first round
// of the first attempt of each kind, and around the start of the finishing routing.
func seams(r *run) (moments []int) {
	start, seen := 0, map[string]bool{}
	for _, attempt := range r.Epochs[0].Attempts {
		if !seen[attempt.Kind] {
			moments = append(moments, start, start+1, start+5)
		}
		start, seen[attempt.Kind] = start+attempt.Iterations, true
	}
	routing := slices.IndexFunc(r.rows, func(row record.Iteration) bool { return row.Phase == record.Routing })
	moments = append(moments, routing, routing+7)
	slices.Sort(moments)
	return slices.DeleteFunc(slices.Compact(moments), func(at int) bool { return at < 1 || at >= r.Iterations.Inner })
}

// atEachSeam runs a test at each seam of some undisturbed runs, under both ways to observe.
func atEachSeam(t *testing.T, test func(t *testing.T, sc *scenario.Scenario, settings record.Settings, whole *run, at int)) {
	t.Helper()
	for name, c := range map[string]struct {
		network  func() sketch
		settings record.Settings
	}{
		"starts":   {func() sketch { return newDice(1).radio() }, record.Settings{Starts: 2}},
		"floors":   {func() sketch { return newDice(2).radio().floored("r1", "u1", 0.3) }, quick},
		"antennas": {func() sketch { return newDice(3).withAntennas(newDice(3).radio(), 2) }, quick},
	} {
		whole := solve(t, c.network().Scenario, c.settings)
		for _, c.settings.Observe = range []record.Observation{record.EachRound, record.AtEnd} {
			for _, at := range seams(whole) {
				t.Run(fmt.Sprint(name, "/", c.settings.Observe, "/", at), func(t *testing.T) {
					test(t, c.network().Scenario, c.settings, whole, at)
				})
			}
		}
	}
}

// keepsItsGains checks a stopped run against what the whole run had verified by then.
func keepsItsGains(t *testing.T, stopped, whole *run) {
	t.Helper()
	had := 0.0
	for _, row := range whole.rows[:stopped.Iterations.Inner] {
		if row.Verified > 0 {
			had = row.Verified
		}
	}
	if stopped.MinRate < 0.97*had {
		t.Errorf("the rate is %g after %d iterations, where %g had been reached", stopped.MinRate, stopped.Iterations.Inner, had)
	}
}

func TestTheIterationLimitMayFallAnywhere(t *testing.T) {
	atEachSeam(t, func(t *testing.T, sc *scenario.Scenario, settings record.Settings, whole *run, at int) {
		r := solve(t, sc, limited(settings, at))
		if keepsItsGains(t, r, whole); r.Status != record.IterationLimit || r.Iterations.Inner != at {
			t.Errorf("the run is %s after %d iterations", r.Status, r.Iterations.Inner)
		}
	})
}

func TestAnInterruptMayComeAtAnyTime(t *testing.T) {
	atEachSeam(t, func(t *testing.T, sc *scenario.Scenario, settings record.Settings, whole *run, at int) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		r := prepare(t, sc, tapped(settings, func(batch *driver.Batch) error {
			if int(batch.Order.FirstIteration)+int(batch.Order.Iterations) > at {
				cancel()
			}
			return nil
		})).finish(ctx)
		if keepsItsGains(t, r, whole); r.Status != record.Interrupted && r.Iterations != whole.Iterations {
			t.Errorf("the run is %s after %d iterations", r.Status, r.Iterations.Inner)
		}
	})
}

func TestAFaultAndItsRepairMayComeAtAnyTime(t *testing.T) {
	atEachSeam(t, func(t *testing.T, sc *scenario.Scenario, settings record.Settings, whole *run, at int) {
		sc.Events = []scenario.Event{event(at, scenario.NodeDown, "b1"), event(at+1, scenario.NodeUp, "b1")}
		r := solve(t, sc, settings)
		if len(r.Epochs) != 3 || r.Epochs[2].Start != at+1 || r.MinRate < 0.97*whole.MinRate || r.floorsMet() != whole.floorsMet() {
			t.Errorf("the rate is %g, against %g without the fault, in the epochs %+v", r.MinRate, whole.MinRate, r.Epochs)
		}
	})
}

func TestAnImpairmentChangesNoEstimateAtAnyTime(t *testing.T) {
	atEachSeam(t, func(t *testing.T, sc *scenario.Scenario, settings record.Settings, whole *run, at int) {
		sc.Events = []scenario.Event{{At: at, Action: scenario.Impair, Link: "r1-r2", Loss: 0.3}}
		r := solve(t, sc, settings)
		if !slices.EqualFunc(r.rows, whole.rows, func(a, b record.Iteration) bool { return a.Estimate == b.Estimate }) || r.Messages.Dropped == 0 {
			t.Errorf("the estimates differ, or nothing was dropped: %d iterations against %d", len(r.rows), len(whole.rows))
		}
	})
}

func TestASeedingHasNoResiduals(t *testing.T) {
	rows := solve(t, campus(t), limited(tuned, 10)).rows
	if seeding, round := rows[1], rows[9]; !math.IsNaN(seeding.PrimalResidual) || !math.IsNaN(seeding.DualResidual) || !(round.PrimalResidual > 0) {
		t.Errorf("the seeding ends with %+v, and the first round with %+v", seeding, round)
	}
}

package coordinator_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/ranflow/ranflow/coordinator"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/transport/driver"
)

// reachable drops the commodities that have no path.
func (m *model) reachable() *model {
	kept := *m.Scenario
	kept.Commodities = slices.DeleteFunc(slices.Clone(m.Commodities), func(c scenario.Commodity) bool { return len(m.paths(c.From, c.To)) == 0 })
	return &model{sketch: sketch{&kept}, arcs: m.arcs}
}

func TestWiredRecoveryAgainstSimplex(t *testing.T) {
	seeds(t, 40, func(t *testing.T, d dice) {
		s := d.wired(3, 2)
		for range d.between(1, 3) {
			e := event(scenario.AtConvergence, scenario.LinkDown, s.LinkIDs()[d.IntN(len(s.Links))])
			if d.IntN(2) == 0 {
				e.Action, e.Value = scenario.SetCapacity, d.decades(-3, 6)
			}
			s.Events = append(s.Events, e)
		}
		r := solve(t, s.Scenario, tuned)
		if m := newModel(s.Scenario).reachable(); len(m.Commodities) > 0 {
			brackets(t, r, m.optimum(t), record.DefaultGap)
		}
	})
}

// A link that was full must not keep its price once nothing can use it, or the bound never closes.
func TestFullLinkBecomesADeadEnd(t *testing.T) {
	s := line(10).wire("r1", "r3", 1).wire("r3", "r2", 5).flow("r1", "r2").then(scenario.LinkDown, "r3-r2")
	s.Links[1].Directed = true
	brackets(t, solve(t, s.Scenario, tuned), 10, record.DefaultGap)
}

func TestEpochsRecordTheRatesAroundAFault(t *testing.T) {
	s := line(4).wire("r1", "r2", 6).wire("r1", "r3", 20).flow("r1", "r2").flow("r1", "r3").
		then(scenario.LinkDown, "r1-r2").then(scenario.NodeDown, "r2").then(scenario.NodeUp, "r2")
	epochs := solve(t, s.Scenario, tuned).Epochs
	if len(epochs) != 4 {
		t.Fatalf("the epochs are %+v", epochs)
	}
	for i, want := range [][3]float64{{0, 0, 10}, {10, 6, 6}, {6, 6, 20}, {20, 0, 6}} {
		reaches(t, epochs[i].RateBefore, want[0], record.DefaultGap)
		reaches(t, epochs[i].RateAtFault, want[1], 3*record.DefaultGap)
		reaches(t, epochs[i].RateAfter, want[2], record.DefaultGap)
		if slices.Equal(epochs[i].Unreachable, []string{"c1"}) != (i == 2) {
			t.Errorf("in epoch %d, %v are unreachable", i, epochs[i].Unreachable)
		}
	}
}

func TestAFaultBeforeTheFirstConvergenceLeavesNoTrace(t *testing.T) {
	sc := campus(t)
	sc.Events = []scenario.Event{event(136, scenario.LinkDown, "r3-b6"), event(scenario.AtConvergence, scenario.LinkUp, "r3-b6")}
	if healed, faultFree := solve(t, sc, tuned).MinRate, solve(t, campus(t), tuned).MinRate; healed < faultFree*(1-1e-9) {
		t.Errorf("the rate is %g, and without the fault %g", healed, faultFree)
	}
}

func TestFloorsThroughFaults(t *testing.T) {
	seeds(t, 8, func(t *testing.T, d dice) {
		s := d.radio()
		if d.IntN(4) == 0 {
			d.withAntennas(s, 2)
		}
		// Floors at half of what all can get at once must be met, however the network has fared meanwhile.
		fair := solve(t, s.Scenario, tuned).MinRate
		floor, floors := fair/2, d.between(1, len(s.Commodities))
		for c := range floors {
			s.Commodities[c].Floor = &floor
		}
		s.Events = d.schedule(s.Scenario)
		eachWay(t, func(t *testing.T, settings record.Settings) {
			r := solve(t, s.Scenario, settings)
			if settings == tuned && (r.floorsMet() < floors || floors < len(s.Commodities) && r.MinRate < 0.9*fair) {
				t.Errorf("%d of %d floors are met and the others get %g, where all could get %g", r.floorsMet(), floors, r.MinRate, fair)
			}
		})
	})
}

func TestDisruptedBatchBeginsAnEpoch(t *testing.T) {
	var session *trial
	pending := []scenario.Event{event(0, scenario.NodeDown, "b1"), event(0, scenario.NodeUp, "b1")}
	session = prepare(t, load(t, "testdata/four-links.json"), tapped(tuned, func(batch *driver.Batch) error {
		if len(pending) == 0 || batch.Order.FirstIteration == 1 {
			return nil
		}
		_, err := session.Inject(record.Detected, pending[0])
		pending = pending[1:]
		return errors.Join(err, driver.ErrDisrupted)
	}))
	r := session.finish(t.Context())
	if reaches(t, r.MinRate, 1.5792422, 0.01); len(r.Epochs) != 3 || r.Status != record.Converged {
		t.Errorf("the run ended as %s after the epochs %+v", r.Status, r.Epochs)
	}
}

func TestDetectedRepairLeavesADeclaredFault(t *testing.T) {
	session := prepare(t, cell().flow("r1", "u1").Scenario, coordinator.Config{})
	for i, origin := range []record.Origin{record.Detected, record.Injected, record.Detected} {
		if _, err := session.Inject(origin, event(0, []scenario.Action{scenario.NodeDown, scenario.NodeDown, scenario.NodeUp}[i], "b1")); err != nil {
			t.Fatal(err)
		}
	}
	r := session.finish(t.Context())
	if faults := session.Faults(); r.Commodities[0].Status != record.Unreachable || len(faults.Declared) != 1 || len(faults.Detected) != 0 {
		t.Errorf("the commodity is %s under %+v", r.Commodities[0].Status, faults)
	}
}

// Greedy's powers promise much here, since the users' capacities do not show the thin backhaul.
func TestAGreedyClimbThatTheBackhaulHoldsDownIsGivenUp(t *testing.T) {
	attempts := solve(t, sketch{campus(t)}.then(scenario.LinkDown, "r1-b1").Scenario, tuned).Epochs[1].Attempts
	if greedy := attempts[1]; greedy.Kind != "greedy" || greedy.Rate == nil || greedy.Iterations > attempts[0].Iterations {
		t.Errorf("the attempts are %+v", attempts)
	}
}

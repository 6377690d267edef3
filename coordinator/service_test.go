package coordinator_test

import (
	"context"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/ranflow/ranflow/coordinator"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/transport/driver"
)

// checkTimes holds a run's events and epochs against its timeline.
func checkTimes(t *testing.T, r *run) {
	t.Helper()
	moments, lost := r.outcome.Timeline, 0.0
	began := slices.IndexFunc(moments, func(m record.Moment) bool { return m.TotalRate > 0 })
	for i, m := range moments {
		until := r.SimulatedSeconds
		if i+1 < len(moments) {
			until = moments[i+1].SimulatedSeconds
		}
		if until < m.SimulatedSeconds {
			t.Errorf("%+v holds until %v s", m, until)
		}
		if i >= began {
			lost += float64(m.Unserved) * (until - m.SimulatedSeconds)
		}
	}
	if span := r.SimulatedSeconds - moments[began].SimulatedSeconds; r.Availability != nil {
		if want := 1 - lost/span/float64(len(r.Commodities)); math.Abs(*r.Availability-want) > 1e-9 {
			t.Errorf("the availability is %v, and by the timeline %v", *r.Availability, want)
		}
	}
	for i := 1; i < len(r.Events); i++ {
		if r.Events[i].SimulatedSeconds < r.Events[i-1].SimulatedSeconds {
			t.Errorf("%+v follows %+v", r.Events[i], r.Events[i-1])
		}
	}
	for _, e := range r.Epochs {
		if e.SecondsTo99 != nil && !slices.ContainsFunc(moments, func(m record.Moment) bool {
			return m.Epoch == e.Number && m.MinRate >= 0.99*e.RateAfter && math.Abs(m.SimulatedSeconds-e.SimulatedStart-*e.SecondsTo99) < 1e-9
		}) {
			t.Errorf("epoch %d did not carry 99%% of %g after %v s", e.Number, e.RateAfter, *e.SecondsTo99)
		}
	}
}

func TestAnImpairmentPutsOffNoPlan(t *testing.T) {
	sc := campus(t)
	want := solve(t, sc, limited(quick, 120)).outcome.Timeline
	for at := 7 * ms; at < 200*ms; at += 7 * ms {
		sc.Events = append(sc.Events, scenario.Event{Time: at, Action: scenario.Impair, Node: "b1"})
	}
	if got := solve(t, sc, limited(quick, 120)).outcome.Timeline; !slices.Equal(got, want) {
		t.Errorf("impairments that do nothing turn the timeline\n%v\ninto\n%v", want, got)
	}
}

func TestATimedEventComesNoEarlierThanTheEventAboveIt(t *testing.T) {
	sc := campus(t)
	sc.Events = []scenario.Event{{At: 13, Action: scenario.Impair, Node: "b1", Delay: ms}, timed(ms, scenario.LinkDown, "r1-b1")}
	checkTimes(t, solve(t, sc, limited(quick, 50)))
}

func TestAnOutageGoesOnIntoTheNextEpoch(t *testing.T) {
	s := draw().wire("r1", "r2", 10).wire("r1", "r3", 10).wire("r3", "r2", 10).wire("r2", "r4", 1).wire("r1", "r5", 1).flow("r1", "r4")
	s.Events = []scenario.Event{
		event(0, scenario.LinkDown, "r1-r3"), timed(time.Second, scenario.LinkUp, "r1-r3"), timed(time.Second, scenario.LinkDown, "r1-r2"),
		timed(time.Second+5*ms, scenario.LinkDown, "r1-r5"),
	}
	r := solve(t, s.Scenario, tuned)
	// The second fault overtakes one batch, and the next brings the plan.
	wantTime(t, "c1's outage", r.Commodities[0].OutageSeconds, 2*42*ms)
	wantTime(t, "the first epoch's part", r.Epochs[1].OutageSeconds, 5*ms)
	wantTime(t, "the second epoch's part", r.Epochs[2].OutageSeconds, 2*42*ms-5*ms)
}

// hiccup gives up one batch without an event, as a testbed does when a node has come back unreported.
type hiccup struct {
	driver.Fabric
	batches int
}

func (h *hiccup) Run(ctx context.Context, batch *driver.Batch) (driver.Answers, error) {
	if h.batches--; h.batches == 0 {
		return driver.Answers{}, driver.ErrDisrupted
	}
	return h.Fabric.Run(ctx, batch)
}

func TestAnEpochWithoutEventsBeginsAtThePresentTime(t *testing.T) {
	r := prepare(t, campus(t), coordinator.Config{Settings: quick, Fabric: &hiccup{driver.NewMemory(1), 10}}).finish(t.Context())
	if checkTimes(t, r); len(r.Epochs) != 2 || r.Epochs[1].SimulatedStart != r.Epochs[0].SimulatedSeconds {
		t.Errorf("the epochs are %+v", r.Epochs)
	}
}

func TestMixedEventsKeepTheTimesInOrderAndReplay(t *testing.T) {
	seeds(t, 12, func(t *testing.T, d dice) {
		sc, at := campus(t), time.Duration(0)
		sc.Events = d.schedule(sc)
		for i := range sc.Events {
			if at += time.Duration(d.decades(0, 3)) * ms; d.IntN(2) == 0 {
				sc.Events[i].At, sc.Events[i].Time = 0, at
			}
		}
		settings := []record.Settings{quick, {Effort: record.Quick, Observe: record.AtEnd}, {Effort: record.Quick, Delivery: record.BestEffort}}[d.IntN(3)]
		r := solve(t, sc, settings)
		if checkTimes(t, r); !slices.Equal(solve(t, r.outcome.Scenario, settings).outcome.Timeline, r.outcome.Timeline) {
			t.Error("the replay has another timeline")
		}
	})
}

func TestListeningEndsAtItsLimit(t *testing.T) {
	sc := campus(t)
	sc.Events = []scenario.Event{{Action: scenario.Impair, Link: "r1-r2", Delay: time.Hour}}
	var sizes []int
	config := coordinator.Config{Settings: limited(bestEffort, 100), OnBatch: func(b *coordinator.Itemised) { sizes = append(sizes, b.Iterations) }}
	prepare(t, sc, config).finish(t.Context())
	// Each listening begins with a batch of one iteration.
	listened := 1
	for _, size := range sizes[1 : 1+slices.Index(sizes[1:], 1)] {
		listened += size
	}
	if listened != 60 {
		t.Errorf("the nodes listen for %d iterations, in the batches %v", listened, sizes)
	}
}

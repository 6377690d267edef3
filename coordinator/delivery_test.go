package coordinator_test

import (
	"cmp"
	"slices"
	"testing"
	"time"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/input/generate"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
)

var (
	bestEffort = record.Settings{Delivery: record.BestEffort}
	sparse     = record.Settings{Exchange: record.Sparse}
	frugal     = record.Settings{Delivery: record.BestEffort, Exchange: record.Sparse}
)

// lossy has every node lose that part of what it sends to other nodes.
func lossy(sc *scenario.Scenario, loss float64) *scenario.Scenario {
	var losses []scenario.Event
	for _, node := range sc.Nodes {
		losses = append(losses, scenario.Event{Action: scenario.Impair, Node: node.ID, Loss: loss})
	}
	sc.Events = append(losses, sc.Events...)
	return sc
}

func TestBestEffortRoutesToTheOptimumThroughLossAndDelay(t *testing.T) {
	seeds(t, 20, func(t *testing.T, d dice) {
		sc := d.oftenFloored(d.wired(1.5, 1)).Scenario
		optimum := solve(t, sc, record.Settings{Gap: 1e-6}).MinRate
		lossy(sc, 0.3).Events[0].Delay, sc.Events[0].Jitter = 15*ms, 10*ms
		r := solve(t, sc, bestEffort)
		if reaches(t, r.MinRate, optimum, 1e-3); r.Messages.Sent[message.Retransmit].Messages != 0 {
			t.Errorf("%+v were sent again", r.Messages.Sent[message.Retransmit])
		}
	})
}

func TestBestEffortLosesItsShareAndLittleRate(t *testing.T) {
	var ratios []float64
	seeds(t, 12, func(t *testing.T, d dice) {
		s := d.radio()
		if d.IntN(4) == 0 {
			s = d.withAntennas(s, 2)
		}
		lossless := solve(t, s.Scenario, tuned).MinRate
		r := solve(t, lossy(s.Scenario, 0.3), bestEffort)
		sent := r.Messages.Sent
		between := sent.Algorithm().Messages - sent[message.RateReport].Messages - sent[message.RateUpdate].Messages
		if lost := float64(r.Messages.Dropped) / float64(between); lost < 0.28 || lost > 0.32 {
			t.Errorf("%.3f of the messages between nodes were lost", lost)
		}
		ratios = append(ratios, r.MinRate/lossless)
	})
	if slices.Sort(ratios); ratios[0] < 0.9 || ratios[len(ratios)/4] < 0.99 {
		t.Error("rate over the lossless:", quantiles(ratios))
	}
}

func TestBestEffortServesEveryMethod(t *testing.T) {
	network := func() *scenario.Scenario {
		return draw().station("b1", 10).station("b2", 10).flow("r1", "u1").flow("r1", "u2").
			channel("b1", "u1", 1).channel("b2", "u1", 0.1).interfering().channel("b2", "u2", 0.5).channel("b1", "u2", 0.1).interfering().Scenario
	}
	for _, settings := range []record.Settings{greedy, orthogonal, paper} {
		lossless := solve(t, network(), settings).MinRate
		settings.Delivery = record.BestEffort
		if r := solve(t, lossy(network(), 0.3), settings); r.MinRate < 0.98*lossless {
			t.Errorf("%+v gives %g under loss, and %g without", settings, r.MinRate, lossless)
		}
	}
}

func TestAStragglerNoLongerSetsThePace(t *testing.T) {
	for _, node := range []string{"r1", "b1", "u1"} {
		sc := campus(t)
		sc.Events = []scenario.Event{{Action: scenario.Impair, Node: node, Delay: 19 * ms}}
		waiting, going := solve(t, sc, quick), solve(t, sc, record.Settings{Effort: record.Quick, Delivery: record.BestEffort})
		if going.MinRate < 0.99*waiting.MinRate || *going.Epochs[0].SecondsTo99 > *waiting.Epochs[0].SecondsTo99/3 {
			t.Errorf("behind %s, best-effort gives %g in %g s and reliable delivery %g in %g s",
				node, going.MinRate, *going.Epochs[0].SecondsTo99, waiting.MinRate, *waiting.Epochs[0].SecondsTo99)
		}
	}
}

func TestALinkThatNeverAnswersHoldsNobodyUp(t *testing.T) {
	sc := campus(t)
	sc.Events = []scenario.Event{{Action: scenario.Impair, Link: "b2-u1", Delay: time.Hour}}
	r := solve(t, sc, frugal)
	if deadline := time.Duration(r.Settings.Deadline); r.MinRate <= r.opening[0] || r.SimulatedSeconds > 3*deadline.Seconds()*float64(r.Iterations.Inner) {
		t.Errorf("the rate went from %g to %g in %d iterations and %g s", r.opening[0], r.MinRate, r.Iterations.Inner, r.SimulatedSeconds)
	}
}

func TestSparseExchangeSavesMessagesAndKeepsTheRate(t *testing.T) {
	for _, antennas := range []int{1, 2} {
		sc := generated(t, func(o *generate.RANOptions) {
			o.Stations, o.Users, o.StationAntennas, o.UserAntennas = 24/antennas, 12/antennas, antennas, antennas
		})
		all, few := solve(t, sc, quick), solve(t, sc, record.Settings{Effort: record.Quick, Exchange: record.Sparse})
		each := func(r *run) float64 { return float64(r.Epochs[0].Messages) / float64(r.Iterations.Inner) }
		if few.MinRate < 0.97*all.MinRate || each(few) > 0.7*each(all) {
			t.Errorf("with %d antennas, sparse gives %g for %.0f messages an iteration, against %g for %.0f",
				antennas, few.MinRate, each(few), all.MinRate, each(all))
		}
	}
}

func TestASilentLinkComesBackAfterAFault(t *testing.T) {
	for _, settings := range []record.Settings{sparse, frugal} {
		s := draw().station("b1", 10).station("b2", 10).channel("b1", "u1", 1).channel("b2", "u1", 0.01).flow("r1", "u1")
		r := solve(t, s.then(scenario.LinkDown, "r1-b1").Scenario, settings)
		wired := 4
		if !slices.ContainsFunc(r.rows, func(row record.Iteration) bool {
			return row.Epoch == 0 && row.Phase == record.Joint && row.Sent[message.FlowReport].Messages == int64(wired+1)
		}) {
			t.Error("b2's link never fell silent")
		}
		reaches(t, r.MinRate, 0.09531018, 0.005)
	}
}

// The harness checks every plan, that each run ends, and that what was sent was delivered or dropped.
func TestStudyOfFaultsWithFewerMessages(t *testing.T) {
	var healed []float64
	seeds(t, cmp.Or(*cases, 18), func(t *testing.T, d dice) {
		sc := campus(t)
		if d.IntN(2) == 0 {
			s := d.radio()
			if sc = s.Scenario; d.IntN(3) == 0 {
				d.withAntennas(s, 2)
			}
		}
		faultFree, settings := solve(t, sc, tuned).MinRate, []record.Settings{sparse, bestEffort, frugal}[d.IntN(3)]
		sc.Events = d.schedule(sc)
		if d.IntN(3) > 0 {
			lossy(sc, 0.3*d.Float64()).Events[d.IntN(len(sc.Nodes))].Delay = time.Duration(d.IntN(20)) * ms
		}
		r := solve(t, sc, settings)
		if healed = append(healed, r.MinRate/faultFree); r.MinRate < 0.85*faultFree || len(r.Events) != len(sc.Events) {
			t.Errorf("under %+v, after %v, the rate is %g, and without faults %g", settings, r.Events, r.MinRate, faultFree)
		}
	})
	t.Log("rate after healing over the fault-free rate:", quantiles(healed))
}

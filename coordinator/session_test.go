package coordinator_test

import (
	"context"
	"errors"
	"math"
	"sync"
	"testing"
	"time"

	"github.com/ranflow/ranflow/coordinator"
	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/input/generate"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/transport/driver"
)

// eachWay runs a subtest for each profile and method. The paper profile is stopped after some rounds.
func eachWay(t *testing.T, test func(*testing.T, record.Settings)) {
	t.Helper()
	for i, settings := range []record.Settings{tuned, limited(paper, 1200), greedy, orthogonal} {
		t.Run([]string{"tuned", "paper", "greedy", "orthogonal"}[i], func(t *testing.T) { test(t, settings) })
	}
}

func TestThreadsGiveTheSameBits(t *testing.T) {
	core, err := generate.Core(generate.DefaultCore())
	if err != nil {
		t.Fatal(err)
	}
	ran := generated(t, func(*generate.RANOptions) {})
	for i, sc := range []*scenario.Scenario{ran, ran, core} {
		settings := limited([]record.Settings{tuned, paper, paper}[i], 45)
		one := solve(t, sc, settings)
		// The fabric takes a thread for each 40,000 units of work: 1 for a value, and 24 for a bundle.
		if sent := one.rows[0].Sent.Algorithm(); sent.Values+20*sent.Messages < 80_000 {
			t.Errorf("an iteration of %+v is too small for two threads", sent)
		}
		samePlan(t, one, prepare(t, sc, coordinator.Config{Settings: settings, Fabric: driver.NewMemory(2), Threads: 2}).finish(t.Context()))
	}
}

func TestImpairmentsLeaveThePlanAsItIs(t *testing.T) {
	eachWay(t, func(t *testing.T, settings record.Settings) {
		sc := campus(t)
		clean := solve(t, sc, settings)
		sc.Events = []scenario.Event{
			{At: 0, Action: scenario.Impair, Link: "r1-r2", Loss: 0.3},
			{At: 7, Action: scenario.Impair, Link: "b1-u1", Loss: 0.9, Delay: time.Hour},
			{At: 8, Action: scenario.Impair, Link: "b3-u3@1", From: "u3", Delay: time.Second, Jitter: time.Second},
			{At: 33, Action: scenario.Impair, Link: "r1-r2"},
		}
		impaired := solve(t, sc, settings)
		samePlan(t, clean, impaired)
		if again := impaired.Messages.Sent[message.Retransmit].Messages; again == 0 || again != impaired.Messages.Dropped || clean.Messages.Dropped != 0 {
			t.Errorf("%d retransmissions for %d losses, and %d losses without a fault", again, impaired.Messages.Dropped, clean.Messages.Dropped)
		}
		if len(impaired.Epochs) != 1 || impaired.Messages.Sent.Algorithm() != clean.Messages.Sent.Algorithm() {
			t.Errorf("%d epochs sent %+v, want one that sends %+v", len(impaired.Epochs), impaired.Messages.Sent, clean.Messages.Sent)
		}
	})
}

func TestLossHasItsRateAndItsDirection(t *testing.T) {
	const loss = 0.4
	for from, perIteration := range map[string]float64{"": 4, "r1": 2} {
		sc := campus(t)
		sc.Events = []scenario.Event{{Action: scenario.Impair, Link: "r1-b1", From: from, Loss: loss}}
		r := solve(t, sc, limited(paper, 1000))
		// Each message is lost a geometric number of times.
		messages := perIteration * float64(r.Iterations.Inner)
		if mean, deviation := messages*loss/(1-loss), math.Sqrt(messages*loss)/(1-loss); math.Abs(float64(r.Messages.Dropped)-mean) > 4*deviation {
			t.Errorf("from %q: %d losses, want %.0f ± %.0f", from, r.Messages.Dropped, mean, deviation)
		}
	}
}

// checkReplay solves the scenario that a run has saved.
func checkReplay(t *testing.T, first *run) {
	t.Helper()
	saved, err := scenario.Parse("scenario.json", first.outcome.Scenario.JSON())
	if err != nil {
		t.Fatal(err)
	}
	replay := solve(t, saved, first.Settings)
	if samePlan(t, first, replay); replay.Messages.Dropped != first.Messages.Dropped {
		t.Errorf("the replay has %d losses, want %d", replay.Messages.Dropped, first.Messages.Dropped)
	}
}

func TestLiveEventsReplayExactly(t *testing.T) {
	eachWay(t, func(t *testing.T, settings record.Settings) {
		seeds(t, 4, func(t *testing.T, d dice) {
			s := d.radio().then(scenario.LinkDown, "b1-b2").then(scenario.LinkUp, "b1-b2")
			var live *trial
			pending, next := d.schedule(s.Scenario), int64(0)
			live = prepare(t, s.Scenario, tapped(settings, func(batch *driver.Batch) (err error) {
				if len(pending) > 0 && batch.Order.FirstIteration > next {
					_, err = live.Inject(record.Injected, pending[0])
					pending, next = pending[1:], batch.Order.FirstIteration+d.Int64N(200)
				}
				return err
			}))
			checkReplay(t, live.finish(t.Context()))
		})
	})
}

func TestLiveEventsAfterConvergenceReplayExactly(t *testing.T) {
	radio := func() sketch { return cell().station("b2", 10).channel("b2", "u1", 0.5).flow("r1", "u1") }
	for name, c := range map[string]struct {
		sketch
		settings record.Settings
		node     string
	}{
		"a station":     {radio(), tuned, "b1"},
		"paper profile": {line(1).wire("r1", "r3", 2).wire("r3", "r2", 3).flow("r1", "r2"), paper, "r3"},
		// With nothing to solve, the fault and its repair fall on the same iteration.
		"the only source": {radio(), tuned, "r1"},
	} {
		t.Run(name, func(t *testing.T) {
			var live *trial
			pending := []scenario.Event{event(0, scenario.NodeDown, c.node), event(0, scenario.NodeUp, c.node)}
			live = prepare(t, c.Scenario, coordinator.Config{Settings: c.settings, OnEpoch: func(epoch record.Epoch) {
				if epoch.Converged && epoch.Number < len(pending) {
					if _, err := live.Inject(record.Injected, pending[epoch.Number]); err != nil {
						t.Error(err)
					}
				}
			}})
			checkReplay(t, live.finish(t.Context()))
		})
	}
}

func TestBadEventChangesNothing(t *testing.T) {
	session := prepare(t, campus(t), coordinator.Config{Settings: greedy})
	if _, err := session.Inject(record.Injected, event(0, scenario.LinkDown, "r1-b1"), event(0, scenario.LinkDown, "r1-b9")); err == nil {
		t.Error("an unknown link was accepted")
	}
	if fired := session.finish(t.Context()).Events; len(fired) > 0 {
		t.Errorf("%v fired", fired)
	}
}

func TestKeptSessionRecoversFromEachLiveFault(t *testing.T) {
	sc, converged := campus(t), make(chan record.Epoch)
	session, err := coordinator.New(sc, coordinator.Config{Fabric: driver.NewMemory(1), Keep: true, OnEpoch: func(epoch record.Epoch) {
		if epoch.Converged {
			converged <- epoch
		}
	}})
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() {
		if outcome, err := session.Run(ctx); err != nil || outcome.Result.Status != record.Converged {
			t.Errorf("the run ended as %s with %v", outcome.Result.Status, err)
		}
	})
	rates := []float64{(<-converged).RateAfter}
	for _, action := range []scenario.Action{scenario.LinkDown, scenario.LinkUp} {
		if _, err := session.Inject(record.Injected, event(0, action, "b1-r1")); err != nil {
			t.Fatal(err)
		}
		epoch := <-converged
		if checkPlan(t, sc, session.Outcome()); epoch.RateBefore != rates[len(rates)-1] || epoch.RateAtFault > epoch.RateAfter {
			t.Errorf("after the rates %v comes %+v", rates, epoch)
		}
		rates = append(rates, epoch.RateAfter)
	}
	cancel()
	running.Wait()
	if !(0 < rates[1] && rates[1] < rates[0] && rates[2] > 0.95*rates[0]) {
		t.Errorf("the rates before, in and after the fault are %v", rates)
	}
}

func TestForksAreIndependent(t *testing.T) {
	sc, memory := campus(t), driver.NewMemory(1)
	parent := prepare(t, sc, coordinator.Config{Fabric: memory})
	parent.finish(t.Context())
	links := []string{"r1-b1", "r2-b3", "r1-b1"}
	forks := make([]*record.Outcome, len(links))
	var running sync.WaitGroup
	for i, link := range links {
		fork := parent.Fork(coordinator.Config{Fabric: memory.Fork(1)}, event(0, scenario.LinkDown, link))
		running.Go(func() {
			var err error
			if forks[i], err = fork.Run(t.Context()); err != nil {
				t.Error(err)
			}
		})
	}
	running.Wait()
	for i, link := range links {
		checkPlan(t, sc, forks[i])
		scripted := solve(t, sketch{campus(t)}.then(scenario.LinkDown, link).Scenario, tuned)
		if got := forks[i].Result; got.MinRate != scripted.MinRate || got.Iterations.Inner != scripted.Epochs[1].Iterations {
			t.Errorf("without %s the fork gives %v in %d iterations, and a script %+v", link, got.MinRate, got.Iterations.Inner, scripted.Epochs[1])
		}
	}
}

func TestStoppingEarlyGivesAFeasiblePlan(t *testing.T) {
	eachWay(t, func(t *testing.T, settings record.Settings) {
		for _, iterations := range []int{0, 1, 2, 13} {
			ctx, cancel := context.WithCancel(t.Context())
			if iterations == 0 {
				cancel()
			} else if r := solve(t, campus(t), limited(settings, iterations)); r.Status != record.IterationLimit || r.Iterations.Inner != iterations || !(r.MinRate > 0) {
				t.Errorf("a limit of %d gives %s at rate %g after %d iterations", iterations, r.Status, r.MinRate, r.Iterations.Inner)
			}
			sc := sketch{campus(t)}.then(scenario.NodeDown, "b1").Scenario
			r := prepare(t, sc, tapped(settings, func(batch *driver.Batch) error {
				if batch.Order.FirstIteration >= int64(iterations) {
					cancel()
				}
				return nil
			})).finish(ctx)
			if cancel(); r.Status != record.Interrupted || !(r.MinRate > 0) || len(r.Events)+len(r.PendingEvents) != 1 {
				t.Errorf("cancelling at %d gives %s at rate %g, with events %v and %v", iterations, r.Status, r.MinRate, r.Events, r.PendingEvents)
			}
		}
	})
}

func TestFailingFabricStillGivesAnOutcome(t *testing.T) {
	sc, broken := campus(t), errors.New("broken")
	outcome, err := prepare(t, sc, tapped(tuned, func(*driver.Batch) error { return broken })).Run(t.Context())
	if checkPlan(t, sc, outcome); !errors.Is(err, broken) || outcome.Result.Status != record.Interrupted {
		t.Errorf("the run ended as %s with %v", outcome.Result.Status, err)
	}
}

// rescale changes a scenario's units of rate, transmit power, received power and weight by the given factors.
func rescale(s sketch, rate, sent, received, weight float64) {
	s.ToneBandwidthHz = 1e6 * rate
	for i := range s.Links {
		s.Links[i].Capacity *= rate
	}
	for i := range s.Nodes {
		s.Nodes[i].Power *= sent
		s.Nodes[i].Noise *= received
	}
	for _, c := range s.Channels {
		for tone := range c.Gain {
			c.Gain[tone] *= received / sent
		}
	}
	for i := range s.Commodities {
		if c := &s.Commodities[i]; c.Floor != nil {
			*c.Floor *= rate
		} else {
			c.Weight = c.Share() * weight
		}
	}
}

// checkUnits solves a network as it is, and rescaled by each list of factors.
func checkUnits(t *testing.T, network func() sketch, factors ...[4]float64) {
	t.Helper()
	plain := solve(t, network().Scenario, tuned)
	for _, f := range factors {
		s := network()
		rescale(s, f[0], f[1], f[2], f[3])
		r := solve(t, s.Scenario, tuned)
		for c, want := range plain.Commodities {
			if got := r.Commodities[c].Rate / f[0]; math.Abs(got/want.Rate-1) > 1e-6 || r.Iterations != plain.Iterations {
				t.Errorf("factors %v: %s gets %.9g after %v, want %.9g after %v", f, want.ID, got, r.Iterations, want.Rate, plain.Iterations)
			}
		}
	}
}

func TestUnitsDoNotChangeThePlan(t *testing.T) {
	factors := [][4]float64{{1, 1, 1, 1e4}, {1e6, 1, 1, 1}, {1e-3, 1, 1, 1}, {1, 1e-2, 1e-13, 1}, {1, 1e6, 1e3, 1}}
	checkUnits(t, func() sketch { return newDice(1).wired(2, 1) }, factors...)
	checkUnits(t, func() sketch { return newDice(2).radio() }, factors...)
	checkUnits(t, func() sketch { return newDice(3).radio().floored("r1", "u1", 0.3) }, factors[1:]...)
}

func TestUnitOfWeightsDoesNotChangeAPlanWithFloors(t *testing.T) {
	checkUnits(t, func() sketch { return newDice(3).radio().floored("r1", "u1", 0.3) }, [4]float64{1, 1, 1, 1e4})
}

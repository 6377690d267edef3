package coordinator_test

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/ranflow/ranflow/coordinator"
	"github.com/ranflow/ranflow/internal/input/generate"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/output/trace"
	"github.com/ranflow/ranflow/internal/transport/driver"
)

// hears is an event, after convergence, that gives a user one gain on each tone from each station.
func hears(user string, gains map[string][]float64) scenario.Event {
	var channels []scenario.Channel
	for _, station := range []string{"b1", "b2", "b3"} {
		if gains[station] != nil {
			channels = append(channels, scenario.Channel{Station: station, Gain: gains[station]})
		}
	}
	return scenario.Event{At: scenario.AtConvergence, Action: scenario.SetChannels, Node: user, Channels: &channels}
}

func sets(action scenario.Action, target string, value float64) scenario.Event {
	if action == scenario.SetPower {
		return scenario.Event{At: scenario.AtConvergence, Action: action, Node: target, Value: value}
	}
	return scenario.Event{At: scenario.AtConvergence, Action: action, Commodity: target, Value: value}
}

func TestASilentStationTakesAUserOver(t *testing.T) {
	served := func() sketch {
		return draw().station("b1", 10).station("b2", 10).channel("b1", "u1", 1).flow("r1", "u1")
	}
	for name, network := range map[string]func() sketch{
		"that it had given up":       func() sketch { return served().channel("b2", "u1", 0.01) },
		"that it only disturbed":     func() sketch { return served().channel("b2", "u1", 0.01).interfering() },
		"that did not hear it":       func() sketch { return served().channel("b2", "u1", 0) },
		"to which it had no channel": served,
	} {
		for way, settings := range map[string]record.Settings{
			"tuned": tuned, "quick": {Effort: record.Quick}, "paper": paper, "greedy": greedy,
			"sparse": {Exchange: record.Sparse}, "best-effort": {Delivery: record.BestEffort},
		} {
			t.Run(name+"/"+way, func(t *testing.T) {
				s := network()
				s.Events = []scenario.Event{hears("u1", map[string][]float64{"b1": {0.01}, "b2": {3}})}
				r := solve(t, s.Scenario, settings)
				reaches(t, r.Epochs[0].RateAfter, math.Log1p(10), 0.02)
				reaches(t, r.MinRate, math.Log1p(30), 0.02)
				top := slices.MaxFunc(r.Powers, func(a, b record.Power) int { return int(math.Copysign(1, a.Power-b.Power)) })
				if top.Station != "b2" || math.Abs(*top.SINR-10*math.Log10(30)) > 0.3 {
					t.Errorf("%s serves at %g dB", top.Station, *top.SINR)
				}
			})
		}
	}
}

func TestPowersWeightsAndFloorsReachTheirClosedForms(t *testing.T) {
	for name, c := range map[string]struct {
		sketch
		events []scenario.Event
		rates  []float64
	}{
		"power": {
			draw().station("b1", 0).channel("b1", "u1", 2, 2).flow("r1", "u1"),
			[]scenario.Event{sets(scenario.SetPower, "b1", 10), sets(scenario.SetPower, "b1", 1000), sets(scenario.SetPower, "b1", 0), sets(scenario.SetPower, "b1", 1)},
			[]float64{0, 2 * math.Log1p(10), 2 * math.Log1p(1000), 0, 2 * math.Log1p(1)},
		},
		"wires": {
			draw().wire("r1", "r2", 12).flow("r1", "r2").flow("r1", "r2"),
			[]scenario.Event{sets(scenario.SetWeight, "c1", 3), sets(scenario.SetFloor, "c1", 10), sets(scenario.SetWeight, "c1", 1e4), sets(scenario.SetWeight, "c1", 1)},
			[]float64{6, 3, 2, 12.0 / 10001, 6},
		},
		"air": {
			draw().station("b1", 10).channel("b1", "u1", 1).flow("r1", "u1").flow("r1", "u1"),
			[]scenario.Event{sets(scenario.SetWeight, "c1", 1000), sets(scenario.SetFloor, "c1", 2), sets(scenario.SetWeight, "c2", 0.001)},
			[]float64{math.Log(11) / 2, math.Log(11) / 1001, math.Log(11) - 2, (math.Log(11) - 2) * 1000},
		},
	} {
		t.Run(name, func(t *testing.T) {
			c.Events = c.events
			r := solve(t, c.Scenario, tuned)
			if len(r.Epochs) != len(c.rates) {
				t.Fatalf("%d epochs, want %d", len(r.Epochs), len(c.rates))
			}
			for i, epoch := range r.Epochs {
				reaches(t, epoch.RateAfter, c.rates[i], 0.01)
			}
		})
	}
}

func TestListedLinksFailInOneEpoch(t *testing.T) {
	s := draw().wire("r1", "r2", 1).wire("r1", "r2", 2).wire("r1", "r2", 4).flow("r1", "r2")
	s.Events = []scenario.Event{
		{At: scenario.AtConvergence, Action: scenario.LinkDown, Links: &[]string{"r1-r2", "r2-r1#3"}},
		{At: scenario.AtConvergence, Action: scenario.SetCapacity, Links: &[]string{"r1-r2", "r1-r2#2"}, Value: 5},
	}
	r := solve(t, s.Scenario, tuned)
	if len(r.Epochs) != 3 {
		t.Fatalf("%d epochs", len(r.Epochs))
	}
	reaches(t, r.Epochs[1].RateAfter, 2, 0.002)
	reaches(t, r.MinRate, 5, 0.002)
	checkReplay(t, r)
}

func TestAMoveAloneBeginsNoEpoch(t *testing.T) {
	s := draw().station("b1", 10).channel("b1", "u1", 1).flow("r1", "u1")
	s.Events = []scenario.Event{{At: 20, Action: scenario.SetChannels, Node: "u1", Position: &scenario.Position{X: 3}}}
	if r := solve(t, s.Scenario, tuned); len(r.Epochs) != 1 || len(r.Events) != 1 {
		t.Errorf("%d epochs after %d events", len(r.Epochs), len(r.Events))
	}
}

// change is a random revision of a network that radio has drawn. Its channels may be new, silent, or only interfere.
func (d dice) change(s sketch) scenario.Event {
	commodity := s.Commodities[d.IntN(len(s.Commodities))]
	switch d.IntN(6) {
	case 0:
		return sets(scenario.SetPower, fmt.Sprint("b", d.between(1, 2)), float64(d.IntN(3))*d.decades(0, 2))
	case 1:
		return sets(scenario.SetWeight, commodity.ID, d.decades(-1, 1))
	case 2:
		return sets(scenario.SetFloor, commodity.ID, d.decades(-2, 0))
	}
	return d.measurement(s, commodity.To, 2)
}

// measurement gives a user new channels from each station, at a chance of one in so many.
func (d dice) measurement(s sketch, user string, odds int) scenario.Event {
	fresh := sketch{&scenario.Scenario{Nodes: s.Nodes}}
	for _, node := range s.Nodes {
		if node.Kind == scenario.Station && (node.ID == "b1" || d.IntN(odds) == 0) {
			gains := make([]float64, s.ToneCount())
			for k := range gains {
				gains[k] = float64(min(1, d.IntN(5))) * d.decades(-2, 0.5)
			}
			fresh.channel(node.ID, user, gains...).Channels[len(fresh.Channels)-1].InterferesOnly = d.IntN(4) == 0
		}
	}
	if s.Channels[0].Taps != nil {
		d.fadeIntoTaps(fresh)
	}
	return scenario.Event{Action: scenario.SetChannels, Node: user, Channels: &fresh.Channels}
}

func TestLiveChangesAreVerifiedAndReplayExactly(t *testing.T) {
	eachWay(t, func(t *testing.T, settings record.Settings) {
		seeds(t, 6, func(t *testing.T, d dice) {
			s := d.radio()
			if settings.Profile != record.Paper && d.IntN(4) == 0 {
				s, settings.Effort = d.withAntennas(s, 2), record.Quick
			}
			var live *trial
			left, next := 8, int64(0)
			live = prepare(t, s.Scenario, tapped(settings, func(batch *driver.Batch) (err error) {
				if left > 0 && batch.Order.FirstIteration > next {
					fault, _ := d.fault(live.Network().Scenario)
					_, err = live.Inject(record.Injected, []scenario.Event{d.change(s).Untimed(), fault}[:d.between(1, 2)]...)
					left, next = left-1, batch.Order.FirstIteration+d.Int64N(100)
				}
				return err
			}))
			checkReplay(t, live.finish(t.Context()))
		})
	})
}

func TestUndoingEveryChangeBringsBackTheFirstRate(t *testing.T) {
	seeds(t, 6, func(t *testing.T, d dice) {
		s := d.radio()
		for range 5 {
			s.Events = append(s.Events, d.change(s))
		}
		s.Events[0].At = scenario.AtConvergence
		var live *trial
		cleared := false
		live = prepare(t, s.Scenario, coordinator.Config{OnEpoch: func(epoch record.Epoch) {
			if faults := live.Faults(); epoch.Converged && len(faults.Pending) == 0 && !cleared {
				cleared = true
				for _, fault := range faults.Declared {
					if _, err := live.Inject(record.Injected, live.Network().Repair(fault)); err != nil {
						t.Error(err)
					}
				}
			}
		}})
		if r := live.finish(t.Context()); len(live.Faults().Declared) > 0 || r.MinRate < 0.998*r.Epochs[0].RateAfter {
			t.Errorf("the rate went from %g to %g, with %v in force", r.Epochs[0].RateAfter, r.MinRate, live.Faults().Declared)
		}
	})
}

func TestNewGainsGoToTheirUserAlone(t *testing.T) {
	s := sketch{campus(t)}
	s.Events = []scenario.Event{hears("u3", map[string][]float64{"b1": {0.5, 0.25}})}
	var told []string
	prepare(t, s.Scenario, tapped(tuned, func(batch *driver.Batch) error {
		for node, command := range batch.Commands {
			if batch.Order.Epoch > 0 && command.GetSlice().GetChannels() != nil {
				told = append(told, s.Nodes[node].ID)
			}
		}
		return nil
	})).finish(t.Context())
	if !slices.Equal(told, []string{"u3"}) {
		t.Errorf("channels went to %v", told)
	}
}

func TestATraceNamesALinkThatAnEventAdded(t *testing.T) {
	s := draw().station("b1", 10).station("b2", 10).channel("b1", "u1", 1).flow("r1", "u1")
	s.Events = []scenario.Event{hears("u1", map[string][]float64{"b2": {3}})}
	live, named := prepare(t, s.Scenario, coordinator.Config{Settings: record.Settings{Effort: record.Quick}}), false
	if _, err := live.Trace(trace.Filter{}, func(_ int, lines []byte) error {
		named = named || bytes.Contains(lines, []byte(`"b2-u1@0"`))
		return nil
	}); err != nil {
		t.Fatal(err)
	}
	if live.finish(t.Context()); !named {
		t.Error("no line names b2-u1@0")
	}
}

func TestLevelsFollowChanges(t *testing.T) {
	seeds(t, 4, func(t *testing.T, d dice) {
		s := d.radio()
		for range 4 {
			s.Events = append(s.Events, d.change(s))
			s.Events[len(s.Events)-1].At = scenario.AtConvergence
		}
		if r := solve(t, s.Scenario, record.Settings{Fairness: record.Lexicographic}); r.MinRate > 0 && len(r.Levels) == 0 {
			t.Error("there are no levels")
		}
	})
}

func TestMovingUsersKeepMostOfAColdSolvesRate(t *testing.T) {
	o := generate.DefaultCity()
	o.Users, o.Seed, o.Speed, o.Duration = 12, 11, 30/3.6, 9*time.Second
	sc, _, err := generate.City(o)
	if err != nil {
		t.Fatal(err)
	}
	epochs, share, warm, cold := solve(t, sc, tuned).Epochs[1:9], 0.0, 0, 0
	for i, epoch := range epochs {
		still := *sc.After(sc.Events[:o.Users*(i+1)]...)
		still.Events = nil
		r := solve(t, &still, tuned)
		share, warm, cold = share+epoch.RateAfter/r.MinRate/float64(len(epochs)), warm+epoch.Iterations, cold+r.Iterations.Inner
	}
	if t.Log(share, warm, cold); share < 0.9 || 3*warm > cold {
		t.Errorf("the epochs reach %.3f of the cold rate, in %d iterations against %d", share, warm, cold)
	}
}

package network_test

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// threeCells has a station without power, which only one user hears.
func threeCells(t *testing.T) *network.State {
	t.Helper()
	sc := *intact(t, twoCells).Scenario
	sc.Nodes = append(sc.Nodes, scenario.Node{ID: "c", Kind: scenario.Station})
	sc.Channels = append(sc.Channels, scenario.Channel{Station: "c", User: "u", Gain: []float64{1, 0}})
	return network.New(&sc).Intact()
}

func randomChange(random *rand.Rand) scenario.Event {
	station, user, value := string("abc"[random.IntN(3)]), string("uv"[random.IntN(2)]), float64(random.IntN(3))
	heard := []scenario.Channel{{Station: station, Gain: []float64{value, float64(random.IntN(2))}, InterferesOnly: random.IntN(3) == 0}}
	return []scenario.Event{
		{Action: scenario.SetChannels, Node: user, Channels: &heard},
		{Action: scenario.SetChannels, Node: user, Channels: &heard},
		{Action: scenario.SetPower, Node: station, Value: value},
		{Action: scenario.SetWeight, Commodity: "one", Value: 1 + value},
		{Action: scenario.SetFloor, Commodity: "one", Value: value},
	}[random.IntN(5)]
}

func liveNames(s *network.State) []string { return slices.Sorted(slices.Values(marked(s, s.Live))) }

func TestARevisedNetworkIsThatOfTheRevisedScenario(t *testing.T) {
	start := threeCells(t)
	first := liveNames(start)
	for seed := range uint64(300) {
		random, s := rand.New(rand.NewPCG(seed, 0)), start
		for range random.IntN(10) {
			next := s.After(randomChange(random))
			// A sibling must not write into what the two share.
			s.After(randomChange(random))
			if !slices.Equal(next.Arcs[:len(s.Arcs)], s.Arcs) {
				t.Fatalf("seed %d: the arcs %v became %v", seed, s.Arcs, next.Arcs)
			}
			for node, ties := range s.Ties() {
				if later := next.Ties()[node]; slices.ContainsFunc(ties, func(tie network.Tie) bool { return !slices.Contains(later, tie) }) {
					t.Fatalf("seed %d: the ties %v became %v", seed, ties, later)
				}
			}
			s = next
		}
		if fresh := network.New(s.Scenario).Intact(); !slices.Equal(liveNames(s), liveNames(fresh)) || s.Size() != fresh.Size() {
			t.Fatalf("seed %d: %v are live, want %v", seed, liveNames(s), liveNames(fresh))
		}
		ground := start.After(s.Groundwork()...)
		rebuilt := ground.After(s.Faults()...)
		if !ground.SameProblem(start) || !rebuilt.SameProblem(s) || !reflect.DeepEqual(rebuilt.Arcs, s.Arcs) || s.SameProblem(start) != (s.Faults() == nil) {
			t.Fatalf("seed %d: %v and %v lead to %v", seed, s.Groundwork(), s.Faults(), rebuilt.Faults())
		}
		for _, fault := range s.Faults() {
			s = s.After(s.Repair(fault))
		}
		if !s.SameProblem(start) || s.Faults() != nil || !slices.Equal(liveNames(start), first) {
			t.Fatalf("seed %d: the repairs leave %v", seed, s.Faults())
		}
	}
}

func TestAFaultHoldsForAToneThatIsHeardOnlyLater(t *testing.T) {
	heard := scenario.Event{Action: scenario.SetChannels, Node: "v", Channels: &[]scenario.Channel{{Station: "a", Gain: []float64{1, 1}}}}
	for _, c := range []struct {
		events []scenario.Event
		live   bool
	}{
		{nil, true},
		{[]scenario.Event{{Action: scenario.LinkDown, Link: "a-v"}}, false},
		{[]scenario.Event{{Action: scenario.Impair, Link: "a-v@1", Loss: 1}}, false},
		{[]scenario.Event{{Action: scenario.LinkDown, Link: "a-v"}, {Action: scenario.LinkUp, Link: "a-v@1"}}, true},
	} {
		if s := intact(t, twoCells).After(c.events...).After(heard); slices.Contains(liveNames(s), "a-v@1") != c.live {
			t.Errorf("after %v, %v are live", c.events, liveNames(s))
		}
	}
}

package network_test

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

const twoCells = `
version: 1
rate_unit: Mnat/s
tones: 2
nodes:
  - {id: r, kind: router}
  - {id: a, kind: bs, power: 10}
  - {id: b, kind: bs, power: 4}
  - {id: u, kind: user, noise: 2}
  - {id: v, kind: user}
links:
  - {from: r, to: a, capacity: 5}
  - {from: r, to: a, capacity: 0}
  - {from: r, to: r, capacity: 1}
  - {from: r, to: b, capacity: 7, directed: true}
channels:
  - {bs: a, user: u, gain: [3, 1]}
  - {bs: a, user: v, gain: [0.5, 0]}
  - {bs: b, user: u, gain: [0.25, 2], serves: false}
  - {bs: b, user: v, gain: [4, 6]}
commodities:
  - {id: one, from: r, to: u}
  - {id: two, from: r, to: v}
`

func intact(t *testing.T, text string) *network.State {
	t.Helper()
	sc, err := scenario.Parse("scenario.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return network.New(sc).Intact()
}

// marked names the arcs that have a mark.
func marked(s *network.State, marks []bool) (names []string) {
	for id, arc := range s.Arcs {
		if marks[id] {
			names = append(names, arc.Name)
		}
	}
	return names
}

func TestEventsTakeArcsAway(t *testing.T) {
	start := intact(t, twoCells)
	all := []string{"r-a", "r-a", "r-b", "a-u@0", "a-u@1", "a-v@0", "b-v@0", "b-v@1"}
	for _, c := range []struct {
		event     scenario.Event
		lost      []string
		reachable []bool
	}{
		{scenario.Event{Action: scenario.LinkDown, Link: "r-r"}, nil, []bool{true, true}},
		{scenario.Event{Action: scenario.LinkDown, Link: "r-a"}, []string{"r-a"}, []bool{false, true}},
		{scenario.Event{Action: scenario.LinkDown, Link: "a-u@1"}, []string{"a-u@1"}, []bool{true, true}},
		{scenario.Event{Action: scenario.LinkDown, Link: "a-u"}, []string{"a-u@0", "a-u@1"}, []bool{false, true}},
		{scenario.Event{Action: scenario.SetCapacity, Link: "r-b"}, []string{"r-b"}, []bool{true, true}},
		{scenario.Event{Action: scenario.NodeDown, Node: "v"}, []string{"a-v@0", "b-v@0", "b-v@1"}, []bool{true, false}},
		{scenario.Event{Action: scenario.Impair, Link: "r-a", Loss: 0.99}, nil, []bool{true, true}},
		{scenario.Event{Action: scenario.Impair, Link: "r-b", Loss: 1, From: "b"}, []string{"r-b"}, []bool{true, true}},
	} {
		s, want := start.After(c.event), slices.DeleteFunc(slices.Clone(all), func(name string) bool { return slices.Contains(c.lost, name) })
		if live := marked(s, s.Live); !slices.Equal(live, want) || !slices.Equal(s.Reachable, c.reachable) || s.SameProblem(start) != (c.lost == nil) {
			t.Errorf("after %v, %v are live, and reachable is %v", c.event, live, s.Reachable)
		}
	}
	if live := marked(start, start.Live); !slices.Equal(live, all) {
		t.Errorf("in the intact network %v are live", live)
	}
}

func TestOnlyLinksThatTrafficReachesAreUseful(t *testing.T) {
	s := intact(t, twoCells).After(scenario.Event{Action: scenario.LinkDown, Link: "r-a"})
	if useful := marked(s, s.Useful()); !slices.Equal(useful, []string{"b-v@0", "b-v@1"}) {
		t.Errorf("%v are useful", useful)
	}
}

// sameState compares all that a state shows.
func sameState(a, b *network.State) bool {
	shown := func(s *network.State) []any {
		return []any{s.Live, s.WiredCapacity, s.Reachable, s.HasRadio, s.NodeDown, s.Impairments, s.Faults()}
	}
	return reflect.DeepEqual(shown(a), shown(b))
}

func TestFaultsRebuildAStateAndRepairsUndoIt(t *testing.T) {
	start := intact(t, twoCells)
	links := [][3]string{{"r-a", "r", "a"}, {"r-a#2", "r", "a"}, {"r-b", "r", "b"}, {"a-u", "a", "u"}, {"a-u@0", "a", "u"}, {"a-u@1", "a", "u"}, {"a-v", "a", "v"}}
	for seed := range uint64(400) {
		random, s := rand.New(rand.NewPCG(seed, 0)), start
		for range random.IntN(12) {
			link := links[random.IntN(len(links))]
			s = s.After([]scenario.Event{
				{Action: scenario.LinkDown, Link: link[0]},
				{Action: scenario.LinkUp, Link: link[0]},
				{Action: scenario.NodeDown, Node: link[2]},
				{Action: scenario.NodeUp, Node: link[2]},
				{Action: scenario.SetCapacity, Link: links[random.IntN(3)][0], Value: float64(random.IntN(9))},
				{Action: scenario.Impair, Link: link[0], Loss: float64(random.IntN(3)) / 2},
				{Action: scenario.Impair, Link: link[0], Loss: float64(random.IntN(3)) / 2, Delay: time.Second, From: link[1+random.IntN(2)]},
			}[random.IntN(7)])
		}
		faults := s.Faults()
		if rebuilt := start.After(faults...); !sameState(rebuilt, s) {
			t.Fatalf("seed %d: %v lead to a state with %v", seed, faults, rebuilt.Faults())
		}
		for _, fault := range faults {
			s = s.After(s.Repair(fault))
		}
		if !sameState(s, start) {
			t.Fatalf("seed %d: repairing %v leaves %v", seed, faults, s.Faults())
		}
	}
}

func powered(s *network.State, powers map[string]float64) network.Precoders {
	p := make(network.Precoders, len(s.Arcs))
	for id, arc := range s.Arcs {
		if power, ok := powers[arc.Name]; ok {
			p[id] = s.Beam(int32(id), power)
		}
	}
	return p
}

func checkByName(t *testing.T, s *network.State, value func(arc int32) float64, want map[string]float64) {
	t.Helper()
	for id, arc := range s.Arcs {
		if got := value(int32(id)); !(math.Abs(got-want[arc.Name]) < 1e-12) {
			t.Errorf("%s has %g, want %g", arc.Name, got, want[arc.Name])
		}
	}
}

func TestCapacitiesCountEveryLinkThatIsHeard(t *testing.T) {
	s := intact(t, twoCells)
	capacities := s.Capacities(powered(s, map[string]float64{"a-u@0": 5, "a-u@1": 3, "a-v@0": 2, "b-v@0": 1, "b-v@1": 3}))
	checkByName(t, s, func(arc int32) float64 { return capacities[arc] }, map[string]float64{
		"r-a": 5, "r-b": 7,
		"a-u@0": math.Log1p(3 * 5 / (2 + 3*2 + 0.25*1)), "a-u@1": math.Log1p(1 * 3 / (2 + 2*3.0)),
		"a-v@0": math.Log1p(0.5 * 2 / (1 + 0.5*5 + 4*1)), "b-v@0": math.Log1p(4 * 1 / (1 + 0.5*(5+2))), "b-v@1": math.Log1p(6 * 3),
	})
}

func TestAdmissibleKeepsToBudgetsAndLiveLinks(t *testing.T) {
	s := intact(t, twoCells).After(scenario.Event{Action: scenario.LinkDown, Link: "a-v"})
	asked := powered(s, map[string]float64{"a-u@0": 15, "a-u@1": 5, "a-v@0": 9, "b-v@0": math.NaN(), "b-v@1": 3})
	checkByName(t, s, s.Admissible(asked).Power, map[string]float64{"a-u@0": 7.5, "a-u@1": 2.5, "b-v@1": 3})
	if spent := s.Spent(asked, s.Node("a")); math.Abs(spent-29) > 1e-12 {
		t.Errorf("the precoders given now spend %g, not 29", spent)
	}
}

func TestBeamsTakeTheStrongestDirections(t *testing.T) {
	// The rows of each channel are orthogonal, so their squared norms are its gains.
	for taps, want := range map[string]float64{
		"[[[1, 0], [0, 1], [0, 0]], [[0, 2], [2, 0], [1, 0]]]": math.Log1p(2*3) + math.Log1p(9*3),
		"[[[1, 0], [0, 1], [0, 0]], [[0, 1], [1, 0], [0, 0]]]": 2 * math.Log1p(2*3),
		"[[[0, 0], [0, 0], [0, 0]], [[0, 2], [2, 0], [1, 0]]]": math.Log1p(9 * 3),
	} {
		s := intact(t, `
version: 1
nodes: [{id: a, kind: bs, power: 6, antennas: 3}, {id: u, kind: user, antennas: 2}]
commodities: []
channels: [{bs: a, user: u, taps: [`+taps+`]}]`)
		p := powered(s, map[string]float64{"a-u@0": 6})
		checkByName(t, s, p.Power, map[string]float64{"a-u@0": 6})
		checkByName(t, s, func(arc int32) float64 { return s.Capacities(p)[arc] }, map[string]float64{"a-u@0": want})
		checkByName(t, s, func(arc int32) float64 { return s.CapacityAlone(arc, 6) }, map[string]float64{"a-u@0": want})
	}
}

func TestTiesAreLinksAndHeardChannels(t *testing.T) {
	s := intact(t, twoCells)
	want := []network.Tie{{Peer: s.Node("r"), Link: "r-b"}, {Peer: s.Node("u"), Link: "b-u"}, {Peer: s.Node("v"), Link: "b-v"}}
	if got := s.Ties()[s.Node("b")]; !slices.Equal(got, want) {
		t.Errorf("b has the ties %v, want %v", got, want)
	}
}

func TestOversizedProblemIsRefused(t *testing.T) {
	size := network.Size{WiredArcs: 10_000, Commodities: 100_000, Sources: 2000}
	if merged, apart := size.Check(true), size.Check(false); merged != nil || apart == nil {
		t.Errorf("merged by source the check gives %v, and otherwise %v", merged, apart)
	}
}

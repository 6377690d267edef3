package coordinator_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
)

// known is a network with its best min_rate and the most floors that it can meet.
type known struct {
	sketch
	optimum float64
	met     int
}

// cell is a station that gives its one user ln 11.
func cell() sketch { return draw().station("b1", 10).channel("b1", "u1", 1) }

func line(capacity float64) sketch { return draw().wire("r1", "r2", capacity) }

// solveKnown requires the optimum of the tuned profile, and a feasible plan of every other way to solve.
func solveKnown(t *testing.T, cases map[string]known) {
	t.Helper()
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			r := solve(t, c.Scenario, tuned)
			if r.floorsMet() != c.met {
				t.Errorf("%d floors are met, want %d", r.floorsMet(), c.met)
			}
			if c.optimum > 0 {
				reaches(t, r.MinRate, c.optimum, 0.01)
			} else if r.MinRate > 1e-5 {
				t.Errorf("the rate is %g, want 0", r.MinRate)
			}
			t.Run("paper", func(t *testing.T) { solve(t, c.Scenario, limited(paper, 600)) })
			if len(c.Channels) > 0 {
				t.Run("greedy", func(t *testing.T) { solve(t, c.Scenario, greedy) })
				t.Run("orthogonal", func(t *testing.T) { solve(t, c.Scenario, orthogonal) })
			}
		})
	}
}

func TestAwkwardTopologies(t *testing.T) {
	ln11, oneWay := math.Log(11), line(3).flow("r2", "r1").flow("r1", "r2")
	oneWay.Links[0].Directed = true
	solveKnown(t, map[string]known{
		"no commodity":             {cell(), 0, 0},
		"only unreachable":         {cell().flow("r1", "u2").flow("u1", "r1").flow("r7", "r8"), 0, 0},
		"parallel links":           {line(1).wire("r1", "r2", 2).wire("r2", "r1", 4).flow("r1", "r2"), 7, 0},
		"self-loops":               {line(1).wire("r1", "r1", 5).wire("r2", "r2", 5).flow("r1", "r2"), 1, 0},
		"one way":                  {oneWay, 3, 0},
		"both ways":                {line(3).flow("r1", "r2").flow("r2", "r1"), 3, 0},
		"zero capacity":            {line(0).wire("r1", "r3", 2).wire("r3", "r2", 3).wire("r2", "r4", 0).flow("r1", "r2").flow("r1", "r4"), 2, 0},
		"isolated nodes":           {cell().flow("r1", "u1").flow("r5", "u5").flow("b5", "u1"), ln11, 0},
		"zero budget":              {cell().station("b2", 0).channel("b2", "u1", 9).channel("b2", "u2", 9).flow("r1", "u1").flow("r1", "u2"), ln11, 0},
		"zero gain":                {cell().channel("b1", "u2", 0).flow("r1", "u1").flow("r1", "u2"), ln11, 0},
		"only interference":        {cell().channel("b1", "u2", 5).interfering().flow("r1", "u1").flow("r1", "u2"), ln11, 0},
		"user without commodity":   {cell().channel("b1", "u2", 100).flow("r1", "u1"), ln11, 0},
		"radio without use":        {cell().wire("r1", "r2", 4).flow("r1", "r2"), 4, 0},
		"station without backhaul": {cell().station("b2", 99).channel("b2", "u1", 9).flow("r1", "u1").then(scenario.LinkDown, "r1-b2"), ln11, 0},
		"user with a wire":         {cell().wire("r1", "u1", 2).flow("r1", "u1"), 2 + ln11, 0},
		"user as relay":            {cell().wire("u1", "r2", 50).flow("r1", "r2"), ln11, 0},
		"user as source":           {cell().wire("u1", "r1", 1).flow("u1", "b1").flow("r1", "u1"), 1, 0},
		"user as both ends":        {cell().wire("u2", "b1", 9).flow("u2", "u1"), ln11, 0},
		"station as source":        {cell().flow("b1", "u1"), ln11, 0},
		"station as destination":   {cell().flow("r1", "b1").flow("r1", "u1"), ln11, 0},
		"three for one user":       {cell().flow("r1", "u1").flow("r1", "u1").weighted("b1", "u1", 2), ln11 / 4, 0},
		"wired beside radio":       {cell().wire("r1", "r2", 0.01).flow("r1", "r2").flow("r1", "u1"), 0.01, 0},
		"source fails":             {cell().flow("r1", "u1").then(scenario.NodeDown, "r1"), 0, 0},
		"all radio fails":          {cell().wire("r1", "u1", 2).flow("r1", "u1").then(scenario.LinkDown, "b1-u1"), 2, 0},
		"everything fails and returns": {
			cell().flow("r1", "u1").then(scenario.NodeDown, "r1").then(scenario.NodeDown, "b1").then(scenario.NodeDown, "u1").
				then(scenario.NodeUp, "u1").then(scenario.NodeUp, "r1").then(scenario.NodeUp, "b1"), ln11, 0,
		},
	})
}

func TestNetworkWithoutArcs(t *testing.T) {
	solveKnown(t, map[string]known{"a loop": {draw().wire("r1", "r1", 1), 0, 0}, "two nodes": {draw().flow("r1", "r2"), 0, 0}})
}

// Each user has a tone of its own, so the budget is split to give equal SNRs.
func TestStrongUserYieldsPowerToAWeakOne(t *testing.T) {
	cases := map[string]known{}
	for _, gain := range []float64{1e-16, 1e-8, 1e-3, 1e3, 1e6} {
		s := draw().station("b1", 10).channel("b1", "u1", gain, 0).channel("b1", "u2", 0, 1).flow("r1", "u1").flow("r1", "u2")
		cases[fmt.Sprint(gain)] = known{s, math.Log1p(10 * gain / (1 + gain)), 0}
	}
	solveKnown(t, cases)
}

func TestAwkwardMagnitudes(t *testing.T) {
	cases := map[string]known{}
	add := func(name string, value float64, s sketch, optimum float64) {
		cases[fmt.Sprintf("%s %g", name, value)] = known{s, optimum, 0}
	}
	for _, gain := range []float64{1e-16, 1e-8, 1e-3, 1e3, 1e6} {
		rate := math.Log1p(10 * gain)
		add("gain", gain, draw().station("b1", 10).channel("b1", "u1", gain).flow("r1", "u1"), rate)
		add("gain beside 1 in another cell", gain,
			cell().station("b2", 10).channel("b2", "u2", gain).flow("r1", "u1").flow("r1", "u2"), min(rate, math.Log(11)))
		add("gain beside 1 on another tone", gain,
			draw().station("b1", 10).channel("b1", "u1", gain, 1).flow("r1", "u1"), waterFilling(10, gain, 1))
		add("gain over antennas", gain,
			draw().station("b1", 10).taps("b1", "u1", newDice(1).withSingularValues(2, 2, []float64{gain, gain / 1e6})).flow("r1", "u1"),
			waterFilling(10, gain, gain/1e6))
	}
	for _, capacity := range []float64{1e-6, 1e-2, 1e5, 1e12} {
		add("capacity", capacity, line(capacity).wire("r2", "r3", 3*capacity).wire("r1", "r3", capacity).flow("r1", "r2").flow("r1", "r3"), capacity)
		add("capacity beside 1", capacity, line(1).wire("r1", "r3", capacity).wire("r3", "r2", capacity).flow("r1", "r2"), 1+capacity)
		add("capacity behind 1", capacity, line(1).wire("r2", "r3", capacity).wire("r1", "r3", capacity).flow("r1", "r3"), capacity+min(1, capacity))
		add("backhaul", capacity, cell().wire("r2", "b1", capacity).flow("r2", "u1"), min(capacity, math.Log(11)))
	}
	for _, weight := range []float64{1e-6, 1e-3, 1e6} {
		add("weight on wires", weight, line(1).wire("r1", "r3", 2).wire("r3", "r2", 2).weighted("r1", "r2", weight).flow("r1", "r3"), 3/(1+weight))
		add("weight in another cell", weight,
			cell().station("b2", 10).channel("b2", "u2", 1).weighted("r1", "u1", weight).flow("r1", "u2"), math.Log(11)/max(1, weight))
		add("weight for one user", weight, cell().weighted("r1", "u1", weight).flow("b1", "u1"), math.Log(11)/(1+weight))
	}
	solveKnown(t, cases)
}

func TestAwkwardFloors(t *testing.T) {
	ln11 := math.Log(11)
	twoWays := func() sketch { return line(4).wire("r1", "r2", 6).floored("r1", "r2", 7).flow("r1", "r2") }
	twoCells := func() sketch {
		return cell().station("b2", 10).channel("b2", "u1", 0.2).floored("r1", "u1", 2).flow("r1", "u1")
	}
	beam := func() sketch { return draw().station("b1", 5).taps("b1", "u1", [][]complex128{{1, 1i}}) }
	solveKnown(t, map[string]known{
		"floor of 0":                {line(4).floored("r1", "r2", 0).flow("r1", "r2"), 4, 1},
		"only floors of 0":          {cell().floored("r1", "u1", 0).floored("r1", "b1", 0), 0, 2},
		"tiny floor":                {line(4).floored("r1", "r2", 1e-9).flow("r1", "r2"), 4 - 1e-9, 1},
		"huge floor":                {line(4).floored("r1", "r2", 1e9).flow("r1", "r2"), 2, 0},
		"unreachable floor":         {line(4).floored("r1", "r3", 1).flow("r1", "r2"), 4, 0},
		"only floors":               {line(4).floored("r1", "r2", 1).floored("r1", "r2", 2), 0, 2},
		"only floors, too many":     {line(4).floored("r1", "r2", 3.5).floored("r1", "r2", 1).floored("r1", "r2", 2), 0, 2},
		"only floors, none fits":    {line(4).floored("r1", "r2", 5).floored("r2", "r1", 6), 0, 0},
		"equal floors, two fit":     {line(5).floored("r1", "r2", 2).floored("r1", "r2", 2).floored("r1", "r2", 2), 0, 2},
		"floors fill a link":        {line(4).floored("r1", "r2", 1).floored("r1", "r2", 3).flow("r1", "r2"), 0, 2},
		"floors fill another link":  {line(4).wire("r1", "r3", 2).floored("r1", "r2", 4).flow("r1", "r3"), 2, 1},
		"floor fills two ways":      {line(1).wire("r1", "r3", 9).wire("r3", "r2", 2).floored("r1", "r2", 3).flow("r1", "r3"), 7, 1},
		"floor just too high":       {line(4).floored("r1", "r2", 4.001).flow("r1", "r2"), 2, 0},
		"floor lost to a fault":     {twoWays().then(scenario.LinkDown, "r1-r2"), 3, 0},
		"floor back after a repair": {twoWays().then(scenario.LinkDown, "r1-r2").then(scenario.LinkUp, "r1-r2"), 3, 1},
		"radio floor":               {cell().floored("r1", "u1", 2).flow("r1", "u1"), ln11 - 2, 1},
		"radio floor too high":      {cell().floored("r1", "u1", 3).flow("r1", "u1"), ln11 / 2, 0},
		"radio floor fills a wire":  {cell().wire("r2", "b1", 1).floored("r2", "u1", 1).flow("r1", "u1"), ln11 - 1, 1},
		"only radio floors":         {cell().channel("b1", "u2", 1).floored("r1", "u1", 2).floored("r1", "u2", 0.01), 0, 2},
		"only one radio floor fits": {cell().channel("b1", "u2", 1).floored("r1", "u1", 2).floored("r1", "u2", 2), 0, 1},
		"radio floor lost":          {twoCells().then(scenario.NodeDown, "b1"), math.Log(3) / 2, 0},
		"radio floor back":          {twoCells().then(scenario.NodeDown, "b1").then(scenario.NodeUp, "b1"), ln11 - 2, 1},
		"floor over antennas":       {beam().floored("r1", "u1", 1).flow("r1", "u1"), ln11 - 1, 1},
		"floor beyond antennas":     {beam().floored("r1", "u1", 3).flow("r1", "u1"), ln11 / 2, 0},
	})
}

func TestHeuristicsMeetFloors(t *testing.T) {
	s := cell().floored("r1", "u1", 1).floored("r1", "u1", 5).flow("r1", "u1")
	for _, settings := range []record.Settings{greedy, orthogonal} {
		r := solve(t, s.Scenario, settings)
		if reaches(t, r.MinRate, (math.Log(11)-1)/2, record.DefaultGap); r.floorsMet() != 1 {
			t.Errorf("%s meets %d floors", settings.Method, r.floorsMet())
		}
	}
}

// With r − Σα as the objective, a unit of shortfall costs more than it gives two commodities that share it.
func TestPaperProfileTradesRateForFloors(t *testing.T) {
	r := solve(t, line(10).floored("r1", "r2", 6).flow("r1", "r2").flow("r1", "r2").Scenario, paper)
	if reaches(t, r.MinRate, 2, 0.01); r.floorsMet() != 1 {
		t.Errorf("the floor is not met: %+v", r.Commodities[0])
	}
}

// wild is a radio network that mixes all ordinary capacities, gains and weights.
func (d dice) wild() *scenario.Scenario {
	s := d.radio()
	for i := range s.Links {
		s.Links[i].Capacity = d.decades(-6, 12)
	}
	for _, c := range s.Channels {
		for tone := range c.Gain {
			c.Gain[tone] = d.decades(-16, 6)
		}
	}
	for i := range s.Commodities {
		s.Commodities[i].Weight = d.decades(-3, 3)
	}
	if d.IntN(4) == 0 {
		d.withAntennas(s, 2)
	}
	return s.Scenario
}

func TestWildNetworksGetFeasiblePlans(t *testing.T) {
	seeds(t, 20, func(t *testing.T, d dice) {
		sc := d.wild()
		for _, settings := range []record.Settings{tuned, limited(paper, 600), greedy, limited(orthogonal, 200)} {
			if r := solve(t, sc, settings); !(r.MinRate > 0) {
				t.Errorf("%+v: the rate is %g", settings, r.MinRate)
			}
		}
	})
}

func TestWildTimeSharingConverges(t *testing.T) {
	seeds(t, 20, func(t *testing.T, d dice) { solve(t, d.wild(), orthogonal) })
}

func TestWildWiredNetworksAreCertified(t *testing.T) {
	seeds(t, 40, func(t *testing.T, d dice) {
		s := d.wired(18, 6)
		for i := range s.Links {
			s.Links[i].Capacity *= 1e-6
		}
		r := solve(t, s.Scenario, tuned)
		brackets(t, r, r.MinRate, record.DefaultGap)
	})
}

func TestLightestCommodityIsTheBottleneck(t *testing.T) {
	s := line(4e-5).wire("r1", "r3", 125).wire("r2", "r4", 2e5).wire("r4", "r2", 1e-6).
		weighted("r3", "r2", 0.002).weighted("r4", "r1", 0.003).weighted("r3", "r1", 0.002).weighted("r4", "r2", 20)
	brackets(t, solve(t, s.Scenario, tuned), 4e-5/0.003, record.DefaultGap)
}

// Here the first batch meets four floors at a large residual, and all later ones three.
func TestFloorsMetInPassingLeaveTheOthersTheirShare(t *testing.T) {
	r := solve(t, load(t, "testdata/floors-in-passing.yaml"), tuned)
	if reaches(t, r.MinRate, 1.4588106, 0.002); r.floorsMet() != 4 {
		t.Errorf("%d floors are met", r.floorsMet())
	}
}

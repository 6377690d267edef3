package coordinator_test

import (
	"math"
	"testing"

	"github.com/ranflow/ranflow/internal/record"
	"github.com/ranflow/ranflow/internal/scenario"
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

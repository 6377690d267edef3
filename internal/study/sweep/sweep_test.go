package sweep

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/ranflow/ranflow"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
)

// mesh is a ring with chords, and one node on a spur.
func mesh(seed uint64) *scenario.Scenario {
	const ring = 7
	random, sc := rand.New(rand.NewPCG(seed, 0)), &scenario.Scenario{}
	name := func(i int) string { return fmt.Sprint("n", i) }
	join := func(a, b int) {
		sc.Links = append(sc.Links, scenario.Link{From: name(a), To: name(b), Capacity: 1 + 9*random.Float64()})
	}
	for i := range ring + 1 {
		sc.Nodes = append(sc.Nodes, scenario.Node{ID: name(i), Kind: scenario.Router})
		sc.Commodities = append(sc.Commodities, scenario.Commodity{
			ID: name(i), From: name((i + 1 + random.IntN(ring-1)) % ring), To: name(i), Weight: 1 + random.Float64(),
		})
		if join(i, (i+1)%ring); i%3 == 0 {
			join(i, (i+3)%ring)
		}
	}
	return sc
}

func run(ctx context.Context, t *testing.T, sc *scenario.Scenario, target Target, k int, config Config) ([][]scenario.Event, *Report) {
	t.Helper()
	cases, err := Failures(sc, target, k, 15, 1)
	if err != nil {
		t.Fatal(err)
	}
	s, err := New(sc, config)
	if err != nil {
		t.Fatal(err)
	}
	report, err := s.Run(ctx, cases)
	if err != nil {
		t.Fatal(err)
	}
	return cases, report
}

func solve(t *testing.T, sc scenario.Scenario, events []scenario.Event) *record.Result {
	t.Helper()
	sc.Events = events
	result, err := ranflow.Solve(t.Context(), &sc, ranflow.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestWarmSolvesAgreeWithColdOnes(t *testing.T) {
	for seed, c := range []struct {
		target Target
		k      int
	}{{Links, 1}, {Links, 1}, {Nodes, 1}, {Links, 2}, {Nodes, 2}} {
		sc := mesh(uint64(seed))
		cases, report := run(t.Context(), t, sc, c.target, c.k, Config{})
		if report.Status != record.Converged || len(report.Cases) != len(cases) {
			t.Fatalf("%s with %d of %d cases", report.Status, len(report.Cases), len(cases))
		}
		for i, warm := range report.Cases {
			cold := solve(t, *sc, cases[i])
			if math.Abs(warm.RateAfter-cold.MinRate) > record.DefaultGap*max(warm.RateAfter, cold.MinRate) {
				t.Errorf("seed %d without %v: %v warm, %v cold", seed, warm.Failed, warm.RateAfter, cold.MinRate)
			}
			if !slices.Equal(warm.CutOff, cold.Epochs[0].Unreachable) {
				t.Errorf("seed %d without %v: %v cut off, want %v", seed, warm.Failed, warm.CutOff, cold.Epochs[0].Unreachable)
			}
		}
	}
}

func TestRateKeptIsWhatTheOldPathsStillCarry(t *testing.T) {
	sc := mesh(9)
	_, report := run(t.Context(), t, sc, Links, 1, Config{})
	intact := solve(t, *sc, nil)
	for _, c := range report.Cases {
		want := math.Inf(1)
		for m, given := range intact.Commodities {
			left := 0.0
			for _, path := range given.Paths {
				if !slices.Contains(path.Links, c.Failed[0]) {
					left += path.Rate
				}
			}
			if !slices.Contains(c.CutOff, given.ID) {
				want = min(want, left/sc.Commodities[m].Weight)
			}
		}
		if math.Abs(c.RateKept-want) > 1e-6 {
			t.Errorf("without %v the old plan keeps %v, want %v", c.Failed, c.RateKept, want)
		}
	}
}

func TestThreadsDoNotChangeARadioSweep(t *testing.T) {
	sc, err := scenario.Load("../../../examples/campus.yaml")
	if err != nil {
		t.Fatal(err)
	}
	_, one := run(t.Context(), t, sc, Links, 1, Config{Threads: 1})
	if _, four := run(t.Context(), t, sc, Links, 1, Config{Threads: 4}); !reflect.DeepEqual(one, four) {
		t.Errorf("one thread:\n%+v\nfour:\n%+v", one, four)
	}
}

func TestAnInterruptedSweepKeepsItsFinishedCases(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, report := run(ctx, t, mesh(1), Links, 1, Config{Threads: 1, OnCase: func(done int) {
		if done == 3 {
			cancel()
		}
	}})
	if report.Status != record.Interrupted || len(report.Cases) != 3 || report.Planned != 11 {
		t.Errorf("%s with %d of %d cases", report.Status, len(report.Cases), report.Planned)
	}
}

func TestChooseDrawsDistinctSets(t *testing.T) {
	for _, c := range []struct{ n, k, samples, want int }{{5, 2, 100, 10}, {5, 2, 6, 6}, {40, 3, 50, 50}, {60, 60, 9, 1}, {2000, 1000, 3, 3}} {
		sets := choose(c.n, c.k, c.samples, rand.New(rand.NewPCG(1, 1)))
		if distinct := len(slices.CompactFunc(slices.Clone(sets), slices.Equal)); len(sets) != c.want || distinct != c.want {
			t.Errorf("%+v: %d sets, %d distinct", c, len(sets), distinct)
		}
		for _, set := range sets {
			if len(slices.Compact(set)) != c.k || slices.Max(set) >= c.n {
				t.Errorf("%+v: drew %v", c, set)
			}
		}
	}
}

func TestRankPutsTheWorstFirst(t *testing.T) {
	report := Report{Cases: []Case{
		{Failed: []string{"messages"}, RateAfter: 5, RateKept: 5, Messages: 9},
		{Failed: []string{"kept"}, RateAfter: 5, RateKept: 0},
		{Failed: []string{"rate"}, RateAfter: 1, RateKept: 1},
		{Failed: []string{"cut-off"}, RateAfter: 7, RateKept: 5, CutOff: []string{"c"}},
	}}
	for _, by := range []Ranking{ByCutOff, ByRate, ByKept, ByMessages} {
		if report.Rank(by); report.Cases[0].Failed[0] != string(by) {
			t.Errorf("by %s, the worst is %v", by, report.Cases[0].Failed)
		}
	}
}

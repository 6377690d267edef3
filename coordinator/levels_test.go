package coordinator_test

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ranflow/ranflow/coordinator"
	"github.com/ranflow/ranflow/internal/input/generate"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/transport/driver"
)

var lexicographic = record.Settings{Fairness: record.Lexicographic}

func fairly(settings record.Settings) record.Settings {
	settings.Fairness = record.Lexicographic
	return settings
}

// hasRates checks every commodity's rate to a fraction.
func (r *run) hasRates(tb testing.TB, fraction float64, want ...float64) {
	tb.Helper()
	total := 0.0
	for m, c := range r.Commodities {
		if total += c.Rate; math.Abs(c.Rate-want[m]) > fraction*want[m]+1e-6 {
			tb.Errorf("%s gets %.7g, want %.7g", c.ID, c.Rate, want[m])
		}
	}
	if math.Abs(total-r.TotalRate) > 1e-9*total {
		tb.Errorf("the total rate is %g, and the rates add up to %g", r.TotalRate, total)
	}
}

// checkLevels checks that the levels of a finished run hold every reachable commodity, at no less than their rates.
func (r *run) checkLevels(tb testing.TB) {
	tb.Helper()
	counts := make([]int, len(r.Levels))
	for m, c := range r.Commodities {
		if (c.Level == 0) != (c.Status == record.Unreachable) {
			tb.Fatalf("%s is %s at level %d", c.ID, c.Status, c.Level)
		}
		if c.Level == 0 {
			continue
		}
		level, share := r.Levels[c.Level-1], c.Rate/r.outcome.Scenario.Commodities[m].Share()
		// Only a certified level proves that something holds each of its commodities.
		unexplained := level.UpperBound != nil && c.Rate > 0 && len(c.HeldBy.Links)+len(c.HeldBy.Stations) == 0
		if counts[c.Level-1]++; share < level.Rate*(1-1e-12) || unexplained {
			tb.Errorf("%s has the share %g and the limits %v in %+v", c.ID, share, c.HeldBy, level)
		}
	}
	for i, level := range r.Levels {
		if level.Number != i+1 || level.Commodities != counts[i] {
			tb.Errorf("level %d is %+v, and %d commodities name it", i+1, level, counts[i])
		}
	}
}

// leximin is the exact rates, found without prices: a commodity is frozen if it cannot rise by itself.
func (m *model) leximin(tb testing.TB) []float64 {
	tb.Helper()
	const slack, rise = 1e-9, 1e-5
	rates, weights := make([]float64, len(m.Commodities)), make([]float64, len(m.Commodities))
	for c, commodity := range m.Commodities {
		weights[c] = commodity.Share()
	}
	for slices.Max(weights) > 0 {
		step := m.maxScale(tb, rates, weights)
		for c := range rates {
			rates[c] = (rates[c] + step*weights[c]) * (1 - slack)
		}
		for c := range rates {
			alone := make([]float64, len(rates))
			if alone[c] = 1; weights[c] > 0 && m.maxScale(tb, rates, alone) < rise*rates[c] {
				weights[c] = 0
			}
		}
	}
	return rates
}

func TestLevelsOfSmallNetworksAreExact(t *testing.T) {
	line := func() sketch { return draw().wire("r1", "r2", 10).wire("r2", "r3", 4) }
	islands := func() sketch { return draw().wire("r1", "r2", 10).wire("r3", "r4", 5).wire("r5", "r6", 7) }
	for name, c := range map[string]struct {
		network sketch
		rates   []float64
		levels  int
	}{
		"a line":  {line().flow("r1", "r3").flow("r2", "r3").flow("r1", "r2"), []float64{2, 2, 8}, 2},
		"weights": {line().weighted("r1", "r3", 3).flow("r2", "r3").weighted("r1", "r2", 0.5).weighted("r1", "r2", 3), []float64{3, 1, 1, 6}, 2},
		// Either link alone proves the first level, so the other's price may be 0 although its commodities cannot rise.
		"two cuts at one level": {
			draw().wire("r1", "r2", 2).wire("r3", "r4", 6).wire("r5", "r6", 9).flow("r1", "r2").weighted("r3", "r4", 3).flow("r5", "r6"),
			[]float64{2, 6, 9}, 2,
		},
		"equal links in a row": {
			draw().wire("r1", "r2", 4).wire("r2", "r3", 4).wire("r3", "r4", 4).flow("r1", "r4").flow("r1", "r2").flow("r2", "r3").flow("r4", "r1"),
			[]float64{2, 2, 2, 4}, 2,
		},
		// The first level may fill r1-r2, which has no price, and must later leave it to c2.
		"a full link with no price": {
			draw().wire("r1", "r2", 3).wire("r1", "r3", 3).wire("r3", "r2", 3).wire("r2", "r4", 2).flow("r1", "r4").flow("r1", "r2"),
			[]float64{2, 4}, 2,
		},
		"levels a hundredth apart": {draw().wire("r1", "r2", 1).wire("r3", "r4", 1.01).flow("r1", "r2").flow("r3", "r4"), []float64{1, 1.01}, 2},
		"levels decades apart":     {draw().wire("r1", "r2", 1e-3).wire("r3", "r4", 1e3).flow("r1", "r2").flow("r3", "r4"), []float64{1e-3, 1e3}, 2},
		"idle capacity at floors":  {islands().floored("r1", "r2", 100).floored("r3", "r4", 4).flow("r5", "r6"), []float64{10, 5, 7}, 3},
		"a floor above its share":  {line().floored("r1", "r2", 7).flow("r1", "r2").flow("r2", "r3"), []float64{7, 3, 4}, 2},
		"a floor overtaken":        {line().floored("r1", "r2", 4.5).flow("r1", "r2").flow("r2", "r3"), []float64{5, 5, 4}, 2},
		"a floor below the lowest": {line().floored("r1", "r2", 1).flow("r1", "r2").flow("r2", "r3"), []float64{5, 5, 4}, 2},
		"min_rate before a floor":  {draw().wire("r1", "r2", 10).floored("r1", "r2", 1).flow("r1", "r2"), []float64{1, 9}, 2},
		"only floors":              {islands().floored("r1", "r2", 2).floored("r3", "r4", 3), []float64{10, 5}, 2},
		"only floors of 0":         {islands().floored("r1", "r2", 0).floored("r3", "r4", 0), []float64{10, 5}, 2},
		"a floor of 0":             {islands().floored("r1", "r2", 0).flow("r3", "r4"), []float64{10, 5}, 2},
		"a floor fills the link":   {islands().floored("r1", "r2", 10).flow("r1", "r2").flow("r3", "r4"), []float64{10, 0, 5}, 0},
		"one cut off":              {islands().flow("r1", "r2").flow("r1", "r4").flow("r3", "r4"), []float64{10, 0, 5}, 2},
		"all cut off":              {islands().flow("r1", "r4"), []float64{0}, 0},
	} {
		t.Run(name, func(t *testing.T) {
			r := solve(t, c.network.Scenario, lexicographic)
			r.hasRates(t, 2e-3, c.rates...)
			if r.checkLevels(t); c.levels > 0 && len(r.Levels) != c.levels {
				t.Errorf("the levels are %+v, want %d", r.Levels, c.levels)
			}
			solve(t, c.network.Scenario, fairly(quick)).hasRates(t, 0.05, c.rates...)
		})
	}
}

func TestLevelsAgreeWithTheSimplexMethod(t *testing.T) {
	seeds(t, 40, func(t *testing.T, d dice) {
		sc := d.wired(2, 2).Scenario
		r, lowest := solve(t, sc, lexicographic), solve(t, sc, tuned)
		r.hasRates(t, 5e-3, newModel(sc).leximin(t)...)
		if r.checkLevels(t); r.MinRate < lowest.MinRate*(1-1e-9) {
			t.Errorf("the min rate has fallen from %.10g to %.10g", lowest.MinRate, r.MinRate)
		}
		for _, level := range r.Levels {
			if level.UpperBound == nil || *level.UpperBound > level.Rate*1.005 {
				t.Errorf("level %+v has the bound %v", level, level.UpperBound)
			}
		}
	})
}

func TestLevelsEndWhereSizesSpanManyDecades(t *testing.T) {
	seeds(t, 20, func(t *testing.T, d dice) {
		s := d.wired(6, 4)
		sc := s.floored("r1", "r2", d.decades(-1, 4)).floored("r3", "r1", d.decades(-1, 4)).Scenario
		lowest := solve(t, sc, tuned)
		for _, settings := range []record.Settings{tuned, quick} {
			r := solve(t, sc, fairly(settings))
			for m, c := range r.Commodities {
				if c.Level == 0 || c.Rate < lowest.Commodities[m].Rate*(1-1e-9) {
					t.Errorf("%s gets %g at level %d, and by default %g", c.ID, c.Rate, c.Level, lowest.Commodities[m].Rate)
				}
			}
		}
	})
}

func TestEachCommodityNamesTheLinksThatHoldIt(t *testing.T) {
	s := draw().wire("r1", "r2", 2).wire("r1", "r3", 1).wire("r3", "r2", 50).wire("r4", "r5", 3).wire("r5", "r6", 8)
	r := solve(t, s.flow("r1", "r2").flow("r4", "r6").flow("r5", "r6").Scenario, lexicographic)
	for m, want := range [][]string{{"r1-r2", "r1-r3"}, {"r4-r5"}, {"r5-r6"}} {
		if got := r.Commodities[m].HeldBy.Links; !slices.Equal(got, want) {
			t.Errorf("c%d is held by %v, want %v", m+1, got, want)
		}
	}
	if got := r.Levels[0].HeldBy.Links; !slices.Equal(got, []string{"r1-r2", "r1-r3", "r4-r5"}) {
		t.Errorf("the first level is held by %v", got)
	}
}

func smallCore(tb testing.TB) *scenario.Scenario {
	tb.Helper()
	options := generate.DefaultCore()
	options.Stations, options.Routers, options.Commodities = 30, 4, 100
	sc, err := generate.Core(options)
	if err != nil {
		tb.Fatal(err)
	}
	return sc
}

func TestMergedLevelsAreFewerAndNearTheExactOnes(t *testing.T) {
	exact, merged := solve(t, smallCore(t), lexicographic), solve(t, smallCore(t), fairly(quick))
	var want []float64
	for _, c := range exact.Commodities {
		want = append(want, c.Rate)
	}
	merged.hasRates(t, 0.1, want...)
	if merged.checkLevels(t); len(merged.Levels) >= len(exact.Levels) || merged.MinRate < exact.MinRate*(1-record.DefaultGap) {
		t.Errorf("%d merged levels from %g, and %d exact ones from %g", len(merged.Levels), merged.MinRate, len(exact.Levels), exact.MinRate)
	}
	if !strings.Contains(merged.StopReason, "merged levels have none") || strings.Contains(exact.StopReason, "merged") {
		t.Errorf("the merged run says %q, and the exact one %q", merged.StopReason, exact.StopReason)
	}
	for _, level := range merged.Levels[1:] {
		if level.UpperBound != nil || level.MergedUpTo < level.Rate || level.MergedUpTo > 1.25*level.Rate {
			t.Errorf("a merged level is %+v", level)
		}
	}
}

func TestAStoppedRunKeepsTheLevelsSoFar(t *testing.T) {
	for name, sc := range map[string]*scenario.Scenario{"wired": smallCore(t), "radio": sketch{campus(t)}.then(scenario.LinkDown, "r1-b1").Scenario} {
		t.Run(name, func(t *testing.T) {
			whole := solve(t, sc, lexicographic)
			stop := whole.Levels[1].Iteration + 30
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			interrupted := prepare(t, sc, tapped(lexicographic, func(batch *driver.Batch) error {
				if batch.Order.FirstIteration >= int64(stop) {
					cancel()
				}
				return nil
			})).finish(ctx)
			for _, r := range []*run{interrupted, solve(t, sc, limited(lexicographic, stop))} {
				if len(r.Levels) != 2 || r.Status == record.Converged {
					t.Fatalf("the run is %s with the levels %+v", r.Status, r.Levels)
				}
				for m, c := range r.Commodities {
					final := whole.Commodities[m]
					if frozen := final.Level <= 2; frozen != (c.Level > 0) || c.Rate < 0.99*min(final.Rate, whole.Levels[1].Rate) {
						t.Errorf("%s has %g at level %d, and in the end %g at level %d", c.ID, c.Rate, c.Level, final.Rate, final.Level)
					}
				}
			}
		})
	}
}

func TestCampusCarriesWhatFitsAfterItsFibreIsCut(t *testing.T) {
	r := solve(t, sketch{campus(t)}.then(scenario.LinkDown, "r1-b1").Scenario, lexicographic)
	if r.checkLevels(t); r.TotalRate < 175 || r.MinRate < 6.95 {
		t.Errorf("the total rate is %g and the min rate %g", r.TotalRate, r.MinRate)
	}
	if first := r.Levels[0]; first.Commodities != 2 || !slices.Equal(first.HeldBy.Links, []string{"b1-b8", "b2-b3"}) {
		t.Errorf("the first level is %+v", first)
	}
	if timeline := r.outcome.Timeline; math.Abs(timeline[len(timeline)-1].TotalRate-r.TotalRate) > 1e-9 {
		t.Errorf("the timeline ends with %+v", timeline[len(timeline)-1])
	}
}

func TestPowersGoOnMovingForTheLaterLevels(t *testing.T) {
	// A wire holds u1 to 0.5 nats, for which it needs a power of e^0.5 − 1. The rest of b1's budget is u2's, on a tone
	// of its own, and u3 has a station to itself.
	s := draw().station("b1", 10).station("b2", 50).wire("r2", "b1", 0.5)
	s.channel("b1", "u1", 1, 0).channel("b1", "u2", 0, 1).channel("b2", "u3", 2, 0).flow("r2", "u1").flow("r1", "u2").flow("r1", "u3")
	r := solve(t, s.Scenario, lexicographic)
	r.hasRates(t, 0.01, 0.5, math.Log1p(10-math.Expm1(0.5)), math.Log1p(100))
	for m, want := range []record.Limits{{Links: []string{"r2-b1"}}, {Stations: []string{"b1"}}, {Stations: []string{"b2"}}} {
		if got := r.Commodities[m].HeldBy; !slices.Equal(got.Links, want.Links) || !slices.Equal(got.Stations, want.Stations) {
			t.Errorf("c%d is held by %v, want %v", m+1, got, want)
		}
	}
}

func TestEveryEpochsFirstLevelIsTheDefaultsResult(t *testing.T) {
	seeds(t, 24, func(t *testing.T, d dice) {
		s, settings := d.radio(), tuned
		switch d.IntN(8) {
		case 0:
			s, settings = d.withAntennas(s, 2), quick
		case 1:
			s = s.floored("r1", "u1", 0.2)
		case 2:
			settings = greedy
		case 3:
			settings = orthogonal
		case 4:
			settings.Exchange = record.Sparse
		case 5:
			settings.Delivery = record.BestEffort
		}
		sc := s.then(scenario.LinkDown, "b1-b2").then(scenario.LinkUp, "b1-b2").Scenario
		lowest, r := solve(t, sc, settings), solve(t, sc, fairly(settings))
		r.checkLevels(t)
		const kept = 1 - 2e-9
		for i, epoch := range r.Epochs {
			want := lowest.Epochs[i]
			if epoch.RateAfter < want.RateAfter*kept || epoch.Attempts[0].Iterations != want.Attempts[0].Iterations {
				t.Errorf("epoch %d reaches %.9g by %+v, and the default %.9g by %+v", i, epoch.RateAfter, epoch.Attempts, want.RateAfter, want.Attempts)
			}
		}
		for m, c := range r.Commodities {
			if c.Rate < lowest.Commodities[m].Rate*kept {
				t.Errorf("%s gets %g, and by default %g", c.ID, c.Rate, lowest.Commodities[m].Rate)
			}
		}
	})
}

func TestCitiesGainAndNobodyFalls(t *testing.T) {
	for seed := range 4 {
		options := generate.DefaultCity()
		options.Users, options.Seed = 8, uint64(seed+1)
		sc, _, err := generate.City(options)
		if err != nil {
			t.Fatal(err)
		}
		lowest, r := solve(t, sc, quick), solve(t, sc, fairly(quick))
		if r.checkLevels(t); r.MinRate < lowest.MinRate*(1-2e-9) || r.TotalRate < 1.3*lowest.TotalRate {
			t.Errorf("city %d goes from %.10g and %g in all to %.10g and %g", options.Seed, lowest.MinRate, lowest.TotalRate, r.MinRate, r.TotalRate)
		}
	}
}

func TestThePublishedMethodHasNoLevels(t *testing.T) {
	if _, err := coordinator.New(campus(t), coordinator.Config{Settings: fairly(paper)}); err == nil {
		t.Error("the paper profile took lexicographic fairness")
	}
}

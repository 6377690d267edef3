package coordinator_test

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/ranflow/ranflow/internal/input/generate"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/transport/driver"
	"gonum.org/v1/gonum/mat"
)

var quick = record.Settings{Effort: record.Quick}

func TestAUserBetweenTwoStationsTakesOne(t *testing.T) {
	for _, settings := range []record.Settings{tuned, quick} {
		reaches(t, solve(t, load(t, "testdata/cell-edge.yaml"), settings).MinRate, math.Log2(101), 0.005)
	}
}

func spectralRadius(t *testing.T, a mat.Matrix) (radius float64) {
	t.Helper()
	var eigen mat.Eigen
	if !eigen.Factorize(a, mat.EigenNone) {
		t.Fatal("no eigenvalues")
	}
	for _, value := range eigen.Values(nil) {
		radius = max(radius, cmplx.Abs(value))
	}
	return radius
}

// With one tone and fixed pairs, the best common SINR is 1 / max over stations b of ρ(F + v·a_bᵀ / P_b), where
// F_ij = G_ij / G_ii off the diagonal, v_i = σ² / G_ii, and a_b marks the links of b.
func TestPowerControlReachesThePerronRoot(t *testing.T) {
	seeds(t, 20, func(t *testing.T, d dice) {
		s, stations, users := draw(), d.between(1, 4), d.between(2, 5)
		budgets, home, gains := make([]float64, stations), make([]int, users), grid[float64](users, stations)
		for b := range budgets {
			budgets[b] = d.decades(0, 3)
			s.station(fmt.Sprint("b", b), budgets[b])
		}
		for u := range home {
			home[u] = d.IntN(stations)
			for b := range budgets {
				if gains[u][b] = d.decades(-3, -0.5); b == home[u] {
					gains[u][b] = d.decades(-1, 1)
				}
				s.channel(fmt.Sprint("b", b), fmt.Sprint("u", u), gains[u][b]).Channels[len(s.Channels)-1].InterferesOnly = b != home[u]
			}
			s.flow("r1", fmt.Sprint("u", u))
		}
		radius := 0.0
		for b, budget := range budgets {
			a := mat.NewDense(users, users, nil)
			a.Apply(func(i, j int, entry float64) float64 {
				if i != j {
					entry = gains[i][home[j]]
				}
				if home[j] == b {
					entry += 1 / budget
				}
				return entry / gains[i][home[i]]
			}, a)
			radius = max(radius, spectralRadius(t, a))
		}
		reaches(t, solve(t, s.Scenario, tuned).MinRate, math.Log1p(1/radius), 0.005)
	})
}

// K pairs that all hear each other alike do best on N / K tones of their own each.
func TestEqualPairsDivideTheTones(t *testing.T) {
	for _, c := range []struct {
		pairs, tones int
		budget       float64
	}{{2, 2, 10}, {2, 4, 100}, {3, 3, 100}, {3, 6, 10}, {4, 4, 30}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			s := draw()
			for b := range c.pairs {
				s.station(fmt.Sprint("b", b), c.budget).flow("r1", fmt.Sprint("u", b))
				for u := range c.pairs {
					s.channel(fmt.Sprint("b", b), fmt.Sprint("u", u), slices.Repeat([]float64{1}, c.tones)...).Channels[len(s.Channels)-1].InterferesOnly = u != b
				}
			}
			own := float64(c.tones / c.pairs)
			reaches(t, solve(t, s.Scenario, tuned).MinRate, own*math.Log1p(c.budget/own), 0.005)
		})
	}
}

// placed is a small network on a coarse grid, so that stations share sites and users are equally far from several.
func (d dice) placed() sketch {
	s, tones, faded := draw(), d.between(1, 4), d.IntN(2) == 0
	sites, budget := make([][2]int, d.between(1, 4)), d.decades(0, 4)
	for b := range sites {
		sites[b] = [2]int{2 * d.IntN(2), 2 * d.IntN(2)}
		s.station(fmt.Sprint("b", b), budget)
		if d.IntN(4) == 0 {
			s.Links[b].Capacity = d.decades(-0.5, 1)
		}
	}
	for u := range d.between(1, 5) {
		x, y := d.IntN(3), d.IntN(3)
		s.flow("r1", fmt.Sprint("u", u))
		for b, site := range sites {
			gains := slices.Repeat([]float64{math.Pow(0.5+math.Hypot(float64(x-site[0]), float64(y-site[1])), -3.5)}, tones)
			for tone := range gains {
				if faded {
					gains[tone] *= d.ExpFloat64()
				}
			}
			s.channel(fmt.Sprint("b", b), fmt.Sprint("u", u), gains...)
		}
	}
	return s
}

func TestStudyAgainstGreedy(t *testing.T) {
	var ratios []float64
	seeds(t, cmp.Or(*cases, 300), func(t *testing.T, d dice) {
		s := d.placed()
		ratio := solve(t, s.Scenario, tuned).MinRate / solve(t, s.Scenario, greedy).MinRate
		if ratios = append(ratios, ratio); ratio < 0.995 {
			t.Errorf("the rate is %.4f of the greedy one", ratio)
		}
	})
	t.Log("rate over the greedy one:", quantiles(ratios))
}

// crowded has two users whose strongest station is the same, on one tone. Together there they cannot pass ln 2.
func crowded() sketch {
	return draw().station("b1", 1000).station("b2", 1000).flow("r1", "u1").flow("r1", "u2").
		channel("b1", "u1", 100).channel("b2", "u1", 1e-4).interfering().channel("b1", "u2", 1).channel("b2", "u2", 0.1)
}

func TestAUserLeavesACrowdedStationOnceItCan(t *testing.T) {
	cold := solve(t, crowded().Scenario, tuned).MinRate
	s := crowded()
	s.Events = []scenario.Event{event(0, scenario.LinkDown, "r1-b2"), event(scenario.AtConvergence, scenario.LinkUp, "r1-b2")}
	r := solve(t, s.Scenario, tuned)
	if r.Epochs[0].RateAfter > math.Ln2 || cold < 4 || r.MinRate < 0.99*cold {
		t.Errorf("the rate is %g with one station, then %g with both, and %g from a cold start", r.Epochs[0].RateAfter, r.MinRate, cold)
	}
}

func TestEffortsKeepToTheirBudgetsAndMarkTheirAttempts(t *testing.T) {
	rate := 0.0
	for _, c := range []struct {
		effort record.Effort
		budget int
	}{{record.Quick, 600}, {record.Normal, 1500}, {record.Thorough, 12_000}} {
		r := solve(t, campus(t), record.Settings{Effort: c.effort})
		attempts, best := r.Epochs[0].Attempts, 0.0
		for _, a := range attempts {
			if a.Rate != nil {
				best = max(best, *a.Rate)
			}
		}
		if r.Iterations.Inner > c.budget || attempts[0].Kind != "cold" || (len(attempts) == 1) != (c.effort == record.Quick) {
			t.Errorf("%s took %d iterations in %+v", c.effort, r.Iterations.Inner, attempts)
		}
		if best != r.MinRate || r.MinRate < 0.995*rate {
			t.Errorf("%s gives %g, its best attempt %g, and less effort %g", c.effort, r.MinRate, best, rate)
		}
		rate = r.MinRate
	}
}

func TestAFaultDuringASearchIsServedAtOnce(t *testing.T) {
	var live *trial
	arrived := int64(0)
	live = prepare(t, campus(t), tapped(record.Settings{Effort: record.Thorough, MaxIterations: 1500}, func(batch *driver.Batch) (err error) {
		if arrived == 0 && len(batch.Order.Seeding.GetMovers()) > 0 {
			arrived = batch.Order.FirstIteration + int64(batch.Order.Iterations) - 1
			_, err = live.Inject(record.Injected, event(0, scenario.LinkDown, "r2-b3"))
		}
		return err
	}))
	epochs := live.finish(t.Context()).Epochs
	if len(epochs) != 2 || int64(epochs[1].Start) != arrived || epochs[1].Attempts[0].Kind != "warm" {
		t.Errorf("the fault came after iteration %d, and the epochs are %+v", arrived, epochs)
	}
}

func TestTheStopReasonTellsASpentBudgetFromSettledPowers(t *testing.T) {
	large := generated(t, func(o *generate.RANOptions) { o.InterferenceRange = 800 })
	wantEnding(t, solve(t, large, quick).Result, record.Converged, "the iterations of its effort")
	wantEnding(t, solve(t, load(t, "testdata/water-filling.json"), quick).Result, record.Converged, "stopping rule is met")
}

package coordinator_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
)

func TestReferenceCases(t *testing.T) {
	for _, c := range []struct {
		name              string
		optimum, fraction float64
		short             []string
	}{
		{"four-links", 1.5792422, 0.01, nil},
		{"water-filling", 3.0602708, 0.01, nil},
		{"thin-backhaul", 1 + math.Log(11), 0.01, nil},
		{"twin-users", math.Log(6), 0.01, nil},
		{"awkward-links", 2, 0.001, nil},
		{"failover", math.Log(11), 0.01, nil},
		{"failback", math.Log(101), 0.01, nil},
		{"floors-met", 2, 0.01, nil},
		{"floors-crowded", 4.0 / 3, 0.01, []string{"c2"}},
		{"floors-radio", 2.6416698, 0.01, nil},
		{"miso", 3.2762341, 0.01, nil},
		{"mimo", 6.5315854, 0.01, nil},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := solve(t, load(t, "testdata/"+c.name+".json"), tuned)
			reaches(t, r.MinRate, c.optimum, c.fraction)
			for _, given := range r.Commodities {
				if (given.Status == record.BelowFloor) != slices.Contains(c.short, given.ID) {
					t.Errorf("%s is %s", given.ID, given.Status)
				}
			}
		})
	}
}

// waterFilling is the capacity of parallel channels with unit noise that share a budget.
func waterFilling(budget float64, gains ...float64) (rate float64) {
	// The level is measured from the best channel's floor, which keeps the digits at low SNR.
	bottom := 1 / slices.Max(gains)
	bisect(func(level float64) float64 {
		left := budget
		rate = 0
		for _, gain := range gains {
			power := max(0, level-(1/gain-bottom))
			left, rate = left-power, rate+math.Log1p(gain*power)
		}
		return left
	})
	return rate
}

func TestWaterFilling(t *testing.T) {
	seeds(t, 20, func(t *testing.T, d dice) {
		budget, gains := d.decades(-1, 3), make([]float64, d.between(1, 8))
		for tone := range gains {
			gains[tone] = d.decades(-2, 1)
		}
		s := draw().station("b1", budget).channel("b1", "u1", gains...).flow("r1", "u1")
		reaches(t, solve(t, s.Scenario, tuned).MinRate, waterFilling(budget, gains...), 0.01)
	})
}

// withSingularValues is a random matrix whose squared singular values are the given gains.
func (d dice) withSingularValues(rows, columns int, gains []float64) [][]complex128 {
	h := grid[complex128](rows, columns)
	for i, gain := range gains {
		h[i][i] = complex(math.Sqrt(gain), 0)
	}
	rotate := func(a, b *complex128, cos, sin complex128) { *a, *b = cos**a+sin**b, cos**b-cmplx.Conj(sin)**a }
	for range 20 {
		angle := 2 * math.Pi * d.Float64()
		cos, sin := complex(math.Cos(angle), 0), cmplx.Rect(math.Sin(angle), 2*math.Pi*d.Float64())
		if i, j := d.IntN(rows), d.IntN(rows); i != j {
			for k := range columns {
				rotate(&h[i][k], &h[j][k], cos, sin)
			}
		}
		if i, j := d.IntN(columns), d.IntN(columns); i != j {
			for k := range rows {
				rotate(&h[k][i], &h[k][j], cos, sin)
			}
		}
	}
	return h
}

func TestWaterFillingOverAntennas(t *testing.T) {
	seeds(t, 12, func(t *testing.T, d dice) {
		rows, columns, budget := d.between(1, 4), d.between(1, 4), d.decades(-0.5, 2.5)
		var all []float64
		var tones [][][]complex128
		for range d.between(1, 2) {
			// A channel may have less than full rank.
			gains := make([]float64, min(rows, columns, d.between(1, 6)))
			for i := range gains {
				gains[i] = d.decades(-1.5, 1)
			}
			all, tones = append(all, gains...), append(tones, d.withSingularValues(rows, columns, gains))
		}
		s := draw().station("b1", budget).taps("b1", "u1", tones...).flow("r1", "u1")
		reaches(t, solve(t, s.Scenario, tuned).MinRate, waterFilling(budget, all...), 0.01)
	})
}

func TestPaperProfileFillsWater(t *testing.T) {
	gains := []float64{2, 0.4}
	scalar := draw().station("b1", 5).channel("b1", "u1", gains...)
	matrix := draw().station("b1", 5).taps("b1", "u1", newDice(1).withSingularValues(2, 3, gains))
	for _, s := range []sketch{scalar, matrix} {
		reaches(t, solve(t, s.flow("r1", "u1").Scenario, paper).MinRate, waterFilling(5, gains...), 0.01)
	}
}

// brackets checks that the plan and the upper bound enclose the optimum, within the gap of each other.
func brackets(t *testing.T, r *run, optimum, gap float64) {
	t.Helper()
	if reaches(t, r.MinRate, optimum, gap); r.UpperBound == nil {
		t.Error("there is no upper bound")
	} else if bound := *r.UpperBound; bound < optimum*(1-1e-7) || bound > r.MinRate*(1+gap+1e-9) {
		t.Errorf("the bound is %.8g for a rate of %.8g and an optimum of %.8g", bound, r.MinRate, optimum)
	}
}

func TestWiredNetworksAgainstSimplex(t *testing.T) {
	seeds(t, 60, func(t *testing.T, d dice) {
		s, gap := d.wired(float64(d.IntN(5)), float64(d.IntN(4))), []float64{1e-2, 1e-3, 1e-3, 1e-5}[d.IntN(4)]
		s = d.oftenFloored(s)
		brackets(t, solve(t, s.Scenario, record.Settings{Gap: gap}), newModel(s.Scenario).optimum(t), gap)
	})
}

func TestPaperProfileAgainstSimplex(t *testing.T) {
	seeds(t, 8, func(t *testing.T, d dice) {
		s := d.wired(1.5, 1)
		r, optimum := solve(t, s.Scenario, paper), newModel(s.Scenario).optimum(t)
		if reaches(t, r.MinRate, optimum, 0.01); r.UpperBound == nil || *r.UpperBound < optimum*(1-1e-7) {
			t.Errorf("the bound is missing or below the optimum %g", optimum)
		}
	})
}

// greedyModel gives each user its strongest link, at an equal part of its tone's equal part of the budget.
func greedyModel(s sketch) *model {
	m, strongest := newModel(s.Scenario), map[string]int{}
	for l, link := range m.arcs {
		if best, ok := strongest[link.to]; link.tone >= 0 && (!ok || m.gain(l, l) > m.gain(best, best)) {
			strongest[link.to] = l
		}
	}
	powers := make([]float64, len(m.arcs))
	for _, l := range strongest {
		sharing := 0
		for _, n := range strongest {
			if m.arcs[n].from == m.arcs[l].from && m.arcs[n].tone == m.arcs[l].tone {
				sharing++
			}
		}
		powers[l] = m.node(m.arcs[l].from).Power / float64(m.ToneCount()*sharing)
	}
	for user, l := range strongest {
		disturbance := m.node(user).NoisePower()
		for n, power := range powers {
			if n != l {
				disturbance += m.gain(l, n) * power
			}
		}
		m.arcs[l].capacity = math.Log1p(m.gain(l, l) * powers[l] / disturbance)
	}
	return m
}

// orthogonalModel is (29) with shares of time that add up to at most 1.
func orthogonalModel(s sketch) *model {
	m := newModel(s.Scenario)
	for l, link := range m.arcs {
		if link.tone >= 0 {
			m.arcs[l].capacity = math.Log1p(m.gain(l, l) * m.node(link.from).Power / float64(m.ToneCount()) / m.node(link.to).NoisePower())
			if pool := m.heard(l); !slices.ContainsFunc(m.pools, func(other []int) bool { return slices.Equal(other, pool) }) {
				m.pools = append(m.pools, pool)
			}
		}
	}
	return m
}

func TestHeuristicsAgainstSimplex(t *testing.T) {
	seeds(t, 20, func(t *testing.T, d dice) {
		s := d.radio()
		first, second := solve(t, s.Scenario, greedy), solve(t, s.Scenario, orthogonal)
		reaches(t, first.MinRate, greedyModel(s).optimum(t), record.DefaultGap)
		reaches(t, second.MinRate, orthogonalModel(s).optimum(t), record.DefaultGap)
		if first.TimeSharing || !second.TimeSharing || first.UpperBound != nil || second.UpperBound != nil {
			t.Error("only the orthogonal method shares time, and neither bounds the problem")
		}
	})
}

func TestOneAntennaAsTapsIsTheScalarNetwork(t *testing.T) {
	eachWay(t, func(t *testing.T, settings record.Settings) {
		d := newDice(5)
		s := d.withAntennas(d.radio(), 1)
		withTaps := solve(t, s.Scenario, settings)
		for i, c := range s.Channels {
			for tone := range c.Taps {
				s.Channels[i].Gain = append(s.Channels[i].Gain, c.PowerGain(tone))
			}
			s.Channels[i].Taps = nil
		}
		samePlan(t, withTaps, solve(t, s.Scenario, settings))
	})
}

// A user with two antennas that nobody serves makes every precoder a matrix, and changes nothing else.
func TestMatrixStepsFollowTheScalarOnes(t *testing.T) {
	seeds(t, 3, func(t *testing.T, d dice) {
		s := d.withAntennas(d.radio(), 1)
		scalar := solve(t, s.Scenario, limited(paper, 700))
		s.taps("b1", "u9", slices.Repeat([][][]complex128{{{1}, {1}}}, s.Tones)...).interfering()
		for i, row := range solve(t, s.Scenario, limited(paper, 700)).rows {
			if want := scalar.rows[i].Estimate; !(math.Abs(row.Estimate-want) <= 1e-6*(1+want)) {
				t.Fatalf("iteration %d has r = %.12g, want %.12g", row.Number, row.Estimate, want)
			}
		}
	})
}

func TestAntennasSeparateUsers(t *testing.T) {
	const budget = 100.0
	// Two users whose unit channels have a correlation of ρ get, by uplink-downlink duality, the SINR
	// of two senders of power q = budget/2 at an MMSE receiver: q − q²ρ²/(1 + q).
	for _, rho := range []float64{0, 0.5, 0.9} {
		s := draw().station("b1", budget).flow("r1", "u1").flow("r1", "u2").
			taps("b1", "u1", [][]complex128{{1i, 0}}).taps("b1", "u2", [][]complex128{{complex(rho, 0), cmplx.Rect(math.Sqrt(1-rho*rho), 1)}})
		q := budget / 2
		reaches(t, solve(t, s.Scenario, tuned).MinRate, math.Log1p(q-q*q*rho*rho/(1+q)), 0.01)
	}
	// Each of two cells can send where the other's user hears nothing.
	s := draw().station("b1", budget).station("b2", budget).flow("r1", "u1").flow("r1", "u2").
		taps("b1", "u1", [][]complex128{{1, 1i}}).taps("b1", "u2", [][]complex128{{3, -3i}}).interfering().
		taps("b2", "u2", [][]complex128{{1, 0, 1}}).taps("b2", "u1", [][]complex128{{2, 5i, -2}}).interfering()
	reaches(t, solve(t, s.Scenario, tuned).MinRate, math.Log1p(2*budget), 0.01)
}

// firstAntennas keeps only the first antenna of every node.
func firstAntennas(sc *scenario.Scenario) {
	for i := range sc.Nodes {
		sc.Nodes[i].Antennas = 0
	}
	for _, c := range sc.Channels {
		for tone, rows := range c.Taps {
			c.Taps[tone] = [][]complex128{rows[0][:1]}
		}
	}
}

func TestMixedAntennasDoNoWorseThanOne(t *testing.T) {
	seeds(t, 5, func(t *testing.T, d dice) {
		s := d.withAntennas(d.radio(), 3)
		several := solve(t, s.Scenario, tuned).MinRate
		firstAntennas(s.Scenario)
		if one := solve(t, s.Scenario, tuned).MinRate; several < 0.99*one {
			t.Errorf("the rate is %g with all antennas, and %g with one", several, one)
		}
	})
}

func TestMoreStartsDoNoWorse(t *testing.T) {
	one, three := solve(t, campus(t), tuned), solve(t, campus(t), record.Settings{Starts: 3})
	if three.MinRate < one.MinRate*(1-record.DefaultGap) {
		t.Errorf("one start gives %g, and three %g", one.MinRate, three.MinRate)
	}
}

// By duality the capacities are worth the bound. With the larger seeds, the best plan comes after the best prices.
func TestPricesAreThoseOfTheUpperBound(t *testing.T) {
	for _, seed := range []int{1, 2, 3, 115, 395, 450, 474, 601} {
		d := newDice(seed)
		s := d.wired(1, 1)
		for range 40 {
			ends := d.Perm(16)
			s.wire(fmt.Sprint("r", ends[0]), fmt.Sprint("r", ends[1]), d.decades(0, 1)).flow(fmt.Sprint("r", ends[0]), fmt.Sprint("r", ends[2]))
		}
		r, worth := solve(t, s.Scenario, tuned), 0.0
		for _, link := range r.outcome.Links {
			worth += link.Price * link.Capacity
		}
		if math.Abs(worth / *r.UpperBound - 1) > 1e-6 {
			t.Errorf("seed %d: the capacities are worth %.8g, and the bound is %.8g", seed, worth, *r.UpperBound)
		}
	}
}

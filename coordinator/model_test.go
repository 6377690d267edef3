package coordinator_test

import (
	"math"
	"slices"
	"testing"

	"github.com/ranflow/ranflow/internal/model/scenario"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"
)

// model is a naive reading of a scenario that shares no code with the solver.
type model struct {
	sketch
	arcs []arc
	// pools are sets of arcs that take turns.
	pools [][]int
}

type arc struct {
	from, to string
	capacity float64
	// tone is −1 on a wired link.
	tone int
}

// newModel takes the network after the scenario's events, none of which may be a repair.
func newModel(sc *scenario.Scenario) *model {
	m, down, capacities := &model{sketch: sketch{sc}}, map[string]bool{}, map[string]float64{}
	for i, id := range sc.LinkIDs() {
		capacities[id] = sc.Links[i].Capacity
	}
	for _, e := range sc.Events {
		if e.Action == scenario.SetCapacity {
			capacities[e.Link] = e.Value
		} else if e.Action != scenario.Impair || e.Loss == 1 {
			down[e.Link+e.Node] = true
		}
	}
	for i, id := range sc.LinkIDs() {
		if l := sc.Links[i]; l.From != l.To && capacities[id] > 0 && !down[id] && !down[l.From] && !down[l.To] {
			if m.arcs = append(m.arcs, arc{l.From, l.To, capacities[id], -1}); !l.Directed {
				m.arcs = append(m.arcs, arc{l.To, l.From, capacities[id], -1})
			}
		}
	}
	for _, c := range sc.Channels {
		for tone := range sc.ToneCount() {
			failed := down[c.Station] || down[c.User] || down[c.PairID()] || down[c.LinkID(tone)]
			if !failed && !c.InterferesOnly && c.PowerGain(tone) > 0 && m.node(c.Station).Power > 0 {
				m.arcs = append(m.arcs, arc{c.Station, c.User, 0, tone})
			}
		}
	}
	return m
}

// gain is |h|² from the station of arc n to the user of arc l, and 0 unless they are radio links on one tone.
func (m *model) gain(l, n int) float64 {
	for _, c := range m.Channels {
		if tone := m.arcs[l].tone; tone >= 0 && tone == m.arcs[n].tone && c.Station == m.arcs[n].from && c.User == m.arcs[l].to {
			return c.PowerGain(tone)
		}
	}
	return 0
}

// heard is I(l).
func (m *model) heard(l int) (links []int) {
	for n := range m.arcs {
		if m.gain(l, n) > 0 {
			links = append(links, n)
		}
	}
	return links
}

// paths lists every loop-free path that avoids some nodes.
func (m *model) paths(from, to string, avoid ...string) (paths [][]int) {
	if from == to {
		return [][]int{nil}
	}
	for l, a := range m.arcs {
		if a.from == from && !slices.Contains(avoid, a.to) {
			for _, rest := range m.paths(a.to, to, append(slices.Clip(avoid), from)...) {
				paths = append(paths, append(rest, l))
			}
		}
	}
	return paths
}

// maxScale is the largest t at which each commodity c can get fixed[c] + t·elastic[c], by the simplex method
// over all paths. The fixed demands must fit, and may be nil.
func (m *model) maxScale(tb testing.TB, fixed, elastic []float64) float64 {
	tb.Helper()
	// The columns are t, the share of the fixed demands that is met, the paths and the slacks. A high reward
	// holds that share at 1, and lets the search start from no traffic.
	const reward = 1e4
	commodities, arcs := len(m.Commodities), len(m.arcs)
	rows := 1 + commodities + arcs + len(m.pools)
	columns := [][]float64{make([]float64, rows), make([]float64, rows)}
	columns[1][0] = 1
	copy(columns[0][1:], elastic)
	copy(columns[1][1:], fixed)
	for c, commodity := range m.Commodities {
		for _, path := range m.paths(commodity.From, commodity.To) {
			column := make([]float64, rows)
			column[1+c] = -1
			for _, l := range path {
				column[1+commodities+l] = 1
				for p, pool := range m.pools {
					if slices.Contains(pool, l) {
						column[1+commodities+arcs+p] += 1 / m.arcs[l].capacity
					}
				}
			}
			columns = append(columns, column)
		}
	}
	a, costs := mat.NewDense(rows, len(columns)+rows, nil), make([]float64, len(columns)+rows)
	for j, column := range columns {
		a.SetCol(j, column)
	}
	costs[0], costs[1] = -1, -reward
	limits, basis := slices.Repeat([]float64{1}, rows), make([]int, rows)
	clear(limits[1:][:commodities])
	for l := range m.arcs {
		limits[1+commodities+l] = m.arcs[l].capacity
	}
	for i := range basis {
		// Distinct tiny offsets keep the vertices from being degenerate.
		basis[i], limits[i] = len(columns)+i, limits[i]+1e-11*math.Sqrt(float64(i+2))
		a.Set(i, basis[i], 1)
	}
	_, x, err := lp.Simplex(costs, a, limits, 1e-9, basis)
	if err != nil || x[1] < 1-1e-6 {
		tb.Fatalf("the simplex method gives %v: %v", x, err)
	}
	return x[0]
}

// optimum is the best min_rate when all commodities are reachable and all floors fit.
func (m *model) optimum(tb testing.TB) float64 {
	tb.Helper()
	floors, weights := make([]float64, len(m.Commodities)), make([]float64, len(m.Commodities))
	for i, c := range m.Commodities {
		if c.Floor != nil {
			floors[i] = *c.Floor
		} else {
			weights[i] = c.Share()
		}
	}
	return m.maxScale(tb, floors, weights)
}

package plan_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/ranflow/ranflow/internal/input/generate"
	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/plan"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// tangle is a random graph with parallel, directed and empty links, which need not be connected.
func tangle(random *rand.Rand) *network.State {
	sc := &scenario.Scenario{Version: scenario.Version, RateUnit: scenario.MeganatPerSecond}
	nodes, decades := 2+random.IntN(14), float64(random.IntN(10))
	for i := range nodes {
		sc.Nodes = append(sc.Nodes, scenario.Node{ID: fmt.Sprint(i), Kind: scenario.Router})
	}
	for range 1 + random.IntN(4*nodes) {
		ends, capacity := random.Perm(nodes), float64(random.IntN(9))*math.Pow(10, decades*random.Float64())
		sc.Links = append(sc.Links, scenario.Link{From: fmt.Sprint(ends[0]), To: fmt.Sprint(ends[1]), Capacity: capacity, Directed: random.IntN(3) == 0})
	}
	for range 1 + random.IntN(12) {
		ends := random.Perm(nodes)
		sc.Commodities = append(sc.Commodities, scenario.Commodity{From: fmt.Sprint(ends[0]), To: fmt.Sprint(ends[1])})
	}
	return network.New(sc).Intact()
}

// garbage is an iterate that conserves nothing: flows full of cycles and ties, some on arcs that are dead.
func garbage(random *rand.Rand, state *network.State) *plan.Iterate {
	density, decades := random.Float64(), [...]float64{0, 1, 12, 100}[random.IntN(4)]
	amount := func() float64 { return math.Pow(10, decades*(2*random.Float64()-1)) }
	it := &plan.Iterate{Flows: make([][]plan.Flow, len(state.In)), Prices: make([]float64, len(state.Arcs)), Estimate: amount() * float64(random.IntN(4))}
	for arc := range state.Arcs {
		it.Prices[arc] = amount() * float64(random.IntN(2))
		for source := range it.Flows {
			if random.Float64() < density {
				it.Flows[source] = append(it.Flows[source], plan.Flow{Arc: int32(arc), Rate: amount()})
			}
		}
	}
	if random.IntN(10) == 0 {
		return &plan.Iterate{}
	}
	return it
}

// demands weighs the reachable commodities over six decades, and fixes about a share of them.
func demands(random *rand.Rand, state *network.State, share float64) plan.Demand {
	demand := plan.Demand{Elastic: make([]float64, len(state.Commodities))}
	if share > 0 {
		demand.Fixed = make([]float64, len(state.Commodities))
	}
	for m, reachable := range state.Reachable {
		if amount := math.Pow(10, 6*random.Float64()-3); reachable && random.Float64() < share {
			demand.Fixed[m] = amount
		} else if reachable {
			demand.Elastic[m] = amount
		}
	}
	return demand
}

// checkFeasible walks every path of a plan.
func checkFeasible(t *testing.T, p *plan.Plan) {
	t.Helper()
	loads := make([]float64, len(p.Capacities))
	for m, paths := range p.Paths() {
		total, ends := 0.0, p.State.Commodities[m]
		for _, path := range paths {
			visited := []int32{ends.From}
			for _, id := range path.Arcs {
				arc := p.State.Arcs[id]
				if arc.Tail != visited[len(visited)-1] || slices.Contains(visited, arc.Head) {
					t.Fatalf("commodity %d: path %v breaks or loops", m, path)
				}
				visited, loads[id] = append(visited, arc.Head), loads[id]+path.Rate
			}
			if total += path.Rate; !(path.Rate > 0) || visited[len(visited)-1] != ends.To {
				t.Fatalf("commodity %d: path %v carries nothing to %d", m, path, ends.To)
			}
		}
		if !(math.Abs(total-p.Rate(m)) <= 1e-7*total) {
			t.Fatalf("commodity %d: the paths add up to %g, not to %g", m, total, p.Rate(m))
		}
	}
	for arc, load := range loads {
		if capacity := p.Capacities[arc]; !(load <= capacity*(1+1e-6) && math.Abs(load-p.Loads[arc]) <= 1e-6*capacity) {
			t.Fatalf("arc %d carries %g of %g, and the plan says %g", arc, load, capacity, p.Loads[arc])
		}
	}
	for _, pool := range p.Pools {
		busy := 0.0
		for _, arc := range pool {
			busy += loads[arc] / p.Capacities[arc]
		}
		if busy > 1+1e-6 {
			t.Fatalf("pool %v is busy for %g of the time", pool, busy)
		}
	}
}

func TestAnyIterateGivesAFeasiblePlanAndATrueBound(t *testing.T) {
	for seed := range uint64(600) {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(seed, 0))
			state := tangle(random)
			air, demand := plan.Air{Capacities: state.WiredCapacity}, demands(random, state, 0.4*float64(seed%2))
			for range max(0, random.IntN(8)-4) {
				pool := random.Perm(len(state.Arcs))
				air.Pools = append(air.Pools, nil)
				for _, arc := range pool[:len(pool)/2] {
					if state.Live[arc] {
						air.Pools[len(air.Pools)-1] = append(air.Pools[len(air.Pools)-1], int32(arc))
					}
				}
			}
			verifier, best, bound := plan.NewVerifier(state, 1), math.Inf(-1), math.Inf(1)
			for range 4 {
				it := garbage(random, state)
				for range air.Pools {
					it.PoolPrices = append(it.PoolPrices, random.Float64())
				}
				p := verifier.Verify(it, air, demand)
				checkFeasible(t, p)
				if bound = min(bound, p.Bound); p.FixedScale == 1 {
					best = max(best, p.Scale)
				}
				if demand.Fixed == nil && slices.Contains(state.Reachable, true) && !(p.Scale > 0) {
					t.Errorf("the scale is %g", p.Scale)
				}
			}
			if !(best <= bound*(1+1e-9)) {
				t.Errorf("a plan has scale %g, above the bound %g", best, bound)
			}
		})
	}
}

func TestPlanSurvivesItsOwnIterateAndAFailure(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 1))
		state := tangle(random)
		air, demand, verifier := plan.Air{Capacities: state.WiredCapacity}, demands(random, state, 0), plan.NewVerifier(state, 1)
		p := verifier.Verify(garbage(random, state), air, demand)
		if again := verifier.Verify(p.Iterate(), air, demand); again.Scale < p.Scale*(1-1e-4) {
			t.Errorf("seed %d: the scale falls from %g to %g", seed, p.Scale, again.Scale)
		}

		failed := state.Arcs[random.IntN(len(state.Arcs))].Name
		after := state.After(scenario.Event{Action: scenario.LinkDown, Link: failed})
		kept := p.Surviving(after, after.WiredCapacity)
		for m, paths := range p.Paths() {
			want := 0.0
			for _, path := range paths {
				if !slices.ContainsFunc(path.Arcs, func(arc int32) bool { return state.Arcs[arc].Name == failed }) {
					want += path.Rate
				}
			}
			if !(math.Abs(kept[m]-want) <= 1e-6*want) {
				t.Errorf("seed %d: commodity %d keeps %g, want %g", seed, m, kept[m], want)
			}
		}
	}
}

func TestThreadsDoNotChangeAPlan(t *testing.T) {
	options := generate.DefaultCore()
	options.Routers, options.Commodities = 150, 5000
	sc, err := generate.Core(options)
	if err != nil {
		t.Fatal(err)
	}
	random, state := rand.New(rand.NewPCG(1, 2)), network.New(sc).Intact()
	if work := state.Size().FlowVariables(true); work < 60_000 {
		t.Fatalf("%d flow variables are too few for several threads", work)
	}
	it, air, demand := garbage(random, state), plan.Air{Capacities: state.WiredCapacity}, demands(random, state, 0)
	one, three := plan.NewVerifier(state, 1).Certify(it, air, demand, 1e-3).Tidied(), plan.NewVerifier(state, 3).Certify(it, air, demand, 1e-3).Tidied()
	if three.Pieces() < 2 {
		t.Fatal("too few commodities for several pieces")
	}
	if checkFeasible(t, three); one.Bound != three.Bound || !reflect.DeepEqual(one.Paths(), three.Paths()) {
		t.Errorf("one thread gives scale %v, and three %v", one.Scale, three.Scale)
	}
}

func TestTrimGivesNothingWhereNoCapacityLeads(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 4))
		state := tangle(random)
		air, demand := plan.Air{Capacities: slices.Clone(state.WiredCapacity)}, demands(random, state, 0.4)
		for _, arc := range state.In[state.Commodities[0].To] {
			air.Capacities[arc] = 0
		}
		p := plan.NewVerifier(state, 1).Trim(garbage(random, state), air, demand, make([]float64, len(state.Commodities)), nil)
		if p.Rate(0) != 0 {
			t.Fatalf("seed %d: a commodity that is cut off gets %g", seed, p.Rate(0))
		}
	}
}

package plan_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"

	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/plan"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// dualBound is what a plan's prices prove, by gonum's shortest paths.
func dualBound(p *plan.Plan) float64 {
	graph, worth, cost := simple.NewWeightedDirectedGraph(0, math.Inf(1)), 0.0, 0.0
	for id, arc := range p.State.Arcs {
		worth += p.Prices[id] * p.Capacities[id]
		if known, _ := graph.Weight(int64(arc.Tail), int64(arc.Head)); p.Capacities[id] > 0 && p.Prices[id] < known {
			graph.SetWeightedEdge(graph.NewWeightedEdge(simple.Node(arc.Tail), simple.Node(arc.Head), p.Prices[id]))
		}
	}
	distances := path.DijkstraAllPaths(graph)
	for m, ends := range p.State.Commodities {
		if p.Demand.Elastic[m] > 0 {
			cost += p.Demand.Elastic[m] * distances.Weight(int64(ends.From), int64(ends.To))
		}
	}
	return worth / cost
}

func TestThePricesOfACutProveItsBound(t *testing.T) {
	tightened := 0
	for seed := range uint64(600) {
		random := rand.New(rand.NewPCG(seed, 3))
		state := tangle(random)
		it, air, demand := garbage(random, state), plan.Air{Capacities: state.WiredCapacity}, demands(random, state, 0)
		verifier := plan.NewVerifier(state, 1)
		p, plain := verifier.Certify(it, air, demand, 1e-3), verifier.Verify(it, air, demand)
		if checkFeasible(t, p.Tidied()); !(p.Bound <= plain.Bound && max(p.Scale, plain.Scale) <= p.Bound*(1+1e-9)) {
			t.Errorf("seed %d: plans of %g and %g have the bounds %g and %g", seed, p.Scale, plain.Scale, p.Bound, plain.Bound)
		}
		if p.Bound < plain.Bound {
			tightened++
			if proven := dualBound(p); !(proven <= p.Bound*(1+1e-9)) {
				t.Errorf("seed %d: the bound is %g, but its prices prove only %g", seed, p.Bound, proven)
			}
		}
	}
	if tightened < 100 {
		t.Errorf("only %d bounds came from a cut", tightened)
	}
}

func TestRoughPricesShowEveryBottleneckOfAChain(t *testing.T) {
	sc := &scenario.Scenario{Version: scenario.Version, RateUnit: scenario.MeganatPerSecond, Commodities: []scenario.Commodity{{From: "0", To: "4"}}}
	for i := range 5 {
		sc.Nodes = append(sc.Nodes, scenario.Node{ID: fmt.Sprint(i), Kind: scenario.Router})
	}
	for i, capacity := range []float64{9, 4, 7, 4} {
		sc.Links = append(sc.Links, scenario.Link{From: fmt.Sprint(i), To: fmt.Sprint(i + 1), Capacity: capacity})
	}
	state := network.New(sc).Intact()
	it := &plan.Iterate{Prices: []float64{5, 0, 1, 0, 3, 0, 2, 0}, Estimate: 10}
	p := plan.NewVerifier(state, 1).Certify(it, plan.Air{Capacities: state.WiredCapacity}, plan.Demand{Elastic: []float64{2}}, 1e-3)
	if math.Abs(p.Bound-2) > 1e-12 || math.Abs(p.Scale-2) > 1e-12 {
		t.Errorf("the scale is %g and the bound %g, want 2", p.Scale, p.Bound)
	}
	if p.Prices[0] != 0 || p.Prices[4] != 0 || !(p.Prices[2] > 0 && p.Prices[6] > 0) {
		t.Errorf("the prices are %v, want some on the two links of 4 alone", p.Prices)
	}
}

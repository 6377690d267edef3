package generate

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ranflow/ranflow/internal/input/units"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// trunkCapacity joins routers to each other and to gateways, in Mnat/s.
const trunkCapacity = 1000

// paperTiers says how many of the paper's 57 stations are at most so many hops from a gateway,
// and the range of their uplinks' capacities in Mnat/s.
var paperTiers = [...]struct {
	upTo      int
	low, high float64
}{{upTo: 11}, {31, 100, 100}, {47, 10, 50}, {57, 2, 5}}

// backhaul is the wiring among one cluster's stations.
type backhaul struct {
	gateways []int
	uplinks  []uplink
}

type uplink struct {
	parent, child int
	capacity      float64
}

// newBackhaul hangs each tier of stations on the nearest stations of the tier above. A fifth get a second parent.
func newBackhaul(rng *rand.Rand, stations []point) backhaul {
	n := len(stations)
	size := func(tier int) int { return int(math.Round(float64(n*paperTiers[tier].upTo) / paperStations)) }
	b := backhaul{gateways: spreadOut(rng, stations, max(1, size(0)))}
	var rest []int
	for i := range n {
		if !slices.Contains(b.gateways, i) {
			rest = append(rest, i)
		}
	}
	// The k-th station to be wired gets a second parent if its lot is among the lowest fifth.
	lots, wired := rng.Perm(len(rest)), 0
	parents := b.gateways
	for tier := 1; tier < len(paperTiers) && len(rest) > 0; tier++ {
		nearest, reach := make([][]int, n), make([]float64, n)
		for _, i := range rest {
			nearest[i] = nearestTwo(stations, parents, stations[i])
			reach[i] = distance(stations[i], stations[nearest[i][0]])
		}
		slices.SortStableFunc(rest, func(i, j int) int { return cmp.Compare(reach[i], reach[j]) })
		count := max(1, size(tier)-(n-len(rest)))
		parents, rest = rest[:count], rest[count:]
		for _, child := range parents {
			if 5*lots[wired] >= len(lots) {
				nearest[child] = nearest[child][:1]
			}
			wired++
			for _, parent := range nearest[child] {
				t := paperTiers[tier]
				b.uplinks = append(b.uplinks, uplink{parent, child, units.Significant(t.low+rng.Float64()*(t.high-t.low), 4)})
			}
		}
	}
	return b
}

// spreadOut picks a station at random, then again and again the one farthest from those picked.
func spreadOut(rng *rand.Rand, stations []point, n int) []int {
	gap := slices.Repeat([]float64{math.Inf(1)}, len(stations))
	picked := make([]int, 0, n)
	for next := rng.IntN(len(stations)); len(picked) < n; next = slices.Index(gap, slices.Max(gap)) {
		picked = append(picked, next)
		for i, p := range stations {
			gap[i] = min(gap[i], distance(p, stations[next]))
		}
		gap[next] = -1 // below that of a station on the same spot
	}
	return picked
}

func nearestTwo(stations []point, among []int, to point) []int {
	best := make([]int, 0, 3)
	for _, i := range among {
		at := len(best)
		for at > 0 && distance(stations[i], to) < distance(stations[best[at-1]], to) {
			at--
		}
		best = slices.Insert(best, at, i)
		best = best[:min(len(best), 2)]
	}
	return best
}

// addTo wires the cluster into s. Its gateways take the routers in turn, from firstRouter.
func (b backhaul) addTo(s *scenario.Scenario, station func(int) string, firstRouter, routers int) {
	for i, gateway := range b.gateways {
		s.Links = append(s.Links, scenario.Link{From: name("r", (firstRouter+i)%routers), To: station(gateway), Capacity: trunkCapacity})
	}
	for _, u := range b.uplinks {
		s.Links = append(s.Links, scenario.Link{From: station(u.parent), To: station(u.child), Capacity: u.capacity})
	}
}

// addRouters adds a ring of routers with a third as many chords.
func addRouters(s *scenario.Scenario, rng *rand.Rand, n int) {
	joined := map[[2]int]bool{}
	join := func(a, b int) {
		if pair := [2]int{min(a, b), max(a, b)}; a != b && !joined[pair] {
			joined[pair] = true
			s.Links = append(s.Links, scenario.Link{From: name("r", pair[0]), To: name("r", pair[1]), Capacity: trunkCapacity})
		}
	}
	for i := range n {
		s.Nodes = append(s.Nodes, scenario.Node{ID: name("r", i), Kind: scenario.Router})
		join(i, (i+1)%n)
	}
	for want := min(n+(n+1)/3, n*(n-1)/2); len(joined) < want; {
		join(rng.IntN(n), rng.IntN(n))
	}
}

// finish scales the backhaul and validates the result.
func finish(s *scenario.Scenario, backhaulScale float64) (*scenario.Scenario, error) {
	for i := range s.Links {
		s.Links[i].Capacity = units.Significant(s.Links[i].Capacity*backhaulScale, 10)
	}
	if err := s.Validate(); err != nil {
		return nil, err
	}
	return s, nil
}

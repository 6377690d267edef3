package plan

import (
	"slices"

	"github.com/ranflow/ranflow/internal/model/network"
)

// negligibleShare is the fraction of a node's traffic below which an arc is not worth a path.
const negligibleShare = 1e-6

// spareShare is the part of a user's capacity that makes an unused link worth a spare edge, and the size of its trickle.
const spareShare = 1e-2

// route is how one source's traffic spreads: an acyclic graph in which every node is reached from the source.
type route struct {
	*source
	// edges lists every edge into a node before any edge out of it.
	edges []edge
	// shares holds, for each edge, its part of the traffic through its head.
	shares []float64
}

type edge struct{ arc, tail, head int32 }

// shaper makes routes out of flows that hold cycles, leak and miss destinations.
type shaper struct {
	// rate holds one source's flow on each arc.
	rate   []float64
	inflow []float64
	mark   []mark
	// cursor is how many of each node's outgoing arcs the depth-first search has dealt with.
	cursor         []int32
	path, finished []int32
	edges          []edge
}

type mark uint8

const (
	unseen mark = iota
	onPath
	done
	reached
	// provided marks a reached destination that has its spare edges.
	provided
)

func newShaper(nodes, arcs int) shaper {
	return shaper{rate: make([]float64, arcs), inflow: make([]float64, nodes), mark: make([]mark, nodes), cursor: make([]int32, nodes)}
}

// follow takes a source's flows, as far as each arc can be trusted to carry them.
func (s *shaper) follow(flows []Flow, trust []float64) {
	clear(s.rate)
	for _, flow := range flows {
		s.rate[flow.Arc] += flow.Rate * trust[flow.Arc]
	}
}

// spread uses, in proportion to its capacity, every arc that leads away from the source or into a dead end.
func (s *shaper) spread(state *network.State, tree *search, capacities []float64) {
	for id, arc := range state.Arcs {
		s.rate[id] = 0
		if tree.rank[arc.Tail] < tree.rank[arc.Head] || len(state.Out[arc.Head]) == 0 {
			s.rate[id] = capacities[id]
		}
	}
}

// shape turns the flows taken last into edges. A destination that they miss is attached by its path in the tree.
func (s *shaper) shape(state *network.State, src *source, tree *search) {
	s.cancelCycles(state, src.node)

	clear(s.inflow)
	s.mark[src.node] = reached
	s.edges = s.edges[:0]
	for _, node := range slices.Backward(s.finished) {
		if s.mark[node] != reached {
			continue
		}
		for _, arc := range state.Out[node] {
			if head := state.Arcs[arc].Head; s.rate[arc] > 0 {
				s.mark[head] = reached
				s.inflow[head] += s.rate[arc]
				s.edges = append(s.edges, edge{arc, node, head})
			}
		}
	}
	s.edges = slices.DeleteFunc(s.edges, func(e edge) bool {
		negligible := s.rate[e.arc] < negligibleShare*s.inflow[e.head]
		if negligible {
			s.inflow[e.head] -= s.rate[e.arc]
		}
		return negligible
	})

	for _, m := range src.commodities {
		s.attach(state, state.Commodities[m].To, tree)
	}
}

// route is the shaped edges with their shares.
func (s *shaper) route(src *source) route {
	r := route{source: src, edges: slices.Clone(s.edges), shares: make([]float64, len(s.edges))}
	for i, e := range r.edges {
		r.shares[i] = s.rate[e.arc] / s.inflow[e.head]
	}
	return r
}

// attach adds the tree's path to a node from where it leaves the part that is reached.
func (s *shaper) attach(state *network.State, node int32, tree *search) {
	start := len(s.edges)
	for s.mark[node] < reached && tree.rank[node] != 0 {
		arc := tree.parent[node]
		s.mark[node], s.rate[arc], s.inflow[node] = reached, 1, 1
		s.edges = append(s.edges, edge{arc, state.Arcs[arc].Tail, node})
		node = state.Arcs[arc].Tail
	}
	slices.Reverse(s.edges[start:])
}

// addSpares gives each user a trickle over each unused link that has a real part of its capacity,
// since balancing can move traffic only onto edges that have some.
func (s *shaper) addSpares(state *network.State, src *source, tree *search, capacities []float64) {
	for _, m := range src.commodities {
		if user := state.Commodities[m].To; s.mark[user] == reached && len(state.Out[user]) == 0 {
			s.provide(state, user, tree, capacities)
		}
	}
}

func (s *shaper) provide(state *network.State, user int32, tree *search, capacities []float64) {
	s.mark[user] = provided
	total, inflow := 0.0, s.inflow[user]
	for _, arc := range state.In[user] {
		total += capacities[arc]
	}
	for _, arc := range state.In[user] {
		tail := state.Arcs[arc].Tail
		if capacities[arc] < spareShare*total || tree.rank[tail] == 0 || slices.Contains(s.edges, edge{arc, tail, user}) {
			continue
		}
		s.attach(state, tail, tree)
		s.rate[arc] = spareShare * inflow * capacities[arc] / total
		s.inflow[user] += s.rate[arc]
		s.edges = append(s.edges, edge{arc, tail, user})
	}
}

// cancelCycles removes the flow around every cycle that the source reaches, and lists the
// nodes in finished, each after all those that it sends to.
func (s *shaper) cancelCycles(state *network.State, source int32) {
	clear(s.mark)
	clear(s.cursor)
	s.path, s.finished = s.path[:0], s.finished[:0]
	s.mark[source] = onPath
	for node := source; ; {
		if out := state.Out[node]; int(s.cursor[node]) < len(out) {
			arc := out[s.cursor[node]]
			switch head := state.Arcs[arc].Head; {
			case !(s.rate[arc] > 0) || s.mark[head] == done:
				s.cursor[node]++
			case s.mark[head] == unseen:
				s.path, s.mark[head], node = append(s.path, arc), onPath, head
			default:
				node = s.cancel(state, arc)
			}
			continue
		}
		s.mark[node], s.finished = done, append(s.finished, node)
		if len(s.path) == 0 {
			return
		}
		node, s.path = state.Arcs[s.path[len(s.path)-1]].Tail, s.path[:len(s.path)-1]
	}
}

// cancel empties the cycle that an arc closes with the path, and backs up to the tail of its first empty arc.
func (s *shaper) cancel(state *network.State, closing int32) (node int32) {
	s.path = append(s.path, closing)
	start := len(s.path) - 1
	for state.Arcs[s.path[start]].Tail != state.Arcs[closing].Head {
		start--
	}
	thinnest := start
	for i := start; i < len(s.path); i++ {
		if s.rate[s.path[i]] < s.rate[s.path[thinnest]] {
			thinnest = i
		}
	}
	least := s.rate[s.path[thinnest]]
	for i := start; i < len(s.path); i++ {
		s.rate[s.path[i]] -= least
		if i > thinnest {
			s.mark[state.Arcs[s.path[i]].Tail] = unseen
		}
	}
	node, s.path = state.Arcs[s.path[thinnest]].Tail, s.path[:thinnest]
	return node
}

// push adds to loads what the route carries of the given demands. through is scratch space for each node.
func (r *route) push(state *network.State, demands, loads, through []float64) {
	clear(through)
	for _, m := range r.commodities {
		through[state.Commodities[m].To] += demands[m]
	}
	for i, e := range slices.Backward(r.edges) {
		rate := through[e.head] * r.shares[i]
		through[e.tail] += rate
		loads[e.arc] += rate
	}
}

// reweigh multiplies the weight of every path by the factors of its arcs. kept is scratch space for each node.
func (r *route) reweigh(factors, kept []float64) {
	clear(kept)
	kept[r.node] = 1
	for i, e := range r.edges {
		r.shares[i] *= factors[e.arc] * kept[e.tail]
		kept[e.head] += r.shares[i]
	}
	for i, e := range r.edges {
		r.shares[i] /= kept[e.head]
	}
}

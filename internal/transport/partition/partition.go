// Package partition groups a network's nodes into processes of nearly equal size, cutting few links.
package partition

import (
	"math/rand/v2"
	"slices"

	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// attempts is how many seeds each bisection is grown from.
const attempts = 4

// Groups divides a valid scenario's nodes into that many groups, and gives the ids in each. With a count of 0,
// or of the number of nodes or more, each node is a group. The same input always gives the same groups.
func Groups(sc *scenario.Scenario, count int) [][]string {
	if count <= 0 || count > len(sc.Nodes) {
		count = len(sc.Nodes)
	}
	nodes := make([]int32, len(sc.Nodes))
	for i := range nodes {
		nodes[i] = int32(i)
	}
	parts := divide(network.Final(sc).Ties(), nodes, count, rand.New(rand.NewPCG(1, 1))) //nolint:gosec // Seeded, to be repeatable.
	slices.SortFunc(parts, slices.Compare)
	groups := make([][]string, len(parts))
	for i, part := range parts {
		for _, node := range part {
			groups[i] = append(groups[i], sc.Nodes[node].ID)
		}
	}
	return groups
}

// divide bisects again and again.
func divide(ties [][]network.Tie, nodes []int32, count int, random *rand.Rand) [][]int32 {
	switch count {
	case len(nodes):
		return slices.Collect(slices.Chunk(nodes, 1))
	case 1:
		return [][]int32{nodes}
	}
	graph, size := subgraph(ties, nodes), len(nodes)*(count/2)/count
	var best *bisection
	for range attempts {
		b := grow(graph, random.IntN(len(nodes)), size)
		for b.improve() {
		}
		if best == nil || b.cut < best.cut {
			best = b
		}
	}
	var sides [2][]int32
	for i, node := range nodes {
		sides[best.side[i]] = append(sides[best.side[i]], node)
	}
	return append(divide(ties, sides[1], count/2, random), divide(ties, sides[0], count-count/2, random)...)
}

// subgraph lists each node's neighbours among some ascending nodes, by position and once for each tie.
func subgraph(ties [][]network.Tie, nodes []int32) [][]int {
	graph := make([][]int, len(nodes))
	for i, node := range nodes {
		for _, tie := range ties[node] {
			if j, inside := slices.BinarySearch(nodes, tie.Peer); inside {
				graph[i] = append(graph[i], j)
			}
		}
	}
	return graph
}

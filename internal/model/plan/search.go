package plan

import (
	"math"

	"github.com/ranflow/ranflow/internal/model/network"
)

// search is Dijkstra's algorithm on arrays that are reused from source to source.
type search struct {
	distance []float64
	// parent is the last arc of each node's shortest path, and rank the order in which nodes were settled, from 1.
	parent, rank []int32
	heap         []candidate
}

type candidate struct {
	distance float64
	node     int32
}

func newSearch(nodes int) search {
	return search{distance: make([]float64, nodes), parent: make([]int32, nodes), rank: make([]int32, nodes)}
}

func (s *search) run(state *network.State, source int32, lengths []float64) {
	for node := range s.distance {
		s.distance[node], s.rank[node] = math.Inf(1), 0
	}
	s.distance[source] = 0
	s.heap = append(s.heap[:0], candidate{0, source})
	for settled := int32(0); len(s.heap) > 0; {
		nearest := s.pop()
		if s.rank[nearest.node] != 0 {
			continue
		}
		settled++
		s.rank[nearest.node] = settled
		for _, arc := range state.Out[nearest.node] {
			head := state.Arcs[arc].Head
			if distance := nearest.distance + lengths[arc]; distance < s.distance[head] {
				s.distance[head], s.parent[head] = distance, arc
				s.push(candidate{distance, head})
			}
		}
	}
}

// push and pop are written out because container/heap allocates for every entry.
func (s *search) push(c candidate) {
	s.heap = append(s.heap, c)
	i := len(s.heap) - 1
	for ; i > 0 && s.heap[(i-1)/2].distance > c.distance; i = (i - 1) / 2 {
		s.heap[i] = s.heap[(i-1)/2]
	}
	s.heap[i] = c
}

func (s *search) pop() candidate {
	size := len(s.heap) - 1
	top, last := s.heap[0], s.heap[size]
	i := 0
	for child := 1; child < size; child = 2*i + 1 {
		if child+1 < size && s.heap[child+1].distance < s.heap[child].distance {
			child++
		}
		if s.heap[child].distance >= last.distance {
			break
		}
		s.heap[i], i = s.heap[child], child
	}
	s.heap[i] = last
	s.heap = s.heap[:size]
	return top
}

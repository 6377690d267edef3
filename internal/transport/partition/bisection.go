package partition

import "container/heap"

// patience is how many swaps in a row may fail to lower the cut before a pass gives up.
const patience = 100

// bisection puts each vertex of a graph on side 0 or 1.
type bisection struct {
	graph [][]int
	side  []int
	cut   int
	// gain is by how much moving each vertex would lower the cut.
	gain []int
	// queues hold the vertices of each side that may move. An entry whose gain has since changed is skipped.
	queues [2]moves
	moved  []bool
}

// grow takes vertices to side 1, first the seed and then always the one that adds least to the cut.
func grow(graph [][]int, seed, size int) *bisection {
	b := &bisection{graph: graph, side: make([]int, len(graph)), gain: make([]int, len(graph)), moved: make([]bool, len(graph))}
	for v, neighbours := range graph {
		b.gain[v] = -len(neighbours)
	}
	b.enqueue()
	b.move(seed)
	for range size - 1 {
		b.move(b.best(0))
	}
	return b
}

// improve is a pass of Fiduccia and Mattheyses's method that keeps the sides' sizes: it swaps the best vertices
// even where that raises the cut, and goes back to the lowest cut on the way. It reports whether the cut fell.
func (b *bisection) improve() bool {
	b.enqueue()
	before, lowest := b.cut, b.cut
	var undo []int
	for len(undo) < 2*patience {
		v := b.best(len(undo) % 2)
		if v < 0 {
			break
		}
		b.move(v)
		if undo = append(undo, v); len(undo)%2 == 0 && b.cut < lowest {
			lowest, undo = b.cut, undo[:0]
		}
	}
	for _, v := range undo {
		b.move(v)
	}
	return lowest < before
}

func (b *bisection) enqueue() {
	clear(b.moved)
	b.queues = [2]moves{}
	for v, side := range b.side {
		heap.Push(&b.queues[side], move{v, b.gain[v]})
	}
}

// best is the vertex of a side whose move gains most, or −1 if all have moved.
func (b *bisection) best(side int) int {
	for queue := &b.queues[side]; len(*queue) > 0; heap.Pop(queue) {
		if top := (*queue)[0]; !b.moved[top.vertex] && top.gain == b.gain[top.vertex] {
			return top.vertex
		}
	}
	return -1
}

func (b *bisection) move(v int) {
	b.cut -= b.gain[v]
	b.side[v], b.gain[v], b.moved[v] = 1-b.side[v], -b.gain[v], true
	for _, w := range b.graph[v] {
		if b.side[w] == b.side[v] {
			b.gain[w] -= 2
		} else {
			b.gain[w] += 2
		}
		if !b.moved[w] {
			heap.Push(&b.queues[b.side[w]], move{w, b.gain[w]})
		}
	}
}

type move struct{ vertex, gain int }

// moves is a heap with the greatest gain on top.
type moves []move

func (m *moves) Len() int           { return len(*m) }
func (m *moves) Less(i, j int) bool { return (*m)[i].gain > (*m)[j].gain }
func (m *moves) Swap(i, j int)      { (*m)[i], (*m)[j] = (*m)[j], (*m)[i] }
func (m *moves) Push(x any)         { *m = append(*m, x.(move)) }

func (m *moves) Pop() any {
	last := (*m)[len(*m)-1]
	*m = (*m)[:len(*m)-1]
	return last
}

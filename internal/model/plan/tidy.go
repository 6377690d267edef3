package plan

import (
	"cmp"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/ranflow/ranflow/internal/model/network"
)

// roomyShare is the utilisation below which a wired arc may take a shortcut's traffic.
const roomyShare = 0.9

// Tidied is the same plan on fewer and shorter paths. Nothing in the objective keeps ADMM from spreading
// traffic over every detour that has room, so each stretch of a path over roomy arcs moves to the
// fewest hops, wherever that fits. No commodity's rate changes.
func (p *Plan) Tidied() *Plan {
	if p.paths != nil {
		return p
	}
	ways := &roomyWays{State: p.State, roomy: make([]bool, len(p.Loads)), trees: make([]atomic.Pointer[[]int32], len(p.State.In))}
	// Each piece of the commodities has an equal share of every arc's room, and so needs to know nothing of the others.
	tidiers, room := make([]*tidier, p.Pieces()), make([]float64, len(p.Loads))
	for id, arc := range p.State.Arcs {
		ways.roomy[id] = !arc.Radio() && p.Loads[id] < roomyShare*p.Capacities[id]
		room[id] = (p.Capacities[id] - p.Loads[id]) / float64(len(tidiers))
	}
	for i := range tidiers {
		tidiers[i] = &tidier{roomyWays: ways, room: slices.Clone(room), loads: make([]float64, len(room)), position: make([]int32, len(p.State.In))}
	}
	tidied := *p
	tidied.paths = p.cutUp(func(piece int, paths []Path) []Path { return tidiers[piece].tidy(paths) })
	// Summing afresh leaves no rounding on the arcs that were emptied.
	tidied.Loads = make([]float64, len(p.Loads))
	for _, t := range tidiers {
		floats.Add(tidied.Loads, t.loads)
	}
	return &tidied
}

// roomyWays finds the fewest hops over roomy arcs. It is safe for concurrent use.
type roomyWays struct {
	*network.State
	roomy []bool
	// trees holds, for each node that has needed it, the last arc of the way to every other.
	trees []atomic.Pointer[[]int32]
}

type tidier struct {
	*roomyWays
	// room is what each arc can still take, and loads what the tidied paths put on it.
	room, loads []float64
	// position is scratch space: where in the path being built each node was left.
	position       []int32
	shortcut, walk []int32
}

// tidy overwrites a commodity's paths with shortened ones, the largest first.
func (t *tidier) tidy(paths []Path) []Path {
	merged := paths[:0]
	for _, path := range paths {
		path.Arcs = t.shorten(path)
		if same := slices.IndexFunc(merged, func(other Path) bool { return slices.Equal(other.Arcs, path.Arcs) }); same >= 0 {
			merged[same].Rate += path.Rate
		} else {
			merged = append(merged, path)
		}
	}
	slices.SortStableFunc(merged, func(a, b Path) int { return cmp.Compare(b.Rate, a.Rate) })
	for _, path := range merged {
		book(t.loads, path.Arcs, path.Rate)
	}
	return merged
}

func book(amounts []float64, arcs []int32, rate float64) {
	for _, arc := range arcs {
		amounts[arc] += rate
	}
}

// shorten overwrites a path's arcs with as many or fewer, and moves its load.
func (t *tidier) shorten(path Path) []int32 {
	book(t.room, path.Arcs, path.Rate)
	t.walk = t.walk[:0]
	for rest := path.Arcs; len(rest) > 0; {
		length := slices.IndexFunc(rest, func(arc int32) bool { return !t.roomy[arc] })
		if length < 0 {
			length = len(rest)
		}
		stretch := rest[:max(length, 1)]
		if rest = rest[len(stretch):]; length > 1 {
			stretch = t.fewestHops(stretch, path.Rate)
		}
		t.extend(stretch)
	}
	book(t.room, t.walk, -path.Rate)
	return append(path.Arcs[:0], t.walk...)
}

// fewestHops is the shortest stretch with the same ends if it has room for the rate, and otherwise the given one.
func (t *tidier) fewestHops(stretch []int32, rate float64) []int32 {
	arcs := t.Arcs
	from := arcs[stretch[0]].Tail
	tree := t.tree(from)
	t.shortcut = t.shortcut[:0]
	for node := arcs[stretch[len(stretch)-1]].Head; node != from; node = arcs[tree[node]].Tail {
		arc := tree[node]
		if rate > t.room[arc] {
			return stretch
		}
		t.shortcut = append(t.shortcut, arc)
	}
	slices.Reverse(t.shortcut)
	return t.shortcut
}

// extend adds arcs to the walk, and cuts out any loop that they close.
func (t *tidier) extend(stretch []int32) {
	arcs := t.Arcs
	for _, arc := range stretch {
		t.position[arcs[arc].Tail] = int32(len(t.walk))
		t.walk = append(t.walk, arc)
		if left := t.position[arcs[arc].Head]; int(left) < len(t.walk) && arcs[t.walk[left]].Tail == arcs[arc].Head {
			t.walk = t.walk[:left]
		}
	}
}

// tree is a breadth-first search over the roomy arcs.
func (t *roomyWays) tree(root int32) []int32 {
	if tree := t.trees[root].Load(); tree != nil {
		return *tree
	}
	tree := slices.Repeat([]int32{-1}, len(t.In))
	for queue := []int32{root}; len(queue) > 0; queue = queue[1:] {
		for _, arc := range t.Out[queue[0]] {
			if head := t.Arcs[arc].Head; t.roomy[arc] && head != root && tree[head] < 0 {
				tree[head], queue = arc, append(queue, head)
			}
		}
	}
	t.trees[root].Store(&tree)
	return tree
}

package plan

import (
	"cmp"
	"slices"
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
	tidied := *p
	tidied.paths, tidied.Loads = p.Paths(), slices.Clone(p.Loads)
	t := tidier{Plan: &tidied, roomy: make([]bool, len(p.Loads)), trees: make([][]int32, len(p.State.In)), position: make([]int32, len(p.State.In))}
	for id, arc := range p.State.Arcs {
		t.roomy[id] = !arc.Radio() && p.Loads[id] < roomyShare*p.Capacities[id]
	}
	for m, paths := range tidied.paths {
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
		tidied.paths[m] = merged
	}
	// Summing afresh leaves no rounding on the arcs that were emptied.
	clear(tidied.Loads)
	for _, paths := range tidied.paths {
		for _, path := range paths {
			t.book(path.Arcs, path.Rate)
		}
	}
	return &tidied
}

type tidier struct {
	*Plan
	roomy []bool
	// trees holds, for each node that has needed it, the last arc of the fewest roomy hops to every other.
	trees [][]int32
	// position is scratch space: where in the path being built each node was left.
	position       []int32
	shortcut, walk []int32
}

func (t *tidier) book(arcs []int32, rate float64) {
	for _, arc := range arcs {
		t.Loads[arc] += rate
	}
}

// shorten overwrites a path's arcs with as many or fewer, and moves its load.
func (t *tidier) shorten(path Path) []int32 {
	t.book(path.Arcs, -path.Rate)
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
	t.book(t.walk, path.Rate)
	return append(path.Arcs[:0], t.walk...)
}

// fewestHops is the shortest stretch with the same ends if it has room for the rate, and otherwise the given one.
func (t *tidier) fewestHops(stretch []int32, rate float64) []int32 {
	arcs := t.State.Arcs
	from := arcs[stretch[0]].Tail
	tree := t.tree(from)
	t.shortcut = t.shortcut[:0]
	for node := arcs[stretch[len(stretch)-1]].Head; node != from; node = arcs[tree[node]].Tail {
		arc := tree[node]
		if t.Loads[arc]+rate > t.Capacities[arc] {
			return stretch
		}
		t.shortcut = append(t.shortcut, arc)
	}
	slices.Reverse(t.shortcut)
	return t.shortcut
}

// extend adds arcs to the walk, and cuts out any loop that they close.
func (t *tidier) extend(stretch []int32) {
	arcs := t.State.Arcs
	for _, arc := range stretch {
		t.position[arcs[arc].Tail] = int32(len(t.walk))
		t.walk = append(t.walk, arc)
		if left := t.position[arcs[arc].Head]; int(left) < len(t.walk) && arcs[t.walk[left]].Tail == arcs[arc].Head {
			t.walk = t.walk[:left]
		}
	}
}

// tree is a breadth-first search over the roomy arcs.
func (t *tidier) tree(root int32) []int32 {
	if t.trees[root] != nil {
		return t.trees[root]
	}
	tree := slices.Repeat([]int32{-1}, len(t.State.In))
	for queue := []int32{root}; len(queue) > 0; queue = queue[1:] {
		for _, arc := range t.State.Out[queue[0]] {
			if head := t.State.Arcs[arc].Head; t.roomy[arc] && head != root && tree[head] < 0 {
				tree[head], queue = arc, append(queue, head)
			}
		}
	}
	t.trees[root] = tree
	return tree
}

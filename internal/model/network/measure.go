package network

import (
	"fmt"

	"github.com/ranflow/ranflow/internal/model/scenario"
)

// Measure is the Size of a valid scenario before its events, and which of its commodities have a path.
// Unlike State.Size it needs no Network, which takes some 500 bytes a radio link.
func Measure(sc *scenario.Scenario) (size Size, reachable []bool) {
	o := newOutline(sc)
	reachable, _ = o.search(func() bool { return false })
	return o.Size, reachable
}

// CheckSize refuses a valid scenario that is too large to solve, as Size.Check does, before any memory is spent on it.
// It looks at the scenario before its events and after them.
func CheckSize(sc *scenario.Scenario, merged bool) error {
	if final := sc.Final(); final != sc {
		if err := checkSize(final, merged); err != nil {
			return fmt.Errorf("after its events, %w", err)
		}
	}
	return checkSize(sc, merged)
}

func checkSize(sc *scenario.Scenario, merged bool) error {
	o := newOutline(sc)
	most := o.Size
	if most.Commodities, most.Sources = len(sc.Commodities), len(o.sources); most.Check(merged) == nil {
		return nil
	}
	if _, whole := o.search(func() bool { return o.Check(merged) != nil }); !whole {
		return fmt.Errorf("counting only %d of its %d commodities, %w", o.Commodities, len(sc.Commodities), o.Check(merged))
	}
	return o.Check(merged)
}

// outline is a scenario's graph with one edge for all the tones of a channel.
type outline struct {
	Size
	sc    *scenario.Scenario
	index map[string]int32
	next  [][]int32
	// sources lists the nodes at which commodities begin, and from holds the commodities of each node.
	sources []int32
	from    [][]int32
}

func newOutline(sc *scenario.Scenario) *outline {
	nodes := len(sc.Nodes)
	o := &outline{sc: sc, index: make(map[string]int32, nodes), next: make([][]int32, nodes), from: make([][]int32, nodes)}
	for i := range sc.Nodes {
		o.index[sc.Nodes[i].ID] = int32(i)
	}
	addArc := func(tail, head int32) {
		o.next[tail] = append(o.next[tail], head)
		o.WiredArcs++
	}
	ratePerNat := sc.RatePerNat()
	for _, link := range sc.Links {
		if from, to := o.index[link.From], o.index[link.To]; from != to && link.Capacity/ratePerNat > 0 {
			if addArc(from, to); !link.Directed {
				addArc(to, from)
			}
		}
	}
	for m := range sc.Commodities {
		source := o.index[sc.Commodities[m].From]
		if o.from[source] == nil {
			o.sources = append(o.sources, source)
		}
		o.from[source] = append(o.from[source], int32(m))
	}
	o.addRadio()
	return o
}

func (o *outline) addRadio() {
	sc := o.sc
	pairs, antennas := make([]Pair, len(sc.Channels)), false
	for i := range sc.Channels {
		pairs[i] = Pair{o.index[sc.Channels[i].Station], o.index[sc.Channels[i].User]}
		antennas = antennas || sc.Nodes[pairs[i].From].Antennas > 1 || sc.Nodes[pairs[i].To].Antennas > 1
	}
	// onTone holds, by node and tone, the size of a station's precoders together, or the number of a user's links.
	onTone := make([][]int32, len(sc.Nodes))
	add := func(node int32, tone, n int) {
		if onTone[node] == nil {
			onTone[node] = make([]int32, sc.ToneCount())
		}
		onTone[node][tone] += int32(n)
	}
	for i, pair := range pairs {
		station, user := &sc.Nodes[pair.From], &sc.Nodes[pair.To]
		if sc.Channels[i].InterferesOnly || station.Power == 0 {
			continue
		}
		before := o.RadioLinks
		for tone := range sc.ToneCount() {
			if sc.Channels[i].PowerGain(tone) > 0 {
				o.RadioLinks++
				add(pair.From, tone, precoderSize(antennas, station.AntennaCount(), user.AntennaCount()))
				add(pair.To, tone, 1)
			}
		}
		if o.RadioLinks > before {
			o.next[pair.From] = append(o.next[pair.From], pair.To)
		}
	}
	for i, pair := range pairs {
		sends, takes, before := onTone[pair.From], onTone[pair.To], o.Announced
		for tone := range min(len(sends), len(takes)) {
			if takes[tone] > 0 && sc.Channels[i].PowerGain(tone) > 0 {
				o.Announced += int(sends[tone])
				o.Copies += int(takes[tone]) * int(sends[tone])
			}
		}
		if o.Announced > before {
			o.Pairs++
		}
	}
}

// search counts the commodities that have a path, a source at a time. Once it has taken long, it asks before each
// source whether it has seen enough, and then says that its count is not whole.
func (o *outline) search(enough func() bool) (reachable []bool, whole bool) {
	const quickSteps = 10_000_000
	reachable = make([]bool, len(o.sc.Commodities))
	// A node's mark is the number, from 1, of the last search that reached it.
	marks := make([]int, len(o.next))
	var stack []int32
	steps := 0
	for i, source := range o.sources {
		if steps > quickSteps && enough() {
			return reachable, false
		}
		marks[source] = i + 1
		for stack = append(stack, source); len(stack) > 0; {
			node := stack[len(stack)-1]
			stack, steps = stack[:len(stack)-1], steps+len(o.next[node])
			for _, head := range o.next[node] {
				if marks[head] != i+1 {
					marks[head], stack = i+1, append(stack, head)
				}
			}
		}
		before := o.Commodities
		for _, m := range o.from[source] {
			if reachable[m] = marks[o.index[o.sc.Commodities[m].To]] == i+1; reachable[m] {
				o.Commodities++
			}
		}
		if o.Commodities > before {
			o.Sources++
		}
	}
	return reachable, true
}

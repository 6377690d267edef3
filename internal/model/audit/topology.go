package audit

import "github.com/ranflow/ranflow/internal/model/scenario"

// arc is one direction of a link that can carry traffic. A radio link has no capacity until it has power.
type arc struct {
	link, from, to string
	capacity, load float64
}

// end is a link, or a channel's BS-USER, as seen from one of its two nodes.
type end struct{ link, node string }

type pair struct{ station, user string }

type radioKey struct {
	pair
	tone int
}

// topology is what is left of a scenario's network after some events.
type topology struct {
	sc      *scenario.Scenario
	nodes   map[string]*scenario.Node
	arcs    []*arc
	leaving map[end]*arc
	radio   map[radioKey]*arc
	// heard lists each user's channels, whether or not they serve.
	heard map[string][]*scenario.Channel
	next  map[string][]string
	// reach caches the nodes that each source has a path to.
	reach map[string]map[string]bool
}

func newTopology(sc *scenario.Scenario, events []scenario.Event) *topology {
	t := &topology{
		sc: sc, nodes: map[string]*scenario.Node{}, leaving: map[end]*arc{}, radio: map[radioKey]*arc{},
		heard: map[string][]*scenario.Channel{}, next: map[string][]string{}, reach: map[string]map[string]bool{},
	}
	for i := range sc.Nodes {
		t.nodes[sc.Nodes[i].ID] = &sc.Nodes[i]
	}
	f := newFaults(sc, events)
	for i, id := range sc.LinkIDs() {
		link := sc.Links[i]
		if capacity, changed := f.capacities[id]; changed {
			link.Capacity = capacity
		}
		if link.From != link.To && link.Capacity > 0 && f.spare(id, link.From, link.To) {
			t.add(id, link.From, link.To, link.Capacity)
			if !link.Directed {
				t.add(id, link.To, link.From, link.Capacity)
			}
		}
	}
	for i := range sc.Channels {
		c := &sc.Channels[i]
		t.heard[c.User] = append(t.heard[c.User], c)
		if c.InterferesOnly || t.nodes[c.Station].Power == 0 || f.silence(c.PairID(), c.Station, c.User) {
			continue
		}
		for tone := range sc.ToneCount() {
			if id := c.LinkID(tone); c.PowerGain(tone) > 0 && f.spare(id, c.Station, c.User) {
				t.radio[radioKey{pair{c.Station, c.User}, tone}] = t.add(id, c.Station, c.User, 0)
			}
		}
	}
	return t
}

func (t *topology) add(link, from, to string, capacity float64) *arc {
	a := &arc{link: link, from: from, to: to, capacity: capacity}
	t.arcs, t.leaving[end{link, from}], t.next[from] = append(t.arcs, a), a, append(t.next[from], to)
	return a
}

func (t *topology) reaches(source, target string) bool {
	if t.reach[source] == nil {
		seen := map[string]bool{source: true}
		for queue := []string{source}; len(queue) > 0; queue = queue[1:] {
			for _, node := range t.next[queue[0]] {
				if !seen[node] {
					seen[node], queue = true, append(queue, node)
				}
			}
		}
		t.reach[source] = seen
	}
	return t.reach[source][target]
}

// faults is the sum of some events.
type faults struct {
	nodeDown, linkDown map[string]bool
	capacities         map[string]float64
	// lost marks the ends from which no message arrives, which is as good as a failure.
	lost map[end]bool
}

func newFaults(sc *scenario.Scenario, events []scenario.Event) *faults {
	f := &faults{map[string]bool{}, map[string]bool{}, map[string]float64{}, map[end]bool{}}
	if len(events) == 0 {
		return f
	}
	// covered gives the ends that an event on a link acts on.
	covered := map[string][]end{}
	cover := func(name, link, a, b string) { covered[name] = append(covered[name], end{link, a}, end{link, b}) }
	for i, id := range sc.LinkIDs() {
		cover(id, id, sc.Links[i].From, sc.Links[i].To)
	}
	for i := range sc.Channels {
		if c := &sc.Channels[i]; !c.InterferesOnly {
			cover(c.PairID(), c.PairID(), c.Station, c.User)
			for tone := range sc.ToneCount() {
				cover(c.LinkID(tone), c.LinkID(tone), c.Station, c.User)
				cover(c.PairID(), c.LinkID(tone), c.Station, c.User)
			}
		}
	}
	for _, e := range events {
		f.apply(e, covered[e.Link])
	}
	return f
}

func (f *faults) apply(e scenario.Event, ends []end) {
	switch e.Action {
	case scenario.NodeDown, scenario.NodeUp:
		f.nodeDown[e.Node] = e.Action == scenario.NodeDown
	case scenario.SetCapacity:
		f.capacities[e.Link] = e.Value
	case scenario.LinkDown:
		for _, at := range ends {
			f.linkDown[at.link] = true
		}
	case scenario.LinkUp:
		for _, at := range ends {
			f.linkDown[at.link], f.lost[at] = false, false
		}
	case scenario.Impair:
		for _, at := range ends {
			if e.From == "" || e.From == at.node {
				f.lost[at] = e.Loss >= 1
			}
		}
	}
}

func (f *faults) silence(link, a, b string) bool { return f.lost[end{link, a}] || f.lost[end{link, b}] }

func (f *faults) spare(link, a, b string) bool {
	return !f.linkDown[link] && !f.nodeDown[a] && !f.nodeDown[b] && !f.silence(link, a, b)
}

package web

import (
	"cmp"

	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// topology is the view of a run's parts, to which events can only add radio links. The other views name its nodes, links and arcs by position.
type topology struct {
	Name     string        `json:"name"`
	Unit     scenario.Unit `json:"unit"`
	UnitBits float64       `json:"unit_bits"`
	// Metres says that the nodes' coordinates are the scenario's, and not made up.
	Metres      bool       `json:"metres"`
	Commodities int        `json:"commodity_count"`
	Nodes       []nodeView `json:"nodes"`
	Links       []linkView `json:"links"`

	// intact is the network before any event, and net has the arcs that the topology has.
	intact *network.State
	net    *network.Network
	arcs   map[arcKey]int
	// links finds a link by its own id or by that of one of its tones.
	links map[string]int
}

type nodeView struct {
	ID       string        `json:"id"`
	Kind     scenario.Kind `json:"kind"`
	X        float64       `json:"x"`
	Y        float64       `json:"y"`
	Antennas int           `json:"antennas,omitempty"`
}

// linkView is what one click fails: a wired link with its directions, or a station and a user with their tones.
type linkView struct {
	ID    string    `json:"id"`
	From  int32     `json:"from"`
	To    int32     `json:"to"`
	Radio bool      `json:"radio"`
	Arcs  []arcView `json:"arcs"`
}

type arcView struct {
	ID   string `json:"id"`
	From int32  `json:"from"`
	To   int32  `json:"to"`
	Tone int32  `json:"tone"`
	// Index is the arc's position in the other views.
	Index int `json:"index"`
}

// arcKey is how a run folder tells arcs apart.
type arcKey struct{ link, from string }

// newTopology has the links that the scenario's events add too.
func newTopology(sc *scenario.Scenario) *topology {
	first := network.New(sc)
	intact := first.Intact()
	net := intact.After(sc.Events...).Network
	t := &topology{
		Name: cmp.Or(sc.Name, "unnamed"), Unit: sc.Unit(), UnitBits: sc.Unit().Bits(), Commodities: len(sc.Commodities),
		Nodes: make([]nodeView, len(sc.Nodes)), Links: []linkView{},
		intact: intact, net: net, arcs: make(map[arcKey]int, len(net.Arcs)), links: map[string]int{},
	}
	var places []complex128
	places, t.Metres = layout(first)
	for i, node := range sc.Nodes {
		t.Nodes[i] = nodeView{node.ID, node.Kind, real(places[i]), imag(places[i]), node.Antennas}
	}
	for i, arc := range net.Arcs {
		id := arc.Name
		if arc.Radio() {
			id = net.Scenario.Channels[arc.Entry].PairID()
		}
		if _, known := t.links[id]; !known {
			t.links[id], t.Links = len(t.Links), append(t.Links, linkView{ID: id, From: arc.Tail, To: arc.Head, Radio: arc.Radio()})
		}
		link := &t.Links[t.links[id]]
		link.Arcs, t.links[arc.Name] = append(link.Arcs, arcView{arc.Name, arc.Tail, arc.Head, arc.Tone, i}), t.links[id]
		t.arcs[arcKey{arc.Name, sc.Nodes[arc.Tail].ID}] = i
	}
	return t
}

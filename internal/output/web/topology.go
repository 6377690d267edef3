package web

import (
	"cmp"

	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// topology is the view of what never changes in a run. The other views name its nodes, links and arcs by position.
type topology struct {
	Name     string        `json:"name"`
	Unit     scenario.Unit `json:"unit"`
	UnitBits float64       `json:"unit_bits"`
	// Metres says that the nodes' coordinates are the scenario's, and not made up.
	Metres      bool       `json:"metres"`
	Commodities int        `json:"commodity_count"`
	Nodes       []nodeView `json:"nodes"`
	Links       []linkView `json:"links"`

	intact *network.State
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
}

// arcKey is how a run folder tells arcs apart.
type arcKey struct{ link, from string }

func newTopology(sc *scenario.Scenario) *topology {
	net := network.New(sc)
	t := &topology{
		Name: cmp.Or(sc.Name, "unnamed"), Unit: sc.Unit(), UnitBits: sc.Unit().Bits(), Commodities: len(sc.Commodities),
		Nodes: make([]nodeView, len(sc.Nodes)), Links: []linkView{},
		intact: net.Intact(), arcs: make(map[arcKey]int, len(net.Arcs)), links: map[string]int{},
	}
	var places []complex128
	places, t.Metres = layout(net)
	for i, node := range sc.Nodes {
		t.Nodes[i] = nodeView{node.ID, node.Kind, real(places[i]), imag(places[i]), node.Antennas}
	}
	for i, arc := range net.Arcs {
		if i == 0 || arc.Entry != net.Arcs[i-1].Entry || arc.Radio() != net.Arcs[i-1].Radio() {
			link := linkView{ID: arc.Name, From: arc.Tail, To: arc.Head, Radio: arc.Radio()}
			if link.Radio {
				link.ID = sc.Channels[arc.Entry].PairID()
			}
			t.Links = append(t.Links, link)
		}
		link := &t.Links[len(t.Links)-1]
		link.Arcs = append(link.Arcs, arcView{arc.Name, arc.Tail, arc.Head, arc.Tone})
		t.links[link.ID], t.links[arc.Name] = len(t.Links)-1, len(t.Links)-1
		t.arcs[arcKey{arc.Name, sc.Nodes[arc.Tail].ID}] = i
	}
	return t
}

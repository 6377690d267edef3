package slicing_test

import (
	"slices"
	"testing"

	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/model/slicing"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// The tests of package coordinator check, on random networks, who is given which gains and who talks to whom.
func fork(t *testing.T) *network.State {
	t.Helper()
	sc, err := scenario.Parse("scenario.yaml", []byte(`
version: 1
nodes: [{id: a, kind: router}, {id: b, kind: router}, {id: c, kind: router}, {id: d, kind: router}]
links: [{from: a, to: b, capacity: 1}, {from: b, to: c, capacity: 1, directed: true}, {from: b, to: d, capacity: 1}]
commodities: [{id: ad, from: a, to: d}, {id: bc, from: b, to: c}, {id: ab, from: a, to: b}, {id: bc2, from: b, to: c}]
`))
	if err != nil {
		t.Fatal(err)
	}
	return network.New(sc).Intact().After(scenario.Event{Action: scenario.NodeDown, Node: "d"})
}

func TestMergingShortensWhatNodesHold(t *testing.T) {
	state := fork(t)
	for merged, want := range map[bool][][]int32{false: {{1, 2, 3}, {1, 2, 3}, {1, 2, 3}}, true: {{0, 1}, {0, 1}, {1}}} {
		problem := &slicing.Problem{
			State: state, Merged: merged, Capacities: state.WiredCapacity,
			ArcPenalties: make([]float64, len(state.Arcs)), RatePenalties: make([]float64, len(state.Commodities)),
		}
		cut := problem.Cut()
		if cut[3] != nil {
			t.Error("a node that is down has a slice")
		}
		for node, slice := range cut[:3] {
			if !slices.Equal(slice.Flows, want[node]) {
				t.Errorf("merged %t: node %d holds flows %v, want %v", merged, node, slice.Flows, want[node])
			}
			for j, end := range slice.Ends {
				if source := problem.FlowSource(slice.Flows[slice.EndFlows[j]]); source != state.Commodities[end/2].From {
					t.Errorf("merged %t: end %d belongs to a flow from node %d", merged, end, source)
				}
			}
		}
		toLeaf := cut[1].Outgoing[slices.IndexFunc(cut[1].Outgoing, func(arc *pb.Arc) bool { return arc.Peer == 2 })]
		if toLeaf.Partial != merged || merged && !slices.Equal(toLeaf.Flows, []int32{1}) {
			t.Errorf("merged %t: the arc into the dead end is %v", merged, toLeaf)
		}
	}
}

func TestImpairmentsGoToTheSenderInOrder(t *testing.T) {
	state := fork(t).After(
		scenario.Event{Action: scenario.Impair, Link: "b-c", Loss: 0.5},
		scenario.Event{Action: scenario.Impair, Link: "a-b", Loss: 0.25, From: "b"},
	)
	want := [][]float64{nil, {0.25, 0.25, 0.5}, {0.5}, nil}
	for node, impairments := range slicing.Impairments(state, 7) {
		var losses []float64
		for _, link := range impairments.Links {
			losses = append(losses, link.Loss)
		}
		if impairments.Seed != 7 || !slices.Equal(losses, want[node]) {
			t.Errorf("node %d has %v, want the losses %v", node, impairments, want[node])
		}
	}
}

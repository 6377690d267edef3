package network

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/ranflow/ranflow/internal/model/scenario"
)

func TestFaultsRebuildAStateAndRepairsUndoIt(t *testing.T) {
	sc, err := scenario.Load("../../../examples/campus.yaml")
	if err != nil {
		t.Fatal(err)
	}
	same := func(a, b *State) bool {
		return slices.Equal(a.NodeDown, b.NodeDown) && slices.Equal(a.arcDown, b.arcDown) &&
			slices.Equal(a.capacities, b.capacities) && maps.Equal(a.Impairments, b.Impairments)
	}
	links := [][3]string{{"r1-b1", "r1", "b1"}, {"r1-r2", "r1", "r2"}, {"b1-u1", "b1", "u1"}, {"b1-u1@0", "b1", "u1"}, {"b1-u1@1", "b1", "u1"}}
	net, random := New(sc), rand.New(rand.NewPCG(1, 2))
	state := net.Intact()
	for range 1000 {
		link := links[random.IntN(len(links))]
		event := []scenario.Event{
			{Action: scenario.LinkDown, Link: link[0]},
			{Action: scenario.LinkUp, Link: link[0]},
			{Action: scenario.NodeDown, Node: link[1]},
			{Action: scenario.NodeUp, Node: link[1]},
			{Action: scenario.SetCapacity, Link: "r1-b1", Value: float64(random.IntN(3))},
			{Action: scenario.Impair, Link: link[0], Loss: float64(random.IntN(3)) / 2},
			{Action: scenario.Impair, Link: link[0], Delay: time.Duration(random.IntN(2)), From: link[1+random.IntN(2)]},
		}[random.IntN(7)]
		state = state.After(event)

		faults := state.Faults()
		if !same(net.Intact().After(faults...), state) {
			t.Fatalf("after %v, %v do not rebuild the state", event, faults)
		}
		repaired := state
		for _, fault := range faults {
			repaired = repaired.After(net.Repair(fault))
		}
		if !same(repaired, net.Intact()) {
			t.Fatalf("repairing %v leaves %v", faults, repaired.Faults())
		}
	}
}

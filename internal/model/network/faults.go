package network

import (
	"cmp"
	"slices"

	"github.com/ranflow/ranflow/internal/model/scenario"
)

// Faults lists the faults in force, as events that take the scenario's network to this state, after its Groundwork.
func (s *State) Faults() []scenario.Event {
	faults := s.revisions()
	for node, down := range s.NodeDown {
		if down {
			faults = append(faults, scenario.Event{Action: scenario.NodeDown, Node: s.Scenario.Nodes[node].ID})
		}
		if slow, ok := s.Impairments[NodeRoute(int32(node))]; ok {
			faults = append(faults, scenario.Event{Action: scenario.Impair, Node: s.Scenario.Nodes[node].ID, Delay: slow.Delay, Jitter: slow.Jitter, Loss: slow.Loss})
		}
	}
	radio := make([][]int32, len(s.Channels))
	for id, arc := range s.Arcs {
		switch id := int32(id); {
		case arc.Radio():
			radio[arc.Entry] = append(radio[arc.Entry], id)
		case s.named[arc.Name][0] == id:
			faults = append(faults, s.arcFaults(id, s.arcDown[id], [2]Impairment{})...)
			if capacity := s.capacities[arc.Entry]; capacity != s.Scenario.Links[arc.Entry].Capacity {
				faults = append(faults, scenario.Event{Action: scenario.SetCapacity, Link: arc.Name, Value: capacity})
			}
		}
	}
	for channel, arcs := range radio {
		faults = append(faults, s.channelFaults(channel, arcs)...)
	}
	return faults
}

// channelFaults names the pair where all its tones share a fault, and single tones where they differ.
func (s *State) channelFaults(channel int, arcs []int32) []scenario.Event {
	pair, name := s.Channels[channel], s.Scenario.Channels[channel].PairID()
	shared := s.impairmentsOf(pair, PrecoderRoute)
	faults := s.impairing(name, pair, shared, [2]Impairment{})
	allDown := len(arcs) > 0 && !slices.ContainsFunc(arcs, func(arc int32) bool { return !s.arcDown[arc] })
	if allDown {
		faults = append(faults, scenario.Event{Action: scenario.LinkDown, Link: name})
	}
	for _, arc := range arcs {
		faults = append(faults, s.arcFaults(arc, s.arcDown[arc] && !allDown, shared)...)
	}
	return faults
}

func (s *State) arcFaults(id int32, down bool, inherited [2]Impairment) []scenario.Event {
	arc := &s.Arcs[id]
	ends := Pair{arc.Tail, arc.Head}
	faults := s.impairing(arc.Name, ends, s.impairmentsOf(ends, id), inherited)
	if down {
		faults = append(faults, scenario.Event{Action: scenario.LinkDown, Link: arc.Name})
	}
	return faults
}

// impairmentsOf gives the impairments of what each of the two ends sends.
func (s *State) impairmentsOf(ends Pair, arc int32) [2]Impairment {
	return [2]Impairment{s.Impairments[Route{ends.From, ends.To, arc}], s.Impairments[Route{ends.To, ends.From, arc}]}
}

// impairing lists the events that change a link's impairments from had to has.
func (s *State) impairing(link string, ends Pair, has, had [2]Impairment) []scenario.Event {
	var events []scenario.Event
	for i, sender := range [2]int32{ends.From, ends.To} {
		if has[i] != had[i] {
			events = append(events, scenario.Event{
				Action: scenario.Impair, Link: link, From: s.Scenario.Nodes[sender].ID,
				Delay: has[i].Delay, Jitter: has[i].Jitter, Loss: has[i].Loss,
			})
		}
	}
	if len(events) > 0 && has[0] == has[1] {
		events[0].From, events = "", events[:1]
	}
	return events
}

// Repair is the event that returns what a valid fault has changed to how the scenario has it.
func (n *Network) Repair(fault scenario.Event) scenario.Event {
	undo := map[scenario.Action]scenario.Action{scenario.NodeDown: scenario.NodeUp, scenario.LinkDown: scenario.LinkUp}
	repair := scenario.Event{Action: cmp.Or(undo[fault.Action], fault.Action), Link: fault.Link, Node: fault.Node, From: fault.From}
	if fault.Revises() {
		return n.origin.restoring(fault)
	}
	if fault.Action == scenario.SetCapacity {
		repair.Value = n.Scenario.Links[n.Arcs[n.named[fault.Link][0]].Entry].Capacity
	}
	return repair
}

// Silenced reports whether all messages of a link are lost, in both directions.
func (s *State) Silenced(link string) bool {
	return !slices.ContainsFunc(s.routes(link), func(route Route) bool { return s.Impairments[route].Loss < 1 })
}

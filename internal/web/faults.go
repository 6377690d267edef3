package web

import (
	"slices"

	"github.com/ranflow/ranflow/internal/network"
	"github.com/ranflow/ranflow/internal/scenario"
)

// faultView is a fault in force on a link or a node, with the event that ends it.
type faultView struct {
	Link   *int            `json:"link,omitempty"`
	Node   *int            `json:"node,omitempty"`
	Action scenario.Action `json:"action"`
	Text   string          `json:"text"`
	Repair scenario.Event  `json:"repair"`
}

// faults lists what the events have left in force.
func (t *topology) faults(events []scenario.Event) []faultView {
	faults := []faultView{}
	if len(events) == 0 {
		return faults
	}
	now := t.intact.After(events...)
	// A link also goes down with either end, or with total loss. In this state it is down only if it was cut.
	cut := t.intact.After(slices.DeleteFunc(slices.Clone(events), func(e scenario.Event) bool {
		return e.Action != scenario.LinkDown && e.Action != scenario.LinkUp
	})...)

	for i, node := range t.Nodes {
		if now.NodeDown[i] {
			fault := newFault(scenario.Event{Action: scenario.NodeDown, Node: node.ID}, scenario.Event{Action: scenario.NodeUp, Node: node.ID})
			fault.Node = &i
			faults = append(faults, fault)
		}
	}
	for i := range t.Links {
		link := &t.Links[i]
		for _, fault := range slices.Concat(link.cuts(cut), link.resizing(now), link.impairments(now)) {
			fault.Link = &i
			faults = append(faults, fault)
		}
	}
	return faults
}

func newFault(cause, repair scenario.Event) faultView {
	return faultView{Action: cause.Action, Text: cause.String(), Repair: repair}
}

func (l *linkView) cuts(state *network.State) (faults []faultView) {
	var names []string
	for _, arc := range l.Arcs {
		if !state.Up(arc.index) {
			names = append(names, arc.ID)
		}
	}
	if len(names) == len(l.Arcs) {
		names = []string{l.ID}
	}
	for _, name := range names {
		faults = append(faults, newFault(scenario.Event{Action: scenario.LinkDown, Link: name}, scenario.Event{Action: scenario.LinkUp, Link: name}))
	}
	return faults
}

func (l *linkView) resizing(state *network.State) []faultView {
	if l.Radio {
		return nil
	}
	arc := l.Arcs[0].index
	now := scenario.Event{Action: scenario.SetCapacity, Link: l.ID, Value: state.Installed(arc)}
	original := now
	if original.Value = state.Scenario.Links[state.Arcs[arc].Entry].Capacity; original == now {
		return nil
	}
	return []faultView{newFault(now, original)}
}

// impairments has the link's own, and then those of the tones that differ from it. Each repair lifts them all.
func (l *linkView) impairments(state *network.State) (faults []faultView) {
	bothWays := func(arc int32) [2]network.Impairment {
		return [2]network.Impairment{
			state.Impairments[network.Route{From: l.From, To: l.To, Arc: arc}],
			state.Impairments[network.Route{From: l.To, To: l.From, Arc: arc}],
		}
	}
	add := func(name string, ways [2]network.Impairment) {
		senders := []string{state.Scenario.Nodes[l.From].ID, state.Scenario.Nodes[l.To].ID}
		if ways[0] == ways[1] {
			senders = []string{""}
		}
		for i, sender := range senders {
			if way := ways[i]; way != (network.Impairment{}) {
				cause := scenario.Event{Action: scenario.Impair, Link: name, Delay: way.Delay, Jitter: way.Jitter, Loss: way.Loss, From: sender}
				faults = append(faults, newFault(cause, scenario.Event{Action: scenario.Impair, Link: l.ID}))
			}
		}
	}
	own := bothWays(l.Arcs[0].index)
	if l.Radio {
		own = bothWays(network.PrecoderRoute)
	}
	add(l.ID, own)
	for _, arc := range l.Arcs {
		if ways := bothWays(arc.index); ways != own {
			add(arc.ID, ways)
		}
	}
	return faults
}

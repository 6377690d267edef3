package network

import (
	"maps"
	"slices"
	"time"

	"github.com/ranflow/ranflow/internal/model/scenario"
)

// Route is what an impairment acts on: the flow messages of an arc, or with Arc PrecoderRoute the
// precoder messages of a channel, that From sends to To. NodeRoute makes one for all that a node sends.
type Route struct{ From, To, Arc int32 }

// PrecoderRoute is the Arc of a route that carries precoder messages.
const PrecoderRoute = -1

// NodeRoute is the route of all that a node sends.
func NodeRoute(node int32) Route { return Route{node, node, PrecoderRoute} }

// Impairment disturbs messages. A Loss of 1 is a failure.
type Impairment struct {
	Delay, Jitter time.Duration
	Loss          float64
}

// State is a network under the faults in force. It never changes; After derives the next one.
type State struct {
	*Network
	// Live says whether each arc can carry traffic.
	Live []bool
	// WiredCapacity is 0 for radio links and for arcs that are not live.
	WiredCapacity []float64
	// Reachable says whether each commodity has a path.
	Reachable []bool
	// HasRadio reports whether any radio link is live.
	HasRadio    bool
	NodeDown    []bool
	Impairments map[Route]Impairment

	arcDown []bool
	// early holds the events that named radio links which the network did not have, in case it comes to have them.
	early []scenario.Event
	// capacities holds each wired link's present capacity, in the scenario's unit.
	capacities []float64
	// reach holds, for each node that is a source, the nodes that it has a path to.
	reach [][]bool
}

// Intact is the network without faults.
func (n *Network) Intact() *State {
	s := &State{
		Network:     n,
		NodeDown:    make([]bool, len(n.In)),
		Impairments: map[Route]Impairment{},
		arcDown:     make([]bool, len(n.Arcs)),
	}
	for _, link := range n.Scenario.Links {
		s.capacities = append(s.capacities, link.Capacity)
	}
	s.derive()
	return s
}

// After is the state that follows from valid events.
func (s *State) After(events ...scenario.Event) *State {
	next := &State{
		Network:     s.Network,
		NodeDown:    slices.Clone(s.NodeDown),
		Impairments: maps.Clone(s.Impairments),
		arcDown:     slices.Clone(s.arcDown),
		early:       slices.Clone(s.early),
		capacities:  slices.Clone(s.capacities),
	}
	if sc := s.Scenario.After(events...); sc != s.Scenario {
		next.Network = s.revised(sc)
	}
	for _, event := range events {
		if event.Revises() {
			next.grow(event)
		} else {
			next.apply(event, 0)
			next.noteEarly(event)
		}
	}
	next.derive()
	return next
}

// apply acts on the arcs from the given id on. Unless that is 0, it acts on nothing else.
func (s *State) apply(event scenario.Event, firstArc int32) {
	arcs := slices.DeleteFunc(slices.Clone(s.named[event.Link]), func(arc int32) bool { return arc < firstArc })
	routes := slices.DeleteFunc(s.routes(event.Link), func(r Route) bool { return firstArc > 0 && r.Arc < firstArc })
	switch event.Action {
	case scenario.NodeDown, scenario.NodeUp:
		s.NodeDown[s.Node(event.Node)] = event.Action == scenario.NodeDown
	case scenario.LinkDown:
		for _, arc := range arcs {
			s.arcDown[arc] = true
		}
	case scenario.LinkUp:
		for _, arc := range arcs {
			s.arcDown[arc] = false
		}
		// Total loss is a link failure, so bringing the link up ends it.
		for _, route := range routes {
			if s.Impairments[route].Loss >= 1 {
				delete(s.Impairments, route)
			}
		}
	case scenario.SetCapacity:
		for _, arc := range arcs {
			s.capacities[s.Arcs[arc].Entry] = event.Value
		}
	case scenario.Impair:
		impairment := Impairment{event.Delay, event.Jitter, event.Loss}
		if event.Node != "" {
			routes = []Route{NodeRoute(s.Node(event.Node))}
		}
		for _, route := range routes {
			switch {
			case event.From != "" && route.From != s.Node(event.From):
			case impairment == Impairment{}:
				delete(s.Impairments, route)
			default:
				s.Impairments[route] = impairment
			}
		}
	default:
	}
}

// routes lists both directions of all that a link id names.
func (s *State) routes(link string) []Route {
	var routes []Route
	for _, id := range s.named[link] {
		arc := &s.Arcs[id]
		routes = append(routes, Route{arc.Tail, arc.Head, id}, Route{arc.Head, arc.Tail, id})
	}
	if channel, ok := s.channelIndex[link]; ok {
		pair := s.Channels[channel]
		routes = append(routes, Route{pair.From, pair.To, PrecoderRoute}, Route{pair.To, pair.From, PrecoderRoute})
	}
	return routes
}

func (s *State) severed(a, b, arc int32) bool {
	return len(s.Impairments) > 0 && (s.Impairments[Route{a, b, arc}].Loss >= 1 || s.Impairments[Route{b, a, arc}].Loss >= 1)
}

// Talks reports whether precoder messages get through between the two ends of a channel.
func (s *State) Talks(channel int32) bool {
	return !s.severed(s.Channels[channel].From, s.Channels[channel].To, PrecoderRoute)
}

// Up reports whether an arc has not failed, and if it is a radio link, that its station can serve on it.
// Unlike a live one, it may have no capacity.
func (s *State) Up(id int32) bool {
	arc := &s.Arcs[id]
	return !s.arcDown[id] && !s.NodeDown[arc.Tail] && !s.NodeDown[arc.Head] &&
		!s.severed(arc.Tail, arc.Head, id) && (!arc.Radio() || s.Talks(arc.Entry) && s.serves(arc))
}

// Installed is a wired arc's capacity in the scenario's unit, whether or not it is up.
func (s *State) Installed(arc int32) float64 { return s.capacities[s.Arcs[arc].Entry] }

func (s *State) derive() {
	s.Live = make([]bool, len(s.Arcs))
	s.WiredCapacity = make([]float64, len(s.Arcs))
	ratePerNat := s.Scenario.RatePerNat()
	for id, arc := range s.Arcs {
		switch {
		case !s.Up(int32(id)):
		case arc.Radio():
			s.Live[id], s.HasRadio = true, true
		default:
			s.WiredCapacity[id] = s.capacities[arc.Entry] / ratePerNat
			s.Live[id] = s.WiredCapacity[id] > 0
		}
	}
	s.reach = make([][]bool, len(s.In))
	s.Reachable = make([]bool, len(s.Commodities))
	for m, ends := range s.Commodities {
		if s.reach[ends.From] == nil {
			s.reach[ends.From] = s.search(ends.From)
		}
		s.Reachable[m] = s.reach[ends.From][ends.To]
	}
}

func (s *State) search(source int32) []bool {
	seen := make([]bool, len(s.In))
	seen[source] = true
	for stack := []int32{source}; len(stack) > 0; {
		node := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		for _, arc := range s.Out[node] {
			if head := s.Arcs[arc].Head; s.Live[arc] && !seen[head] {
				seen[head] = true
				stack = append(stack, head)
			}
		}
	}
	return seen
}

// Reaches reports whether a commodity's source has a path to a node.
func (s *State) Reaches(source, node int32) bool { return s.reach[source][node] }

// Relays reports whether a live arc leaves the node, so that others' traffic can pass through it.
func (s *State) Relays(node int32) bool {
	return slices.ContainsFunc(s.Out[node], func(arc int32) bool { return s.Live[arc] })
}

// SameProblem reports whether two states of a network differ at most in impairments that only slow messages down.
func (s *State) SameProblem(other *State) bool {
	for channel := range min(len(s.Channels), len(other.Channels)) {
		if s.Talks(int32(channel)) != other.Talks(int32(channel)) {
			return false
		}
	}
	// With the same radio, the links that only one of them has are not live.
	arcs := min(len(s.Arcs), len(other.Arcs))
	return s.SameRadio(other.Network) && s.SameDemands(other.Network) && slices.Equal(s.NodeDown, other.NodeDown) &&
		slices.Equal(s.Live[:arcs], other.Live[:arcs]) && slices.Equal(s.WiredCapacity[:arcs], other.WiredCapacity[:arcs])
}

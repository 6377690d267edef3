// Package slicing cuts a network into the slices that its nodes are given.
package slicing

import (
	"slices"

	"github.com/ranflow/ranflow/internal/model/network"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// Problem is what the nodes are to solve.
type Problem struct {
	State *network.State
	// Merged shortens the payloads: commodities that share a source are one flow, and an arc
	// carries only the flows that can use it.
	Merged bool
	// Capacities holds each arc's capacity, and 0 for a radio link whose capacity follows from the stations' powers.
	Capacities []float64
	// ArcPenalties and RatePenalties, which is indexed by commodity, multiply ρ₁. Without RatePenalties nothing flows.
	ArcPenalties, RatePenalties []float64
	Air                         pb.Air
	// PowersFrom and FlowsFrom are as in pb.Slice.
	PowersFrom, FlowsFrom int64
	// Timing and Sparse are as in pb.Slice.
	Timing *pb.Timing
	Sparse bool
}

func (p *Problem) carries(commodity int) bool {
	return p.RatePenalties != nil && p.State.Reachable[commodity]
}

// FlowSource is the source node of the flow with that id.
func (p *Problem) FlowSource(flow int32) int32 {
	if p.Merged {
		return flow
	}
	return p.State.Commodities[flow].From
}

func (p *Problem) flowOf(commodity int32) int32 {
	if p.Merged {
		return p.State.Commodities[commodity].From
	}
	return commodity
}

// Cut gives each node that is up its slice.
func (p *Problem) Cut() []*pb.Slice {
	state := p.State
	cut := make([]*pb.Slice, len(state.In))
	for node := range cut {
		if !state.NodeDown[node] {
			cut[node] = &pb.Slice{
				Node: int32(node), Air: p.Air, PowersFrom: p.PowersFrom, FlowsFrom: p.FlowsFrom, Prune: p.Merged && p.Air == pb.Air_AIR_FROZEN,
				Timing: p.Timing, Sparse: p.Sparse,
			}
		}
	}
	for m, ends := range state.Commodities {
		if p.carries(m) {
			cut[ends.From].Ends = append(cut[ends.From].Ends, int32(2*m))
			cut[ends.To].Ends = append(cut[ends.To].Ends, int32(2*m+1))
		}
	}
	all, position := p.flows()
	for node, slice := range cut {
		if slice != nil {
			p.assignFlows(slice, all, position, !p.Merged || state.Relays(int32(node)))
		}
	}
	useful := state.Useful()
	for id, arc := range state.Arcs {
		if state.Live[id] {
			p.addArc(cut, int32(id), position, arc.Radio() && !useful[id])
		}
	}
	if p.Air != pb.Air_AIR_UNSPECIFIED {
		p.addRadio(cut)
	}
	return cut
}

// flows lists the ids of all flows, and gives each id's position in that list.
func (p *Problem) flows() (all, position []int32) {
	position = make([]int32, max(len(p.State.In), len(p.State.Commodities)))
	for m := range p.State.Commodities {
		if p.carries(m) {
			position[p.flowOf(int32(m))] = 1
		}
	}
	for flow, used := range position {
		if used == 1 {
			position[flow], all = int32(len(all)), append(all, int32(flow))
		}
	}
	return all, position
}

// assignFlows gives a node all flows, or if nothing passes through it only those that end there.
func (p *Problem) assignFlows(slice *pb.Slice, all, position []int32, passThrough bool) {
	slice.Flows = all
	if !passThrough {
		slice.Flows = nil
		for _, end := range slice.Ends {
			slice.Flows = append(slice.Flows, p.flowOf(end/2))
		}
		slices.Sort(slice.Flows)
		slice.Flows = slices.Compact(slice.Flows)
	}
	slice.EndFlows, slice.EndPenalties = make([]int32, len(slice.Ends)), make([]float64, len(slice.Ends))
	for j, end := range slice.Ends {
		slice.EndFlows[j], slice.EndPenalties[j] = position[p.flowOf(end/2)], p.RatePenalties[end/2]
		if !passThrough {
			slice.EndFlows[j] = int32(slices.Index(slice.Flows, p.flowOf(end/2)))
		}
	}
}

func (p *Problem) addArc(cut []*pb.Slice, id int32, position []int32, useless bool) {
	arc := &p.State.Arcs[id]
	tail, head := cut[arc.Tail], cut[arc.Head]
	delay := p.Timing.GetRadioNanos()
	if !arc.Radio() {
		delay = int64(p.State.Scenario.LinkDelay(int(arc.Entry)))
	}
	in := &pb.Arc{Id: id, Peer: arc.Tail, Capacity: p.Capacities[id], Penalty: p.ArcPenalties[id], Useless: useless, DelayNanos: delay}
	out := &pb.Arc{Id: id, Peer: arc.Head, Penalty: p.ArcPenalties[id], Useless: useless, DelayNanos: delay}
	switch {
	case p.Merged && p.Air == pb.Air_AIR_UNSPECIFIED && in.Capacity == 0:
		in.Partial, out.Partial = true, true
	case len(head.Flows) < len(tail.Flows):
		out.Partial = true
		for _, flow := range head.Flows {
			out.Flows = append(out.Flows, position[flow])
		}
	}
	tail.Outgoing, head.Incoming = append(tail.Outgoing, out), append(head.Incoming, in)
}

// Impairments gives each node the impairments of what it sends.
func Impairments(state *network.State, seed uint64) []*pb.Impairments {
	byNode := make([]*pb.Impairments, len(state.In))
	for node := range byNode {
		byNode[node] = &pb.Impairments{Seed: seed}
	}
	for route, impairment := range state.Impairments {
		own, added := byNode[route.From], &pb.Impairment{DelayNanos: int64(impairment.Delay), JitterNanos: int64(impairment.Jitter), Loss: impairment.Loss}
		if route == network.NodeRoute(route.From) {
			own.Node = added
		} else {
			added.Peer, added.Arc, own.Links = route.To, route.Arc, append(own.Links, added)
		}
	}
	for _, impairments := range byNode {
		slices.SortFunc(impairments.Links, func(a, b *pb.Impairment) int {
			return slices.Compare([]int32{a.Peer, a.Arc}, []int32{b.Peer, b.Arc})
		})
	}
	return byNode
}

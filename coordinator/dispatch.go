package coordinator

import (
	"math"
	"slices"

	"github.com/ranflow/ranflow/coordinator/internal/master"
	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/plan"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/model/slicing"
	"github.com/ranflow/ranflow/internal/transport/driver"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// dispatcher turns the master's problems and orders into each node's commands, and sorts their answers into
// the master's share and the observer's.
type dispatcher struct {
	timing *pb.Timing
	sparse bool

	agent   *driver.Agent
	problem *slicing.Problem
	// posed holds the latest slices, and unsent says that the nodes are yet to get them.
	posed            []*pb.Slice
	unsent           bool
	impairmentsStale bool
	// members marks the nodes that took part in the last batch, and informed those that hold their channels.
	members, informed []bool

	surveys []*pb.Survey
	flows   []plan.Flow
}

func (d *dispatcher) fork() dispatcher {
	return dispatcher{timing: d.timing, sparse: d.sparse, members: d.members, informed: slices.Clone(d.informed)}
}

// remeasure has each user whose channels the events have set get them with its next slice.
func (d *dispatcher) remeasure(state *network.State, events []scenario.Event) {
	for _, event := range events {
		if event.Channels != nil && d.informed != nil {
			d.informed[state.Node(event.Node)] = false
		}
	}
}

// pose cuts the slices that go out with the next batch.
func (d *dispatcher) pose(state *network.State, p *master.Problem, capacities []float64) {
	d.problem = &slicing.Problem{
		State: state, Merged: p.Merged, Air: p.Air, Capacities: capacities, PowersFrom: p.PowersFrom, FlowsFrom: p.FlowsFrom,
		ArcPenalties: make([]float64, len(state.Arcs)), RatePenalties: p.RatePenalties, Timing: d.timing, Sparse: d.sparse,
	}
	for id, arc := range state.Arcs {
		d.problem.ArcPenalties[id] = p.ArcPenalty(master.Arc{Head: arc.Head, Capacity: capacities[id]})
	}
	d.posed, d.unsent, d.agent = d.problem.Cut(), true, driver.NewMasterAgent(p.Rates, d.timing)
	if d.informed == nil {
		d.informed = make([]bool, len(d.posed))
	}
	for node, slice := range d.posed {
		if slice == nil {
			continue
		}
		if slice.Fresh = d.members == nil || !d.members[node]; slice.Fresh || !d.informed[node] {
			slice.Channels = slicing.Channels(state.Network, int32(node))
		}
	}
}

// command addresses an order to the nodes that are up. The state gives the impairments.
func (d *dispatcher) command(order *pb.Order, state *network.State, seed uint64) *driver.Batch {
	batch := &driver.Batch{Order: order, Commands: make([]*pb.Command, len(d.posed)), Master: d.agent}
	var impairments []*pb.Impairments
	if d.impairmentsStale || d.unsent {
		impairments = slicing.Impairments(state, seed)
	}
	plain := &pb.Command{Order: order}
	for node, slice := range d.posed {
		switch {
		case slice == nil:
		case d.unsent:
			batch.Commands[node] = &pb.Command{Order: order, Slice: slice, Impairments: impairments[node]}
		case impairments != nil:
			batch.Commands[node] = &pb.Command{Order: order, Impairments: impairments[node]}
		default:
			batch.Commands[node] = plain
		}
	}
	return batch
}

// noteAnswers records what the nodes now hold. A batch without answers never reached them.
func (d *dispatcher) noteAnswers(batch *driver.Batch, answers driver.Answers) {
	if answers.Nodes == nil {
		return
	}
	if d.unsent {
		d.members = make([]bool, len(batch.Commands))
		for node, command := range batch.Commands {
			d.members[node], d.informed[node] = command != nil, answers.Nodes[node] != nil
		}
	}
	d.unsent, d.impairmentsStale = false, false
}

// feedback is the master's share of the answers.
func (d *dispatcher) feedback(order *pb.Order, answers driver.Answers) master.Feedback {
	heard := master.Feedback{PrimalResidual: answers.Master.PrimalResidual, Staleness: int(answers.Master.Staleness), Surveys: d.surveys[:0]}
	for node, status := range answers.Nodes {
		heard.PrimalResidual = max(heard.PrimalResidual, status.GetPrimalResidual())
		heard.DualResidual = max(heard.DualResidual, status.GetDualResidual())
		heard.PowerResidual = max(heard.PowerResidual, status.GetPowerResidual())
		heard.Staleness = max(heard.Staleness, int(status.GetStaleness()))
		heard.Step += status.GetStep()
		heard.PrimalDistance += status.GetPrimalDistance()
		heard.DualDistance += status.GetDualDistance()
		if order.Survey {
			heard.Surveys = append(heard.Surveys, driver.SurveyOf(status, d.posed[node]))
		}
	}
	d.surveys = heard.Surveys
	return heard
}

// gathered is the nodes' collections put together.
type gathered struct {
	plan.Iterate
	// precoders is nil where a heuristic sets the use of the air.
	precoders network.Precoders
	// powerPrices is set while the precoders move, and frozen, the capacities that the nodes route within, once they rest.
	powerPrices, frozen []float64
}

// gather is the observer's share of the answers. It is valid until the next call.
func (d *dispatcher) gather(statuses []*pb.Status) *gathered {
	nodes, arcs := len(d.posed), len(d.problem.State.Arcs)
	g := &gathered{Iterate: plan.Iterate{Prices: make([]float64, arcs)}}
	switch d.problem.Air {
	case pb.Air_AIR_SEPARATE_COPIES, pb.Air_AIR_SUMMED_COPIES:
		g.precoders, g.powerPrices, g.Lagging = make(network.Precoders, arcs), make([]float64, nodes), true
	case pb.Air_AIR_FROZEN:
		g.precoders, g.frozen = make(network.Precoders, arcs), slices.Clone(d.problem.Capacities)
	}
	for node, slice := range d.posed {
		if slice == nil {
			continue
		}
		c := statuses[node].Collection
		for i, arc := range slice.Incoming {
			if g.Prices[arc.Id] = c.Prices[i]; g.frozen != nil && len(c.Capacities) > 0 {
				g.frozen[arc.Id] = c.Capacities[i]
			}
		}
		g.PoolPrices = append(g.PoolPrices, c.TimePrices...)
		if g.powerPrices != nil {
			g.powerPrices[node] = c.PowerPrice
		}
		if g.precoders != nil {
			values := slices.Clone(c.Precoders)
			for _, beam := range slice.Transmitter.GetBeams() {
				size := slicing.PrecoderSize(slice.Transmitter, beam)
				g.precoders[beam.Arc], values = values[:size:size], values[size:]
			}
		}
	}
	g.Flows = d.flowsBySource(statuses)
	return g
}

// flowsBySource sorts the collected flows by counting. They are valid until the next call.
func (d *dispatcher) flowsBySource(statuses []*pb.Status) [][]plan.Flow {
	counts, total := make([]int, len(d.posed)), 0
	for _, status := range statuses {
		ids := status.GetCollection().GetFlowIds()
		for _, id := range ids {
			counts[d.problem.FlowSource(id)]++
		}
		total += len(ids)
	}
	d.flows = slices.Grow(d.flows[:0], total)
	bySource, rest := make([][]plan.Flow, len(counts)), d.flows[:total]
	for source, count := range counts {
		bySource[source], rest = rest[:0:count], rest[count:]
	}
	for _, status := range statuses {
		c := status.GetCollection()
		for i, rate := range c.GetFlowRates() {
			if source := d.problem.FlowSource(c.FlowIds[i]); rate <= math.MaxFloat64 {
				bySource[source] = append(bySource[source], plan.Flow{Arc: c.FlowArcs[i], Rate: rate})
			}
		}
	}
	return bySource
}

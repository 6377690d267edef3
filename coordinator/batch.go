package coordinator

import (
	"errors"
	"math"

	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/plan"
	"github.com/ranflow/ranflow/internal/model/slicing"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/transport/driver"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"google.golang.org/protobuf/proto"
)

// batcher holds what the next batch must tell the nodes, and what they have been told.
type batcher struct {
	master *master
	agent  *driver.Agent
	// slices is nil once the nodes have them.
	slices           []*pb.Slice
	impairmentsStale bool
	// members marks the nodes that took part in the last batch.
	members []bool
}

// feedback is what the master learns from a batch. pb.Status explains the figures.
type feedback struct {
	primalResidual, dualResidual, powerResidual float64
	step, primalDistance, dualDistance          float64
	// verified is the plan built from the iterate, if the order said to collect.
	verified *candidate
}

// imbalance is how far the duals have moved since the anchor, times bias, over how far the copies have.
func (f *feedback) imbalance(bias float64) float64 {
	if ratio := f.dualDistance / f.primalDistance; ratio > 0 && !math.IsInf(ratio, 1) {
		return bias * math.Sqrt(ratio)
	}
	return 1
}

// pose hands the nodes a new problem with the next batch. With warm false they forget what they hold.
func (e *epoch) pose(problem *slicing.Problem, warm bool) {
	b := &e.batches
	e.problem, b.slices = problem, problem.Cut()
	for node, slice := range b.slices {
		if slice != nil {
			slice.Fresh = !warm || b.members == nil || !b.members[node]
		}
	}
	if !warm {
		b.master = nil
	}
	if e.goal.aimAbove(0); e.phase() == record.Joint && e.movesPowers() {
		e.goal.aimAbove(floorMargin)
	}
	b.master = newMaster(e.state, b.master)
	b.master.claims, b.master.reward = e.goal.claims, e.goal.reward
	b.agent = driver.NewMasterAgent(b.master)
}

// iterate carries out an order. An event that only impairs messages splits it without changing its outcome.
func (e *epoch) iterate(order *pb.Order) (feedback, error) {
	for left := int(order.Iterations); ; {
		// Two epochs that began at one iteration could not be told apart in a replay.
		if e.fireDue(e.ledger.iteration > e.epochs[len(e.epochs)-1].Start) {
			return feedback{}, errChanged
		}
		count := e.untilNextEvent(left)
		part := proto.CloneOf(order)
		if limit := e.config.Settings.MaxIterations; limit > 0 && left > 0 {
			if count = min(count, limit-e.ledger.iteration); count == 0 {
				return feedback{}, errLimit
			}
			part.Collect = part.Collect || e.ledger.iteration+count == limit
		}
		if left < int(order.Iterations) {
			part.Relinearise, part.Restart = false, false
		}
		left -= count
		if left > 0 && e.ledger.iteration+count != e.config.Settings.MaxIterations {
			part.Collect = false
		}
		part.Iterations = int32(count)
		heard, err := e.runBatch(part)
		if err != nil || left == 0 {
			return heard, err
		}
	}
}

func (e *epoch) runBatch(order *pb.Order) (feedback, error) {
	if order.Iterations > 0 {
		if err := e.flushRows(); err != nil {
			return feedback{}, err
		}
	}
	order.Epoch, order.FirstIteration = uint32(e.epochNumber()), int64(e.ledger.iteration+1)
	batch := e.command(order)
	answers, err := e.config.Fabric.Run(e.ctx, batch)
	e.book(batch, answers)
	if errors.Is(err, driver.ErrDisrupted) {
		e.fireDue(true)
		return feedback{}, errChanged
	}
	if err != nil {
		return feedback{}, err
	}

	heard := feedback{primalResidual: answers.Master.PrimalResidual}
	for _, status := range answers.Nodes {
		heard.primalResidual = max(heard.primalResidual, status.GetPrimalResidual())
		heard.dualResidual = max(heard.dualResidual, status.GetDualResidual())
		heard.powerResidual = max(heard.powerResidual, status.GetPowerResidual())
		heard.step += status.GetStep()
		heard.primalDistance += status.GetPrimalDistance()
		heard.dualDistance += status.GetDualDistance()
	}
	e.residual = heard.primalResidual
	if order.Collect {
		heard.verified = e.verify(e.gather(answers.Nodes))
	}
	e.annotate(heard)
	return heard, nil
}

func (e *epoch) command(order *pb.Order) *driver.Batch {
	b := &e.batches
	batch := &driver.Batch{Order: order, Commands: make([]*pb.Command, len(e.state.In)), Master: b.agent}
	var impairments []*pb.Impairments
	if b.impairmentsStale || b.slices != nil {
		impairments = slicing.Impairments(e.Session.state, e.config.Settings.Seed)
	}
	plain := &pb.Command{Order: order}
	for node, down := range e.state.NodeDown {
		switch {
		case down:
		case b.slices != nil:
			batch.Commands[node] = &pb.Command{Order: order, Slice: b.slices[node], Impairments: impairments[node]}
		case impairments != nil:
			batch.Commands[node] = &pb.Command{Order: order, Impairments: impairments[node]}
		default:
			batch.Commands[node] = plain
		}
	}
	if b.slices != nil {
		e.posed, b.members = b.slices, make([]bool, len(b.slices))
		for node, slice := range b.slices {
			b.members[node] = slice != nil
		}
	}
	b.slices, b.impairmentsStale = nil, false
	return batch
}

// gathered is the nodes' collections put together.
type gathered struct {
	plan.Iterate
	// precoders is nil where the radio links have fixed capacities.
	precoders   network.Precoders
	powerPrices []float64
}

func (e *epoch) gather(statuses []*pb.Status) *gathered {
	nodes, arcs := len(e.state.In), len(e.state.Arcs)
	g := &gathered{Iterate: plan.Iterate{Prices: make([]float64, arcs)}}
	if e.flows == nil {
		e.flows = make([][]plan.Flow, nodes)
	}
	for source := range e.flows {
		e.flows[source] = e.flows[source][:0]
	}
	if e.phase() == record.Joint && e.problem.Air != pb.Air_AIR_TIME_SHARES {
		g.precoders, g.powerPrices = make(network.Precoders, arcs), make([]float64, nodes)
	}
	for node, slice := range e.posed {
		if slice == nil {
			continue
		}
		c := statuses[node].Collection
		for i, arc := range slice.Incoming {
			g.Prices[arc.Id] = c.Prices[i]
		}
		for i, arc := range c.FlowArcs {
			if rate := c.FlowRates[i]; !math.IsInf(rate, 0) {
				source := e.problem.FlowSource(c.FlowIds[i])
				e.flows[source] = append(e.flows[source], plan.Flow{Arc: arc, Rate: rate})
			}
		}
		g.PoolPrices = append(g.PoolPrices, c.TimePrices...)
		if g.precoders != nil {
			g.powerPrices[node] = c.PowerPrice
			values := append([]float64(nil), c.Precoders...)
			for _, beam := range slice.Transmitter.GetBeams() {
				g.precoders[beam.Arc], values = values[:len(beam.Precoder):len(beam.Precoder)], values[len(beam.Precoder):]
			}
		}
	}
	g.Flows = e.flows
	return g
}

func (e *epoch) phase() record.Phase {
	if e.problem.Air == pb.Air_AIR_UNSPECIFIED {
		return record.Routing
	}
	return record.Joint
}

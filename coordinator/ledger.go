package coordinator

import (
	"math"
	"time"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/transport/driver"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"google.golang.org/protobuf/proto"
)

// ledger adds up what the actors say they sent.
type ledger struct {
	iteration, outer int
	traffic          record.Traffic
	byArc, byNode    []record.Count
	// rows are the last batch's iterations. They are handed on late, so that a collection can still add to them.
	rows []record.Iteration
}

func newLedger(net *network.Network) ledger {
	return ledger{byArc: make([]record.Count, len(net.Arcs)), byNode: make([]record.Count, len(net.In))}
}

// book enters a batch, whole or cut short, in the ledger and in the epoch's record.
func (e *epoch) book(batch *driver.Batch, answers driver.Answers) {
	control := controlTraffic(batch, answers)
	iterations := len(answers.Master.GetSent()) / driver.CountsPerIteration
	for _, status := range answers.Nodes {
		iterations = max(iterations, len(status.GetSent())/driver.CountsPerIteration)
	}

	e.mu.Lock()
	defer e.mu.Unlock()
	l, first := &e.ledger, len(e.ledger.rows)
	if iterations > 0 && (batch.Order.Relinearise || l.outer == 0) {
		l.outer++
	}
	for i := range iterations {
		unknown := math.NaN()
		l.iteration++
		row := record.Iteration{
			Number: l.iteration, Outer: l.outer, Epoch: e.epochNumber(), Phase: e.phase(),
			Estimate: unknown, Verified: unknown, UpperBound: unknown,
			PrimalResidual: unknown, DualResidual: unknown, PowerResidual: unknown, Seconds: unknown,
		}
		if estimates := e.batches.master.estimates; answers.Master != nil && i < len(estimates) {
			row.Estimate = e.minRate(estimates[i])
		}
		l.rows = append(l.rows, row)
	}
	rows := l.rows[first:]
	l.enter(rows, answers.Master)
	for node, status := range answers.Nodes {
		l.byNode[node].Add(l.enter(rows, status))
	}

	account := &e.epochs[len(e.epochs)-1]
	account.Iterations += iterations
	for i := range rows {
		l.traffic.Sent.Add(&rows[i].Sent)
		l.traffic.Frames += rows[i].Frames
		l.traffic.WireBytes += rows[i].WireBytes
		account.Messages += rows[i].Sent.Algorithm().Messages
	}
	if len(l.rows) > 0 {
		l.rows[len(l.rows)-1].Sent[message.Control].Add(control)
		l.traffic.Sent[message.Control].Add(control)
	}
}

// enter adds one actor's status to the rows, and returns what it sent of the six kinds.
func (l *ledger) enter(rows []record.Iteration, status *pb.Status) record.Count {
	var own record.Counts
	for i := range len(status.GetSent()) / driver.CountsPerIteration {
		sent := (*[driver.CountsPerIteration]int64)(status.Sent[i*driver.CountsPerIteration:])
		for kind := range own {
			count := record.Count{Messages: sent[3*kind], Values: sent[3*kind+1], Bytes: sent[3*kind+2]}
			own[kind].Add(count)
			rows[i].Sent[kind].Add(count)
		}
	}
	for i := range min(len(rows), len(status.GetFrames()), len(status.GetWireBytes())) {
		rows[i].Frames += status.Frames[i]
		rows[i].WireBytes += status.WireBytes[i]
	}
	l.traffic.Delivered += status.GetDelivered()
	l.traffic.Dropped += status.GetDropped()
	c := status.GetCollection()
	for i, arc := range c.GetSentArcs() {
		l.byArc[arc].Add(record.Count{Messages: c.SentMessages[i], Bytes: c.SentBytes[i]})
	}
	return own.Algorithm()
}

// controlTraffic counts a batch's commands and statuses. Their values are the entries of the iterate that they collect.
func controlTraffic(batch *driver.Batch, answers driver.Answers) (control record.Count) {
	if answers.Nodes == nil {
		return control
	}
	var sized *pb.Command
	size := 0
	for node, command := range batch.Commands {
		if command == nil {
			continue
		}
		if command != sized {
			sized, size = command, proto.Size(command)
		}
		control.Add(record.Count{Messages: 1, Bytes: int64(size)})
		if status := answers.Nodes[node]; status != nil {
			c := status.Collection
			values := len(c.GetFlowRates()) + len(c.GetPrices()) + len(c.GetPrecoders()) + len(c.GetTimePrices())
			control.Add(record.Count{Messages: 1, Values: int64(values), Bytes: int64(proto.Size(status))})
		}
	}
	return control
}

// annotate adds what is known at the end of a batch to its last iteration.
func (e *epoch) annotate(heard feedback) {
	e.mu.Lock()
	defer e.mu.Unlock()
	account, elapsed := &e.epochs[len(e.epochs)-1], time.Since(e.began).Seconds()
	e.seconds, account.Seconds = e.seconds+elapsed-account.Seconds, elapsed
	if len(e.ledger.rows) == 0 {
		return
	}
	row := &e.ledger.rows[len(e.ledger.rows)-1]
	row.Verified, row.Seconds = e.best.minRate, e.seconds
	row.PrimalResidual = heard.primalResidual * e.network.Scenario.RatePerNat()
	row.DualResidual = heard.dualResidual
	if e.problem.Air == pb.Air_AIR_SEPARATE_COPIES {
		row.PowerResidual = heard.powerResidual
	}
	if !math.IsInf(e.bound, 1) {
		row.UpperBound = e.bound
	}
}

func (s *Session) flushRows() error {
	rows := s.ledger.rows
	s.mu.Lock()
	s.ledger.rows = rows[:0]
	s.mu.Unlock()
	if len(rows) == 0 || s.config.OnIterations == nil {
		return nil
	}
	return s.config.OnIterations(rows)
}

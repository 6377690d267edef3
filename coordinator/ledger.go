package coordinator

import (
	"cmp"
	"math"
	"time"

	"github.com/ranflow/ranflow/coordinator/internal/master"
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
	// seeded says that the last batch was a seeding, which counts as part of the round that follows.
	seeded        bool
	traffic       record.Traffic
	byArc, byNode []record.Count
	// bills holds each node's latest, which stands for the following batches until it sends another.
	bills []*pb.Bill
	// rows are the last batch's iterations. They are handed on late, so that a collection can still add to them.
	rows []record.Iteration
}

func newLedger(net *network.Network) ledger {
	return ledger{byArc: make([]record.Count, len(net.Arcs)), byNode: make([]record.Count, len(net.In)), bills: make([]*pb.Bill, len(net.In))}
}

// book enters a batch, whole or cut short, in the ledger and in the epoch's record.
// It returns the answers as they have reached the master.
func (e *epoch) book(batch *driver.Batch, answers driver.Answers) driver.Answers {
	control := controlTraffic(batch, answers)
	iterations := len(answers.Master.GetSent()) / driver.CountsPerIteration
	for _, status := range answers.Nodes {
		iterations = max(iterations, len(status.GetSent())/driver.CountsPerIteration)
	}

	s := e.session
	s.mu.Lock()
	defer s.mu.Unlock()
	l, first, account := &s.ledger, len(s.ledger.rows), s.account()
	attempt, phase := len(account.Attempts)-1, record.Joint
	if e.problem.Air == pb.Air_AIR_UNSPECIFIED || e.problem.Air == pb.Air_AIR_FROZEN {
		phase = record.Routing
	}
	if order := batch.Order; iterations > 0 {
		if order.Seeding != nil && !order.Rehearsal || order.Relinearise && !l.seeded || l.outer == 0 && !order.Rehearsal {
			l.outer++
		}
		l.seeded = order.Idle
	}
	for i := range iterations {
		unknown := math.NaN()
		l.iteration++
		row := record.Iteration{
			Number: l.iteration, Outer: max(1, l.outer), Epoch: account.Number, Attempt: attempt, Phase: phase,
			Estimate: unknown, Verified: unknown, UpperBound: unknown,
			PrimalResidual: unknown, DualResidual: unknown, PowerResidual: unknown, Seconds: unknown, SimulatedSeconds: unknown,
		}
		if estimates := e.problem.Rates.Estimates(); answers.Master != nil && i < len(estimates) {
			row.Estimate = s.minRate(estimates[i])
		}
		l.rows = append(l.rows, row)
	}
	rows := l.rows[first:]
	l.enter(rows, answers.Master)
	for node, status := range answers.Nodes {
		if status != nil {
			l.byNode[node].Add(l.enter(rows, status))
			l.charge(node, status)
		}
	}

	if s.config.OnBatch != nil && iterations > 0 {
		s.config.OnBatch(l.itemise(iterations, answers.Nodes))
	}
	account.Iterations += iterations
	account.Attempts[attempt].Iterations += iterations
	for i := range rows {
		l.traffic.Sent.Add(&rows[i].Sent)
		l.traffic.Frames += rows[i].Frames
		l.traffic.WireBytes += rows[i].WireBytes
		messages := rows[i].Sent.Algorithm().Messages
		account.Messages += messages
		account.Attempts[attempt].Messages += messages
	}
	if len(l.rows) > 0 {
		l.rows[len(l.rows)-1].Sent[message.Control].Add(control)
		l.traffic.Sent[message.Control].Add(control)
	}
	answers.Nodes = s.clock.await(batch.Order, answers)
	s.timeEpoch()
	return answers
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
	return own.Algorithm()
}

// charge adds a node's flow messages of one batch to their arcs.
func (l *ledger) charge(node int, status *pb.Status) {
	if status.Bill != nil {
		l.bills[node] = proto.CloneOf(status.Bill)
	}
	bill := cmp.Or(driver.BillOf(status), l.bills[node])
	for i, arc := range bill.GetArcs() {
		l.byArc[arc].Add(record.Count{Messages: bill.Messages[i], Bytes: bill.Bytes[i]})
	}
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
			values := len(c.GetFlowRates()) + len(c.GetPrices()) + len(c.GetPrecoders()) + len(c.GetTimePrices()) + len(c.GetCapacities())
			control.Add(record.Count{Messages: 1, Values: int64(values), Bytes: int64(proto.Size(status))})
		}
	}
	return control
}

// annotate adds what is known at the end of a batch to its attempt and its last iteration, under the lock.
// verified may be nil.
func (e *epoch) annotate(order *pb.Order, heard master.Feedback, verified *candidate) {
	s := e.session
	account, elapsed := s.account(), time.Since(e.began).Seconds()
	s.seconds, account.Seconds = s.seconds+elapsed-account.Seconds, elapsed
	if attempt := &account.Attempts[len(account.Attempts)-1]; verified != nil && (attempt.Rate == nil || verified.minRate > *attempt.Rate) {
		attempt.Rate = new(verified.minRate)
	}
	if len(s.ledger.rows) == 0 {
		return
	}
	row := &s.ledger.rows[len(s.ledger.rows)-1]
	row.Verified, row.Seconds, row.SimulatedSeconds = s.best.minRate, s.seconds, s.clock.now.Seconds()
	// A seeding takes no step, and so has no residual.
	if !order.Idle {
		row.PrimalResidual, row.DualResidual = heard.PrimalResidual*s.network.Scenario.RatePerNat(), heard.DualResidual
	}
	if e.problem.Air == pb.Air_AIR_SEPARATE_COPIES {
		row.PowerResidual = heard.PowerResidual
	}
	if !math.IsInf(s.bound, 1) {
		row.UpperBound = s.bound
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

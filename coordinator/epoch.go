package coordinator

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/ranflow/ranflow/coordinator/internal/master"
	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/transport/driver"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"google.golang.org/protobuf/proto"
)

// epoch is the master's way to the nodes while the network stays the same. It implements master.Nodes: each batch
// goes out through the dispatcher, into the ledger and past the observer. An event, the iteration limit or the
// context ends the master's schedule with an error.
type epoch struct {
	session *Session
	ctx     context.Context //nolint:containedctx // An epoch lives inside one call of Run.
	began   time.Time
	// state is the network as the epoch began. The session's may since have gained impairments.
	state    *network.State
	task     master.Task
	observer *observer
	problem  *master.Problem
	// gains lists the improvements of the best plan.
	gains []gain
}

type gain struct {
	iterations int
	messages   int64
	minRate    float64
}

// beginEpoch opens the epoch's record with a first plan, so that the run can stop at any time.
func (s *Session) beginEpoch(ctx context.Context) *epoch {
	e := &epoch{session: s, ctx: ctx, began: time.Now(), state: s.state, task: s.task()}
	account := record.Epoch{Number: s.epochNumber() + 1, Start: s.ledger.iteration, Events: s.events.opening}
	s.batches.remeasure(e.state, s.events.opening)
	s.events.opening = nil
	for m, reachable := range e.state.Reachable {
		if !reachable {
			account.Unreachable = append(account.Unreachable, s.network.Scenario.Commodities[m].ID)
		}
	}
	if slices.ContainsFunc(s.fired[len(s.fired)-s.events.unplanned:], detected) {
		// A process that has really failed may be back with nothing, unseen by any batch.
		s.batches.informed = nil
	}

	e.observer = newObserver(e.state, e.task, s.config, s.weightUnit)
	var surviving []float64
	var worth merit
	if inForce := s.service.plan; inForce != nil {
		surviving, worth = e.observer.surviving(inForce)
		account.RateBefore, account.RateAtFault = s.service.merit.minRate, worth.minRate
	}
	if s.best != nil {
		e.observer.carryOver(s.best)
	}
	if s.intact != nil && e.task.Whole {
		e.observer.carryOver(s.intact)
	}

	s.mu.Lock()
	s.epochs, s.status, s.reason = append(s.epochs, account), record.Running, ""
	s.events.unplanned, s.levels = 0, nil
	s.ledger.byArc = append(s.ledger.byArc, make([]record.Count, len(e.state.Arcs)-len(s.ledger.byArc))...)
	e.publish()
	s.suffer(surviving, worth)
	s.mu.Unlock()
	s.announceEpoch()
	return e
}

// solve has the master lead the epoch, and leaves the best plan with tidy paths.
func (e *epoch) solve() error {
	s := e.session
	err := s.master.Lead(e.task, e)
	if stopped := s.outOfIterations() || e.ctx.Err() != nil; stopped && s.config.Settings.Observe == record.AtEnd {
		e.observeLast()
	}
	e.observer.tidy()
	if err == nil && s.intact == nil && e.task.Whole && e.task.MovesPowers {
		s.intact = e.observer.best
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.spent = s.master.Spent()
	if e.publish(); !errors.Is(err, errChanged) {
		s.install(true)
	}
	return err
}

// observeLast gives a run that stops before any routing a plan of the best powers so far.
func (e *epoch) observeLast() {
	const patience = 5 * time.Second
	ctx, cancel := context.WithTimeout(context.WithoutCancel(e.ctx), patience)
	defer cancel()
	e.ctx = ctx
	// If the nodes no longer answer, the plan in hand stands.
	_ = e.session.master.Recall(e.task, e)
}

// Pursue implements master.Nodes.
func (e *epoch) Pursue(goal *master.Goal) {
	e.observer.pursue(goal)
	e.session.mu.Lock()
	defer e.session.mu.Unlock()
	e.publish()
}

// Attempt implements master.Nodes.
func (e *epoch) Attempt(kind master.Kind) {
	e.session.mu.Lock()
	defer e.session.mu.Unlock()
	account := e.session.account()
	account.Attempts = append(account.Attempts, record.Attempt{Kind: string(kind)})
}

// Pose implements master.Nodes.
func (e *epoch) Pose(problem *master.Problem) {
	e.problem = problem
	e.session.batches.pose(e.state, problem, e.observer.fixedCapacities())
}

// Run implements master.Nodes. An event that only impairs messages splits the batch without changing its outcome.
func (e *epoch) Run(order *pb.Order, check master.Check) (master.Feedback, error) {
	s := e.session
	limit := s.config.Settings.MaxIterations
	for left := int(order.Iterations); ; {
		// Two epochs that began at one iteration could not be told apart in a replay.
		if s.fireDue(s.ledger.iteration > s.account().Start) {
			return master.Feedback{}, errChanged
		}
		count := s.untilNextEvent(left)
		if limit > 0 && left > 0 {
			if count = min(count, limit-s.ledger.iteration); count == 0 {
				return master.Feedback{}, errLimit
			}
		}
		part := proto.CloneOf(order)
		part.Iterations = int32(count)
		if left < int(order.Iterations) {
			if part.Relinearise, part.Restart = false, false; !part.Rehearsal {
				part.Seeding = nil
			}
		}
		partCheck := check
		if left -= count; left > 0 {
			part.Survey, part.Snapshot, partCheck = false, 0, master.Unwatched
		}
		part.Collect = partCheck == master.Certified || partCheck == master.Watched && s.config.Settings.Observe == record.EachRound ||
			count > 0 && s.ledger.iteration+count == limit && !order.Idle
		if heard, err := e.runBatch(part, partCheck); err != nil || left == 0 {
			return heard, err
		}
	}
}

func (e *epoch) runBatch(order *pb.Order, check master.Check) (master.Feedback, error) {
	s := e.session
	if order.Iterations > 0 {
		if err := s.flushRows(); err != nil {
			return master.Feedback{}, err
		}
	}
	order.Epoch, order.FirstIteration = uint32(s.epochNumber()), int64(s.ledger.iteration+1)
	s.clock.stamp(order)
	batch := s.batches.command(order, s.state, s.config.Settings.Seed)
	answers, err := e.runTraced(batch)
	s.batches.noteAnswers(batch, answers)
	arrived := e.book(batch, answers)
	if errors.Is(err, driver.ErrDisrupted) {
		s.fireDue(true)
		return master.Feedback{}, errChanged
	}
	if err != nil {
		return master.Feedback{}, err
	}

	heard := s.batches.feedback(order, arrived)
	var verified *candidate
	if order.Collect {
		verified, heard.Verdict = e.observer.watch(s.batches.gather(answers.Nodes), e.problem.Rates, check == master.Certified)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if e.publish(); order.Collect {
		s.install(false)
	}
	e.annotate(order, heard, verified)
	return heard, nil
}

// publish makes the observer's best plan and bound the session's, under the lock.
func (e *epoch) publish() {
	s, best := e.session, e.observer.best
	s.best, s.bound = best, e.observer.bound
	account := s.account()
	if len(e.gains) > 0 && best.minRate == account.RateAfter {
		return
	}
	account.RateAfter = best.minRate
	e.gains = append(e.gains, gain{account.Iterations, account.Messages, best.minRate})
	highest := best.minRate
	if best.lowest != nil {
		// From level to level the min rate wavers a little.
		highest *= 1.01
	}
	for _, g := range slices.Backward(e.gains) {
		if g.minRate < 0.99*best.minRate || g.minRate > highest {
			break
		}
		account.IterationsTo99, account.MessagesTo99 = g.iterations, g.messages
	}
}

package coordinator

import (
	"context"
	"errors"
	"fmt"

	"github.com/ranflow/ranflow/internal/output/record"
)

// inaccurateAbove is how far a proven bound may be above a converged plan, unless the gap allows more.
const inaccurateAbove = 0.01

// limitReached says that an epoch's schedule gave up at a limit of its own.
type limitReached struct {
	epoch  int
	reason string
}

// conclude turns what ended the epochs into the run's status, and returns it if it is a real error.
// A schedule's own limit ends only its epoch, so that later events still fire and a kept session stays up.
func (s *Session) conclude(ctx context.Context, err error) error {
	for errors.Is(err, errLimit) && !s.outOfIterations() {
		s.mu.Lock()
		s.events.limit = &limitReached{s.epochNumber(), err.Error()}
		s.mu.Unlock()
		s.announceEpoch()
		if err = nil; s.awaitChange(ctx) {
			err = s.runEpochs(ctx)
		}
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case err == nil:
		s.status, s.reason = s.verdict()
		return nil
	case errors.Is(err, errLimit):
		s.status, s.reason, err = record.IterationLimit, err.Error(), nil
	case ctx.Err() != nil && errors.Is(err, ctx.Err()):
		s.status, s.reason, err = record.Interrupted, "stopped from outside: "+context.Cause(ctx).Error(), nil
	default:
		s.status, s.reason = record.Interrupted, err.Error()
	}
	if lost := s.lost(); lost != "" {
		s.reason += "; " + lost
	}
	return err
}

func (s *Session) outOfIterations() bool {
	limit := s.config.Settings.MaxIterations
	return limit > 0 && s.ledger.iteration >= limit
}

// settle gives a kept session the status of its last epoch, unless an event has come in meanwhile.
func (s *Session) settle() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.events.injected) == 0 {
		s.status, s.reason = s.verdict()
	}
}

// verdict judges an epoch that has ended by itself, under the lock.
func (s *Session) verdict() (record.Status, string) {
	if lost := s.lost(); lost != "" {
		return record.Degraded, lost
	}
	if s.atOwnLimit() {
		return record.IterationLimit, s.events.limit.reason
	}
	if status, reason := s.levelsVerdict(); reason != "" {
		return status, reason
	}
	rate, bound, gap := s.best.minRate, s.bound, s.config.Settings.Gap
	switch {
	case s.spent:
		return record.Converged, "the search has used the iterations of its effort; no upper bound is known"
	case bound == unbounded:
		return record.Converged, "the method's stopping rule is met; no upper bound is known"
	case bound <= rate:
		return record.Converged, "the plan reaches a proven bound" + s.levelsCaveat()
	case bound > rate*(1+max(inaccurateAbove, gap))+gap*s.negligibleRate():
		return record.Inaccurate, fmt.Sprintf("the method stopped at %.5g, below the proven bound of %.5g", rate, bound)
	}
	return record.Converged, fmt.Sprintf("the plan is within %.2g of a proven bound, %.5g", bound-rate, bound) + s.levelsCaveat()
}

// negligibleRate is the min rate against which a gap is measured where floors leave next to nothing,
// since no relative gap to zero can be closed.
func (s *Session) negligibleRate() float64 {
	sc := s.state.Scenario
	sum, count := 0.0, 0.0
	for m := range sc.Commodities {
		if floor := sc.Commodities[m].Floor; floor != nil && *floor > 0 && s.state.Reachable[m] {
			sum, count = sum+*floor, count+1
		}
	}
	return sum / max(count, 1) / 100 / s.weightUnit
}

func (s *Session) atOwnLimit() bool {
	return s.events.limit != nil && s.events.limit.epoch == s.epochNumber()
}

// Status is the status of Outcome, at no cost. It may be called from any goroutine.
func (s *Session) Status() record.Status {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.status
}

// Checkpoint is Outcome. If the last epoch has ended and no scripted event is to come, it already has
// the status that the session takes on only after OnEpoch has returned.
func (s *Session) Checkpoint() *record.Outcome {
	s.mu.Lock()
	if !s.epochEnded() || len(s.script) > 0 {
		s.mu.Unlock()
		return s.Outcome()
	}
	epoch := s.epochNumber()
	status, reason := s.verdict()
	s.mu.Unlock()

	outcome := s.Outcome()
	if result := outcome.Result; result.Epochs[len(result.Epochs)-1].Number == epoch {
		result.Status, result.StopReason = status, reason
	}
	return outcome
}

// EpochEnded reports whether the present epoch has converged or reached a limit of its own. It is for OnEpoch.
func (s *Session) EpochEnded() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.epochEnded()
}

func (s *Session) epochEnded() bool {
	return len(s.epochs) > 0 && s.events.unplanned == 0 && (s.epochs[len(s.epochs)-1].Converged || s.atOwnLimit())
}

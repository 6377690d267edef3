package coordinator

import (
	"slices"
	"time"

	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
)

// timeline tracks events between their arrival and the epoch that they begin.
type timeline struct {
	// injected waits for the end of the present batch. Session.mu guards it.
	injected []record.Fired
	arrived  chan struct{}
	// opening holds the events that have changed the problem since the present epoch began.
	opening []scenario.Event
	// unplanned counts the last fired events that the best plan does not yet allow for. Session.mu guards it.
	unplanned int
	// happened is the simulated time of the last events that changed the problem, and latest that of the last of all.
	happened, latest time.Duration
	// layers tells detected failures from declared faults. Session.mu guards it.
	layers layers
	// causes says why each detected failure came about, applied counts all events that have ever fired,
	// and limit is the last that a schedule has reached. Session.mu guards them.
	causes  map[target]string
	applied map[record.EventKind]int64
	limit   *limitReached
}

// Inject queues live events, which fire together at the end of the present batch. From now until the network
// has recovered, the session's status is Running. If an event is not valid, none is queued.
// It returns the events with their links' proper ids, and one link each.
func (s *Session) Inject(origin record.Origin, events ...scenario.Event) ([]scenario.Event, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	resolved, err := s.network.Scenario.Resolve(append(s.state.Groundwork(), eventsOf(s.events.injected)...), events...)
	if err != nil {
		return nil, err
	}
	for _, event := range resolved {
		s.events.injected = append(s.events.injected, record.Fired{Origin: origin, Event: event})
		s.status, s.reason = record.Running, ""
	}
	select {
	case s.events.arrived <- struct{}{}:
	default:
	}
	return resolved, nil
}

// fireDue fires the scripted events whose iteration or time has come, and with live set all injected ones.
// It reports whether the problem has changed.
func (s *Session) fireDue(live bool) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	for len(s.script) > 0 && s.script[0].Time > 0 && s.script[0].Time <= s.clock.now {
		if s.fireTimed(false) {
			return true
		}
	}
	due := s.takeScripted(func(_ int, event scenario.Event) bool { return s.isDue(event) })
	if live {
		due = append(due, s.takeInjected()...)
	}
	return s.fire(due, false, s.clock.now)
}

// fireTimed fires the next scripted event, which has a time, and those that share it. Later ones wait even if their
// time has passed too, so that what the network carried in between is known.
func (s *Session) fireTimed(converged bool) bool {
	at := s.script[0].Time
	s.clock.now = max(s.clock.now, at)
	due := s.takeScripted(func(_ int, event scenario.Event) bool { return event.Time == at })
	changed := s.fire(due, converged, max(at, s.events.latest, s.service.since))
	if !changed && (converged || s.service.withheld) {
		s.install(converged)
	}
	return changed
}

// fireConverged fires the next scripted event whatever its iteration, those timed with it, and all injected ones.
// If that event has a time, the clock jumps to it.
func (s *Session) fireConverged() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	script := s.script
	if len(script) > 0 && script[0].Time > 0 && len(s.events.injected) == 0 {
		return s.fireTimed(true)
	}
	due := s.takeScripted(func(i int, event scenario.Event) bool {
		return event.Time == 0 && (i == 0 || s.isDue(event) || event.At != scenario.AtConvergence && event.At == script[0].At)
	})
	return s.fire(append(due, s.takeInjected()...), true, s.clock.now)
}

func (s *Session) isDue(event scenario.Event) bool {
	return event.Time == 0 && event.At != scenario.AtConvergence && event.At <= s.ledger.iteration
}

func (s *Session) takeInjected() []record.Fired {
	injected := s.events.injected
	for i := range injected {
		injected[i].Event.At, injected[i].Event.Time = s.ledger.iteration, 0
	}
	s.events.injected = nil
	return injected
}

func (s *Session) takeScripted(due func(int, scenario.Event) bool) []record.Fired {
	var taken []record.Fired
	for len(s.script) > 0 && due(len(taken), s.script[0]) {
		taken, s.script = append(taken, record.Fired{Origin: record.Scripted, Event: s.script[0]}), s.script[1:]
	}
	return taken
}

// fire applies events that happened at a simulated time, under the lock, and reports whether they change the problem.
func (s *Session) fire(due []record.Fired, converged bool, at time.Duration) bool {
	if len(due) > 0 {
		s.events.layers, due = s.events.layers.merge(s.state, due)
	}
	if len(due) == 0 {
		return false
	}
	s.forget()
	s.count(due)
	for i := range due {
		due[i].Iteration, due[i].SimulatedSeconds = s.ledger.iteration, at.Seconds()
	}
	due[0].AfterConvergence, s.events.latest = converged, at
	before, events := s.state, eventsOf(due)
	s.state, s.fired = before.After(events...), append(s.fired, due...)
	s.batches.impairmentsStale = true
	// A node that fails and returns between two batches has still lost its state.
	restarted := slices.ContainsFunc(due, detected)
	if before.SameProblem(s.state) && !restarted && s.events.unplanned == 0 {
		return false
	}
	s.events.unplanned, s.events.happened = s.events.unplanned+len(due), at
	s.events.opening = append(s.events.opening, events...)
	return true
}

// untilNextEvent shortens a number of iterations so that they end where the next scripted event is due.
func (s *Session) untilNextEvent(iterations int) int {
	if len(s.script) > 0 && s.script[0].Time == 0 && s.script[0].At != scenario.AtConvergence {
		return min(iterations, s.script[0].At-s.ledger.iteration)
	}
	return iterations
}

// replayable is the scenario with the events that have fired. Live events have no place among scripted ones
// that fired early, so if there are any, all but those with a time are placed as they really fired.
func replayable(sc *scenario.Scenario, fired []record.Fired) *scenario.Scenario {
	replay := *sc
	replay.Events = nil
	live := slices.ContainsFunc(fired, func(f record.Fired) bool { return f.Origin != record.Scripted })
	for _, f := range fired {
		switch {
		case f.Event.Time > 0:
		case live && f.AfterConvergence:
			f.Event.At = scenario.AtConvergence
		case live:
			f.Event.At = f.Iteration
		}
		replay.Events = append(replay.Events, f.Event)
	}
	return &replay
}

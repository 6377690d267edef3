package coordinator

import (
	"slices"
	"strings"

	"github.com/ranflow/ranflow/internal/record"
	"github.com/ranflow/ranflow/internal/scenario"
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
	// layers tells detected failures from declared faults. Session.mu guards it.
	layers layers
}

// Inject queues live events, which fire together at the end of the present batch. From now until the network
// has recovered, the session's status is Running. If an event is not valid, none is queued.
// It returns the events with their links' proper ids.
func (s *Session) Inject(origin record.Origin, events ...scenario.Event) ([]scenario.Event, error) {
	resolved := slices.Clone(events)
	for i, event := range events {
		// The stream of a channel that only interferes can fall silent too, though it is no link that a user could name.
		if origin == record.Detected && event.Action == scenario.Impair {
			continue
		}
		var err error
		if resolved[i], err = s.network.Scenario.ResolveEvent(event); err != nil {
			return nil, err
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, event := range resolved {
		s.events.injected = append(s.events.injected, record.Fired{Origin: origin, Event: event})
		s.status = record.Running
	}
	select {
	case s.events.arrived <- struct{}{}:
	default:
	}
	return resolved, nil
}

// fireDue fires the scripted events whose iteration has come and all injected ones,
// and reports whether the problem has changed.
func (s *Session) fireDue() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	due := s.takeScripted(func(_ int, event scenario.Event) bool {
		return event.At != scenario.AtConvergence && event.At <= s.ledger.iteration
	})
	for _, live := range s.events.injected {
		live.Event.At = s.ledger.iteration
		due = append(due, live)
	}
	s.events.injected = nil
	return s.fire(due)
}

// fireNextScripted fires the next event early, with those timed for the same iteration.
func (s *Session) fireNextScripted() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	script := s.script
	return s.fire(s.takeScripted(func(i int, event scenario.Event) bool {
		return i == 0 || event.At != scenario.AtConvergence && event.At == script[0].At
	}))
}

func (s *Session) takeScripted(due func(int, scenario.Event) bool) []record.Fired {
	var taken []record.Fired
	for len(s.script) > 0 && due(len(taken), s.script[0]) {
		taken, s.script = append(taken, record.Fired{Origin: record.Scripted, Event: s.script[0]}), s.script[1:]
	}
	return taken
}

// fire applies events under the lock, and reports whether they change the problem.
func (s *Session) fire(due []record.Fired) bool {
	if len(due) > 0 {
		s.events.layers, due = s.events.layers.merge(s.state, due)
	}
	if len(due) == 0 {
		return false
	}
	s.forget()
	for i := range due {
		due[i].Iteration = s.ledger.iteration
	}
	before, events := s.state, eventsOf(due)
	s.state, s.fired = before.After(events...), append(s.fired, due...)
	s.batches.impairmentsStale = true
	// A node that fails and returns between two batches has still lost its state.
	restarted := slices.ContainsFunc(due, detected)
	if before.SameProblem(s.state) && !restarted && s.events.unplanned == 0 {
		return false
	}
	s.events.unplanned += len(due)
	s.events.opening = append(s.events.opening, events...)
	return true
}

// untilNextEvent shortens a number of iterations so that they end where the next scripted event is due.
func (s *Session) untilNextEvent(iterations int) int {
	if len(s.script) > 0 && s.script[0].At != scenario.AtConvergence {
		return min(iterations, s.script[0].At-s.ledger.iteration)
	}
	return iterations
}

// replayable is the scenario with the events that have fired. Live events have no place among scripted ones
// that wait for convergence, so if there are any, all are pinned to the iteration at which they fired.
func replayable(sc *scenario.Scenario, fired []record.Fired) *scenario.Scenario {
	replay := *sc
	replay.Events = nil
	live := slices.ContainsFunc(fired, func(f record.Fired) bool { return f.Origin != record.Scripted })
	for _, f := range fired {
		if detected(f) && onlyInterferes(sc, f.Event.Link) {
			continue
		}
		if live {
			f.Event.At = f.Iteration
		}
		replay.Events = append(replay.Events, f.Event)
	}
	return &replay
}

// onlyInterferes reports whether a name is that of a channel which no event of a scenario may name.
func onlyInterferes(sc *scenario.Scenario, link string) bool {
	named := func(c scenario.Channel) bool {
		return c.InterferesOnly && strings.HasPrefix(link, c.Station) && strings.HasSuffix(link, c.User) && c.PairID() == link
	}
	return link != "" && slices.ContainsFunc(sc.Channels, named) && !slices.Contains(sc.LinkIDs(), link)
}

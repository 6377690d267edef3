package coordinator

import (
	"maps"
	"slices"

	"github.com/ranflow/ranflow/internal/output/record"
)

// A session that is kept up forgets its oldest epochs and events beyond these numbers.
const (
	keptEpochs = 1000
	keptEvents = 10_000
)

// epochNumber is the number of the present epoch, or −1 before the first.
func (s *Session) epochNumber() int {
	if len(s.epochs) == 0 {
		return -1
	}
	return s.epochs[len(s.epochs)-1].Number
}

// forget bounds a kept session's history, under the lock. The faults that old events left in force take
// their place, so that the events still lead to the present network.
func (s *Session) forget() {
	if !s.config.Keep {
		return
	}
	if extra := len(s.epochs) - keptEpochs; extra > 0 {
		s.epochs = slices.Delete(s.epochs, 0, extra)
	}
	if planned := len(s.fired) - s.events.unplanned; planned > keptEvents {
		old := s.fired[:planned-keptEvents/2]
		at := old[len(old)-1].Iteration
		var standing []record.Fired
		state := s.network.Intact().After(eventsOf(old)...)
		for _, fault := range append(state.Groundwork(), state.Faults()...) {
			fault.At = at
			standing = append(standing, record.Fired{Iteration: at, Origin: record.Injected, Event: fault})
		}
		s.fired = slices.Concat(standing, s.fired[len(old):])
	}
}

// count enters events that fire, under the lock.
func (s *Session) count(due []record.Fired) {
	if s.events.applied == nil {
		s.events.applied = map[record.EventKind]int64{}
	}
	for _, f := range due {
		s.events.applied[record.EventKind{Action: f.Event.Action, Origin: f.Origin}]++
	}
}

// EventCounts counts all events that have fired, the forgotten ones too. It may be called from any goroutine.
func (s *Session) EventCounts() map[record.EventKind]int64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	return maps.Clone(s.events.applied)
}

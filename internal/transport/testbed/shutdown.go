package testbed

import (
	"slices"
	"sync"

	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/display"
	"github.com/ranflow/ranflow/internal/output/record"
)

// shutdown holds the run as it stood when a process was first told to stop. That is most often the beginning of
// the testbed's end, and what the remaining nodes then make of the network must not replace the result.
type shutdown struct {
	mu     sync.Mutex
	before *record.Outcome
	// stopped holds the nodes that have been stopped since, and whether each is still away.
	stopped map[int32]bool
}

// noteStop must be called before the session hears of the loss.
func (t *Testbed) noteStop(m *member) {
	s := &t.shutdown
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.before == nil {
		if s.before, s.stopped = t.session.Checkpoint(), map[int32]bool{}; s.before == nil {
			return
		}
		if result := s.before.Result; result.Status == record.Running {
			result.Status, result.StopReason = record.Interrupted, "the process of "+display.Some(m.hello.Names)+" was stopped"
		}
	}
	for _, node := range m.nodes {
		s.stopped[node] = true
	}
}

func (s *shutdown) noteReturn(m *member) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, node := range m.nodes {
		if s.stopped[node] {
			s.stopped[node] = false
		}
	}
}

// callOffBy takes an operator's events for a sign that the testbed is still in use. The lock is held
// while they are injected, so that the checkpoint of their epoch cannot come first.
func (s *shutdown) callOffBy(inject func() ([]scenario.Event, error)) ([]scenario.Event, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	events, err := inject()
	if len(events) > 0 {
		s.before, s.stopped = nil, nil
	}
	return events, err
}

// Lasting chooses what a kept testbed's run folder is to hold: the present outcome, or the one from before
// its processes were stopped. The latter gives way to an operator's fault, and to the recovery once all are back.
func (t *Testbed) Lasting(present *record.Outcome) *record.Outcome {
	s := &t.shutdown
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.before != nil && !s.yieldsTo(present) {
		return s.before
	}
	s.before, s.stopped = nil, nil
	return present
}

func (s *shutdown) yieldsTo(present *record.Outcome) bool {
	if status := present.Result.Status; status == record.Running || status == record.Interrupted {
		return false
	}
	if s.before.Result.Status == record.Interrupted {
		// A finished plan for fewer nodes is worth more than an unfinished one, as long as it carries something.
		return slices.ContainsFunc(present.Result.Commodities, func(c record.Commodity) bool { return c.Rate > 0 })
	}
	for node, away := range s.stopped {
		if away || s.before.Nodes[node].Up && !present.Nodes[node].Up {
			return false
		}
	}
	return true
}

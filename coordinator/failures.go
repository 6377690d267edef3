package coordinator

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
)

// layers keeps detected failures apart from the faults that a script or an operator has declared,
// so that a repair of either kind leaves the other in force.
//
// A detected failure is node-down, or impair with a loss of 1; its repair is node-up, or impair without loss.
type layers struct {
	detected []scenario.Event
	// declared is the network without the detected failures, and nil while there are none.
	declared *network.State
}

// merge returns the layers after some events, and the plain sequence of events that has the same effect on the state.
func (l layers) merge(state *network.State, due []record.Fired) (layers, []record.Fired) {
	if l.declared == nil && !slices.ContainsFunc(due, detected) {
		return l, due
	}
	l.declared, l.detected = cmp.Or(l.declared, state), slices.Clone(l.detected)
	var plain []record.Fired
	for _, f := range due {
		if detected(f) {
			plain = append(plain, l.detect(f)...)
		} else {
			l.declared, plain = l.declared.After(f.Event), append(plain, f)
		}
	}
	if len(l.detected) == 0 {
		return layers{}, plain
	}
	after := state.After(eventsOf(plain)...)
	for _, failure := range l.detected {
		if failure.Node != "" && !after.NodeDown[after.Node(failure.Node)] || failure.Link != "" && !after.Silenced(failure.Link) {
			failure.At = due[len(due)-1].Event.At
			plain = append(plain, record.Fired{Origin: record.Detected, Event: failure})
		}
	}
	return l, plain
}

func (l *layers) detect(f record.Fired) []record.Fired {
	event := f.Event
	l.detected = slices.DeleteFunc(l.detected, func(e scenario.Event) bool { return e.Node == event.Node && e.Link == event.Link })
	plain := []record.Fired{f}
	switch {
	case event.Action == scenario.NodeDown || event.Loss >= 1:
		l.detected = append(l.detected, event)
	case event.Action == scenario.NodeUp && l.declared.NodeDown[l.declared.Node(event.Node)]:
		return nil
	case event.Action == scenario.Impair:
		for _, fault := range l.declared.Faults() {
			if fault.Action == scenario.Impair && fault.Link != "" && (fault.Link == event.Link || strings.HasPrefix(fault.Link, event.Link+"@")) {
				fault.At = event.At
				plain = append(plain, record.Fired{Origin: record.Detected, Event: fault})
			}
		}
	}
	return plain
}

func detected(f record.Fired) bool { return f.Origin == record.Detected }

func eventsOf(fired []record.Fired) []scenario.Event {
	events := make([]scenario.Event, len(fired))
	for i := range fired {
		events[i] = fired[i].Event
	}
	return events
}

// Faults is what is wrong with the network, once the events that are queued have fired.
type Faults struct {
	// Declared faults are those of the script and of operators, and Detected ones are real failures.
	Declared, Detected []scenario.Event
	// Groundwork goes before them in another session, to give it the radio links that events have added.
	Groundwork []scenario.Event
	// Pending holds the scripted events that are yet to fire.
	Pending []scenario.Event
}

// Faults lists the faults in force. It may be called from any goroutine.
func (s *Session) Faults() Faults {
	s.mu.Lock()
	state, l, queued, script := s.state, s.events.layers, slices.Clone(s.events.injected), s.script
	s.mu.Unlock()
	l, plain := l.merge(state, queued)
	if l.declared == nil {
		l.declared = state.After(eventsOf(plain)...)
	}
	return Faults{Declared: l.declared.Faults(), Detected: l.detected, Groundwork: l.declared.Groundwork(), Pending: script}
}

// Network is the network as the events that have fired have left it. It may be called from any goroutine.
func (s *Session) Network() *network.Network {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.state.Network
}

// Queued reports whether any event waits for the end of a batch, and whether a detected one does. A fabric that
// finds the latter at the start of a batch must not run it, since it was made for a network that is no more.
func (s *Session) Queued() (some, disrupting bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.events.injected) > 0, slices.ContainsFunc(s.events.injected, detected)
}

// target is what an event befalls.
type target struct{ node, link string }

// Explain says why detected failures came about, for the stop reason. Call it before injecting them.
func (s *Session) Explain(cause string, failures ...scenario.Event) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.events.causes == nil {
		s.events.causes = map[target]string{}
	}
	for _, failure := range failures {
		s.events.causes[target{failure.Node, failure.Link}] = cause
	}
}

// lost words the detected failures that take away what nobody took down, under the lock. It is empty if there are none.
func (s *Session) lost() string {
	l := &s.events.layers
	if l.declared == nil || l.declared.SameProblem(s.state) {
		return ""
	}
	type loss struct{ kind, cause string }
	var losses []loss
	names := map[loss][]string{}
	for _, failure := range l.detected {
		key := loss{"link", s.events.causes[target{failure.Node, failure.Link}]}
		if failure.Node != "" {
			if key.kind = "node"; l.declared.NodeDown[l.declared.Node(failure.Node)] {
				continue
			}
		} else if l.declared.SameProblem(l.declared.After(failure)) {
			continue
		}
		if names[key] == nil {
			losses = append(losses, key)
		}
		names[key] = append(names[key], failure.Node+failure.Link)
	}
	parts := make([]string, len(losses))
	for i, key := range losses {
		if parts[i] = key.kind; len(names[key]) > 1 {
			parts[i] += "s"
		}
		if parts[i] += " " + atMost(namesListed, names[key], ", "); key.cause != "" {
			parts[i] += " (" + key.cause + ")"
		}
	}
	return "lost " + atMost(causesListed, parts, "; ")
}

// A stop reason lists so many causes, and so many nodes or links for each. The run's events have them all.
const causesListed, namesListed = 5, 20

func atMost(most int, items []string, separator string) string {
	if len(items) <= most {
		return strings.Join(items, separator)
	}
	return fmt.Sprintf("%s%sand %d more", strings.Join(items[:most], separator), separator, len(items)-most)
}

package scenario

import (
	"fmt"
	"strings"
	"time"

	"github.com/ranflow/ranflow/internal/input/textfile"
)

// converged is AtConvergence in a file.
const converged = "converged"

// maxDelay bounds every delay and jitter.
const maxDelay = time.Hour

// ResolveEvent checks one event against a valid scenario, and returns it with its link's own id and in the scenario's unit.
// A link may also be named by its two ends in either order.
func (s *Scenario) ResolveEvent(e Event) (Event, error) {
	v := validator{&report{scenario: s}, &names{s: s}}
	e = v.checkEvent(place{}, e)
	return e, v.problems.Err()
}

func (v validator) checkEvent(at place, e Event) Event {
	v.checkWhen(at.with("at"), e)
	onNode := e.Action == NodeDown || e.Action == NodeUp || e.Action == Impair && e.Node != "" && e.Link == ""
	switch {
	case onNode:
		if v.findNode(at.with("node"), e.Node); e.Action == Impair && e.Loss == 1 {
			v.addf(at.with("loss"), "a node that loses all its messages is down; use node-down")
		}
	case e.Action == Impair && e.Node != "":
		v.addf(at.with("node"), "impair takes a link or a node, not both")
	case e.Action == LinkDown || e.Action == LinkUp || e.Action == SetCapacity || e.Action == Impair:
		e.Link = v.checkEventLink(at, e)
	default:
		actions := []string{"link-down", "link-up", "capacity", "impair", "node-down", "node-up"}
		v.addf(at.with("action"), "unknown action %s%s", textfile.Quote(string(e.Action)), choices(string(e.Action), actions))
		return e
	}
	for _, field := range [...]struct {
		key          string
		set, allowed bool
	}{
		{"node", e.Node != "", onNode},
		{"link", e.Link != "", !onNode},
		{"value", e.Value != 0, e.Action == SetCapacity},
		{"delay", e.Delay != 0, e.Action == Impair},
		{"jitter", e.Jitter != 0, e.Action == Impair},
		{"loss", e.Loss != 0, e.Action == Impair},
		{"from", e.From != "", e.Action == Impair && !onNode},
	} {
		if field.set && !field.allowed {
			v.addf(at.with(field.key), "%s takes no %s", e.Action, field.key)
		}
	}
	if e.ValueUnit != "" && e.ValueUnit.Bits() == 0 {
		v.addf(at.with("value"), "value has the unknown unit %s", textfile.Quote(string(e.ValueUnit)))
	}
	e.Value, e.ValueUnit = v.s.convert(e.Value, e.ValueUnit), ""
	v.checkAmount(at.with("value"), e.Value)
	v.checkRange(at.with("loss"), e.Loss, 0, 1)
	v.checkDelay(at.with("delay"), e.Delay)
	v.checkDelay(at.with("jitter"), e.Jitter)
	return e
}

func (v validator) checkDelay(at place, d time.Duration) {
	if d < 0 || d > maxDelay {
		v.addf(at, "%s must be from 0 to 1h, not %v", at.key, d)
	}
}

func (v validator) checkEventLink(at place, e Event) (id string) {
	if e.Link == "" {
		v.addf(at.with("link"), "link is missing")
		return ""
	}
	ref, id, err := v.resolveLink(e.Link)
	// A channel that only interferes is no link, but its precoder messages can be impaired.
	if err != nil && e.Action == Impair {
		if channel, ok := v.interferer(e.Link); ok {
			ref, id, err = channel, v.s.Channels[channel.index].PairID(), nil
		}
	}
	if err != nil {
		if _, _, hasTone := cutTone(e.Link); !hasTone || !v.faulty[place{key: "tones"}] {
			v.addf(at.with("link"), "%v", err)
		}
		return e.Link
	}
	if e.Action == SetCapacity && ref.section != links {
		v.addf(at.with("link"), "capacity applies to wired links, and %s is a radio link", textfile.Quote(id))
	}
	if a, b := v.ends(ref); e.Action == Impair && e.From != "" && e.From != a && e.From != b {
		v.addf(at.with("from"), "from must be an end of the link, %s or %s, not %s", textfile.Quote(a), textfile.Quote(b), textfile.Quote(e.From))
	}
	return id
}

// String says what the event does, but not when: "link-down r1-b1", "impair r1-b1 delay 20ms loss 0.1".
func (e Event) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s %s%s", e.Action, e.Link, e.Node)
	if e.Action == SetCapacity {
		b.Write(appendNumber([]byte{' '}, e.Value))
		b.WriteString(string(e.ValueUnit))
	}
	if e.Delay != 0 {
		fmt.Fprintf(&b, " delay %v", e.Delay)
	}
	if e.Jitter != 0 {
		fmt.Fprintf(&b, " jitter %v", e.Jitter)
	}
	if e.Loss != 0 {
		fmt.Fprintf(&b, " loss %g", e.Loss)
	}
	if e.From != "" {
		fmt.Fprintf(&b, " from %s", e.From)
	}
	return b.String()
}

// MarshalJSON writes the event as a scenario file has it.
func (e Event) MarshalJSON() ([]byte, error) {
	w := writer{json: true}
	w.event(&e)
	return append(w.out, '}'), nil
}

// UnmarshalJSON reads the event as a scenario file has it, except that "at" may be left out for 0.
// It does not know the network: pass the result to ResolveEvent.
func (e *Event) UnmarshalJSON(data []byte) error {
	file, err := textfile.Decode("event", data)
	if err != nil {
		return err
	}
	in := textfile.NewJSON(file)
	d := decoder{in: in}
	var read Event
	open := in.Next()
	if open.Kind == null {
		return nil
	}
	d.event(open, &shape{eventShape.keys, 1}, &read)
	if in.Err() != nil {
		return in.Err()
	}
	d.flush()
	if err := d.problems.Err(); err != nil {
		return err
	}
	*e = read
	return nil
}

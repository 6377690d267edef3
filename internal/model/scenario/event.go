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

// ResolveEvent is Resolve for one event that follows the scenario's own. It leaves a list of links as one event.
func (s *Scenario) ResolveEvent(e Event) (Event, error) {
	v := s.validatorAfter(s.Events)
	e = v.checkEvent(place{}, e)
	return e, v.problems.Err()
}

// Resolve checks events against a valid scenario and the valid events before them. It returns them with their links'
// own ids, one link an event, and in the scenario's unit. A link may also be named by its two ends in either order.
func (s *Scenario) Resolve(earlier []Event, events ...Event) ([]Event, error) {
	v, resolved := s.validatorAfter(earlier), make([]Event, len(events))
	for i, e := range events {
		if resolved[i] = v.checkEvent(place{}, e); v.problems.Err() != nil {
			return nil, v.problems.Err()
		}
	}
	return expand(resolved), nil
}

func (s *Scenario) validatorAfter(earlier []Event) validator {
	v := validator{&report{scenario: s}, &names{s: s}}
	for _, e := range earlier {
		v.learn(e)
	}
	return v
}

// Each is the event itself, or with Links an event for each, timed so that they fire together.
func (e Event) Each() []Event {
	if e.Links == nil {
		return []Event{e}
	}
	each := make([]Event, len(*e.Links))
	for i, link := range *e.Links {
		if each[i] = e; i > 0 && e.At == AtConvergence {
			// An iteration that has passed does not wait for another convergence.
			each[i].At = 0
		}
		each[i].Link, each[i].Links = link, nil
	}
	return each
}

func expand(events []Event) []Event {
	each := make([]Event, 0, len(events))
	for _, e := range events {
		each = append(each, e.Each()...)
	}
	return each
}

func (a Action) setsValue() bool {
	return a == SetCapacity || a == SetPower || a == SetWeight || a == SetFloor
}

func (v validator) checkEvent(at place, e Event) Event {
	v.checkWhen(at.with("at"), e)
	var onNode, onLink, onCommodity bool
	switch e.Action {
	case NodeDown, NodeUp:
		onNode = true
		v.findNode(at.with("node"), e.Node)
	case SetChannels:
		onNode = true
		v.checkHeard(at, e)
	case SetPower:
		onNode = true
		v.checkPower(at, e)
	case SetWeight, SetFloor:
		onCommodity = true
		v.checkDemand(at, e)
	case LinkDown, LinkUp, SetCapacity, Impair:
		onNode = e.Action == Impair && e.Node != "" && e.Link == "" && e.Links == nil
		switch onLink = !onNode; {
		case onNode:
			if v.findNode(at.with("node"), e.Node); e.Loss == 1 {
				v.addf(at.with("loss"), "a node that loses all its messages is down; use node-down")
			}
		case e.Action == Impair && e.Node != "":
			v.addf(at.with("node"), "impair takes a link or a node, not both")
		case e.Links != nil:
			e.Links = v.checkEventLinks(at, e)
		default:
			e.Link = v.checkEventLink(at.with("link"), e)
		}
	default:
		actions := []string{"link-down", "link-up", "capacity", "impair", "node-down", "node-up", "channels", "power", "weight", "floor"}
		v.addf(at.with("action"), "unknown action %s%s", textfile.Quote(string(e.Action)), choices(string(e.Action), actions))
		return e
	}
	for _, field := range [...]struct {
		key          string
		set, allowed bool
	}{
		{"node", e.Node != "", onNode},
		{"link", e.Link != "", onLink},
		{"links", e.Links != nil, onLink},
		{"commodity", e.Commodity != "", onCommodity},
		{"value", e.Value != 0, e.Action.setsValue()},
		{"delay", e.Delay != 0, e.Action == Impair},
		{"jitter", e.Jitter != 0, e.Action == Impair},
		{"loss", e.Loss != 0, e.Action == Impair},
		{"from", e.From != "", e.Action == Impair && onLink},
		{"channels", e.Channels != nil, e.Action == SetChannels},
		{"position", e.Position != nil, e.Action == SetChannels},
	} {
		if field.set && !field.allowed {
			v.addf(at.with(field.key), "%s takes no %s", e.Action, field.key)
		}
	}
	fits := e.ValueUnit.Bits() != 0 && e.Action != SetWeight
	if e.Action == SetPower {
		fits = e.ValueUnit == Watt
	}
	if e.ValueUnit != "" && !fits {
		v.addf(at.with("value"), "value has the unknown unit %s", textfile.Quote(string(e.ValueUnit)))
	}
	e.Value, e.ValueUnit = v.s.convert(e.Value, e.ValueUnit), ""
	v.checkAmount(at.with("value"), e.Value)
	v.checkRange(at.with("loss"), e.Loss, 0, 1)
	v.checkDelay(at.with("delay"), e.Delay)
	v.checkDelay(at.with("jitter"), e.Jitter)
	return e
}

func (v validator) checkEventLinks(at place, e Event) *[]string {
	switch at = at.with("links"); {
	case e.Link != "":
		v.addf(at, "give link or links, not both")
	case len(*e.Links) == 0:
		v.addf(at, "links is empty")
	}
	ids := make([]string, len(*e.Links))
	for i := 0; i < len(ids) && !v.faulty[at]; i++ {
		e.Link = (*e.Links)[i]
		ids[i] = v.checkEventLink(at, e)
	}
	return &ids
}

func (v validator) checkDelay(at place, d time.Duration) {
	if d < 0 || d > maxDelay {
		v.addf(at, "%s must be from 0 to 1h, not %v", at.key, d)
	}
}

func (v validator) checkEventLink(at place, e Event) (id string) {
	if e.Link == "" {
		v.addf(at, "link is missing")
		return ""
	}
	ref, id, err := v.resolveLink(e.Link)
	// A channel that only interferes is no link, but its precoder messages can be impaired.
	if err != nil && e.Action == Impair {
		if channel, ok := v.interferer(e.Link); ok {
			ref, id, err = channel, v.channel(channel.index).PairID(), nil
		}
	}
	if err != nil {
		if _, _, hasTone := cutTone(e.Link); !hasTone || !v.faulty[place{key: "tones"}] {
			v.addf(at, "%v", err)
		}
		return e.Link
	}
	if e.Action == SetCapacity && ref.section != links {
		v.addf(at, "capacity applies to wired links, and %s is a radio link", textfile.Quote(id))
	}
	if a, b := v.ends(ref); e.Action == Impair && e.From != "" && e.From != a && e.From != b {
		v.addf(at.with("from"), "from must be an end of the link, %s or %s, not %s", textfile.Quote(a), textfile.Quote(b), textfile.Quote(e.From))
	}
	return id
}

// String says what the event does, but not when: "link-down r1-b1", "impair r1-b1 delay 20ms loss 0.1".
func (e Event) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s %s%s%s", e.Action, e.Link, e.Node, e.Commodity)
	if e.Links != nil {
		b.WriteString(strings.Join(*e.Links, " "))
	}
	if e.Action.setsValue() {
		b.Write(appendNumber([]byte{' '}, e.Value))
		b.WriteString(string(e.ValueUnit))
	}
	if heard := e.Heard(); len(heard) == 1 {
		fmt.Fprintf(&b, " from %s", heard[0].Station)
	} else if len(heard) > 1 {
		fmt.Fprintf(&b, " from %d stations", len(heard))
	}
	if p := e.Position; p != nil {
		fmt.Fprintf(&b, " at (%s, %s)", appendNumber(nil, p.X), appendNumber(nil, p.Y))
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

package scenario

import (
	"strings"
	"time"
)

// Timing is how long a message takes in simulated time, one way.
type Timing struct {
	// Wired holds for a link without a Delay of its own, Radio between a station and a user,
	// and Master between the master and any node.
	Wired, Radio, Master time.Duration
}

// DefaultDelay is each of a Timing's delays where a scenario gives none.
const DefaultDelay = time.Millisecond

// MaxTime is the latest simulated time of an event: a hundred years.
const MaxTime = 100 * 8766 * time.Hour

var timingShape = shape{[]string{"wired", "radio", "master"}, 0}

// Delays is the scenario's Timing, or the default.
func (s *Scenario) Delays() Timing {
	if s.Timing == nil {
		return Timing{DefaultDelay, DefaultDelay, DefaultDelay}
	}
	return *s.Timing
}

// LinkDelay is how long a message takes over the wired link at that position.
func (s *Scenario) LinkDelay(link int) time.Duration {
	if delay := s.Links[link].Delay; delay != nil {
		return *delay
	}
	return s.Delays().Wired
}

// LongestDelay is the longest that any message takes without an impairment.
func (s *Scenario) LongestDelay() time.Duration {
	longest := s.Delays().Master
	if len(s.Channels) > 0 {
		longest = max(longest, s.Delays().Radio)
	}
	for link := range s.Links {
		longest = max(longest, s.LinkDelay(link))
	}
	return longest
}

// Untimed is the event without its iteration or time.
func (e Event) Untimed() Event {
	e.At, e.Time = 0, 0
	return e
}

func (d *decoder) timing(open token) {
	if open.Kind != mapping {
		d.wrong(open, "a mapping with any of wired, radio and master")
		return
	}
	timing := d.scenario.Delays()
	delays := map[string]*time.Duration{"wired": &timing.Wired, "radio": &timing.Radio, "master": &timing.Master}
	d.fields(open, &timingShape, func(key string, t token) {
		// The mapping is no item of a list, so nothing else knows its line.
		d.keyLines[top] = append(d.keyLines[top], keyLine{key, 0, t.Line})
		*delays[key] = d.duration(t)
	})
	d.scenario.Timing = &timing
}

// when reads an event's "at". A bare number is an iteration.
func (d *decoder) when(t token, e *Event) {
	at, err := time.ParseDuration(strings.ReplaceAll(t.Text, " ", ""))
	switch {
	case t.Text == converged:
		e.At = AtConvergence
	case err != nil || strings.Trim(t.Text, "+-0") == "":
		e.At = d.whole(t, 0, `an iteration from 0, a time with a unit such as 2.5s, or "converged"`)
	case at == 0 && d.timed > 0:
		d.failf(outOfOrder, at, d.timed)
	default:
		e.Time, d.timed = at, max(d.timed, at)
	}
}

const outOfOrder = "at is %v, but an event above it is at %v; list events in the order of their times"

func (v validator) checkTiming() {
	timing, at := v.s.Delays(), place{}
	v.checkDelay(at.with("wired"), timing.Wired)
	v.checkDelay(at.with("radio"), timing.Radio)
	v.checkDelay(at.with("master"), timing.Master)
	var latest time.Duration
	for i, event := range v.s.Events {
		if event.Time > 0 && event.Time < latest {
			v.addf(place{events, i, "at"}, outOfOrder, event.Time, latest)
		}
		latest = max(latest, event.Time)
	}
}

func (v validator) checkWhen(at place, e Event) {
	switch {
	case e.At < AtConvergence:
		v.addf(at, "at must not be negative, but is %d", e.At)
	case e.Time < 0:
		v.addf(at, "at must not be negative, but is %v", e.Time)
	case e.Time > MaxTime:
		v.addf(at, "at is %v, later than the limit of 100 years", e.Time)
	case e.Time > 0 && e.At != 0:
		v.addf(at, "an event has either an iteration or a time, not both")
	}
}

func (w *writer) timing(t *Timing) {
	w.key("timing")
	w.atTop, w.inItem = false, false
	w.text("wired", t.Wired.String())
	w.text("radio", t.Radio.String())
	w.text("master", t.Master.String())
	w.raw("}")
	w.atTop = true
}

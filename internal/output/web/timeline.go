package web

import (
	"math"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/output/record"
)

// timeView is a run in simulated time. Its times are exact, since milliseconds matter after hours.
type timeView struct {
	Seconds      float64  `json:"seconds"`
	Availability *float64 `json:"availability"`
	// Carried is the timeline, thinned.
	Carried []record.Moment `json:"carried"`
	// Until holds the end of each span, and Sent the messages of each kind per second in it.
	Until []float64         `json:"until"`
	Sent  map[string]column `json:"sent"`
}

// newTimeView is nil for a run that was stored before there was a clock.
func newTimeView(o *record.Outcome, h *history) *timeView {
	if len(o.Timeline) == 0 {
		return nil
	}
	v := &timeView{Seconds: o.Result.SimulatedSeconds, Availability: o.Result.Availability, Carried: thinMoments(o.Timeline), Until: []float64{}, Sent: map[string]column{}}
	var sent [message.Kinds]int64
	from, epochs := 0.0, o.Result.Epochs
	span := func(until float64) {
		if until > from {
			for kind := range message.Kinds {
				v.Sent[kind.String()] = append(v.Sent[kind.String()], float64(sent[kind])/(until-from))
			}
			v.Until, from, sent = append(v.Until, until), until, [message.Kinds]int64{}
		}
	}
	for _, s := range h.samples() {
		// Nothing is sent between the end of one epoch and the events of the next.
		for ; len(epochs) > 0 && epochs[0].Start < s.last; epochs = epochs[1:] {
			span(epochs[0].SimulatedStart)
		}
		for kind, messages := range s.messages {
			sent[kind] += messages
		}
		if !math.IsNaN(s.seconds) {
			span(s.seconds)
		}
	}
	span(v.Seconds)
	return v
}

// thinMoments keeps what each fault left and what each epoch ended with, and an even share of the rest.
func thinMoments(moments []record.Moment) (kept []record.Moment) {
	stride := 1 + len(moments)/maxSamples
	for i, m := range moments {
		if i%stride == 0 || i+1 == len(moments) || moments[i-1].Epoch != m.Epoch || moments[i+1].Epoch != m.Epoch {
			kept = append(kept, m)
		}
	}
	return kept
}

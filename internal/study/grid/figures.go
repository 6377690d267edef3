package grid

import (
	"math"
	"slices"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/output/record"
)

// Figure is something that a study measures of each run.
type Figure struct {
	// Name is its column, and Title its words on an axis.
	Name, Title string
	// of is NaN for a run that does not have it.
	of func(*record.Outcome) float64
}

// The figures that charts treat apart.
const availability, retransmissions, transmissions = "availability", "retransmissions", "transmissions"

// Figures are in the order of their columns. None depends on the machine.
var Figures = []Figure{
	{"min_rate", "Minimum rate", func(o *record.Outcome) float64 { return o.Result.MinRate }},
	{"total_rate", "Total rate", func(o *record.Outcome) float64 { return o.Result.TotalRate }},
	{"iterations", "Iterations", func(o *record.Outcome) float64 { return float64(o.Result.Iterations.Inner) }},
	{"messages", "Messages", messages},
	{"bytes", "Bytes", func(o *record.Outcome) float64 { return float64(o.Result.Messages.Sent.Algorithm().Bytes) }},
	{"messages_to_99_percent", "Messages to 99% of the rate", func(o *record.Outcome) (sum float64) {
		for _, epoch := range o.Result.Epochs {
			sum += float64(epoch.MessagesTo99)
		}
		return sum
	}},
	{"simulated_seconds", "Simulated time (s)", func(o *record.Outcome) float64 { return o.Result.SimulatedSeconds }},
	{"messages_per_iteration", "Messages per iteration", func(o *record.Outcome) float64 { return messages(o) / float64(o.Result.Iterations.Inner) }},
	{availability, "Availability", func(o *record.Outcome) float64 {
		if o.Result.Availability == nil {
			return math.NaN()
		}
		return *o.Result.Availability
	}},
	{"mean_min_rate", "Mean minimum rate", meanMinRate},
	{retransmissions, "Retransmissions", resent},
	{transmissions, "Messages and retransmissions", func(o *record.Outcome) float64 { return messages(o) + resent(o) }},
}

func resent(o *record.Outcome) float64 {
	return float64(o.Result.Messages.Sent[message.Retransmit].Messages)
}

func messages(o *record.Outcome) float64 {
	return float64(o.Result.Messages.Sent.Algorithm().Messages)
}

// meanMinRate is the lowest rate that the network carried, as a mean over the same span of time as the availability.
// It counts 0 while any commodity has nothing. The result's own rate is only that of the state in which the run ended.
func meanMinRate(o *record.Outcome) float64 {
	first := slices.IndexFunc(o.Timeline, func(m record.Moment) bool { return m.TotalRate > 0 })
	if o.Result.Availability == nil || first < 0 {
		return math.NaN()
	}
	carried, until := 0.0, o.Result.SimulatedSeconds
	for _, m := range slices.Backward(o.Timeline[first:]) {
		if m.Unserved == 0 {
			carried += m.MinRate * (until - m.SimulatedSeconds)
		}
		until = m.SimulatedSeconds
	}
	return carried / (o.Result.SimulatedSeconds - until)
}

func figuresOf(o *record.Outcome) map[string]float64 {
	figures := map[string]float64{}
	for _, f := range Figures {
		if value := f.of(o); !math.IsNaN(value) && !math.IsInf(value, 0) {
			figures[f.Name] = value
		}
	}
	return figures
}

// shownFirst is all figures, led by those that the study is about.
func (s *Spec) shownFirst() []Figure {
	place := func(f Figure) int {
		if at := slices.Index(s.Show, f.Name); at >= 0 {
			return at
		}
		return len(s.Show)
	}
	return slices.SortedStableFunc(slices.Values(Figures), func(a, b Figure) int { return place(a) - place(b) })
}

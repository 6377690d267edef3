package display

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ranflow/ranflow/internal/output/record"
)

// SimulatedFacts words a run's simulated time, how its messages went, and its availability.
// A run that was stored before there was a clock has none of them.
func SimulatedFacts(r *record.Result) (facts [][2]string) {
	if r.SimulatedSeconds == 0 && r.Settings.Delivery == "" {
		return nil
	}
	text := Seconds(r.SimulatedSeconds)
	if r.Settings.Delivery == record.BestEffort {
		text += fmt.Sprintf("; best-effort with a deadline of %v, %s lost", time.Duration(r.Settings.Deadline), Plural(int(r.Messages.Dropped), "message"))
	}
	if r.Settings.Exchange == record.Sparse {
		text += "; sparse exchange"
	}
	facts = append(facts, [2]string{"Simulated time", text})
	if r.Availability == nil || len(r.Commodities) == 0 {
		return facts
	}
	text = availability(*r.Availability)
	if worst := slices.MaxFunc(r.Commodities, func(a, b record.Commodity) int { return cmp.Compare(a.OutageSeconds, b.OutageSeconds) }); worst.OutageSeconds > 0 {
		text += fmt.Sprintf("; %s was out the longest, %s in all", Some([]string{worst.ID}), Seconds(worst.OutageSeconds))
	}
	return append(facts, [2]string{"Availability", text})
}

// availability shows two digits of what is missing from 100%, however many nines come first.
func availability(share float64) string {
	if share >= 1 {
		return "100%"
	}
	return fmt.Sprintf("%.*f%%", max(1, 1-int(math.Floor(math.Log10(100*(1-share))))), 100*share)
}

// recovery lists, for the same epochs as the table above it, what the events did and how long that took to mend.
func recovery(r *record.Result) string {
	if len(r.Epochs) < 2 || r.SimulatedSeconds == 0 {
		return ""
	}
	rows := [][]string{{"Epoch", "simulated start", "commodities hit", "outage", "to 99%", "to the end"}}
	for _, e := range r.Epochs[max(0, len(r.Epochs)-epochsListed):] {
		outage, to99 := "-", "-"
		if e.OutageSeconds > 0 {
			outage = Seconds(e.OutageSeconds)
		}
		if e.SecondsTo99 != nil {
			to99 = Seconds(*e.SecondsTo99)
		}
		rows = append(rows, []string{Count(e.Number), Seconds(e.SimulatedStart), Count(e.CommoditiesHit), outage, to99, Seconds(e.SimulatedSeconds)})
	}
	return Table(1, rows)
}

// Recovery words an epoch's simulated times as a sentence.
func Recovery(e *record.Epoch) string {
	text := "In simulated time: " + Count(e.CommoditiesHit) + " hit"
	if e.OutageSeconds > 0 {
		text += ", an outage of " + Seconds(e.OutageSeconds)
	}
	if e.SecondsTo99 != nil {
		text += ", 99% of the rate after " + Seconds(*e.SecondsTo99)
	}
	return text + ", done after " + Seconds(e.SimulatedSeconds) + ".\n"
}

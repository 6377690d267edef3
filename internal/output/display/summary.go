package display

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
)

// epochsListed is how many of the last epochs a summary shows.
const epochsListed = 20

// Summary words an outcome, which needs no paths. Its scenario, links and nodes may be missing.
func Summary(o *record.Outcome) string {
	parts := []string{
		Facts(headline(o)), unmetFloors(o.Result), bottlenecks(o), levels(o.Result),
		epochs(o.Result), recovery(o.Result), attempts(o.Result), traffic(o.Result),
	}
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), "\n")
}

// RateSuffix follows a min rate: a space and the unit, or nothing where weights make it a factor.
func RateSuffix(sc *scenario.Scenario) string {
	if weighted(sc) {
		return ""
	}
	return " " + string(sc.Unit())
}

func weighted(sc *scenario.Scenario) bool {
	return slices.ContainsFunc(sc.Commodities, func(c scenario.Commodity) bool { return c.Share() != 1 })
}

func headline(o *record.Outcome) [][2]string {
	r := o.Result
	sc := cmp.Or(o.Scenario, &scenario.Scenario{RateUnit: r.RateUnit}).Final()
	facts := [][2]string{{"Status", status(r)}, {"Min rate", minRate(r, sc)}}
	if bound := r.UpperBound; bound != nil && *bound > 0 {
		facts = append(facts, [2]string{"Upper bound", fmt.Sprintf("%s%s, gap %s", Number(*bound), RateSuffix(sc), Percent(1 - r.MinRate / *bound))})
	}
	facts = append(facts, sharing(r, sc)...)
	facts = append(facts, [2]string{"Iterations", fmt.Sprintf("%s in %s, %s (%s, %s)",
		Count(r.Iterations.Inner), Plural(r.Iterations.Outer, "round"), Seconds(r.Seconds), r.Settings.Method, r.Settings.Profile)})
	facts = append(facts, SimulatedFacts(r)...)

	short := 0
	var unreachable []string
	for i := range r.Commodities {
		if c := &r.Commodities[i]; c.Status == record.BelowFloor {
			short++
		} else if c.Status == record.Unreachable {
			unreachable = append(unreachable, c.ID)
		}
	}
	service := Count(len(r.Commodities)-short-len(unreachable)) + " served"
	if short > 0 {
		service += ", " + Count(short) + " below the floor"
	}
	if len(unreachable) > 0 {
		service += ", " + Count(len(unreachable)) + " unreachable"
	}
	facts = append(facts, [2]string{"Commodities", service})
	if len(unreachable) > 0 {
		facts = append(facts, [2]string{"Unreachable", Some(unreachable)})
	}
	if len(r.PendingEvents) > 0 {
		facts = append(facts, [2]string{"Not applied", events(r.PendingEvents)})
	}
	return facts
}

func status(r *record.Result) string {
	switch r.Status {
	case record.IterationLimit:
		if limit := r.Settings.MaxIterations; r.StopReason != "" && (limit == 0 || r.Iterations.Inner < limit) {
			return "stopped at an iteration limit: " + r.StopReason
		}
		return "stopped at the iteration limit, with the best plan so far"
	case record.Interrupted:
		return "interrupted, with the best plan so far"
	case record.Inaccurate, record.Degraded:
		return string(r.Status) + ": " + r.StopReason
	default:
		return string(r.Status)
	}
}

func minRate(r *record.Result, sc *scenario.Scenario) string {
	text := Number(r.MinRate) + RateSuffix(sc)
	if r.TimeSharing {
		text += ", the most that links could give by taking turns; not a plan, and no bound on other methods"
	} else {
		text += ", verified"
	}
	if weighted(sc) {
		return text + ": the factor by which all demand can be scaled"
	}
	if len(sc.Commodities) > 0 && !slices.ContainsFunc(sc.Commodities, func(c scenario.Commodity) bool { return c.Floor == nil }) {
		return "none, since every commodity has a floor"
	}
	return text
}

func unmetFloors(r *record.Result) string {
	rows := [][]string{{"Unmet floor (" + string(r.RateUnit) + ")", "floor", "rate", "shortfall"}}
	for i := range r.Commodities {
		if c := &r.Commodities[i]; c.Status == record.BelowFloor {
			rows = append(rows, []string{c.ID, Number(c.Rate + c.Shortfall), Number(c.Rate), Number(c.Shortfall)})
		}
	}
	if len(rows) == 1 {
		return ""
	}
	return Table(1, rows)
}

func events(list []scenario.Event) string {
	if len(list) > 2 && !slices.ContainsFunc(list, func(e scenario.Event) bool { return e.Action != scenario.SetChannels }) {
		return "channels, " + Plural(len(list), "event")
	}
	names := make([]string, len(list))
	for i, event := range list {
		names[i] = event.String()
	}
	return first(2, names)
}

func epochs(r *record.Result) string {
	if len(r.Epochs) < 2 && len(r.Events) == 0 {
		return ""
	}
	rows := [][]string{{"Epoch", "events", "at", "rate before", "at fault", "after", "attempts", "iterations", "messages"}}
	hidden := max(0, len(r.Epochs)-epochsListed)
	for _, e := range r.Epochs[hidden:] {
		cause, before, atFault := "resumed", Number(e.RateBefore), Number(e.RateAtFault)
		if e.Number == 0 {
			cause, before, atFault = "start", "-", "-"
		}
		rows = append(rows, []string{
			Count(e.Number), cmp.Or(events(e.Events), cause), Count(e.Start),
			before, atFault, Number(e.RateAfter), Count(max(1, len(e.Attempts))), Count(e.Iterations), Count(e.Messages),
		})
	}
	if hidden > 0 {
		return Table(2, rows) + "and " + Plural(hidden, "earlier epoch") + "\n"
	}
	return Table(2, rows)
}

// attempts adds up the last epoch's climbs by kind.
func attempts(r *record.Result) string {
	if len(r.Epochs) == 0 || len(r.Epochs[len(r.Epochs)-1].Attempts) < 2 {
		return ""
	}
	epoch, title := &r.Epochs[len(r.Epochs)-1], "Attempts"
	if epoch.Number > 0 {
		title += " in epoch " + Count(epoch.Number)
	}
	rows := [][]string{{title, "count", "iterations", "messages", "best rate"}}
	for _, first := range epoch.Attempts {
		if slices.ContainsFunc(rows, func(row []string) bool { return row[0] == "  "+first.Kind }) {
			continue
		}
		count, iterations, messages, best, rate := 0, 0, int64(0), -1.0, "-"
		for _, a := range epoch.Attempts {
			if a.Kind != first.Kind {
				continue
			}
			if count, iterations, messages = count+1, iterations+a.Iterations, messages+a.Messages; a.Rate != nil && *a.Rate > best {
				best, rate = *a.Rate, Number(*a.Rate)
			}
		}
		rows = append(rows, []string{"  " + first.Kind, Count(count), Count(iterations), Count(messages), rate})
	}
	return Table(1, rows)
}

func traffic(r *record.Result) string {
	if r.Iterations.Inner == 0 {
		return ""
	}
	mean := func(total int64) string {
		x := float64(total) / float64(r.Iterations.Inner)
		if 0 < x && x < 1 {
			return fmt.Sprintf("%.2g", x)
		}
		return Count(int64(math.Round(x)))
	}
	rows := [][]string{{"Mean per iteration", "messages", "values", "bytes", "messages in all"}}
	add := func(name string, c record.Count) {
		rows = append(rows, []string{name, mean(c.Messages), mean(c.Values), mean(c.Bytes), Count(c.Messages)})
	}
	sent := &r.Messages.Sent
	for kind := range message.Control {
		if sent[kind].Messages > 0 {
			add("  "+kind.String(), sent[kind])
		}
	}
	add("algorithm", sent.Algorithm())
	add(message.Control.String(), sent[message.Control])
	if sent[message.Retransmit].Messages > 0 {
		add(message.Retransmit.String(), sent[message.Retransmit])
	}
	if frames := r.Messages.Frames; frames > 0 {
		rows = append(rows, []string{"gRPC frames", mean(frames), "-", mean(r.Messages.WireBytes), Count(frames)})
	}
	return Table(1, rows)
}

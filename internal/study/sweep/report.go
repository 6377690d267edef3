package sweep

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/display"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/output/sheet"
)

// Ranking is the measure by which cases are put in order, worst first.
type Ranking string

// The rankings. Ties fall to the first four, in this order.
const (
	ByCutOff   Ranking = "cut-off"
	ByRate     Ranking = "rate"
	ByKept     Ranking = "kept"
	ByMessages Ranking = "messages"
	ByTotal    Ranking = "total"
	ByHit      Ranking = "hit"
)

// Check refuses an unknown ranking.
func (by Ranking) Check() error {
	if !slices.Contains([]Ranking{ByCutOff, ByRate, ByKept, ByMessages, ByTotal, ByHit}, by) {
		return fmt.Errorf("cannot rank by %q: use cut-off, rate, kept, messages, total or hit", by)
	}
	return nil
}

func (by Ranking) compare(a, b *Case) int {
	switch by {
	case ByCutOff:
		return cmp.Or(len(b.CutOff)-len(a.CutOff), len(b.BelowFloor)-len(a.BelowFloor))
	case ByRate:
		return cmp.Compare(a.RateAfter, b.RateAfter)
	case ByKept:
		return cmp.Compare(a.RateKept, b.RateKept)
	case ByTotal:
		return cmp.Compare(b.TotalLost, a.TotalLost)
	case ByHit:
		return cmp.Or(b.Hit-a.Hit, ByTotal.compare(a, b))
	default:
		return cmp.Compare(b.Messages, a.Messages)
	}
}

// Rank sorts the cases, worst first.
func (r *Report) Rank(by Ranking) {
	r.rankedBy = by
	slices.SortStableFunc(r.Cases, func(a, b Case) int {
		return cmp.Or(by.compare(&a, &b), ByCutOff.compare(&a, &b), ByRate.compare(&a, &b), ByKept.compare(&a, &b), ByMessages.compare(&a, &b))
	})
}

// CSV is a table of all cases. With several failures in a case, each has a column.
func (r *Report) CSV() []byte {
	columns := []string{"rank", "failed"}
	for i := 1; len(r.Cases) > 0 && i < len(r.Cases[0].Failed); i++ {
		columns = append(columns, "failed_"+strconv.Itoa(i+1))
	}
	columns = append(columns, "cut_off", "below_floor", "rate_before", "rate_kept", "rate_after", "iterations", "messages", "status")
	if r.showsTotals() {
		columns = append(columns, "total_rate_lost", "commodities_hit")
	}
	b := sheet.New(columns...)
	for i, c := range r.Cases {
		b.Int(i + 1)
		for _, id := range c.Failed {
			b.Text(id)
		}
		b.Int(len(c.CutOff)).Int(len(c.BelowFloor)).Float(r.MinRate).Float(c.RateKept).Float(c.RateAfter).
			Int(c.Iterations).Count(c.Messages).Word(string(c.Status))
		if r.showsTotals() {
			b.Float(c.TotalLost).Int(c.Hit)
		}
		b.End()
	}
	return b.Bytes()
}

// Summary words the totals and the first top cases, or all if top is 0.
func (r *Report) Summary(sc *scenario.Scenario, top int) string {
	// Two rates that are each within the gap of one optimum do not count as different.
	lower := func(rate float64) bool { return rate < r.MinRate*(1-2*r.Settings.Gap) }
	var cutting, flooring, lasting, passing int
	for _, c := range r.Cases {
		switch {
		case len(c.CutOff) > 0:
			cutting++
		case len(c.BelowFloor) > 0:
			flooring++
		case lower(c.RateAfter) || r.Settings.Fairness == record.Lexicographic && c.Hit > 0:
			lasting++
		case lower(c.RateKept):
			passing++
		}
	}
	tried := display.Count(len(r.Cases))
	if len(r.Cases) < r.Planned {
		tried += " of " + display.Count(r.Planned) + ", until interrupted"
	}
	before := display.Number(r.MinRate) + display.RateSuffix(sc.Final())
	if r.Settings.Method == record.Orthogonal {
		before += "; all rates are the most that links could give by taking turns"
	}
	facts, lowered := [][2]string{{"Min rate before", before}}, "  lower the rate for good"
	if r.showsTotals() {
		facts = append(facts, [2]string{"Total rate before", display.Number(r.TotalRate) + " " + string(r.RateUnit)})
	}
	if r.Settings.Fairness == record.Lexicographic {
		lowered = "  lower some rate for good"
	}
	facts = append(facts, [2]string{"Failures tried", tried}, [2]string{"  cut commodities off", display.Count(cutting)})
	if flooring > 0 {
		facts = append(facts, [2]string{"  break a floor", display.Count(flooring)})
	}
	facts = append(facts,
		[2]string{lowered, display.Count(lasting)},
		[2]string{"  lower it until re-optimised", display.Count(passing)},
		[2]string{"  cost nothing", display.Count(len(r.Cases) - cutting - flooring - lasting - passing)})
	return display.Facts(facts) + r.table(top)
}

// showsTotals reports whether the tables give the total rate, which says little while everyone gets the lowest.
func (r *Report) showsTotals() bool {
	return r.Settings.Fairness == record.Lexicographic || r.rankedBy == ByTotal || r.rankedBy == ByHit
}

func (r *Report) table(top int) string {
	if len(r.Cases) == 0 {
		return ""
	}
	shown := r.Cases[:min(cmp.Or(top, len(r.Cases)), len(r.Cases))]
	floors := slices.ContainsFunc(shown, func(c Case) bool { return len(c.BelowFloor) > 0 })
	rows := [][]string{{"Failure", "cut off", "below floor", "old plan kept", "re-optimised", "total lost", "hit", "iterations", "messages"}}
	for _, c := range shown {
		iterations := display.Count(c.Iterations)
		switch c.Status {
		case record.IterationLimit:
			iterations += " (limit)"
		case record.Inaccurate:
			iterations += " (inaccurate)"
		}
		rows = append(rows, []string{
			strings.Join(c.Failed, " + "), display.Count(len(c.CutOff)), display.Count(len(c.BelowFloor)),
			display.Number(c.RateKept), display.Number(c.RateAfter), display.Number(c.TotalLost), display.Count(c.Hit),
			iterations, display.Count(c.Messages),
		})
	}
	for i := 0; i < len(rows) && !r.showsTotals(); i++ {
		rows[i] = slices.Delete(rows[i], 5, 7)
	}
	for i := 0; i < len(rows) && !floors; i++ {
		rows[i] = slices.Delete(rows[i], 2, 3)
	}
	text := "\n" + display.Table(1, rows)
	if hidden := len(r.Cases) - len(shown); hidden > 0 {
		text += "and " + display.Count(hidden) + " more; --top 0 lists all\n"
	}
	if slices.ContainsFunc(shown, func(c Case) bool { return len(c.CutOff) > 0 }) {
		text += "A rate leaves out the commodities that are cut off, so it can rise.\n"
	}
	return text
}

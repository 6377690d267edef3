package display

import (
	"cmp"
	"slices"

	"github.com/ranflow/ranflow/internal/output/record"
)

// A price is taken for the solver's noise if it is worth a negligible part of the largest, or if its limit is not nearly used.
const negligible, nearlyUsed = 0.01, 0.9

// bottleneck is a wired link's capacity or a station's power budget.
type bottleneck struct {
	name               string
	used, limit, price float64
}

// worth is the gain in min_rate per relative gain in the limit, which compares links with stations.
func (b bottleneck) worth() float64 { return b.price * b.limit }

// findBottlenecks lists what limits the rate, the worthiest first. Nobody can buy a radio link more capacity,
// so radio links appear only where no station's budget binds, as under a heuristic.
func findBottlenecks(o *record.Outcome) []bottleneck {
	var found []bottleneck
	for _, n := range o.Nodes {
		if n.Up && n.PowerPrice > 0 && n.Power >= nearlyUsed*n.Budget {
			found = append(found, bottleneck{"power of " + n.ID, n.Power, n.Budget, n.PowerPrice})
		}
	}
	powerPriced := len(found) > 0
	for _, l := range o.Links {
		switch {
		case !l.Up || !(l.Price > 0) || l.Load < nearlyUsed*l.Capacity:
		case l.Tone < 0:
			found = append(found, bottleneck{"link " + l.ID + ", from " + l.From, l.Load, l.Capacity, l.Price})
		case !powerPriced:
			found = append(found, bottleneck{"radio link " + l.ID, l.Load, l.Capacity, l.Price})
		}
	}
	slices.SortStableFunc(found, func(a, b bottleneck) int { return cmp.Compare(b.worth(), a.worth()) })
	for i, b := range found {
		if b.worth() <= negligible*found[0].worth() {
			return found[:i]
		}
	}
	return found
}

func bottlenecks(o *record.Outcome) string {
	found := findBottlenecks(o)
	if len(found) == 0 || o.Result.MinRate == 0 {
		return ""
	}
	rows := [][]string{{"Bottleneck", "used", "limit", "min rate per added unit"}}
	for _, b := range found[:min(len(found), listed)] {
		rows = append(rows, []string{b.name, Number(b.used), Number(b.limit), Number(b.price)})
	}
	if len(found) > listed {
		return Table(1, rows) + "and " + Count(len(found)-listed) + " more\n"
	}
	return Table(1, rows)
}

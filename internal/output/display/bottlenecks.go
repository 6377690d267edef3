package display

import (
	"cmp"
	"slices"

	"github.com/ranflow/ranflow/internal/output/record"
)

// A price is taken for the solver's noise if it is worth a negligible part of the largest, or if its limit is not nearly used.
const negligible, nearlyUsed = 0.01, 0.9

// Bottleneck is a wired link's capacity or a station's power budget.
type Bottleneck struct {
	Name               string
	Used, Limit, Price float64
	// One of these is its id.
	Station, Link string
}

// worth is the gain in min_rate per relative gain in the limit, which compares links with stations.
func (b Bottleneck) worth() float64 { return b.Price * b.Limit }

// findBottlenecks lists what limits the rate, the worthiest first. Nobody can buy a radio link more capacity,
// so radio links appear only where no station's budget binds, as under a heuristic.
func findBottlenecks(o *record.Outcome) []Bottleneck {
	var found []Bottleneck
	for _, n := range o.Nodes {
		if n.Up && n.PowerPrice > 0 && n.Power >= nearlyUsed*n.Budget {
			found = append(found, Bottleneck{"power of " + n.ID, n.Power, n.Budget, n.PowerPrice, n.ID, ""})
		}
	}
	powerPriced := len(found) > 0
	for _, l := range o.Links {
		switch {
		case !l.Up || !(l.Price > 0) || l.Load < nearlyUsed*l.Capacity:
		case l.Tone < 0:
			found = append(found, Bottleneck{"link " + l.ID + ", from " + l.From, l.Load, l.Capacity, l.Price, "", l.ID})
		case !powerPriced:
			found = append(found, Bottleneck{"radio link " + l.ID, l.Load, l.Capacity, l.Price, "", l.ID})
		}
	}
	slices.SortStableFunc(found, func(a, b Bottleneck) int { return cmp.Compare(b.worth(), a.worth()) })
	for i, b := range found {
		if b.worth() <= negligible*found[0].worth() {
			return found[:i]
		}
	}
	return found
}

// Bottlenecks lists the first few, and counts the rest.
func Bottlenecks(o *record.Outcome) (first []Bottleneck, more int) {
	if o.Result.MinRate == 0 {
		return nil, 0
	}
	found := findBottlenecks(o)
	return found[:min(len(found), listed)], max(0, len(found)-listed)
}

func bottlenecks(o *record.Outcome) string {
	found, more := Bottlenecks(o)
	if len(found) == 0 {
		return ""
	}
	rows := [][]string{{"Bottleneck", "used", "limit", "min rate per added unit"}}
	for _, b := range found {
		rows = append(rows, []string{b.Name, Number(b.Used), Number(b.Limit), Number(b.Price)})
	}
	if more > 0 {
		return Table(1, rows) + "and " + Count(more) + " more\n"
	}
	return Table(1, rows)
}

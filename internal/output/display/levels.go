package display

import (
	"fmt"
	"slices"

	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
)

// levelsListed is how many of the first levels a summary shows.
const levelsListed = 8

// sharing words how the rates are shared out.
func sharing(r *record.Result, sc *scenario.Scenario) [][2]string {
	rates := r.Rates()
	if len(rates) < 2 {
		return nil
	}
	// A run that was stored before total_rate existed has the rates all the same.
	total := 0.0
	for _, rate := range rates {
		total += rate
	}
	unit := " " + string(r.RateUnit)
	text := Number(total) + unit
	if r.Settings.Fairness != record.Lexicographic {
		who := "everyone gets the lowest rate"
		if weighted(sc) {
			who += ", by weight"
		}
		if slices.ContainsFunc(sc.Commodities, func(c scenario.Commodity) bool { return c.Floor != nil }) {
			who += ", or a floor"
		}
		return [][2]string{{"Total rate", text + ": " + who + "; --fairness lexicographic raises those that can rise"}}
	}
	slices.Sort(rates)
	rising := len(rates)
	for _, level := range r.Levels {
		rising -= level.Commodities
	}
	if text += " in " + Plural(len(r.Levels), "level"); rising > 0 {
		text += ", with " + Plural(rising, "commodity") + " still rising"
	}
	quartile := func(q int) string { return Number(rates[(q*(len(rates)-1)+2)/4]) }
	return [][2]string{
		{"Total rate", text},
		{"Rates", fmt.Sprintf("%s to %s%s; quartiles %s, %s and %s", quartile(0), quartile(4), unit, quartile(1), quartile(2), quartile(3))},
	}
}

func levels(r *record.Result) string {
	if len(r.Levels) == 0 {
		return ""
	}
	rows := [][]string{{"Level", "held by", "rate", "commodities", "iteration"}}
	for _, level := range r.Levels[:min(len(r.Levels), levelsListed)] {
		rate := Number(level.Rate)
		if level.MergedUpTo > level.Rate {
			rate += " to " + Number(level.MergedUpTo)
		}
		rows = append(rows, []string{Count(level.Number), limits(level.HeldBy), rate, Count(level.Commodities), Count(level.Iteration)})
	}
	if hidden := len(r.Levels) - levelsListed; hidden > 0 {
		highest := 0.0
		for _, level := range r.Levels[levelsListed:] {
			highest = max(highest, level.Rate, level.MergedUpTo)
		}
		return Table(2, rows) + "and " + Count(hidden) + " more, up to " + Number(highest) + "\n"
	}
	return Table(2, rows)
}

func limits(held record.Limits) string {
	var names []string
	for _, link := range held.Links {
		names = append(names, "link "+link)
	}
	for _, station := range held.Stations {
		names = append(names, "station "+station)
	}
	if len(names) == 0 {
		return "-"
	}
	return first(3, names)
}

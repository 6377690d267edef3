package web

import (
	"slices"

	"github.com/ranflow/ranflow/internal/output/record"
)

// spreadSamples bounds the points of the chart of rates.
const spreadSamples = 300

// spreadOf has the columns "rank", which counts from 1, and "rate", for the reachable commodities from the lowest
// rate up. It is nil where everyone gets the lowest rate.
func spreadOf(r *record.Result) map[string]column {
	if r.Settings.Fairness != record.Lexicographic {
		return nil
	}
	rates := r.Rates()
	slices.Sort(rates)
	ranks := make([]int, min(len(rates), spreadSamples))
	for i := range ranks {
		ranks[i] = 1 + i*(len(rates)-1)/max(1, len(ranks)-1)
	}
	return map[string]column{
		"rank": columnOf(ranks, func(rank *int) float64 { return float64(*rank) }),
		"rate": columnOf(ranks, func(rank *int) float64 { return rates[*rank-1] }),
	}
}

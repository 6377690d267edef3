package display

import (
	"strings"
	"testing"

	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
)

func TestSummaryShowsTheSpreadAndTheLevels(t *testing.T) {
	r := &record.Result{
		Status: record.Interrupted, RateUnit: scenario.MegabitPerSecond, MinRate: 1, Settings: record.Settings{Fairness: record.Lexicographic},
		Commodities: []record.Commodity{{Rate: 9}, {Rate: 1}, {Status: record.Unreachable}, {Rate: 4}, {Rate: 4.25}, {Rate: 9}},
		Levels: []record.Level{
			{Number: 1, Rate: 1, Commodities: 1, Iteration: 40, HeldBy: record.Limits{Links: []string{"a-b"}}},
			{Number: 2, Rate: 4, MergedUpTo: 4.25, Commodities: 2, Iteration: 90, HeldBy: record.Limits{Stations: []string{"b"}}},
		},
	}
	got := Summary(&record.Outcome{Result: r})
	for _, want := range []string{
		"27.25 Mbit/s in 2 levels, with 2 commodities still rising\n", "1 to 9 Mbit/s; quartiles 4, 4.25 and 9\n",
		"1      link a-b           1            1         40\n2      station b  4 to 4.25            2         90\n",
	} {
		if !strings.Contains(got, want) {
			t.Errorf("%q is not in\n%s", want, got)
		}
	}
}

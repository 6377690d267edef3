package sweep

import (
	"math"
	"strings"
	"testing"

	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
)

func TestFailuresRankByTheTotalLostAndByTheCommoditiesHit(t *testing.T) {
	// Three commodities share 3 + 6, and one has 20 + 50 to itself.
	sc, err := scenario.Parse("pairs", []byte(`version: 1
nodes: [{id: a, kind: router}, {id: b, kind: router}, {id: c, kind: router}, {id: d, kind: router}]
links:
  - {id: three, from: a, to: b, capacity: 3}
  - {id: six, from: a, to: b, capacity: 6}
  - {id: twenty, from: c, to: d, capacity: 20}
  - {id: fifty, from: c, to: d, capacity: 50}
commodities: [{id: c1, from: a, to: b}, {id: c2, from: a, to: b}, {id: c3, from: a, to: b}, {id: c4, from: c, to: d}]
`))
	if err != nil {
		t.Fatal(err)
	}
	_, report := run(t.Context(), t, sc, Links, 1, Config{Settings: record.Settings{Fairness: record.Lexicographic}})
	report.Rank(ByTotal)
	for i, want := range []Case{{TotalLost: 50, Hit: 1}, {TotalLost: 20, Hit: 1}, {TotalLost: 6, Hit: 3}, {TotalLost: 3, Hit: 3}} {
		if got := report.Cases[i]; math.Abs(got.TotalLost-want.TotalLost) > 0.1 || got.Hit != want.Hit {
			t.Errorf("case %d is %+v, want %g lost and %d hit", i+1, got, want.TotalLost, want.Hit)
		}
	}
	if report.Rank(ByHit); report.Cases[0].Failed[0] != "six" || report.Cases[2].Failed[0] != "fifty" {
		t.Errorf("by the commodities hit, the order is %+v", report.Cases)
	}
	if !strings.Contains(report.Summary(sc, 0), "total lost") || !strings.Contains(string(report.CSV()), "total_rate_lost,commodities_hit") {
		t.Errorf("the totals are missing from\n%s\n%s", report.Summary(sc, 0), report.CSV())
	}
}

package reproduce

import (
	"bytes"
	"slices"
	"testing"

	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/study/grid"
)

func TestTheRateClaimNamesWhereItFails(t *testing.T) {
	found := analyseRates(&Options{Draws: 1, Commodities: []int{5, 10}}, func(cell ...string) []*grid.Measure {
		rates := map[string]float64{"nmaxmin": 30 / number(cell[0]), "greedy": 1, "orthogonal": 2}
		return []*grid.Measure{{Figures: map[string]float64{"min_rate": rates[cell[1]]}}}
	})
	if got := found.claims[0]; got.measured != "1.50× to 3.00×" || got.verdict != "does not hold at 10" {
		t.Errorf("got %+v", got)
	}
}

func TestConvergenceClaimsFollowTheRounds(t *testing.T) {
	found := analyseConvergence(&Options{Draws: 2, Commodities: []int{5}, Profile: record.Paper}, func(cell ...string) (draws []*grid.Measure) {
		for draw := 1; draw <= 2; draw++ {
			// The rate climbs for 8 rounds at 10 dB and for 12 at 20 dB. The second draw runs longer.
			m := &grid.Measure{Figures: map[string]float64{"min_rate": 1}}
			for round := 1; round <= 12+draw; round++ {
				m.RoundRates = append(m.RoundRates, min(1, float64(round)/(4+0.4*number(cell[1]))))
				m.RoundIterations = append(m.RoundIterations, 300)
			}
			draws = append(draws, m)
		}
		return draws
	})
	var verdicts []string
	for _, c := range found.claims {
		verdicts = append(verdicts, c.verdict)
	}
	if !slices.Equal(verdicts, []string{"holds", "holds", "does not hold", "holds"}) || found.claims[3].measured != "12.0 rounds to 95%, against 8.0" {
		t.Errorf("got %+v", found.claims)
	}
	if last := "\n10,5,14,1,1,1,1,300\n"; !bytes.Contains(found.files["convergence.csv"], []byte(last)) {
		t.Errorf("want %q in:\n%s", last, found.files["convergence.csv"])
	}
}

func TestThePaperProfileGetsItsOwnPenaltyAtLowPower(t *testing.T) {
	spec := convergenceSpec(&Options{Draws: 1, Commodities: []int{5}, Profile: record.Paper})
	if low, high := spec.Runs()[0].Flags[grid.Solve], spec.Runs()[1].Flags[grid.Solve]; !slices.Equal(low, []string{"--profile=paper", "--rho2=0.005"}) || len(high) != 1 {
		t.Errorf("the solver gets %v at 10 dB and %v at 20 dB", low, high)
	}
}

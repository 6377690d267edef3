package plan_test

import (
	"math"
	"testing"

	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/plan"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

func TestRestoreTurnsDownOnlyWhatHarmsTheShortUser(t *testing.T) {
	// b1, b2 and b3 serve u1, u2 and u3 at a gain of 1, and u1 alone hears another station: b2, at 0.1.
	sc := &scenario.Scenario{Version: scenario.Version, RateUnit: scenario.MeganatPerSecond}
	for _, i := range []string{"1", "2", "3"} {
		sc.Nodes = append(sc.Nodes, scenario.Node{ID: "b" + i, Kind: scenario.Station, Power: 100}, scenario.Node{ID: "u" + i, Kind: scenario.User})
		sc.Channels = append(sc.Channels, scenario.Channel{Station: "b" + i, User: "u" + i, Gain: []float64{1}})
		sc.Commodities = append(sc.Commodities, scenario.Commodity{From: "b" + i, To: "u" + i})
	}
	sc.Channels = append(sc.Channels, scenario.Channel{Station: "b2", User: "u1", Gain: []float64{0.1}, InterferesOnly: true})
	state := network.New(sc).Intact()
	airAt := func(powers ...float64) (air plan.Air) {
		for arc, power := range powers {
			air.Precoders = append(air.Precoders, state.Beam(int32(arc), power))
		}
		air.Capacities = state.Capacities(air.Precoders)
		return air
	}
	verifier := plan.NewVerifier(state, 1)
	// Everyone has an SINR of 2.
	old := verifier.Verify(&plan.Iterate{}, airAt(2.4, 2, 2), plan.Demand{Elastic: []float64{1, 1, 1}})
	owed := []float64{old.Rate(0), old.Rate(1), old.Rate(2)}
	demand := plan.Demand{Fixed: []float64{owed[0], 5, 5}, Elastic: make([]float64, 3)}

	for name, c := range map[string]struct{ first, second float64 }{"its new power will do": {10, 40}, "it needs its old power": {1, 2}} {
		t.Run(name, func(t *testing.T) {
			p := verifier.Restore(old.Iterate(), airAt(c.first, 100, 100), demand, owed, old)
			if !p.Gives(owed, plan.OwedSlack) {
				t.Errorf("the rates %g, %g and %g are below %v", p.Rate(0), p.Rate(1), p.Rate(2), owed)
			}
			for m, sinr := range []float64{2, c.second, 100} {
				if want := math.Log1p(sinr); math.Abs(p.Rate(m)-want) > 1e-3*want {
					t.Errorf("u%d gets %g, want %g", m+1, p.Rate(m), want)
				}
			}
		})
	}
}

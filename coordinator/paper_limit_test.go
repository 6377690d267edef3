package coordinator_test

import (
	"testing"

	"github.com/ranflow/ranflow/coordinator"
	"github.com/ranflow/ranflow/internal/output/record"
)

// A round changes a power by a part of about 1 / SINR, so at a high SINR the rate creeps.
func TestPaperProfileNamesItsCapOnRounds(t *testing.T) {
	s := draw().station("b1", 10).station("b2", 10).flow("r1", "u1").flow("r1", "u2").
		channel("b1", "u1", 1000).channel("b2", "u1", 0.1).interfering().
		channel("b2", "u2", 100).channel("b1", "u2", 0.1).interfering()
	r := prepare(t, s.Scenario, coordinator.Config{Settings: record.Settings{Profile: record.Paper, Rho1: 1, Rho2: 0.1}}).finish(t.Context())
	wantEnding(t, r.Result, record.IterationLimit, "30 rounds")
	if last := r.rows[len(r.rows)-1]; r.Iterations.Outer != 30 || last.Phase != record.Routing || r.Epochs[0].Converged {
		t.Errorf("the run ended in phase %s after %+v, with the epochs %+v", last.Phase, r.Iterations, r.Epochs)
	}
	if best := solve(t, s.Scenario, tuned).MinRate; r.MinRate <= r.opening[0] || r.MinRate > 0.995*best {
		t.Errorf("the rate went from %g to %g, which should be short of %g", r.opening[0], r.MinRate, best)
	}
}

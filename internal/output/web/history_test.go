package web

import (
	"encoding/json"
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/output/record"
)

// thinned feeds a history epochs of these lengths. Iteration n has estimate n and sends n flow reports,
// and every tenth has a verified rate.
func thinned(lengths ...int) (columns map[string]column, iterations int) {
	var h history
	for epoch, length := range lengths {
		for range length {
			iterations++
			row := record.Iteration{Number: iterations, Epoch: epoch, Estimate: float64(iterations), Verified: math.NaN()}
			if iterations%10 == 0 {
				row.Verified = row.Estimate
			}
			row.Sent[message.FlowReport].Messages, row.Sent[message.Control].Messages = int64(iterations), 3
			h.add([]record.Iteration{row})
		}
	}
	return h.columns(), iterations
}

func checkHistory(t rapid.TB, lengths ...int) {
	c, iterations := thinned(lengths...)
	if xs := c["iteration"]; len(xs) > maxSamples || len(xs) < min(iterations, maxSamples/2) || xs[len(xs)-1] != float64(iterations) {
		t.Fatalf("%d samples of %d iterations, up to %g", len(xs), iterations, xs[len(xs)-1])
	}
	before := 0.0
	for i, n := range c["iteration"] {
		verified := n - math.Mod(n, 10)
		if n <= before || c["estimate"][i] != n || c["sent"][i] != n*(n+1)/2 || c["flow_report"][i] != (before+1+n)/2 ||
			(verified > before) != (c["verified"][i] == verified) {
			t.Fatalf("iterations %g to %g: estimate %g, verified %g, %g sent, %g each",
				before+1, n, c["estimate"][i], c["verified"][i], c["sent"][i], c["flow_report"][i])
		}
		before = n
	}
}

func TestHistoryIsBoundedAndLosesNoMessage(t *testing.T) {
	checkHistory(t, 200_000)
	checkHistory(t, slices.Repeat([]int{1, 7}, 2000)...)
	rapid.Check(t, func(r *rapid.T) {
		checkHistory(r, rapid.SliceOfN(rapid.IntRange(1, 3000), 1, 30).Draw(r, "lengths")...)
	})
}

func TestShortRecoveryKeepsEveryIteration(t *testing.T) {
	c, _ := thinned(50_000, 300, 50_000)
	if first := slices.Index(c["iteration"], 50_001); first < 0 || c["iteration"][first+299] != 50_300 {
		t.Errorf("the recovery was thinned")
	}
}

func TestColumnAsJSON(t *testing.T) {
	got := must(json.Marshal(column{123456789012, 1.0 / 3, -2.5e-9, 1e300, math.NaN(), math.Inf(1)}))
	if want := "[123456789012,0.33333,-2.5e-09,1e+300,null,null]"; string(got) != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestCostlyAnswerIsKeptLongerWhileSolving(t *testing.T) {
	builds := 0
	p := paced{build: func() (answer, error) { builds++; return answer{}, nil }}
	for _, c := range []struct {
		age, cost                 time.Duration
		solving, outdated, builds bool
	}{
		{time.Minute, time.Second, true, false, false},
		{time.Minute, time.Second, false, false, true},
		{time.Minute, time.Millisecond, true, false, true},
		{0, time.Second, true, true, true},
	} {
		builds, p.built, p.cost = 0, time.Now().Add(-c.age), c.cost
		p.outdated.Store(c.outdated)
		if must(p.get(c.solving)); (builds == 1) != c.builds {
			t.Errorf("%+v: built %d times", c, builds)
		}
	}
}

package coordinator_test

import (
	"cmp"
	"flag"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"testing"

	"github.com/ranflow/ranflow/internal/input/generate"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
)

// Each study logs its figures, and takes any number of cases:
//
//	go test ./coordinator -run TestStudyOfFaults -v -timeout 0 -args -cases=1000
var cases = flag.Int("cases", 0, "the number of cases in each study, in place of a few")

// quantiles summarises a sample.
func quantiles(sample []float64) string {
	if len(sample) == 0 {
		return "none"
	}
	sorted := slices.Sorted(slices.Values(sample))
	at := func(q float64) float64 { return sorted[int(math.Round(q*float64(len(sorted)-1)))] }
	return fmt.Sprintf("least %.4g, 10%% %.4g, median %.4g, 90%% %.4g, most %.4g, of %d", at(0), at(0.1), at(0.5), at(0.9), at(1), len(sorted))
}

func TestStudyOfGeneratedNetworks(t *testing.T) {
	var iterations, gains []float64
	seeds(t, cmp.Or(*cases, 6), func(t *testing.T, d dice) {
		r := solve(t, generated(t, func(o *generate.RANOptions) {
			o.Seed, o.PowerDB, o.Tones = d.Uint64(), 40*d.Float64(), d.between(1, 8)
			if o.Users = d.between(2, 60); *cases == 0 {
				o.Users = d.between(2, 12)
			}
			o.Commodities, o.BackhaulScale = o.Users*max(1, d.IntN(4)), d.decades(-2.5, 1)
			t.Logf("%d users, %d commodities, %.0f dB, %d tones, backhaul × %.2g", o.Users, o.Commodities, o.PowerDB, o.Tones, o.BackhaulScale)
		}), tuned)
		if !(r.MinRate > 0 && r.MinRate >= r.opening[0]) || slices.ContainsFunc(r.rows, func(row record.Iteration) bool { return math.IsNaN(row.Estimate) }) {
			t.Errorf("the rate went from %g to %g, or an estimate was NaN", r.opening[0], r.MinRate)
		}
		iterations, gains = append(iterations, float64(r.Iterations.Inner)), append(gains, r.MinRate/r.opening[0])
	})
	t.Log("inner iterations:", quantiles(iterations))
	t.Log("rate over the starting plan's:", quantiles(gains))
}

// schedule is some faults that overlap, and their repairs. Each event comes at convergence or some iterations after the last.
func (d dice) schedule(sc *scenario.Scenario) []scenario.Event {
	var events, repairs []scenario.Event
	for faults := d.between(1, 4); faults > 0 || len(repairs) > 0; {
		if i := d.IntN(faults + len(repairs)); i < len(repairs) {
			events = append(events, repairs[i])
			repairs = slices.Delete(repairs, i, i+1)
		} else {
			fault, repair := d.fault(sc)
			events, repairs, faults = append(events, fault), append(repairs, repair), faults-1
		}
	}
	at := 0
	for i := range events {
		at += int(d.decades(-0.5, 2.5))
		if events[i].At = at; d.IntN(2) == 0 {
			events[i].At, at = scenario.AtConvergence, at+300
		}
	}
	return events
}

func TestStudyOfFaults(t *testing.T) {
	var healed, recoveries []float64
	epochs, cutShort := 0, 0
	seeds(t, cmp.Or(*cases, 36), func(t *testing.T, d dice) {
		sc := campus(t)
		if d.IntN(3) == 0 {
			sc = generated(t, func(o *generate.RANOptions) {
				o.Seed, o.Stations, o.Users, o.Tones = d.Uint64(), 10, d.between(3, 6), 2
			})
		}
		faultFree := solve(t, sc, tuned).MinRate
		sc.Events = d.schedule(sc)
		r := solve(t, sc, tuned)
		if r.MinRate < 0.95*faultFree || len(r.Events) != len(sc.Events) {
			t.Errorf("after %v the rate is %g, and without faults %g", r.Events, r.MinRate, faultFree)
		}
		healed, epochs = append(healed, r.MinRate/faultFree), epochs+len(r.Epochs)
		for _, epoch := range r.Epochs {
			if !epoch.Converged {
				cutShort++
			} else if epoch.Number > 0 {
				recoveries = append(recoveries, float64(epoch.Iterations))
			}
		}
	})
	t.Logf("%d epochs, of which an event cut %d short", epochs, cutShort)
	t.Log("rate after healing over the fault-free rate:", quantiles(healed))
	t.Log("iterations to recover:", quantiles(recoveries))
}

// mostFloors tries every set of floors for the largest that can be met together.
func (m *model) mostFloors(t *testing.T, floors []float64) (most int) {
	t.Helper()
	fits := make([]bool, 1<<len(floors))
	fits[0] = true
	for set := 1; set < len(fits); set++ {
		demands, possible := make([]float64, len(floors)), true
		for c, floor := range floors {
			if set>>c&1 == 1 {
				demands[c], possible = floor, possible && fits[set&^(1<<c)]
			}
		}
		if fits[set] = possible && m.maxScale(t, nil, demands) >= 1; fits[set] {
			most = max(most, bits.OnesCount(uint(set)))
		}
	}
	return most
}

func TestStudyOfFloors(t *testing.T) {
	var missed []float64
	best, contested := 0, 0
	seeds(t, cmp.Or(*cases, 30), func(t *testing.T, d dice) {
		s := unweighted(d.wired(1, 0))
		floors := make([]float64, len(s.Commodities))
		for c := range floors {
			floors[c] = d.decades(0, 0.9)
			s.Commodities[c].Floor = &floors[c]
		}
		m, r := newModel(s.flow("r1", "r2").Scenario), solve(t, s.Scenario, tuned)
		most := m.mostFloors(t, floors)
		if r.floorsMet() > most || r.floorsMet() < most && most == len(floors) {
			t.Errorf("%d floors are met, and %d of %d can be", r.floorsMet(), most, len(floors))
		}
		if most < len(floors) {
			if contested, missed = contested+1, append(missed, float64(most-r.floorsMet())); r.floorsMet() == most {
				best++
			}
		}

		// Whichever floors were chosen, the others must share what is left as well as can be.
		fixed, elastic := make([]float64, len(s.Commodities)), slices.Repeat([]float64{1}, len(s.Commodities))
		for c, floor := range floors {
			if r.Commodities[c].Status == record.Served {
				fixed[c], elastic[c] = floor, 0
			}
		}
		if share := m.maxScale(t, fixed, elastic); r.MinRate < 0.99*share {
			t.Errorf("the rate is %g, but these floors leave %g", r.MinRate, share)
		}
	})
	t.Logf("the count is the best possible in %d of the %d cases in which not all floors fit", best, contested)
	t.Log("floors missed:", quantiles(missed))
	if contested >= 10 && 10*best < 8*contested {
		t.Error("that is under 80%")
	}
}

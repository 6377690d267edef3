package reproduce

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"runtime"
	"strings"

	"github.com/ranflow/ranflow/coordinator"
	"github.com/ranflow/ranflow/internal/input/generate"
	"github.com/ranflow/ranflow/internal/model/audit"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/transport/driver"
)

// lowPowerRho2 is the paper's ρ₂ at lowPowerDB.
const (
	lowPowerDB, highPowerDB = 10, 20
	lowPowerRho2            = 0.005
)

// trial is one solve. With the provenance it determines the plan, so it is the journal's key.
type trial struct {
	Commodities int           `json:"commodities"`
	Draw        int           `json:"draw"`
	Method      record.Method `json:"method"`
	// PowerDB is 0 for the wired network.
	PowerDB           int `json:"power_db,omitempty"`
	InterferenceRange int `json:"interference_range,omitempty"`
	// A timed trial has Threads or Processes.
	Threads   int `json:"threads,omitempty"`
	Processes int `json:"processes,omitempty"`
}

type measurement struct {
	MinRate    float64 `json:"min_rate"`
	Iterations int     `json:"iterations"`
	Seconds    float64 `json:"seconds"`
	// RoundRates and RoundIterations hold the verified rate after each WMMSE round, and its inner iterations.
	RoundRates      []float64 `json:"round_rates,omitempty"`
	RoundIterations []int     `json:"round_iterations,omitempty"`
}

type measurements map[trial]*measurement

// over lists one figure of a trial for each of so many draws.
func (ms measurements) over(t trial, draws int, figure func(*measurement) float64) []float64 {
	values := make([]float64, draws)
	for t.Draw = 1; t.Draw <= draws; t.Draw++ {
		values[t.Draw-1] = figure(ms[t])
	}
	return values
}

// drawn repeats the trials for each draw. Draws come outermost, so that progress is even.
func drawn(draws int, kinds []trial) (trials []trial) {
	for draw := 1; draw <= draws; draw++ {
		for _, t := range kinds {
			t.Draw = draw
			trials = append(trials, t)
		}
	}
	return trials
}

func (t trial) scenario(seed uint64) (*scenario.Scenario, error) {
	// The generator takes a layout seed of 0 to mean none.
	layout, draw := max(1, rand.NewPCG(seed, 0).Uint64()), rand.NewPCG(seed, uint64(t.Draw)).Uint64()
	if t.PowerDB == 0 {
		o := generate.DefaultCore()
		o.Commodities, o.LayoutSeed, o.Seed = t.Commodities, layout, draw
		return generate.Core(o)
	}
	o := generate.DefaultRAN()
	o.Users, o.LayoutSeed, o.Seed = t.Commodities, layout, draw
	o.PowerDB, o.InterferenceRange = float64(t.PowerDB), float64(t.InterferenceRange)
	return generate.RAN(o)
}

func (t trial) settings(profile record.Profile) record.Settings {
	s := record.Settings{Method: t.Method}
	if t.Method == record.NMaxMin {
		s.Profile = profile
	}
	if s.Profile == record.Paper && t.PowerDB == lowPowerDB {
		s.Rho2 = lowPowerRho2
	}
	return s
}

// run measures a trial, and has its plan audited.
func (t trial) run(ctx context.Context, o *Options, tick func()) (*measurement, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	sc, err := t.scenario(o.Seed)
	if err != nil {
		return nil, err
	}
	m := &measurement{}
	var result *record.Result
	if t.Processes > 0 {
		result, err = o.InProcesses(ctx, sc, o.Profile)
	} else {
		result, err = t.inMemory(ctx, sc, o.Profile, func(rows []record.Iteration) error {
			m.addRounds(rows)
			tick()
			return nil
		})
	}
	if err = cmp.Or(ctx.Err(), err); err != nil {
		return nil, err
	}
	if broken := audit.Check(sc, result); len(broken) > 0 && !result.TimeSharing {
		return nil, fmt.Errorf("the plan is not feasible: %s", strings.Join(broken, "; "))
	}
	m.MinRate, m.Iterations, m.Seconds = result.MinRate, result.Iterations.Inner, result.Seconds
	return m, nil
}

func (t trial) inMemory(ctx context.Context, sc *scenario.Scenario, profile record.Profile, observe func([]record.Iteration) error) (*record.Result, error) {
	if t.Threads > 0 {
		runtime.GC() // The last trial's garbage is not this one's cost.
	}
	threads := max(1, t.Threads)
	session, err := coordinator.New(sc, coordinator.Config{
		Settings: t.settings(profile), Fabric: driver.NewMemory(threads), Threads: threads, OnIterations: observe,
	})
	if err != nil {
		return nil, err
	}
	outcome, err := session.Run(ctx)
	return outcome.Result, err
}

func (m *measurement) addRounds(rows []record.Iteration) {
	for i := range rows {
		row := &rows[i]
		if row.Phase != record.Joint {
			continue
		}
		for len(m.RoundRates) < row.Outer {
			m.RoundRates, m.RoundIterations = append(m.RoundRates, 0), append(m.RoundIterations, 0)
		}
		m.RoundIterations[row.Outer-1]++
		if row.Verified >= 0 {
			m.RoundRates[row.Outer-1] = row.Verified
		}
	}
}

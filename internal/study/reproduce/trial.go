package reproduce

import (
	"math/rand/v2"
	"strconv"

	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/study/figure"
	"github.com/ranflow/ranflow/internal/study/grid"
)

// lowPowerRho2 is the paper's ρ₂ at lowPowerDB.
const (
	lowPowerDB, highPowerDB = "10", "20"
	lowPowerRho2            = "0.005"
)

// measures gives the draws of a cell of an experiment's grid.
type measures func(cell ...string) []*grid.Measure

func key(name string, stage grid.Stage, values ...string) grid.Key {
	return grid.Key{Name: name, Flag: name, Values: values, Stages: []grid.Stage{stage}}
}

// sizes is the numbers of commodities to try.
func (o *Options) sizes(published ...int) (sizes []string) {
	if len(o.Commodities) > 0 {
		published = o.Commodities
	}
	for _, size := range published {
		sizes = append(sizes, strconv.Itoa(size))
	}
	return sizes
}

// spec is a study of one generator's networks, all on one layout. amend may be nil.
func (o *Options) spec(generator string, draws int, fixed, varied []grid.Key, amend func(*grid.Run)) *grid.Spec {
	// The generator takes a layout seed of 0 to mean none.
	layout := strconv.FormatUint(max(1, rand.NewPCG(o.Seed, 0).Uint64()), 10)
	fixed = append(fixed, key("generate", grid.Generate, generator), key("layout-seed", grid.Generate, layout), key("profile", grid.Solve, string(o.Profile)))
	return &grid.Spec{Fixed: fixed, Varied: varied, Seeds: draws, Amend: func(run *grid.Run) {
		run.Set(grid.Generate, "seed", strconv.FormatUint(rand.NewPCG(o.Seed, uint64(run.Seed)).Uint64(), 10))
		if run.Set(grid.Solve, "seed", ""); amend != nil {
			amend(run)
		}
	}}
}

// rho2At is the paper's ρ₂ where it differs from the default.
func (o *Options) rho2At(powerDB string) string {
	if o.Profile == record.Paper && powerDB == lowPowerDB {
		return lowPowerRho2
	}
	return ""
}

// estimate is one figure over the draws.
func estimate(draws []*grid.Measure, of func(*grid.Measure) float64) figure.Estimate {
	values := make([]float64, len(draws))
	for i, m := range draws {
		values[i] = of(m)
	}
	return figure.EstimateOf(values)
}

func minRate(m *grid.Measure) float64    { return m.Figures["min_rate"] }
func iterations(m *grid.Measure) float64 { return m.Figures["iterations"] }

// number reads a size or a power that this package has written.
func number(text string) float64 {
	x, _ := strconv.ParseFloat(text, 64)
	return x
}

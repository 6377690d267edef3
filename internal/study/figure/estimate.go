// Package figure draws means with their confidence intervals, as a paper would print them.
package figure

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Estimate is a mean with half the width of its 95% confidence interval, which is NaN for a single value.
type Estimate struct{ Mean, Margin float64 }

// EstimateOf uses Student's t. Its Mean is NaN if there are no values.
func EstimateOf(values []float64) Estimate {
	n := float64(len(values))
	if n < 2 {
		return Estimate{stat.Mean(values, nil), math.NaN()}
	}
	mean, deviation := stat.MeanStdDev(values, nil)
	return Estimate{mean, distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975) * stat.StdErr(deviation, n)}
}

// Low is the interval's lower end.
func (e Estimate) Low() float64 { return e.Mean - e.Margin }

// High is the interval's upper end.
func (e Estimate) High() float64 { return e.Mean + e.Margin }

func (e Estimate) String() string {
	if math.IsNaN(e.Margin) {
		return fmt.Sprintf("%.2f", e.Mean)
	}
	return fmt.Sprintf("%.2f ± %.2f", e.Mean, e.Margin)
}

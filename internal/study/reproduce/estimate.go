package reproduce

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// estimate is a mean with half the width of its 95% confidence interval, which is NaN for a single draw.
type estimate struct{ mean, margin float64 }

func estimateOf(values []float64) estimate {
	n := float64(len(values))
	if n < 2 {
		return estimate{stat.Mean(values, nil), math.NaN()}
	}
	mean, deviation := stat.MeanStdDev(values, nil)
	return estimate{mean, distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975) * stat.StdErr(deviation, n)}
}

func (e estimate) low() float64  { return e.mean - e.margin }
func (e estimate) high() float64 { return e.mean + e.margin }

func (e estimate) String() string {
	if math.IsNaN(e.margin) {
		return fmt.Sprintf("%.2f", e.mean)
	}
	return fmt.Sprintf("%.2f ± %.2f", e.mean, e.margin)
}

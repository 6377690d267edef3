package step

import (
	"math"

	"github.com/ranflow/ranflow/internal/algorithm/vec"
)

// WiredLink solves (36): flows becomes the point nearest to targets with no negative entry and a sum of
// at most capacity. A target is the mean of the two ends' reports. It returns the level that (37) cuts off,
// which is the link's price over twice its penalty. The search begins at guess.
func WiredLink(flows, targets []float64, capacity, guess float64) (level float64) {
	level, wasPositive := guess, math.Inf(1)
	for attempt := 1; ; attempt++ {
		load, positive := vec.Clip(flows, targets, level)
		if level == 0 && load <= capacity || positive == wasPositive {
			return level
		}
		// From the second attempt on, the level rises to the root. It passes the root only by rounding,
		// as where the capacity is below the last digit of the targets.
		if positive == 0 && (attempt > 1 || capacity == 0) || attempt > 2 && positive > wasPositive {
			return level
		}
		if wasPositive = positive; positive > 0 {
			level = max(level+(load-capacity)/positive, 0)
		} else {
			level = 0
		}
	}
}

// Term is one coordinate v of a radio link's precoder copies. It adds Slope·v − Curvature·v² to the link's
// capacity, and costs Penalty/2·(v − Target)². Copies with no slope and one ratio of curvature to penalty
// all shrink alike, so one term, whose target is their norm, stands for them all.
type Term struct {
	Slope, Curvature, Penalty, Target float64
}

// At is the term's coordinate at a link price: (39b), or with no slope (39c).
func (t *Term) At(price float64) float64 {
	return (t.Penalty*t.Target + price*t.Slope) / (t.Penalty + 2*price*t.Curvature)
}

// Shrink is the factor between target and coordinate of a term with no slope.
func (t *Term) Shrink(price float64) float64 { return t.Penalty / (t.Penalty + 2*price*t.Curvature) }

// RadioLink solves (38). It minimises
//
//	rho·Σ (flows − targets)² + the terms' costs   with flows ≥ 0, Σ flows ≤ constant + the terms' capacity,
//
// sets flows by (39a), and returns the constraint's multiplier, from which Term.At gives the copies.
// The constraint's excess is convex and falls as the price rises (40), so from below the root Newton's
// steps rise to it, and from above the first one lands below it. The search begins at guess.
func RadioLink(flows, targets []float64, rho, constant float64, terms []Term, guess float64) (price float64) {
	price = guess
	perPrice := 1 / (2 * rho)
	for attempt := 1; ; attempt++ {
		load, positive := vec.Clip(flows, targets, price*perPrice)
		excess, size, fall := load-constant, load+math.Abs(constant), positive*perPrice
		for i := range terms {
			t := &terms[i]
			inverse := 1 / (t.Penalty + 2*price*t.Curvature)
			v := (t.Penalty*t.Target + price*t.Slope) * inverse
			gradient := t.Slope - 2*t.Curvature*v
			gain := v * (t.Slope - t.Curvature*v)
			excess -= gain
			size += math.Abs(gain)
			fall += gradient * gradient * inverse
		}
		if price == 0 && excess <= 0 || math.Abs(excess) <= rootTolerance*size || attempt == maxRootSteps {
			return price
		}
		switch {
		case fall > 0:
			price = max(price+excess/fall, 0)
		case excess < 0:
			price = 0
		default:
			return price
		}
	}
}

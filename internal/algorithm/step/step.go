// Package step holds the closed-form steps of N-MaxMin as pure functions.
//
// Equation numbers are those of "Min Flow Rate Maximization for Software Defined Radio Access Networks"
// (arXiv 1312.5345). Where the paper bisects for a multiplier, these functions take Newton steps from the
// previous iteration's value, which reach the same root in a few evaluations. No step allocates.
package step

const (
	// rootTolerance is the relative error at which a search for a multiplier stops.
	rootTolerance = 1e-10
	// maxRootSteps bounds such a search. Only a cold start far from the root needs more than a few.
	maxRootSteps = 200
)

// Pace is how a copy follows the value that it must agree with.
//
// Actors store a copy y and its scaled dual d = δ/ρ as their sum z. The dual update (24) is then d = z − y,
// where y is the projection of z, and the value reported to the other block is y − d = 2y − z.
type Pace struct {
	// Relaxation is 1 in plain ADMM, and at most 2.
	Relaxation float64
	// Pull is the fraction of the way to the anchor by which Halpern's iteration moves z; 0 in plain ADMM.
	Pull float64
}

// Advance is the next z of a copy y whose counterpart is x. With the plain pace it is x + d, the point
// that the second block (23) projects.
func (p Pace) Advance(z, y, x, anchor float64) float64 {
	z += p.Relaxation * (x - y)
	return z + p.Pull*(anchor-z)
}

// NewPace is the pace of an iteration that follows age others since the anchor, if there is one, was set.
func NewPace(relaxation float64, anchored bool, age int) Pace {
	if !anchored {
		return Pace{Relaxation: relaxation}
	}
	return Pace{Relaxation: relaxation, Pull: 1 / float64(age+2)}
}

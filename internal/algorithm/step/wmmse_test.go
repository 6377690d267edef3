package step

import (
	"math"
	"math/cmplx"
	"testing"
)

// at evaluates the bound for a move of the link's own precoder, under some interference.
func (b RateBound) at(move, interference float64) float64 {
	return b.Constant + b.Slope*move - b.Curvature*move*move - b.Sensitivity*interference
}

func TestRateBoundIsLemmaOne(t *testing.T) {
	trials(t, 2000, func(d dice) {
		// Link 0 is the one bounded. The SINR stays low enough for the published subtraction in w.
		links, noise := 1+d.IntN(5), d.magnitude(-1, 1)
		h, gains := make([]complex128, links), make([]float64, links)
		for n := range h {
			h[n] = complex(d.NormFloat64(), d.NormFloat64())
			gains[n] = real(h[n] * cmplx.Conj(h[n]))
		}
		interference := func(p []float64) (sum float64) {
			for n := 1; n < links; n++ {
				sum += gains[n] * p[n] * p[n]
			}
			return sum
		}
		start, p := d.values(links, 3), d.values(links, 3)
		arriving := h[0] * complex(start[0], 0)
		u := arriving / complex(gains[0]*start[0]*start[0]+interference(start)+noise, 0)
		w, uu := real(1/(1-cmplx.Conj(arriving)*u)), real(u*cmplx.Conj(u))
		c1, c2 := 1+math.Log(w)-w*(1+noise*uu), 2*w*real(cmplx.Conj(u)*h[0])

		bound := Linearise(gains[0], start[0], interference(start), noise)
		want := c1 + c2*p[0]
		for n := range links {
			c3 := w * uu * gains[n]
			want -= c3 * p[n] * p[n]
			near(t, "c₃", bound.Sensitivity*gains[n], c3, 1e-10*c3)
		}
		near(t, "the bound", bound.at(p[0]-start[0], interference(p)), want, 1e-10*(w+math.Abs(want)))
	})
}

func TestRateBoundTouchesTheRateFromBelow(t *testing.T) {
	trials(t, 10_000, func(d dice) {
		gain, p, noise := d.magnitude(-16, 6), d.magnitude(-6, 3)*float64(d.IntN(9)), d.magnitude(-14, 2)
		interference := noise * d.magnitude(-6, 9) * float64(d.IntN(3))
		rate := func(p, interference float64) float64 { return math.Log1p(gain * p * p / (interference + noise)) }
		bound, here := Linearise(gain, p, interference, noise), rate(p, interference)
		near(t, "the rate", bound.Rate, here, 1e-13*here)
		near(t, "the bound at its centre", bound.at(0, interference), here, 1e-13*here)
		slope := 2 * gain * p / (gain*p*p + interference + noise)
		near(t, "the slope", bound.Slope, slope, 1e-13*slope)

		move, other := p*d.NormFloat64()*d.magnitude(-9, 1), interference*math.Exp(d.NormFloat64()*d.magnitude(-9, 0))
		if got, limit := bound.at(move, other), rate(p+move, other); !(got <= limit+1e-13*(limit+here)) {
			t.Errorf("the bound is %g, above the rate %g", got, limit)
		}
	})
}

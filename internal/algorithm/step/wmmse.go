package step

import "math"

// Receiver is u of (10), for a link that arrives with the given amplitude h·p above a disturbance of
// noise and interference.
func Receiver(amplitude, disturbance float64) float64 {
	return amplitude / (amplitude*amplitude + disturbance)
}

// SINR is w − 1 for the w of (11). The published subtraction would lose every digit at high SINR.
func SINR(amplitude, disturbance float64) float64 { return amplitude * amplitude / disturbance }

// RateBound is the right side of the rate-MSE constraint (9) for one link, written around the precoder p₀ at
// which u and w were set. That keeps every summand the size of the rate, at any SINR:
//
//	Constant + Slope·(p − p₀) − Curvature·(p − p₀)² − Sensitivity·Σ |h_n|²·p_n²,  over the other links n.
//
// In the terms of lemma 1, Curvature is c₃ of the link itself and Sensitivity·|h_n|² is c₃ of link n.
type RateBound struct {
	Constant, Slope, Curvature, Sensitivity float64
	// Rate is the link's true rate at p₀, where the bound touches it.
	Rate float64
}

// Linearise sets u and w for a link with the given power gain and precoder, and returns the bound that they give.
func Linearise(gain, precoder, interference, noise float64) RateBound {
	h := math.Sqrt(gain)
	u, sinr := Receiver(h*precoder, interference+noise), SINR(h*precoder, interference+noise)
	sensitivity, rate := (1+sinr)*u*u, math.Log1p(sinr)
	return RateBound{
		Constant:    rate + sensitivity*interference,
		Slope:       2 * u * h,
		Curvature:   sensitivity * gain,
		Sensitivity: sensitivity,
		Rate:        rate,
	}
}

package record

import "math"

// Decibels is nil for a ratio that has no finite level.
func Decibels(ratio float64) *float64 {
	if !(ratio > 0) || math.IsInf(ratio, 1) {
		return nil
	}
	return new(10 * math.Log10(ratio))
}

// SINRs returns a function that gives a link's SINR in dB, or NaN if the result has none for it.
func (r *Result) SINRs() func(*Link) float64 {
	type key struct {
		station, user string
		tone          int
	}
	known := make(map[key]*float64, len(r.Powers))
	for _, p := range r.Powers {
		known[key{p.Station, p.User, p.Tone}] = p.SINR
	}
	return func(l *Link) float64 {
		if sinr := known[key{l.From, l.To, l.Tone}]; sinr != nil {
			return *sinr
		}
		return math.NaN()
	}
}

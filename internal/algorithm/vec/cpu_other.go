//go:build !amd64 || purego

package vec

const hasAVX2 = false

// The compiler drops every call of these, but needs their names.
var (
	addScaledAVX2       func(int, *float64, *float64, *float64, float64)
	meanAVX2            func(int, *float64, *float64, *float64, *float64, float64, float64)
	clipAVX2            func(int, *float64, *float64, float64, float64) (float64, float64)
	relaxAVX2           func(int, *float64, *float64, *float64, *float64, float64, float64, float64)
	relaxAnchoredAVX2   func(int, *float64, *float64, *float64, *float64, *float64, float64, float64, float64, float64)
	belowAVX2           func(int, *float64, *float64, *float64, float64, float64) (float64, float64, float64)
	reflectedEnergyAVX2 func(int, *float64, *float64, *float64) float64
	blendAVX2           func(int, *float64, *float64, *float64, float64, float64, float64)
	distanceAVX2        func(int, *float64, *float64) float64
	largestGapAVX2      func(int, *float64, *float64) float64
)

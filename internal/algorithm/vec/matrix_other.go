//go:build !amd64 || purego

package vec

// The compiler drops every call of these, but needs their names.
var combineAVX2, addCombinedAVX2, dotsAVX2 func(int, int, int, *float64, int, *float64, int, int, *float64, int)

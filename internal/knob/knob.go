// Package knob reads experimental constants from the environment.
package knob

import (
	"os"
	"strconv"
)

// F is the constant's value.
func F(name string, value float64) float64 {
	if v, err := strconv.ParseFloat(os.Getenv("K_"+name), 64); err == nil {
		return v
	}
	return value
}

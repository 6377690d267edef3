package importer

import (
	"fmt"
	"math"

	"github.com/ranflow/ranflow/internal/input/units"
)

// The kinds of value in radio data.
const (
	linearValues    = "linear"
	decibelValues   = "db"
	pathLossValues  = "path-loss"
	rsrpValues      = "rsrp"
	amplitudeValues = "amplitude"
)

// valueUnits are what a cell or a header may say after a value of each kind.
var valueUnits = map[string]string{linearValues: "linear", decibelValues: "db", pathLossValues: "db", rsrpValues: "dbm"}

// ValueKinds are what the numbers of radio data may be: |h|², the same in dB, a loss in dB, RSRP in dBm, or h itself.
func ValueKinds() []string {
	return []string{linearValues, decibelValues, pathLossValues, rsrpValues, amplitudeValues}
}

// toLinear turns a value into |h|², or for RSRP into watts. NaN stands for a station that is not heard.
func toLinear(kind string, x float64) (float64, error) {
	gain := x
	switch {
	case math.IsNaN(x):
		return 0, nil
	case kind == linearValues && x < 0:
		return 0, fmt.Errorf("the gain %g is negative; if it is in dB, use --values db", x)
	case kind == pathLossValues && x < 0:
		return 0, fmt.Errorf("the path loss %g is negative; if it is a gain in dB, use --values db", x)
	case kind == rsrpValues && x >= 0:
		return 0, fmt.Errorf("an RSRP of %g dBm cannot be; it may be a reporting index, or a mark for no signal", x)
	case kind == decibelValues:
		gain = units.FromDB(x)
	case kind == pathLossValues:
		gain = units.FromDB(-x)
	case kind == rsrpValues:
		gain = units.FromDB(x - 30)
	case kind == amplitudeValues:
		gain = x * x
	}
	if math.IsInf(gain, 0) {
		return 0, fmt.Errorf("the value %g gives an infinite gain", x)
	}
	return gain, nil
}

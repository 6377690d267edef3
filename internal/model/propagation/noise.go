// Package propagation has the channel models of 3GPP TR 38.901: path loss, line of sight, walls, antennas and noise.
// Frequencies are in GHz, lengths in metres, angles in degrees and levels in dB.
package propagation

import "math"

// NoiseFigureDB is that of a handset.
const NoiseFigureDB = 9

// NoiseWatts is a handset's thermal noise over a band.
func NoiseWatts(hertz float64) float64 {
	const thermalDBmPerHertz = -174
	return hertz * math.Pow(10, (thermalDBmPerHertz+NoiseFigureDB-30)/10.0)
}

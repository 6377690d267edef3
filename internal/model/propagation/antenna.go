package propagation

import "math"

const radiansPerDegree = math.Pi / 180

// Zenith is the angle from straight up at which the mast sees the user.
func (p Path) Zenith() float64 {
	return math.Atan2(p.Ground, p.UserHeight-p.MastHeight) / radiansPerDegree
}

// SectorGain is the gain in dBi of a column of ten elements, tilted so far below the horizon,
// at an angle from the zenith and one from where the sector points.
func SectorGain(zenith, azimuth, tilt float64) float64 {
	const peak, beamwidth, mostAttenuation, elements = 8, 65, 30, 10
	attenuation := func(angle float64) float64 { return min(12*square(angle/beamwidth), mostAttenuation) }
	element := peak - min(attenuation(zenith-90)+attenuation(math.Remainder(azimuth, 360)), mostAttenuation)
	half := math.Pi / 2 * (math.Cos(zenith*radiansPerDegree) - math.Cos((90+tilt)*radiansPerDegree))
	if math.Abs(half) < 1e-9 {
		return element + 10*log(elements)
	}
	return element + 10*log(square(math.Sin(elements*half)/math.Sin(half))/elements)
}

// OmniGain is SectorGain for a column that spreads the same power evenly around it.
func OmniGain(zenith, tilt float64) float64 {
	// The mean of a sector's horizontal pattern over the circle.
	const spread = -7.15
	return SectorGain(zenith, 0, tilt) + spread
}

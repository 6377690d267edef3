package importer

import (
	"math"

	"github.com/ranflow/ranflow/internal/model/scenario"
)

const (
	earthRadiusMetres = 6_371_009
	radiansPerDegree  = math.Pi / 180
)

// projection is the azimuthal equidistant map about a centre, in radians. It takes X as longitude and Y as latitude.
// It holds across the date line and at the poles, and within 1,000 km of the centre stretches no distance by 0.5%.
type projection struct{ longitude, latitude float64 }

// newProjection centres the map on the points' mean direction.
func newProjection(degrees []scenario.Position) projection {
	var x, y, z float64
	for _, p := range degrees {
		longitude, latitude := p.X*radiansPerDegree, p.Y*radiansPerDegree
		x += math.Cos(latitude) * math.Cos(longitude)
		y += math.Cos(latitude) * math.Sin(longitude)
		z += math.Sin(latitude)
	}
	return projection{math.Atan2(y, x), math.Atan2(z, math.Hypot(x, y))}
}

// all gives metres east and north of the centre, to a tenth.
func (m projection) all(degrees []scenario.Position) []scenario.Position {
	sin0, cos0 := math.Sincos(m.latitude)
	metres := make([]scenario.Position, len(degrees))
	for i, p := range degrees {
		sinLat, cosLat := math.Sincos(p.Y * radiansPerDegree)
		sinLon, cosLon := math.Sincos(p.X*radiansPerDegree - m.longitude)
		east, north := cosLat*sinLon, cos0*sinLat-sin0*cosLat*cosLon
		arc := earthRadiusMetres * math.Atan2(math.Hypot(east, north), sin0*sinLat+cos0*cosLat*cosLon)
		sin, cos := math.Sincos(math.Atan2(east, north))
		// Adding 0 turns -0 into 0.
		metres[i] = scenario.Position{X: math.Round(10*arc*sin)/10 + 0, Y: math.Round(10*arc*cos)/10 + 0}
	}
	return metres
}

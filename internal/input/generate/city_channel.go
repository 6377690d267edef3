package generate

import (
	"math"
	"math/rand/v2"

	"github.com/ranflow/ranflow/internal/input/units"
	"github.com/ranflow/ranflow/internal/model/propagation"
)

const (
	handsetMetres = 1.5
	storeyMetres  = 3
)

type cityUser struct {
	at      point
	indoors bool
	// insideMetres is how far the user is behind the wall, and buildingDB what the building takes from every station.
	heightMetres, insideMetres, buildingDB float64
	hears                                  []hearing
}

// hearing is a channel before fading.
type hearing struct {
	cell int
	// snr is with the station's whole budget spread over the band.
	gain, snr float64
	// direct is the share of the power in the line of sight.
	direct float64
}

// drawUser draws a user's building, and its path to each site, which the site's sectors share.
func (c *city) drawUser(rng *rand.Rand, at point) cityUser {
	u := cityUser{at: at, heightMetres: handsetMetres, indoors: rng.Float64() < *c.IndoorShare, hears: make([]hearing, len(c.cells))}
	if u.indoors {
		c.drawBuilding(rng, &u)
	}
	noise := propagation.NoiseWatts(c.BandwidthHz)
	var path propagation.Path
	var lossDB, direct float64
	for i, cell := range c.cells {
		if i == 0 || cell.site != c.cells[i-1].site {
			path = c.path(&c.sites[cell.site], &u)
			lossDB, direct = drawLoss(rng, path)
		}
		gain := units.FromDB(c.antennaGain(cell, path, at) - lossDB - u.buildingDB)
		u.hears[i] = hearing{i, gain, gain * cell.watts / noise, direct}
	}
	return u
}

// drawBuilding puts a user on any floor of 4 to 8, behind either wall. In the country, houses are low and plain.
func (c *city) drawBuilding(rng *rand.Rand, u *cityUser) {
	const deepestMetres = 25
	wall := propagation.LowLossWall
	if c.model().Environment != propagation.RMa {
		u.heightMetres += float64(storeyMetres * rng.IntN(4+rng.IntN(5)))
		if rng.IntN(2) == 0 {
			wall = propagation.HighLossWall
		}
	}
	u.insideMetres = deepestMetres * min(rng.Float64(), rng.Float64())
	mean, deviation := wall.Loss(c.CarrierHz/1e9, u.insideMetres)
	u.buildingDB = mean + deviation*rng.NormFloat64()
}

func (c *city) path(from *site, to *cityUser) propagation.Path {
	return propagation.Path{
		Environment: from.Environment, GHz: c.CarrierHz / 1e9,
		Ground: max(distance(from.at, to.at), from.leastMetres), Inside: to.insideMetres,
		MastHeight: from.heightMetres, UserHeight: to.heightMetres, Indoors: to.indoors,
	}
}

// drawLoss draws the line of sight and the shadowing. No direct ray reaches a user indoors.
func drawLoss(rng *rand.Rand, p propagation.Path) (lossDB, direct float64) {
	inSight := rng.Float64() < p.ChanceOfSight()
	lossDB = p.Loss(inSight) + p.Shadowing(inSight)*rng.NormFloat64()
	if inSight && !p.Indoors {
		mean, deviation := p.RicianK()
		k := units.FromDB(mean + deviation*rng.NormFloat64())
		direct = k / (1 + k)
	}
	return lossDB, direct
}

func (c *city) antennaGain(cell cell, p propagation.Path, user point) float64 {
	from := &c.sites[cell.site]
	switch {
	case from.small:
		return smallCellGainDBi
	case math.IsNaN(cell.azimuth):
		return propagation.OmniGain(p.Zenith(), c.TiltDegrees)
	}
	bearing := math.Atan2(user.Y-from.at.Y, user.X-from.at.X) * 180 / math.Pi
	return propagation.SectorGain(p.Zenith(), bearing-cell.azimuth, c.TiltDegrees)
}

// fade draws a channel's gain on each tone: Rician with a direct ray, and Rayleigh without.
func (c *city) fade(user int, h hearing) []float64 {
	rng, scatter := stream(c.Seed, fadingStream, user, h.cell), math.Sqrt((1-h.direct)/2)
	gains := make([]float64, c.Tones)
	for tone := range gains {
		fading := 1.0
		if c.Fading {
			re, im := math.Sqrt(h.direct)+scatter*rng.NormFloat64(), scatter*rng.NormFloat64()
			fading = re*re + im*im
		}
		gains[tone] = units.Significant(h.gain*fading, 4)
	}
	return gains
}

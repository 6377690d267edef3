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
	// luck has an entry for each site, and hears one for each cell until the faintest are dropped.
	luck  []luck
	hears []hearing
}

// hearing is a channel before fading.
type hearing struct {
	cell int
	// snr is with the station's whole budget spread over the band.
	gain, snr float64
	// direct is the share of the power in the line of sight.
	direct float64
}

// luck is the random part of a path from a site, which its sectors share. Each is a standard normal draw.
type luck struct{ sight, shadow, rician float64 }

// drawUser draws a user's building, and its path to each site.
func (c *city) drawUser(rng *rand.Rand, at point) cityUser {
	u := cityUser{at: at, heightMetres: handsetMetres, indoors: rng.Float64() < *c.IndoorShare}
	if u.indoors {
		c.drawBuilding(rng, &u)
	}
	u.luck = make([]luck, len(c.sites))
	for i := range c.sites {
		l, path := &u.luck[i], c.path(&c.sites[i], &u)
		if l.sight, l.shadow = math.Sqrt2*math.Erfinv(2*rng.Float64()-1), rng.NormFloat64(); l.inSight(path) && !u.indoors {
			l.rician = rng.NormFloat64()
		}
	}
	c.listen(&u)
	return u
}

// listen sets what a user hears of every cell where it stands.
func (c *city) listen(u *cityUser) {
	u.hears = make([]hearing, len(c.cells))
	noise := propagation.NoiseWatts(c.BandwidthHz)
	var path propagation.Path
	var lossDB, direct float64
	for i, cell := range c.cells {
		if i == 0 || cell.site != c.cells[i-1].site {
			path = c.path(&c.sites[cell.site], u)
			lossDB, direct = u.luck[cell.site].loss(path)
		}
		gain := units.FromDB(c.antennaGain(cell, path, u.at) - lossDB - u.buildingDB)
		u.hears[i] = hearing{i, gain, gain * cell.watts / noise, direct}
	}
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

func (l luck) inSight(p propagation.Path) bool {
	return (1+math.Erf(l.sight/math.Sqrt2))/2 < p.ChanceOfSight()
}

// loss includes the shadowing. No direct ray reaches a user indoors.
func (l luck) loss(p propagation.Path) (lossDB, direct float64) {
	inSight := l.inSight(p)
	lossDB = p.Loss(inSight) + p.Shadowing(inSight)*l.shadow
	if inSight && !p.Indoors {
		mean, deviation := p.RicianK()
		k := units.FromDB(mean + deviation*l.rician)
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

// scatter draws the scattered rays of a channel on each tone, with standard normal parts.
func (c *city) scatter(rng *rand.Rand) []complex128 {
	rays := make([]complex128, c.Tones)
	for tone := range rays {
		rays[tone] = complex(rng.NormFloat64(), rng.NormFloat64())
	}
	return rays
}

// firstScatter is that of a channel before anyone moves.
func (c *city) firstScatter(user, cell int) []complex128 {
	return c.scatter(stream(c.Seed, fadingStream, user, cell))
}

// fade is a channel's gain on each tone: Rician with a direct ray, and Rayleigh without.
func (c *city) fade(h hearing, rays []complex128) []float64 {
	gains, scatter := make([]float64, c.Tones), math.Sqrt((1-h.direct)/2)
	for tone := range gains {
		fading := 1.0
		if c.Fading {
			re, im := math.Sqrt(h.direct)+scatter*real(rays[tone]), scatter*imag(rays[tone])
			fading = re*re + im*im
		}
		gains[tone] = units.Significant(h.gain*fading, 4)
	}
	return gains
}

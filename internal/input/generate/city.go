package generate

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ranflow/ranflow/internal/input/units"
	"github.com/ranflow/ranflow/internal/model/propagation"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// city is a network while it is drawn.
type city struct {
	CityOptions
	// sites begins with the macros, whose places are in macros too, and goes on with the small cells.
	sites  []site
	macros []point
	cells  []cell
	// tooNear holds the ground around the macro sites, on which nobody is placed, and covered the ground that they serve.
	tooNear, covered neighbourhood
	bounds           area
	notes            []string
}

type site struct {
	mast
	id    string
	at    point
	small bool
}

// cell is a base station: a sector, or a whole site.
type cell struct {
	id    string
	site  int
	watts float64
	// azimuth is in degrees from east, toward north. It is NaN for a cell that sends all around.
	azimuth float64
}

// City draws a network, and says in notes what its rules did. The same options give the same network,
// and more users extend a random one without changing the rest.
func City(o CityOptions) (s *scenario.Scenario, notes []string, err error) {
	c, err := newCity(o)
	if err != nil {
		return nil, nil, err
	}
	users, err := c.drawUsers()
	if err != nil {
		return nil, nil, err
	}
	if err := c.checkChannelCount(c.keepStrongCells(users) * (1 + c.steps())); err != nil {
		return nil, nil, err
	}
	s = &scenario.Scenario{
		Version: scenario.Version, Name: fmt.Sprintf("%s-%d-seed-%d", o.Model, len(users), o.Seed),
		RateUnit: scenario.MegabitPerSecond, Tones: o.Tones, ToneBandwidthHz: o.BandwidthHz / float64(o.Tones),
	}
	c.addBackhaul(s)
	noise := units.Significant(propagation.NoiseWatts(s.ToneBandwidthHz), 6)
	for i, u := range users {
		id := name("u", i)
		s.Nodes = append(s.Nodes, scenario.Node{ID: id, Kind: scenario.User, Position: new(u.at), Noise: noise})
		s.Commodities = append(s.Commodities, scenario.Commodity{ID: name("c", i), From: coreRouter, To: id})
		for rank, h := range u.hears {
			s.Channels = append(s.Channels, scenario.Channel{Station: c.cells[h.cell].id, User: id, Gain: c.fade(h, c.firstScatter(i, h.cell)), InterferesOnly: rank >= o.Candidates})
		}
	}
	s.Events = c.moveUsers(users)
	s, err = finish(s, o.BackhaulScale)
	return s, c.notes, err
}

func newCity(o CityOptions) (*city, error) {
	if err := o.resolve(); err != nil {
		return nil, err
	}
	c, macro := &city{CityOptions: o, macros: o.Sites}, o.model().mast
	if c.macros == nil {
		c.macros = hexagonalGrid(o.Rings, o.SpacingMetres)
	}
	c.tooNear, c.covered = newNeighbourhood(macro.leastMetres, c.macros...), newNeighbourhood(c.cellRadius(), c.macros...)
	c.bounds = areaAround(c.macros, 0).widened(c.cellRadius())
	for i, at := range c.macros {
		c.sites = append(c.sites, site{mast: macro, id: name("s", i), at: at})
		if o.Sectors == 1 {
			c.cells = append(c.cells, cell{name("s", i), i, o.Power.Value, math.NaN()})
			continue
		}
		for sector, letter := range "abc" {
			c.cells = append(c.cells, cell{name("s", i) + string(letter), i, o.Power.Value, float64(30 + 120*sector)})
		}
	}
	rng := stream(o.LayoutSeed, stationStream)
	for i := range o.SmallCells * len(c.macros) {
		c.cells = append(c.cells, cell{name("p", i), len(c.sites), o.watts(smallCell), math.NaN()})
		c.sites = append(c.sites, site{smallCell, name("p", i), c.spotNear(rng, c.macros[i/o.SmallCells]), true})
	}
	c.notef("drew %s at %g GHz with %g MHz: sites %d, with %d × %.1f dBm each; small cells %d",
		o.Model, o.CarrierHz/1e9, o.BandwidthHz/1e6, len(c.macros), o.Sectors, units.ToDB(o.Power.Value)+30, len(c.sites)-len(c.macros))
	return c, nil
}

func (c *city) notef(format string, args ...any) {
	c.notes = append(c.notes, fmt.Sprintf(format, args...))
}

// cellRadius is the distance from a site to the corners of its hexagon.
func (c *city) cellRadius() float64 { return c.SpacingMetres / math.Sqrt(3) }

// hexagonalGrid lists the centre, and then each ring. Neighbours lie at 30°, 90° and so on, where the sectors point.
func hexagonalGrid(rings int, spacing float64) []point {
	sites := []point{{}}
	for ring := 1; ring <= rings; ring++ {
		for side := range 6 {
			cornerY, cornerX := math.Sincos(float64(30+60*side) * math.Pi / 180)
			alongY, alongX := math.Sincos(float64(150+60*side) * math.Pi / 180)
			for step := range ring {
				r, s := spacing*float64(ring), spacing*float64(step)
				// Adding 0 turns -0 into 0.
				sites = append(sites, point{X: toDecimetre(r*cornerX+s*alongX) + 0, Y: toDecimetre(r*cornerY+s*alongY) + 0})
			}
		}
	}
	return sites
}

// spotNear picks a point in the hexagon around a site.
func (c *city) spotNear(rng *rand.Rand, site point) point {
	spot, _ := areaAround([]point{site}, 2*c.cellRadius()).drawWhere(rng, func(p point) bool {
		dx, dy := math.Abs(p.X-site.X), math.Abs(p.Y-site.Y)
		return max(dy, dx*math.Sqrt(3)/2+dy/2) <= c.SpacingMetres/2 && !c.tooNear.reaches(p)
	})
	return spot
}

// spot picks a point evenly from the ground that the sites serve.
func (c *city) spot(rng *rand.Rand) point {
	if c.Sites != nil {
		if p, found := c.bounds.drawWhere(rng, func(p point) bool { return c.covered.reaches(p) && !c.tooNear.reaches(p) }); found {
			return p
		}
	}
	return c.spotNear(rng, c.macros[rng.IntN(len(c.macros))])
}

// drawUsers applies the rule for outage: whoever is in it is left out, and another is drawn.
func (c *city) drawUsers() ([]cityUser, error) {
	var order []int
	if c.UserSites != nil {
		if order = stream(c.Seed, userStream).Perm(len(c.UserSites)); c.Users == len(order) {
			slices.Sort(order)
		}
	}
	var users []cityUser
	drawn, indoors := 0, 0
	// Giving up once about nine in ten are in outage bounds the work.
	for ; len(users) < c.Users && drawn < 200+10*len(users) && (order == nil || drawn < len(order)); drawn++ {
		rng := stream(c.Seed, userStream, drawn)
		var u cityUser
		if order != nil {
			u = c.drawUser(rng, c.UserSites[order[drawn]])
		} else {
			u = c.drawUser(rng, c.spot(rng))
		}
		if units.ToDB(slices.MaxFunc(u.hears, bySNR).snr) >= c.OutageDB {
			if users = append(users, u); u.indoors {
				indoors++
			}
		}
	}
	out := drawn - len(users)
	if len(users) == 0 || len(users) < c.Users && drawn != len(order) {
		return nil, fmt.Errorf("%d of %d users are in outage, with a best SNR below %g dB; lower outage, spacing, carrier or indoor, or raise power", out, drawn, c.OutageDB)
	}
	c.notef("left out %d of the %d users drawn (%.0f%%) as in outage, with a best SNR below %g dB; of those kept, %d are indoors",
		out, drawn, 100*float64(out)/float64(drawn), c.OutageDB, indoors)
	return users, nil
}

func bySNR(a, b hearing) int { return cmp.Compare(a.snr, b.snr) }

// dropFaint sorts what a user hears, the strongest first, and drops the faintest. It returns the sum of their SNRs.
func (c *city) dropFaint(u *cityUser) (dropped float64) {
	slices.SortStableFunc(u.hears, func(a, b hearing) int { return bySNR(b, a) })
	for last := len(u.hears) - 1; last >= c.Candidates && dropped+u.hears[last].snr <= units.FromDB(c.FaintDB); last-- {
		u.hears, dropped = u.hears[:last], dropped+u.hears[last].snr
	}
	return dropped
}

// keepStrongCells drops each user's faintest cells, and counts what is left.
func (c *city) keepStrongCells(users []cityUser) (channels int) {
	worst := 0.0
	for i := range users {
		worst = max(worst, c.dropFaint(&users[i]))
		channels += len(users[i].hears)
	}
	pairs := len(users) * len(c.cells)
	c.notef("let each user's %d strongest stations serve it; the others only interfere", min(c.Candidates, len(c.cells)))
	c.notef("dropped %d of %d channels as faint; at full power they would add at most %.2f dB to a user's noise", pairs-channels, pairs, units.ToDB(1+worst))
	return channels
}

package generate

import (
	"cmp"
	"math"
	"slices"

	"github.com/ranflow/ranflow/internal/model/scenario"
)

const (
	coreRouter = "core"
	// fibreCapacity is in Mbit/s. It also joins a site's router to its sectors.
	fibreCapacity = 10_000
	// secondHopChance is how many of the microwave sites have a second way out.
	secondHopChance = 0.3
)

// microwaveCapacities are in Mbit/s, for a macro site. A small cell has half.
var microwaveCapacities = [...]float64{200, 400, 800}

// addBackhaul adds the sites, their cells and the wires. Fibre goes to sites that lie far apart. The others,
// nearest first and the small cells last, each get a microwave hop to the nearest macro site that is wired by then.
func (c *city) addBackhaul(s *scenario.Scenario) {
	c.addSites(s)
	rng := stream(c.LayoutSeed, backhaulStream)
	wired := spreadOut(rng, c.macros, max(1, int(math.Round(c.FibreShare*float64(len(c.macros))))))
	fibres, hops := len(wired), 0
	var rest []int
	reach := make([]float64, len(c.sites))
	for i, site := range c.sites {
		if slices.Contains(wired, i) {
			s.Links = append(s.Links, scenario.Link{From: coreRouter, To: site.id, Capacity: fibreCapacity})
			continue
		}
		if rest, reach[i] = append(rest, i), math.Inf(1); !site.small {
			reach[i] = distance(site.at, c.macros[nearestTwo(c.macros, wired, site.at)[0]])
		}
	}
	slices.SortStableFunc(rest, func(i, j int) int { return cmp.Compare(reach[i], reach[j]) })
	for _, i := range rest {
		site := &c.sites[i]
		parents := nearestTwo(c.macros, wired, site.at)
		if rng.Float64() >= secondHopChance {
			parents = parents[:1]
		}
		for _, parent := range parents {
			capacity := microwaveCapacities[rng.IntN(len(microwaveCapacities))]
			if site.small {
				capacity /= 2
			}
			s.Links = append(s.Links, scenario.Link{From: c.sites[parent].id, To: site.id, Capacity: capacity})
		}
		if hops += len(parents); !site.small {
			wired = append(wired, i)
		}
	}
	c.notef("wired the sites: %d by fibre, and %d by microwave in %d hops", fibres, len(rest), hops)
}

// addSites adds the core below the map, a router for each site with sectors, and the cells.
func (c *city) addSites(s *scenario.Scenario) {
	core := point{X: toDecimetre((c.bounds.low.X + c.bounds.high.X) / 2), Y: toDecimetre(c.bounds.low.Y)}
	s.Nodes = append(s.Nodes, scenario.Node{ID: coreRouter, Kind: scenario.Router, Position: &core})
	for i, cell := range c.cells {
		site := &c.sites[cell.site]
		at := site.at
		if cell.id != site.id {
			if i == 0 || c.cells[i-1].site != cell.site {
				s.Nodes = append(s.Nodes, scenario.Node{ID: site.id, Kind: scenario.Router, Position: new(site.at)})
			}
			s.Links = append(s.Links, scenario.Link{From: site.id, To: cell.id, Capacity: fibreCapacity})
			// A sector is drawn a little way out, so that the map shows all three.
			north, east := math.Sincos(cell.azimuth * math.Pi / 180)
			at = point{X: toDecimetre(at.X + east*site.leastMetres), Y: toDecimetre(at.Y + north*site.leastMetres)}
		}
		s.Nodes = append(s.Nodes, scenario.Node{ID: cell.id, Kind: scenario.Station, Position: &at, Power: cell.watts})
	}
}

package generate

import (
	"fmt"

	"github.com/ranflow/ranflow/internal/model/scenario"
)

// CoreOptions describes the wired network of the paper's last experiment. Start from DefaultCore.
type CoreOptions struct {
	// Commodities each run from a random router to a random station.
	Commodities int
	Seed        uint64
	// LayoutSeed draws the network alone, so that Seed varies only the traffic. Zero means Seed.
	LayoutSeed uint64
	// Stations counts both clusters, which are copies of each other.
	Stations int
	Routers  int
	// BackhaulScale multiplies every capacity.
	BackhaulScale float64
	// File is as in RANOptions.
	File string
}

// DefaultCore is the paper's setting: two clusters of 57 stations, 12 routers and its largest load.
func DefaultCore() CoreOptions {
	return CoreOptions{Commodities: 300, Seed: 1, Stations: 2 * paperStations, Routers: 12, BackhaulScale: 1}
}

func (o *CoreOptions) check() error {
	var c optionCheck
	c.count("commodities", o.Commodities, 1, scenario.MaxCommodities)
	c.count("stations", o.Stations, 2, maxStations)
	c.count("routers", o.Routers, 1, maxStations)
	c.number("backhaul-scale", o.BackhaulScale, 1e-9, 1e9)
	if o.Stations%2 != 0 {
		c.Addf("", 0, "stations must be even, for two equal clusters, not %d", o.Stations)
	}
	return c.Err()
}

// Core draws a network without radio links. The same options give the same network.
func Core(o CoreOptions) (*scenario.Scenario, error) {
	if err := o.check(); err != nil {
		return nil, err
	}
	if err := checkRoom(o.File, 0, 1, o.Commodities, ""); err != nil {
		return nil, err
	}
	if o.LayoutSeed == 0 {
		o.LayoutSeed = o.Seed
	}
	s := &scenario.Scenario{
		Version:  scenario.Version,
		Name:     fmt.Sprintf("core-%d-seed-%d", o.Commodities, o.Seed),
		RateUnit: scenario.MeganatPerSecond,
	}
	addRouters(s, stream(o.LayoutSeed, routerStream), o.Routers)
	size := o.Stations / 2
	stations := placeStations(stream(o.LayoutSeed, stationStream), size)
	wiring := newBackhaul(stream(o.LayoutSeed, backhaulStream), stations)
	for cluster := range 2 {
		id := func(i int) string { return name("b", cluster*size+i) }
		shift := float64(cluster) * (squareFor(size).high.X + 2*stationSpacingMetres)
		for i, p := range stations {
			s.Nodes = append(s.Nodes, scenario.Node{ID: id(i), Kind: scenario.Station, Position: &point{X: toDecimetre(p.X + shift), Y: p.Y}})
		}
		wiring.addTo(s, id, cluster*len(wiring.gateways), o.Routers)
	}
	rng := stream(o.Seed, commodityStream)
	for m := range o.Commodities {
		s.Commodities = append(s.Commodities, scenario.Commodity{
			ID: name("c", m), From: name("r", rng.IntN(o.Routers)), To: name("b", rng.IntN(o.Stations)),
		})
	}
	return finish(s, o.BackhaulScale)
}

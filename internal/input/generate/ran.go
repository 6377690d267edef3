package generate

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/ranflow/ranflow/internal/input/units"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

const (
	// referenceMetres is the distance at which the mean gain is 1.
	referenceMetres = 200
	// nearFieldMetres bounds the gain of a user who stands at the mast.
	nearFieldMetres = 10
)

// RANOptions describes a radio access network. Start from DefaultRAN.
type RANOptions struct {
	Users int
	// Commodities run from random routers to the users in turn. Zero means one for each user.
	Commodities int
	Seed        uint64
	// LayoutSeed draws the stations and the backhaul alone, so that Seed varies only users, fading and traffic.
	// Zero means Seed.
	LayoutSeed uint64
	// Stations sets the size: the area, the gateways and the routers grow in proportion.
	Stations int
	// PowerDB is each station's budget, in dB above Noise's unit.
	PowerDB float64
	Noise   float64
	Tones   int
	// ServeRange is in metres. A user with no station so near is served by the nearest one.
	ServeRange float64
	// InterferenceRange is in metres. Zero means that every user hears every station.
	InterferenceRange float64
	// PathLoss is the exponent in the mean gain, (200 m / distance)^PathLoss.
	PathLoss float64
	// BackhaulScale multiplies every wired capacity.
	BackhaulScale float64
	// The first antenna pair has the channel that one antenna at each end would have.
	StationAntennas, UserAntennas int
	// StationSites and UserSites are real positions to use in place of random ones.
	// Where there are more than Stations or Users, the seed picks among them.
	StationSites, UserSites []scenario.Position
	// File, if set, is the name under which the network will be written. One that cannot fit is refused undrawn.
	File string
}

// DefaultRAN is the setting of the paper's first experiment, at its largest load.
func DefaultRAN() RANOptions {
	return RANOptions{
		Users: 30, Seed: 1, Stations: paperStations, PowerDB: 20, Noise: 1, Tones: 3,
		ServeRange: 300, PathLoss: 3, BackhaulScale: 1, StationAntennas: 1, UserAntennas: 1,
	}
}

func (o *RANOptions) check() error {
	var c optionCheck
	most := func(limit int, sites []point) int {
		if sites == nil {
			return limit
		}
		return min(limit, len(sites))
	}
	c.count("stations", o.Stations, 1, most(maxStations, o.StationSites))
	c.count("users", o.Users, 1, most(maxUsers, o.UserSites))
	c.count("commodities", o.Commodities, 0, scenario.MaxCommodities)
	c.count("tones", o.Tones, 1, scenario.MaxTones)
	c.count("bs-antennas", o.StationAntennas, 1, scenario.MaxAntennas)
	c.count("user-antennas", o.UserAntennas, 1, scenario.MaxAntennas)
	c.number("power-db", o.PowerDB, -200, 200)
	c.number("noise", o.Noise, 1/scenario.MaxNumber, scenario.MaxNumber)
	c.number("serve-range", o.ServeRange, 1, 1e8)
	c.number("interference-range", o.InterferenceRange, 0, 1e8)
	c.number("path-loss", o.PathLoss, 0, 10)
	c.number("backhaul-scale", o.BackhaulScale, 1e-9, 1e9)
	return c.Err()
}

// RAN draws a radio access network in which every user has a serving station. The same options give the same
// network, and more users, commodities, tones or antennas extend a random network without changing the rest.
func RAN(o RANOptions) (*scenario.Scenario, error) {
	if err := o.check(); err != nil {
		return nil, err
	}
	if o.LayoutSeed == 0 {
		o.LayoutSeed = o.Seed
	}
	if o.Commodities == 0 {
		o.Commodities = o.Users
	}
	if o.InterferenceRange == 0 {
		if err := o.checkChannelCount(o.Stations * o.Users); err != nil {
			return nil, err
		}
	}
	stations, users := o.positions()
	channels, err := o.channels(stations, users)
	if err != nil {
		return nil, err
	}
	s := &scenario.Scenario{
		Version:  scenario.Version,
		Name:     fmt.Sprintf("ran-%d-seed-%d", o.Users, o.Seed),
		RateUnit: scenario.MeganatPerSecond,
		Tones:    o.Tones,
		Channels: channels,
	}
	wiring := newBackhaul(stream(o.LayoutSeed, backhaulStream), stations)
	routers := len(wiring.gateways)
	addRouters(s, stream(o.LayoutSeed, routerStream), routers)
	wiring.addTo(s, func(i int) string { return name("b", i) }, 0, routers)
	power := units.Significant(math.Pow(10, o.PowerDB/10), 10)
	addNodes(s, "b", stations, scenario.Node{Kind: scenario.Station, Power: power, Antennas: o.StationAntennas})
	addNodes(s, "u", users, scenario.Node{Kind: scenario.User, Noise: o.Noise, Antennas: o.UserAntennas})
	rng := stream(o.Seed, commodityStream)
	for m := range o.Commodities {
		s.Commodities = append(s.Commodities, scenario.Commodity{ID: name("c", m), From: name("r", rng.IntN(routers)), To: name("u", m%o.Users)})
	}
	return finish(s, o.BackhaulScale)
}

func addNodes(s *scenario.Scenario, prefix string, positions []point, like scenario.Node) {
	if like.Antennas == 1 {
		like.Antennas = 0
	}
	for i, p := range positions {
		like.ID, like.Position = name(prefix, i), &p
		s.Nodes = append(s.Nodes, like)
	}
}

func (o *RANOptions) positions() (stations, users []point) {
	in := squareFor(o.Stations)
	if rng := stream(o.LayoutSeed, stationStream); o.StationSites == nil {
		stations = placeStations(rng, o.Stations)
	} else {
		stations = sample(rng, o.StationSites, o.Stations)
		in = areaAround(stations, o.ServeRange)
	}
	rng := stream(o.Seed, userStream)
	if o.UserSites != nil {
		return stations, sample(rng, o.UserSites, o.Users)
	}
	return stations, placeUsers(rng, o.Users, in, stations, o.ServeRange)
}

// pair is a station that a user hears.
type pair struct {
	station, user int
	metres        float64
	serves        bool
}

func (o *RANOptions) checkChannelCount(channels int) error {
	return checkRoom(o.File, channels, o.Tones*o.StationAntennas*o.UserAntennas, o.Commodities,
		"set an interference-range, or use fewer stations, users, tones or antennas")
}

// pairs fails before the memory is spent if the network would be too large.
func (o *RANOptions) pairs(stations, users []point) ([]pair, error) {
	var pairs []pair
	metres := make([]float64, len(stations))
	for u, user := range users {
		nearest := math.Inf(1)
		for b, station := range stations {
			if metres[b] = distance(station, user); metres[b] < nearest {
				nearest = metres[b]
			}
		}
		serveRange := max(o.ServeRange, nearest)
		for b, d := range metres {
			if d <= serveRange || d <= o.InterferenceRange || o.InterferenceRange == 0 {
				pairs = append(pairs, pair{b, u, d, d <= serveRange})
			}
		}
		if err := o.checkChannelCount(len(pairs)); err != nil {
			return nil, err
		}
	}
	return pairs, nil
}

// channels draws Rayleigh fading: each tap is CN(0, (200 m / distance)^PathLoss).
func (o *RANOptions) channels(stations, users []point) ([]scenario.Channel, error) {
	pairs, err := o.pairs(stations, users)
	if err != nil {
		return nil, err
	}
	var source rand.PCG
	rng := rand.New(&source)
	channels := make([]scenario.Channel, len(pairs))
	for i, p := range pairs {
		deviation := math.Sqrt(math.Pow(referenceMetres/max(p.metres, nearFieldMetres), o.PathLoss) / 2)
		tap := func(tone, row, column int) complex128 {
			source.Seed(streamSeed(o.Seed, fadingStream, p.station, p.user, tone, row, column))
			return complex(units.Significant(deviation*rng.NormFloat64(), 4), units.Significant(deviation*rng.NormFloat64(), 4))
		}
		c := scenario.Channel{Station: name("b", p.station), User: name("u", p.user), InterferesOnly: !p.serves}
		for tone := range o.Tones {
			if o.StationAntennas == 1 && o.UserAntennas == 1 {
				h := tap(tone, 0, 0)
				// Fifteen digits drop only the noise of the binary arithmetic.
				c.Gain = append(c.Gain, units.Significant(real(h)*real(h)+imag(h)*imag(h), 15))
				continue
			}
			matrix := make([][]complex128, o.UserAntennas)
			for row := range matrix {
				matrix[row] = make([]complex128, o.StationAntennas)
				for column := range matrix[row] {
					matrix[row][column] = tap(tone, row, column)
				}
			}
			c.Taps = append(c.Taps, matrix)
		}
		channels[i] = c
	}
	return channels, nil
}

package generate

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/input/units"
	"github.com/ranflow/ranflow/internal/model/propagation"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// CityOptions describes a network with the channels of 3GPP TR 38.901. Start from DefaultCity.
type CityOptions struct {
	// Model is one of CityModels.
	Model        string
	Users, Tones int
	Seed         uint64
	// LayoutSeed draws the small cells and the backhaul alone. Zero means Seed.
	LayoutSeed uint64
	// Rings of sites surround the central one. Sectors is 3, or 1 for a site that sends all around.
	Rings, Sectors int
	// SmallCells are for each site of a hetnet.
	SmallCells int
	// These are the model's where they are zero. Power is a sector's, and needs a unit.
	SpacingMetres, CarrierHz float64
	Power                    units.Power
	// BandwidthHz is that of all tones together.
	BandwidthHz float64
	TiltDegrees float64
	// IndoorShare is the model's where it is nil, or 0 if users move.
	IndoorShare *float64
	Fading      bool
	// OutageDB is the least SNR of a user. FaintDB bounds, against its noise, the sum of the interferers that are dropped.
	OutageDB, FaintDB float64
	// Candidates is how many of its strongest stations may serve a user.
	Candidates int
	// FibreShare of the sites have fibre, and BackhaulScale multiplies every wired capacity.
	FibreShare, BackhaulScale float64
	// Sites and UserSites are real positions, in place of the grid and of random users.
	Sites, UserSites []scenario.Position
	// Users outdoors move at Speed, in metres a second, for the Duration. Their channels are set anew at each Interval.
	Speed              float64
	Duration, Interval time.Duration
	// File is as in RANOptions.
	File string
}

// DefaultCity is seven urban macro sites of three sectors, with 20 MHz.
func DefaultCity() CityOptions {
	return CityOptions{
		Model: "uma", Users: 30, Tones: 3, Seed: 1, Rings: 1, Sectors: 3, SmallCells: 3, BandwidthHz: referenceBandwidthHz,
		TiltDegrees: 12, Fading: true, OutageDB: -5, FaintDB: -10, Candidates: 3, FibreShare: 0.3, BackhaulScale: 1, Interval: time.Second,
	}
}

// CityModels are urban macro cells, urban micro cells, rural macro cells, and urban macro cells with small ones between.
func CityModels() []string { return []string{"uma", "umi", "rma", "hetnet"} }

const (
	referenceBandwidthHz = 20e6
	// maxCitySites counts small cells too. Wiring takes time in their square.
	maxCitySites = 5000
)

// mast is a kind of site.
type mast struct {
	propagation.Environment
	// No user is taken to be nearer than leastMetres. powerDBm is that of referenceBandwidthHz.
	heightMetres, leastMetres, powerDBm float64
}

// smallCell is on a lamp post, with a short antenna that sends all around.
var smallCell = mast{propagation.UMi, 10, 10, 30}

const smallCellGainDBi = 5

type cityModel struct {
	mast
	spacingMetres, carrierHz, indoorShare float64
}

func (o *CityOptions) model() cityModel {
	switch o.Model {
	case "umi":
		return cityModel{mast{propagation.UMi, 10, 10, 44}, 200, 3.5e9, 0.8}
	case "rma":
		return cityModel{mast{propagation.RMa, 35, 35, 49}, 1732, 700e6, 0.5}
	}
	return cityModel{mast{propagation.UMa, 25, 35, 49}, 500, 3.5e9, 0.8}
}

func (o *CityOptions) watts(m mast) float64 {
	return units.Significant(units.Watts(m.powerDBm)*o.BandwidthHz/referenceBandwidthHz, 6)
}

// resolve fills in what the model decides, and checks the rest.
func (o *CityOptions) resolve() error {
	if !slices.Contains(CityModels(), o.Model) {
		return fmt.Errorf("model must be %s, not %s", textfile.Alternatives(CityModels()), textfile.Quote(o.Model))
	}
	var c optionCheck
	if o.Power.Value != 0 && !o.Power.InWatts {
		c.Addf("", 0, "power needs a unit, as in 46dBm or 40W")
	}
	m := o.model()
	o.LayoutSeed = cmp.Or(o.LayoutSeed, o.Seed)
	o.SpacingMetres, o.CarrierHz = cmp.Or(o.SpacingMetres, m.spacingMetres), cmp.Or(o.CarrierHz, m.carrierHz)
	if o.Speed > 0 {
		m.indoorShare = 0
	}
	o.IndoorShare = cmp.Or(o.IndoorShare, &m.indoorShare)
	if o.Model != "hetnet" {
		o.SmallCells = 0
	}
	mostUsers := maxUsers
	if o.UserSites != nil {
		mostUsers = min(mostUsers, len(o.UserSites))
	}
	c.count("users", o.Users, 1, mostUsers)
	c.count("tones", o.Tones, 1, scenario.MaxTones)
	c.count("rings", o.Rings, 0, 40)
	c.count("small-cells", o.SmallCells, 0, 100)
	c.count("candidates", o.Candidates, 1, maxStations)
	if o.Sectors != 1 && o.Sectors != 3 {
		c.Addf("", 0, "sectors must be 1 or 3, not %d", o.Sectors)
	}
	c.number("spacing in metres", o.SpacingMetres, 3*m.leastMetres, 20_000)
	c.number("carrier in GHz", o.CarrierHz/1e9, 0.5, 100)
	c.number("total-bandwidth in MHz", o.BandwidthHz/1e6, 0.01, 10_000)
	if o.Power.Value != 0 {
		c.number("power in watts", o.Power.Value, 1e-6, 1e6)
	}
	c.number("tilt", o.TiltDegrees, -30, 60)
	c.number("indoor", *o.IndoorShare, 0, 1)
	c.number("outage", o.OutageDB, -300, 100)
	c.number("faint", o.FaintDB, -300, 100)
	c.number("fibre", o.FibreShare, 0, 1)
	c.number("backhaul-scale", o.BackhaulScale, 1e-9, 1e9)
	o.checkMotion(&c)
	if err := c.Err(); err != nil {
		return err
	}
	o.Power.Value = cmp.Or(o.Power.Value, o.watts(m.mast))
	return o.checkSize()
}

// checkSize bounds the work: every user's path to every station is drawn, though many are then dropped.
func (o *CityOptions) checkSize() error {
	sites := cmp.Or(len(o.Sites), 1+3*o.Rings*(o.Rings+1))
	if all := sites * (1 + o.SmallCells); all > maxCitySites {
		return fmt.Errorf("%d sites and small cells are more than the limit of %d; use fewer rings, or a bbox", all, maxCitySites)
	}
	stations := sites * (o.Sectors + o.SmallCells)
	if stations*o.Users > scenario.MaxChannels {
		return fmt.Errorf("%d stations and %d users make more than the limit of %d pairs", stations, o.Users, scenario.MaxChannels)
	}
	return o.checkChannelCount(o.Users * min(stations, o.Candidates) * (1 + o.steps()))
}

func (o *CityOptions) checkChannelCount(channels int) error {
	remedy := "use fewer sites, users or tones"
	if o.steps() > 0 {
		remedy += ", a shorter duration or a longer interval"
	}
	return checkRoom(o.File, channels, o.Tones, o.Users, remedy)
}

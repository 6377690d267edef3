package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ranflow/ranflow/internal/input/generate"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

func generateCityCommand() *cobra.Command {
	o := generate.DefaultCity()
	var sites siteFlags
	var out scenarioOutput
	var indoor float64
	cmd := &cobra.Command{
		Use:   "city",
		Short: "Sectors, buildings and backhaul, with the channels of 3GPP TR 38.901",
		Long: `Draws macro sites on a hexagonal grid or on real positions, users indoors and out, and a backhaul of
fibre and microwave. Powers are in watts and rates in Mbit/s. The same flags give the same file.

It prints what its three rules did: --outage, --candidates and --faint.`,
		Example: `  ranflow generate city --model uma --users 30 --seed 7 -o city.yaml
  ranflow generate city --model hetnet --rings 0 --users 8 --tones 2 -o small.yaml
  ranflow generate city --users 30 --speed 30km/h --duration 1m -o moving.json
  ranflow generate city --model umi --sites masts.geojson --carrier 2.6GHz --power 40dBm -o centre.json`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := out.check(sites.StationFile, sites.UserFile); err != nil {
				return err
			}
			if cmd.Flags().Changed("small-cells") && o.Model != "hetnet" {
				return badInput(errors.New("--small-cells needs --model hetnet"))
			}
			if cmd.Flags().Changed("interval") && o.Speed == 0 {
				return badInput(errors.New("--interval needs --speed and --duration"))
			}
			if cmd.Flags().Changed("indoor") {
				o.IndoorShare = &indoor
			}
			notes, err := useCitySites(cmd, &o, sites)
			if err != nil {
				return badInput(err)
			}
			o.File = out.name()
			s, drawn, err := generate.City(o)
			if err != nil {
				return badInput(err)
			}
			return out.write(cmd, s, slices.Concat(notes, drawn))
		},
	}
	f := cmd.Flags()
	f.SortFlags = false
	out.addFlag(cmd)
	f.StringVar(&o.Model, "model", o.Model, "the `kind` of network: "+strings.Join(generate.CityModels(), ", "))
	f.IntVar(&o.Users, "users", o.Users, "users, each with a flow from the core; without this flag, all of --user-sites")
	f.IntVar(&o.Tones, "tones", o.Tones, "tones that share the band")
	addLayoutFlags(cmd, &o.Seed, &o.LayoutSeed, &o.BackhaulScale)
	f.IntVar(&o.Rings, "rings", o.Rings, "rings of sites around the central one: 0, 1 and 2 give 1, 7 and 19 sites")
	f.Var(metresFlag(&o.SpacingMetres), "spacing", "the `distance` between sites (default: 500m, 200m in umi, 1732m in rma)")
	f.IntVar(&o.Sectors, "sectors", o.Sectors, "stations at a site, 1 or 3")
	f.IntVar(&o.SmallCells, "small-cells", o.SmallCells, "small cells for each site of a hetnet")
	f.Var(hertzFlag(&o.CarrierHz), "carrier", "the carrier (default: 3.5GHz, 700MHz in rma)")
	f.Var(hertzFlag(&o.BandwidthHz), "total-bandwidth", "the width of all tones together")
	f.Var(powerFlag(&o.Power), "power", "a sector's budget (default: 49dBm for each 20MHz, 44dBm in umi)")
	f.Float64Var(&o.TiltDegrees, "tilt", o.TiltDegrees, "the sectors' beams point this many `degrees` below the horizon")
	f.Float64Var(&indoor, "indoor", 0, "the `share` of users indoors (default: 0.8, 0.5 in rma, 0 with --speed)")
	f.BoolVar(&o.Fading, "fading", o.Fading, "draw fast fading on each tone")
	f.Float64Var(&o.FibreShare, "fibre", o.FibreShare, "the `share` of sites with fibre, at least one; the others use microwave")
	f.Var(decibelsFlag(&o.OutageDB), "outage", "leave out a user whose best SNR is below this, and draw another")
	f.IntVar(&o.Candidates, "candidates", o.Candidates, "a user's strongest stations that may serve it")
	f.Var(decibelsFlag(&o.FaintDB), "faint", "drop a user's faintest interferers while their sum over its noise is below this")
	f.Var(speedFlag(&o.Speed), "speed", "users outdoors move at this `speed`, such as 30km/h or 1.5m/s; a bare number is in km/h")
	f.DurationVar(&o.Duration, "duration", 0, "they move for this simulated `time`")
	f.DurationVar(&o.Interval, "interval", o.Interval, "the `time` between two events of a moving user")
	sites.addFlags(cmd)
	cmd.MarkFlagsMutuallyExclusive("rings", "sites")
	return cmd
}

// useCitySites puts real positions into the options, if there are any. Rows with one position are the sectors of one site.
func useCitySites(cmd *cobra.Command, o *generate.CityOptions, from siteFlags) (notes []string, err error) {
	sites, err := from.read()
	if sites == nil {
		return nil, err
	}
	seen := map[scenario.Position]bool{}
	for _, at := range sites.Stations {
		if !seen[at] {
			seen[at], o.Sites = true, append(o.Sites, at)
		}
	}
	if notes = sites.Notes; len(o.Sites) < len(sites.Stations) {
		notes = append(notes, fmt.Sprintf("took the %d rows for %d sites, since some share a position", len(sites.Stations), len(o.Sites)))
	}
	if o.UserSites = sites.Users; o.UserSites != nil && !cmd.Flags().Changed("users") {
		o.Users = len(o.UserSites)
	}
	return append(notes, "assumed the model's masts, channels and backhaul: only the positions are real"), nil
}

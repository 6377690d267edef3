package main

import (
	"errors"
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/ranflow/ranflow/internal/input/generate"
	"github.com/ranflow/ranflow/internal/input/importer"
	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/input/units"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

func generateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "generate ran|core|city|faults",
		Short: "Draw one of the paper's networks at any size, a city, or random failures",
		Example: `  ranflow generate ran --users 10 -o ran.yaml
  ranflow generate core --commodities 300 -o core.json
  ranflow generate city --model uma --users 30 -o city.yaml
  ranflow generate faults city.yaml --mtbf 1h --mttr 1m --duration 1h -o failing.yaml`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return badInput(errors.New("say what to draw: generate ran, generate core, generate city or generate faults"))
		},
	}
	cmd.AddCommand(generateRANCommand(), generateCoreCommand(), generateCityCommand(), generateFaultsCommand())
	return cmd
}

func generateRANCommand() *cobra.Command {
	o := generate.DefaultRAN()
	var sites siteFlags
	var out scenarioOutput
	power, noise := units.Power{}, units.Power{Value: o.Noise}
	cmd := &cobra.Command{
		Use:   "ran",
		Short: "Routers, base stations and users, with Rayleigh fading",
		Long: `Draws a radio access network. The defaults are the paper's: 57 stations on a square of 1,400 m,
11 routers, 3 tones of 1 MHz and rates in Mnat/s. The same flags give the same file.`,
		Example: `  ranflow generate ran --users 10 --seed 7 -o ran.yaml
  ranflow generate ran --users 10 --bs-antennas 4 --user-antennas 2 -o mimo.json
  ranflow generate ran --stations 570 --users 300 --interference-range 800 -o city.json
  ranflow generate ran --sites masts.csv --users 50 --bbox 11.5,48.1,11.6,48.2 -o munich.json`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := out.check(sites.StationFile, sites.UserFile); err != nil {
				return err
			}
			if err := units.CheckPowerAndNoise(power, noise); err != nil {
				return badInput(err)
			}
			if o.Noise = noise.Value; cmd.Flags().Changed("power") {
				o.PowerDB = units.ToDB(power.Value)
			}
			notes, err := useSites(cmd, &o, sites)
			if err != nil {
				return badInput(err)
			}
			if !cmd.Flags().Changed("users") && o.UserSites == nil && o.Commodities > 0 {
				o.Users = o.Commodities
			}
			o.File = out.name()
			s, err := generate.RAN(o)
			if err != nil {
				return badInput(err)
			}
			if far := usersBeyond(s, o.ServeRange); far > 0 {
				notes = append(notes, fmt.Sprintf("assumed that the nearest station serves users with none within %g m (%d of %d)", o.ServeRange, far, o.Users))
			}
			return out.write(cmd, s, notes)
		},
	}
	f := cmd.Flags()
	f.SortFlags = false
	out.addFlag(cmd)
	f.IntVar(&o.Users, "users", o.Users, "users; without this flag, one for each of --commodities, or all of --user-sites")
	f.IntVar(&o.Commodities, "commodities", o.Commodities, "flows, from random routers to the users in turn (default: one for each user)")
	f.IntVar(&o.Stations, "stations", o.Stations, "base stations, with area and routers in proportion; without this flag, all of --sites")
	addLayoutFlags(cmd, &o.Seed, &o.LayoutSeed, &o.BackhaulScale)
	f.Var(decibelsFlag(&o.PowerDB), "power-db", "each station's power budget, in dB")
	f.Var(powerFlag(&power), "power", "the same, linear or such as 20dBm")
	f.Var(powerFlag(&noise), "noise", "each user's noise per tone, linear or such as 0dBm")
	cmd.MarkFlagsMutuallyExclusive("power-db", "power")
	f.IntVar(&o.Tones, "tones", o.Tones, "tones of 1 MHz")
	f.Var(metresFlag(&o.ServeRange), "serve-range", "stations within this `distance` of a user may serve it")
	f.Var(metresFlag(&o.InterferenceRange), "interference-range", "stations within this `distance` of a user interfere (default: all)")
	f.Float64Var(&o.PathLoss, "path-loss", o.PathLoss, "the mean gain is (200 m / distance) to this `exponent`")
	f.IntVar(&o.StationAntennas, "bs-antennas", o.StationAntennas, "antennas at each station")
	f.IntVar(&o.UserAntennas, "user-antennas", o.UserAntennas, "antennas at each user")
	sites.addFlags(cmd)
	return cmd
}

// siteFlags are the flags for real positions.
type siteFlags struct {
	importer.SiteOptions
	decimal string
}

func (s *siteFlags) addFlags(cmd *cobra.Command) {
	f := cmd.Flags()
	f.StringVar(&s.StationFile, "sites", "", "a `file` of station positions: GeoJSON, or CSV with latitude and longitude, or x and y in metres")
	f.StringVar(&s.UserFile, "user-sites", "", "a `file` of user positions (default: at random among the stations)")
	f.StringVar(&s.Box, "bbox", "", "keep the positions within `WEST,SOUTH,EAST,NORTH`")
	addDecimalFlag(cmd, &s.decimal)
}

// read returns nil without --sites.
func (s *siteFlags) read() (sites *importer.Sites, err error) {
	if s.StationFile == "" {
		if s.UserFile != "" || s.Box != "" {
			return nil, errors.New("--user-sites and --bbox need --sites")
		}
		return nil, nil
	}
	if s.Decimal, err = textfile.ParseDecimal(s.decimal); err != nil {
		return nil, err
	}
	return importer.ReadSites(s.SiteOptions)
}

// useSites puts real positions into the options, if there are any.
func useSites(cmd *cobra.Command, o *generate.RANOptions, from siteFlags) (notes []string, err error) {
	from.Sampled = cmd.Flags().Changed("stations") || from.UserFile != "" && cmd.Flags().Changed("users")
	sites, err := from.read()
	if sites == nil {
		return nil, err
	}
	o.StationSites, o.UserSites, notes = sites.Stations, sites.Users, sites.Notes
	choose := func(flag string, wanted *int, available int) {
		if available > 0 && !cmd.Flags().Changed(flag) {
			*wanted = available
		} else if *wanted < available {
			notes = append(notes, fmt.Sprintf("kept %d of the %d positions of %s, at random", *wanted, available, flag))
		}
	}
	choose("stations", &o.Stations, len(sites.Stations))
	choose("users", &o.Users, len(sites.Users))
	return append(notes, "assumed the paper's backhaul and fading: only the positions are real"), nil
}

// usersBeyond counts the users that are served from farther away than the range.
func usersBeyond(s *scenario.Scenario, metres float64) int {
	at := map[string]*scenario.Position{}
	for _, n := range s.Nodes {
		at[n.ID] = n.Position
	}
	far := map[string]bool{}
	for _, c := range s.Channels {
		if a, b := at[c.Station], at[c.User]; !c.InterferesOnly && math.Hypot(a.X-b.X, a.Y-b.Y) > metres {
			far[c.User] = true
		}
	}
	return len(far)
}

func generateCoreCommand() *cobra.Command {
	o := generate.DefaultCore()
	var out scenarioOutput
	cmd := &cobra.Command{
		Use:   "core",
		Short: "Two clusters of stations behind common routers, wired only",
		Long: `Draws the wired network of the paper's last experiment. The defaults are the paper's:
114 stations, 12 routers and rates in Mnat/s. The same flags give the same file.`,
		Example: "  ranflow generate core --commodities 50 --seed 7 -o core.json",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			o.File = out.name()
			s, err := generate.Core(o)
			if err != nil {
				return badInput(err)
			}
			return out.write(cmd, s, nil)
		},
	}
	f := cmd.Flags()
	f.SortFlags = false
	out.addFlag(cmd)
	f.IntVar(&o.Commodities, "commodities", o.Commodities, "flows, from random routers to random stations")
	f.IntVar(&o.Stations, "stations", o.Stations, "base stations in both clusters together")
	f.IntVar(&o.Routers, "routers", o.Routers, "routers")
	addLayoutFlags(cmd, &o.Seed, &o.LayoutSeed, &o.BackhaulScale)
	return cmd
}

func addLayoutFlags(cmd *cobra.Command, seed, layoutSeed *uint64, backhaulScale *float64) {
	f := cmd.Flags()
	f.Uint64Var(seed, "seed", *seed, "seed of every draw")
	f.Uint64Var(layoutSeed, "layout-seed", *layoutSeed, "seed of the stations and the backhaul alone (default: --seed)")
	f.Float64Var(backhaulScale, "backhaul-scale", *backhaulScale, "multiply every wired capacity by this `factor`")
}

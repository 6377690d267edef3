package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ranflow/ranflow/internal/input/importer"
	"github.com/ranflow/ranflow/internal/input/textfile"
)

func importCommand() *cobra.Command {
	var o importer.Options
	var out scenarioOutput
	var decimal string
	cmd := &cobra.Command{
		Use:   "import FILE...",
		Short: "Turn another tool's topology, demands or radio data into a scenario",
		Long: `Reads one topology and any files of demands, and tells each format from its content:
REPETITA, SNDlib (native and XML), GraphML, GML, DOT, NetworkX's and D3's JSON, edge lists, matrices,
and CSV tables with the columns from,to,capacity or from,to,demand, gzipped or not.
It prints what it skipped and assumed.

Demands become weights, so min_rate is the factor by which all demand can be scaled.

Radio data is a list with the columns bs,user and gain, gain_db, path_loss_db or rsrp_dbm, a drive test,
or an array in CSV, .npy, .npz or .mat. Without a topology beside it, the backhaul is ideal.`,
		Example: `  ranflow import Abilene.graph Abilene.0000.demands -o abilene.json
  ranflow import Geant2012.graphml --default-capacity 10Gbit/s --demands gravity -o geant.yaml
  ranflow import links.csv demands.csv --unit Gbit/s -o backbone.yaml
  ranflow import gains.csv links.csv --power 46dBm --noise -95dBm --bandwidth 10MHz -o cells.yaml
  ranflow import drive.csv --bandwidth 20MHz --users 30 -o drive.yaml
  ranflow import H.npy --axes bs,user,tone --values db --power 1W --noise -90dBm --bandwidth 5MHz -o h.json`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, files []string) (err error) {
			if err := out.check(files...); err != nil {
				return err
			}
			if o.Decimal, err = textfile.ParseDecimal(decimal); err != nil {
				return badInput(err)
			}
			result, err := importer.Import(files, o)
			if err != nil {
				return badInput(err)
			}
			if err := out.write(cmd, result.Scenario, result.Notes); err != nil {
				return err
			}
			meaning := "Demands are weights: min_rate is the factor by which all demand can be scaled, and from 1 up it all fits."
			if s := result.Scenario; len(s.Channels) > 0 && s.Commodities[0].Weight == 0 {
				meaning = "min_rate is the rate that every user can have at once."
			}
			_, err = fmt.Fprintln(out.summary(cmd), meaning)
			return err
		},
	}
	f := cmd.Flags()
	f.SortFlags = false
	out.addFlag(cmd)
	f.StringVar(&o.DefaultCapacity, "default-capacity", "", "the `rate` of links that have none: a number in --unit, or such as 10Gbit/s")
	f.StringVar(&o.Demands, "demands", "", "make demands up by a `model`: uniform, gravity or random:N")
	f.Uint64Var(&o.Seed, "seed", 1, "seed of --demands random:N and of --users")
	f.StringVar((*string)(&o.Unit), "unit", "", "the scenario's `unit`, and that of numbers with none (default: the file's, else Mbit/s)")
	f.StringVar(&o.CapacityRule, "capacity-rule", importer.CapacityRules()[0], "the `rule` for SNDlib's modules: "+strings.Join(importer.CapacityRules(), ", "))
	f.BoolVar(&o.Directed, "directed", false, "links are one-way in SNDlib, tables, edge lists and matrices")
	f.BoolVar(&o.PairArcs, "pair-arcs", false, "join opposite one-way links of equal capacity, so that a fault takes both down")
	addDecimalFlag(cmd, &decimal)
	addRadioFlags(cmd, &o.Radio)
	return cmd
}

func addRadioFlags(cmd *cobra.Command, o *importer.RadioOptions) {
	f := cmd.Flags()
	f.Var(powerFlag(&o.Power), "power", "each station's budget over all tones, such as 46dBm")
	f.Var(powerFlag(&o.Noise), "noise", "each user's noise on one tone, such as -95dBm")
	f.Var(hertzFlag(&o.BandwidthHz), "bandwidth", "the width of one tone, such as 10MHz")
	f.StringVar(&o.Axes, "axes", "", "an array's `axes` in order, from bs, user, tone, bs-antenna and user-antenna")
	f.StringVar(&o.Values, "values", "", "the `kind` of the radio data's numbers: "+strings.Join(importer.ValueKinds(), ", "))
	f.StringVar(&o.Variable, "variable", "", "the `name` of the array, in a .npz or .mat file of several")
	f.StringVar(&o.Column, "column", "", "the `header` of a list's values (default: told from the headers)")
	f.Var(powerFlag(&o.ReferencePower), "reference-power", "the power of the signal that RSRP measures (default: the budget's share of 15 kHz)")
	f.Var(metresFlag(&o.BinMetres), "bin", "the side of the squares that become a drive test's users (default: 25m, doubled until there are at most 1,000)")
	f.IntVar(&o.Users, "users", 0, "keep this many users, at random (default: all)")
	f.IntVar(&o.Candidates, "candidates", 0, "a user's strongest stations that may serve it (default: all, and 3 in a drive test)")
	f.StringVar(&o.Source, "source", "", "the `node` from which every user's traffic comes (default: the only router)")
}

func addDecimalFlag(cmd *cobra.Command, decimal *string) {
	cmd.Flags().StringVar(decimal, "decimal", "", "the decimal `mark` in CSV files, point or comma (default: told from the numbers)")
}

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
		Short: "Turn another tool's topology and demands into a scenario",
		Long: `Reads one topology and any files of demands, and tells each format from its content:
REPETITA, SNDlib (native and XML), GraphML, GML, DOT, NetworkX's and D3's JSON, edge lists, matrices,
and CSV tables with the columns from,to,capacity or from,to,demand, gzipped or not.
It prints what it skipped and assumed.

Demands become weights, so min_rate is the factor by which all demand can be scaled.`,
		Example: `  ranflow import Abilene.graph Abilene.0000.demands -o abilene.json
  ranflow import Geant2012.graphml --default-capacity 10Gbit/s --demands gravity -o geant.yaml
  ranflow import links.csv demands.csv --unit Gbit/s -o backbone.yaml`,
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
			_, err = fmt.Fprintln(out.summary(cmd), "Demands are weights: min_rate is the factor by which all demand can be scaled, and from 1 up it all fits.")
			return err
		},
	}
	f := cmd.Flags()
	f.SortFlags = false
	out.addFlag(cmd)
	f.StringVar(&o.DefaultCapacity, "default-capacity", "", "the `rate` of links that have none: a number in --unit, or such as 10Gbit/s")
	f.StringVar(&o.Demands, "demands", "", "make demands up by a `model`: uniform, gravity or random:N")
	f.Uint64Var(&o.Seed, "seed", 1, "seed of --demands random:N")
	f.StringVar((*string)(&o.Unit), "unit", "", "the scenario's `unit`, and that of numbers with none (default: the file's, else Mbit/s)")
	f.StringVar(&o.CapacityRule, "capacity-rule", importer.CapacityRules()[0], "the `rule` for SNDlib's modules: "+strings.Join(importer.CapacityRules(), ", "))
	f.BoolVar(&o.Directed, "directed", false, "links are one-way in SNDlib, tables, edge lists and matrices")
	f.BoolVar(&o.PairArcs, "pair-arcs", false, "join opposite one-way links of equal capacity, so that a fault takes both down")
	addDecimalFlag(cmd, &decimal)
	return cmd
}

func addDecimalFlag(cmd *cobra.Command, decimal *string) {
	cmd.Flags().StringVar(decimal, "decimal", "", "the decimal `mark` in CSV files, point or comma (default: told from the numbers)")
}

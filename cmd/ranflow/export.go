package main

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/export"
	"github.com/ranflow/ranflow/internal/output/record"
)

type exportFormat struct {
	needsRun bool
	write    func(*record.Outcome) ([]byte, error)
}

func exportCommand() *cobra.Command {
	var out string
	var form export.Form
	formats := map[string]exportFormat{
		"paths": {true, export.Paths}, "forwarding": {true, export.Forwarding}, "powers": {true, export.Powers},
		"graphml": {false, export.GraphML}, "dot": {false, export.DOT},
		"mps": {false, func(o *record.Outcome) ([]byte, error) { return export.MPS(o, form) }},
	}
	names := slices.Sorted(maps.Keys(formats))
	cmd := &cobra.Command{
		Use:   "export FORMAT RUN|SCENARIO",
		Short: "Write routes, powers, the loaded topology or the linear program for other tools",
		Long: `Formats that need a run folder:
  paths        CSV, a row for each hop of each path
  forwarding   CSV, each node's next hops with their split ratios
  powers       CSV, a row for each radio link that transmits

Formats that also take a scenario:
  graphml      the topology, with a run's loads and prices
  dot          the same as a drawing for Graphviz
  mps          the routing problem as a linear program, whose optimum is -min_rate`,
		Example: `  ranflow export forwarding runs/latest -o forwarding.csv
  ranflow export dot runs/latest | dot -Tsvg > plan.svg
  ranflow export mps core.json -o core.mps`,
		Args: cobra.ExactArgs(2),
		ValidArgsFunction: func(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
			if len(args) == 0 {
				return names, cobra.ShellCompDirectiveNoFileComp
			}
			return nil, cobra.ShellCompDirectiveDefault
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			format, known := formats[args[0]]
			switch {
			case !known:
				return badInput(fmt.Errorf("unknown format %s: use %s", textfile.Quote(args[0]), textfile.Alternatives(names)))
			case form.PerCommodity && args[0] != "mps":
				return badInput(errors.New("--per-commodity applies to mps only"))
			case form.Unscaled && args[0] != "mps":
				return badInput(errors.New("--unscaled applies to mps only"))
			}
			if err := spareInput(out, args[1]); err != nil {
				return err
			}
			data, err := format.render(args[1])
			if err != nil {
				return badInput(err)
			}
			if out == "" || out == "-" {
				_, err = cmd.OutOrStdout().Write(data)
				return err
			}
			return textfile.Write(out, data)
		},
	}
	cmd.Flags().StringVarP(&out, "out", "o", "", "the `file` to write (default: standard output)")
	cmd.Flags().BoolVar(&form.PerCommodity, "per-commodity", false, "mps: one flow for each commodity, as published, not for each source")
	cmd.Flags().BoolVar(&form.Unscaled, "unscaled", false, "mps: keep flows in the scenario's unit even if the weights add up to 10,000 or more")
	return cmd
}

func (f exportFormat) render(source string) ([]byte, error) {
	if f.needsRun || isFolder(source) {
		outcome, err := record.OpenOutcome(source)
		if err != nil {
			return nil, err
		}
		return f.write(outcome)
	}
	sc, err := scenario.Load(source)
	if err != nil {
		return nil, err
	}
	return f.write(export.Unsolved(sc))
}

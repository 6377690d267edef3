package main

import (
	"github.com/spf13/cobra"

	"github.com/ranflow/ranflow/internal/input/generate"
	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

func generateFaultsCommand() *cobra.Command {
	o := generate.FaultOptions{Fail: network.WiredLinks, Seed: 1}
	var out scenarioOutput
	cmd := &cobra.Command{
		Use:   "faults SCENARIO",
		Short: "Add random failures and repairs, or the loss of messages, to a scenario",
		Long: `Lets each link or node fail and be repaired by itself, after exponential times, and writes the scenario with
those timed events among its own. A run of it reports the availability. The same flags give the same file.`,
		Example: `  ranflow generate faults examples/campus.yaml --mtbf 30m --mttr 1m --duration 1h -o failing.yaml
  ranflow generate faults city.yaml --fail nodes --mtbf 720h --mttr 4h --duration 8766h --seed 7 -o year.json`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := out.check(args[0]); err != nil {
				return err
			}
			sc, err := scenario.Load(args[0])
			if err != nil {
				return badInput(err)
			}
			given := cmd.Flags().Changed
			o.LossOnly = given("loss") && !given("mtbf") && !given("mttr") && !given("fail")
			failing, notes, err := generate.Faults(sc, o)
			if err != nil {
				return badInput(err)
			}
			return out.write(cmd, failing, notes)
		},
	}
	f := cmd.Flags()
	f.SortFlags = false
	out.addFlag(cmd)
	f.StringVar((*string)(&o.Fail), "fail", string(o.Fail), "`what` fails: wired, radio, links for both, or nodes")
	f.DurationVar(&o.MTBF, "mtbf", 0, "the mean `time` for which each part works (required)")
	f.DurationVar(&o.MTTR, "mttr", 0, "the mean `time` that a repair takes (required)")
	f.DurationVar(&o.Duration, "duration", 0, "the simulated `time` to cover (required)")
	f.Float64Var(&o.Loss, "loss", 0, "have every node lose this `share` of its messages to other nodes; alone, it needs no times")
	f.Uint64Var(&o.Seed, "seed", o.Seed, "seed of every draw")
	return cmd
}

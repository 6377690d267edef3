package main

import (
	"runtime"

	"github.com/spf13/cobra"

	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/platform"
	"github.com/ranflow/ranflow/internal/transport/driver"
)

// ballastBytes spares a small solve most of its collections, without the memory that a higher GOGC would cost a large one.
const ballastBytes = 32 << 20

func solveCommand() *cobra.Command {
	var s solver
	cmd := &cobra.Command{
		Use:   "solve SCENARIO",
		Short: "Solve a scenario with every node in this process",
		Long: `Runs N-MaxMin in memory, verifies the plan, prints a summary and writes a run folder.
Ctrl-C or --max-iterations stops it early with the best plan so far, and exit code 3.`,
		Example: `  ranflow solve examples/campus.yaml
  ranflow solve examples/campus.yaml --profile paper --out runs/published
  ranflow solve examples/campus.yaml --method greedy --json`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := s.setUp(cmd); err != nil {
				return err
			}
			if s.threads > 0 {
				// Writing and collecting garbage keep to the limit too.
				runtime.GOMAXPROCS(min(s.threads, runtime.GOMAXPROCS(0)))
			}
			// The ballast is never touched, but lets that much more garbage gather between two collections.
			defer runtime.KeepAlive(make([]byte, ballastBytes))
			platform.PreferHugePages()
			sc, err := scenario.Load(args[0])
			if err != nil {
				return badInput(err)
			}
			return s.run(cmd.Context(), cmd.OutOrStdout(), job{path: args[0], scenario: sc, fabric: driver.NewMemory(s.threads)})
		},
	}
	s.addFlags(cmd)
	return cmd
}

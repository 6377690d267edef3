package main

import "github.com/spf13/cobra"

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "ranflow",
		Short: "Joint routing and interference management for radio access networks",
		Long: `ranflow maximises the lowest flow rate in a radio access network with N-MaxMin,
in one process or with one gRPC process per node, and counts every message.

Exit codes: 0 converged, 1 failed, 2 bad input or usage, 3 a feasible plan that has not converged,
with the status inaccurate, degraded, iteration_limit or interrupted.`,
		Example: `  ranflow solve examples/campus.yaml
  ranflow run examples/campus.yaml --keep`,
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.AddCommand(solveCommand(), checkCommand(), exportCommand(), sweepCommand(), studyCommand(), reproduceCommand(), versionCommand())
	root.AddCommand(generateCommand(), importCommand())
	root.AddCommand(reportCommand())
	root.AddCommand(runCommand(), serveCommand(), deployCommand(), certsCommand())
	root.AddCommand(statusCommand(), messagesCommand(), resultCommand(), faultCommand())
	return root
}

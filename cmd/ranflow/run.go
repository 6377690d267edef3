package main

import (
	"context"
	"fmt"
	"net"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/display"
	"github.com/ranflow/ranflow/internal/transport/launch"
	"github.com/ranflow/ranflow/internal/transport/partition"
)

// mostProcesses is how many processes run starts without being told to.
const mostProcesses = 400

func runCommand() *cobra.Command {
	var c coordination
	var processes int
	cmd := &cobra.Command{
		Use:   "run SCENARIO",
		Short: "Solve a scenario with one gRPC process per node",
		Long: `Starts a process for every router, station and user on loopback, solves over gRPC, prints a summary,
writes a run folder and ends the processes. The plan is that of solve, bit for bit.

With --keep the testbed stays up after it has converged, for status, messages, result, fault and the page.`,
		Example: `  ranflow run examples/campus.yaml
  ranflow run examples/campus.yaml --processes 4
  ranflow run examples/campus.yaml --keep`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := c.setUp(cmd); err != nil {
				return err
			}
			sc, err := scenario.Load(args[0])
			if err != nil {
				return badInput(err)
			}
			if err := checkProcesses(cmd, processes); err != nil {
				return err
			}
			if processes == 0 && len(sc.Nodes) > mostProcesses {
				return badInput(fmt.Errorf("%s would take as many processes; say how many you want, as in --processes 8", display.Plural(len(sc.Nodes), "node")))
			}
			c.beforeNodes = func(control net.Addr, giveUp context.CancelCauseFunc) error {
				fleet, err := launchNodes(cmd, &c, partition.Groups(sc, processes), reachable(control), giveUp)
				if err == nil {
					c.afterRun = fleet.Stop
				}
				return err
			}
			return c.coordinate(cmd, args[0], sc)
		},
	}
	cmd.Flags().BoolVar(&c.keep, "keep", false, "stay up after convergence, until Ctrl-C")
	addProcessesFlag(cmd, &processes)
	c.addFlags(cmd, time.Minute)
	return cmd
}

func addProcessesFlag(cmd *cobra.Command, processes *int) {
	cmd.Flags().IntVar(processes, "processes", 0, "group the nodes into `N` processes, cutting few links (default: one a node)")
}

func checkProcesses(cmd *cobra.Command, processes int) error {
	if cmd.Flag("processes").Changed && processes < 1 {
		return badInput(fmt.Errorf("--processes is %d; it must be at least 1", processes))
	}
	return nil
}

// launchNodes starts this program once for each group.
func launchNodes(cmd *cobra.Command, c *coordination, groups [][]string, control string, giveUp context.CancelCauseFunc) (*launch.Fleet, error) {
	program, err := os.Executable()
	if err != nil {
		return nil, err
	}
	config := launch.Config{
		Program: program, Stderr: cmd.ErrOrStderr(),
		OnExit: func(index int, err error) {
			giveUp(fmt.Errorf("the process of %s ended before the run began: %v", display.Some(groups[index]), err)) //nolint:errorlint // It may be nil.
		},
	}
	for _, group := range groups {
		args := []string{"serve", "node", "--tethered", "--coordinator", control, "--log-level", c.logLevel}
		for _, id := range group {
			args = append(args, "--id="+id)
		}
		config.Args = append(config.Args, args)
	}
	return launch.Start(cmd.Context(), config)
}

package main

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/display"
	"github.com/ranflow/ranflow/internal/transport/testbed"
)

func serveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Be the coordinator or a node of a testbed, in a container or on a host",
		Example: `  ranflow serve coordinator examples/campus.yaml
  ranflow serve node --coordinator 127.0.0.1:7400 --id r1`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(serveCoordinatorCommand(), serveNodeCommand())
	return cmd
}

func serveCoordinatorCommand() *cobra.Command {
	var c coordination
	var once bool
	var health healthFlag
	cmd := &cobra.Command{
		Use:   "coordinator SCENARIO",
		Short: "Wait for a scenario's nodes, solve, and stay up for faults",
		Long: `Waits until every node has joined, solves, and stays up until it is signalled, which saves the run folder.
It listens on loopback, or with --tls or --insecure on all addresses. SCENARIO may be compressed with gzip,
and that cut into NAME.gz.000, NAME.gz.001 and so on; name the first.

Started again with the same --out, it moves the earlier run to earlier/N in that folder. If the scenario
and the settings are the same, it takes on the faults that were in force.`,
		Example: `  ranflow serve coordinator examples/campus.yaml
  ranflow serve coordinator examples/campus.yaml --tls certs/coordinator --out runs/lab`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := c.setUp(cmd); err != nil {
				return err
			}
			sc, err := loadCompressed(args[0])
			if err != nil {
				return badInput(err)
			}
			stopHealth, err := health.serve(cmd.Context())
			if err != nil {
				return err
			}
			defer stopHealth()
			if c.keep = !once; once && c.control == "" {
				c.control = net.JoinHostPort(c.defaultHost(), controlPort)
			}
			if c.out != "" {
				host, err := resumedHost()
				if err != nil {
					return err
				}
				keeper, err := testbed.Keep(c.out, sc, c.settings, host, c.force)
				if err != nil {
					return badInput(err)
				}
				defer keeper.Close()
				c.carryOver(keeper, sc, cmd.Flag("start-timeout").Changed)
			}
			return c.coordinate(cmd, unpackedName(args[0]), sc)
		},
	}
	c.addFlags(cmd, 10*time.Minute)
	f := cmd.Flags()
	f.BoolVar(&c.partial, "partial", false, "after --start-timeout, begin with the absent nodes down instead of failing")
	f.BoolVar(&once, "once", false, "exit after convergence, with code 3 if nodes or links were lost")
	f.StringArrayVar(&c.pageHosts, "http-host", nil, "a further host `name` by which the page may be asked for; repeatable")
	c.access.addFlags(cmd)
	health.addFlag(cmd)
	return cmd
}

// carryOver takes on an earlier coordinator's faults, and keeps this one's for the next.
func (c *coordination) carryOver(keeper *testbed.Keeper, sc *scenario.Scenario, timeoutGiven bool) {
	c.makeRoom, c.saveFaults, c.standing = keeper.MakeRoom, keeper.Save, slices.Concat(keeper.Groundwork, keeper.Faults)
	if keeper.Resumed {
		sc.Events = keeper.Pending
		_, _ = fmt.Fprintf(c.progress, "Resuming the testbed of %s, with %s in force.\n", c.out, display.Plural(len(keeper.Faults), "fault"))
	}
	if keeper.Changed != "" {
		_, _ = fmt.Fprintf(c.progress, "Beginning a new run in %s, after a change of %s.\n", c.out, keeper.Changed)
	}
	if shelf := keeper.Shelf(); shelf != "" {
		_, _ = fmt.Fprintf(c.progress, "The earlier run goes to %s.\n", shelf)
	}
	c.partial = c.partial || keeper.Ran
	if keeper.Ran && !timeoutGiven {
		// The nodes that still live come back as soon as they have missed the last coordinator.
		c.startTimeout = min(c.startTimeout, 3*max(c.failureTimeout, time.Second))
	}
}

// firstPart ends the name of the first of the numbered files into which a compressed scenario may be cut.
const firstPart = ".000"

// unpackedName is a scenario's path without the endings of compression.
func unpackedName(path string) string {
	return strings.TrimSuffix(strings.TrimSuffix(path, ".gz"+firstPart), ".gz")
}

// loadCompressed is scenario.Load for a file that may be compressed with gzip, and then cut into parts.
func loadCompressed(path string) (*scenario.Scenario, error) {
	file, err := os.Open(path)
	if err != nil {
		return scenario.Load(path)
	}
	defer file.Close()
	magic := make([]byte, 2)
	if _, err := file.ReadAt(magic, 0); err != nil || !bytes.Equal(magic, []byte{0x1f, 0x8b}) {
		return scenario.Load(path)
	}
	parts := []io.Reader{file}
	for stem, cut := strings.CutSuffix(path, firstPart); cut; {
		part, err := os.ReadFile(fmt.Sprintf("%s.%03d", stem, len(parts)))
		if errors.Is(err, fs.ErrNotExist) {
			break // If a part is missing, gzip will tell.
		} else if err != nil {
			return nil, err
		}
		parts = append(parts, bytes.NewReader(part))
	}
	var data []byte
	unpacked, err := gzip.NewReader(io.MultiReader(parts...))
	if err == nil {
		data, err = io.ReadAll(io.LimitReader(unpacked, textfile.MaxBytes+1))
	}
	if err != nil {
		return nil, fmt.Errorf("%s: cannot unpack it: %w", path, err)
	}
	return scenario.Parse(unpackedName(path), data)
}

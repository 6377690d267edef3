package main

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ranflow/ranflow/internal/output/display"
	"github.com/ranflow/ranflow/internal/transport/testbed"
)

const waitUsage = "first wait until the testbed has stopped solving, and has heard from every node"

func statusCommand() *cobra.Command {
	var r remote
	var nodes bool
	cmd := &cobra.Command{
		Use:   "status",
		Short: "Show a live testbed's rate, nodes and faults",
		Example: `  ranflow status
  ranflow status --wait --json
  ranflow status --nodes --addr 127.0.0.1:7500`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return r.ask(cmd.Context(), func(o operator) error {
				s, err := o.status(cmd.Context(), r.wait)
				if err != nil {
					return err
				}
				text := statusText(s)
				if nodes {
					text += "\n" + nodesText(s)
				}
				return r.answer(cmd.OutOrStdout(), s, text)
			})
		},
	}
	r.addFlags(cmd)
	cmd.Flags().BoolVar(&r.wait, "wait", false, waitUsage)
	cmd.Flags().BoolVar(&nodes, "nodes", false, "list every node with its address and process")
	return cmd
}

func statusText(s *testbed.Status) string {
	var down, absent, refused []string
	for _, node := range s.Nodes {
		if !node.Joined {
			absent = append(absent, node.ID)
		} else if !node.Up {
			down = append(down, node.ID)
		}
	}
	for _, reason := range slices.Sorted(maps.Keys(s.Refused)) {
		if count := s.Refused[reason]; count > 0 {
			refused = append(refused, display.Count(count)+" "+reason)
		}
	}
	facts := [][2]string{{"Scenario", s.Scenario}, {"Status", string(s.Status)}, {"Reason", s.StopReason}}
	if s.Status != testbed.Starting {
		facts = append(facts,
			[2]string{"Min rate", display.Number(s.MinRate) + rateSuffix(s)},
			[2]string{"Iterations", fmt.Sprintf("%s in all, %s in epoch %d", display.Count(s.Iterations.Inner), display.Count(s.Epoch.Iterations), s.Epoch.Number)})
	}
	facts = append(facts, [][2]string{
		{"Nodes", fmt.Sprintf("%s of %s up; processes: %s", display.Count(len(s.Nodes)-len(down)-len(absent)), display.Count(len(s.Nodes)), display.Count(s.Processes))},
		{"Taken down", display.Some(down)}, {"Absent", display.Some(absent)}, {"Unreachable", display.Some(s.Unreachable)},
		{"Refused", strings.Join(refused, ", ")}, {"Not saved", s.Unsaved},
	}...)
	text := display.Facts(slices.DeleteFunc(facts, func(fact [2]string) bool { return fact[1] == "" }))
	if len(s.Faults) > 0 {
		text += "\n" + faultsText(s.Faults)
	}
	return text
}

func rateSuffix(s *testbed.Status) string {
	if s.Weighted {
		return ""
	}
	return " " + string(s.RateUnit)
}

func nodesText(s *testbed.Status) string {
	rows := [][]string{{"Node", "kind", "state", "address", "pid"}}
	for _, node := range s.Nodes {
		state, pid := "absent", "-"
		if node.Joined {
			state, pid = map[bool]string{true: "up", false: "taken down"}[node.Up], fmt.Sprint(node.PID)
		}
		rows = append(rows, []string{node.ID, string(node.Kind), state, cmp.Or(node.Address, "-"), pid})
	}
	return display.Table(4, rows)
}

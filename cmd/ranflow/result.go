package main

import (
	"io"

	"github.com/spf13/cobra"
)

func resultCommand() *cobra.Command {
	var r remote
	cmd := &cobra.Command{
		Use:   "result",
		Short: "Show a live testbed's best verified plan",
		Long:  "Prints the summary of the run so far, or with --json the whole plan as result.json has it.",
		Example: `  ranflow result
  ranflow result --wait --json > result.json`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return r.ask(cmd.Context(), func(o operator) error {
				if r.wait {
					if _, err := o.status(cmd.Context(), true); err != nil {
						return err
					}
				}
				outcome, summary, err := o.outcome(cmd.Context(), r.json)
				if err != nil {
					return err
				}
				if r.json {
					return outcome.Result.WriteJSON(cmd.OutOrStdout())
				}
				_, err = io.WriteString(cmd.OutOrStdout(), summary)
				return err
			})
		},
	}
	r.addFlags(cmd)
	cmd.Flags().BoolVar(&r.wait, "wait", false, waitUsage)
	return cmd
}

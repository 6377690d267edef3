package main

import (
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/build"
	"github.com/ranflow/ranflow/internal/output/record"
)

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "version",
		Short:   "Print the build and the file formats that it reads",
		Example: "  ranflow version",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := fmt.Fprintf(cmd.OutOrStdout(), "ranflow %s\n%s %s/%s, scenario format %d, run folder format %d\n",
				build.Version(), runtime.Version(), runtime.GOOS, runtime.GOARCH, scenario.Version, record.Version)
			return err
		},
	}
}

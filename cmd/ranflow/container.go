package main

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/ranflow/ranflow/internal/platform"
	"github.com/ranflow/ranflow/internal/transport/testbed"
)

// The variables with which deploy's files fit a coordinator's container to a run folder that outlives it.
const (
	// ownerVariable lists paths for platform.BecomeOwner. It is no flag, since it must also hold for 'docker exec'.
	ownerVariable = "RANFLOW_OWNER_OF"
	// resumeVariable, set to sameHost, keeps a new container from taking on the faults of the one before.
	resumeVariable, sameHost = "RANFLOW_RESUME", "same-host"
)

// enterContainer does what those variables ask for, ahead of any command.
func enterContainer(cmd *cobra.Command) error {
	if paths := filepath.SplitList(os.Getenv(ownerVariable)); len(paths) > 0 {
		if err := platform.BecomeOwner(paths...); err != nil {
			return fmt.Errorf("%s: %w", ownerVariable, err)
		}
	}
	resume := os.Getenv(resumeVariable)
	if resume == "" || cmd.Name() != "coordinator" || !cmd.Flag("out").Changed {
		return nil
	}
	if resume != sameHost {
		return badInput(fmt.Errorf("%s is %q; it must be %s or empty", resumeVariable, resume, sameHost))
	}
	host, err := os.Hostname()
	if err != nil {
		return err
	}
	shelf, err := testbed.RetireOtherHosts(cmd.Flag("out").Value.String(), host)
	if shelf != "" {
		cmd.PrintErrf("Beginning a new run on this host. The earlier run is in %s.\n", shelf)
	}
	return err
}

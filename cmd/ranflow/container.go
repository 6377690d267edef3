package main

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/ranflow/ranflow/internal/platform"
)

// The variables with which deploy's files fit a coordinator's container to a run folder that outlives it.
const (
	// ownerVariable lists paths for platform.BecomeOwner. It is no flag, since it must also hold for 'docker exec'.
	ownerVariable = "RANFLOW_OWNER_OF"
	// resumeVariable, set to sameHost, keeps a new container from taking on the faults of the one before.
	resumeVariable, sameHost = "RANFLOW_RESUME", "same-host"
)

// enterContainer gives up root where ownerVariable asks for it, ahead of any command.
func enterContainer() error {
	if paths := filepath.SplitList(os.Getenv(ownerVariable)); len(paths) > 0 {
		if err := platform.BecomeOwner(paths...); err != nil {
			return fmt.Errorf("%s: %w", ownerVariable, err)
		}
	}
	return nil
}

// resumedHost is the only host whose runs a coordinator may resume, or empty for any.
func resumedHost() (string, error) {
	switch resume := os.Getenv(resumeVariable); resume {
	case "":
		return "", nil
	case sameHost:
		return os.Hostname()
	default:
		return "", badInput(fmt.Errorf("%s is %q; it must be %s or empty", resumeVariable, resume, sameHost))
	}
}

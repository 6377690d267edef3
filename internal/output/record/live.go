package record

import (
	"errors"

	"github.com/ranflow/ranflow/internal/model/scenario"
)

// EventKind is that by which a live run's events are counted.
type EventKind struct {
	Action scenario.Action
	Origin Origin
}

// ErrNotStored says that events have been applied, but could not be written to the run folder.
var ErrNotStored = errors.New("in force, but not stored")

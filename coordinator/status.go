package coordinator

import (
	"context"
	"errors"

	"github.com/ranflow/ranflow/internal/output/record"
)

// conclude turns what ended the epochs into the run's status, and returns it if it is a real error.
func (s *Session) conclude(ctx context.Context, err error) error {
	status := record.Interrupted
	switch {
	case err == nil:
		status = record.Converged
	case errors.Is(err, errLimit):
		status, err = record.IterationLimit, nil
	case ctx.Err() != nil && errors.Is(err, ctx.Err()):
		err = nil
	}
	s.setStatus(status)
	return err
}

// settle marks a kept session as converged, unless an event has come in meanwhile.
func (s *Session) settle() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.events.injected) == 0 {
		s.status = record.Converged
	}
}

func (s *Session) setStatus(status record.Status) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.status = status
}

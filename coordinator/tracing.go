package coordinator

import (
	"slices"
	"sync"

	"github.com/ranflow/ranflow/internal/output/trace"
	"github.com/ranflow/ranflow/internal/transport/driver"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// Tracing follows a session's messages. It only watches: neither it nor its failure changes the run or a count.
type Tracing struct {
	// OnFailure, if set before Run, is told at once why the tracing has ended early.
	OnFailure func(error)

	filter *pb.TraceFilter
	write  func(iteration int, lines []byte) error
	once   sync.Once
	done   chan struct{}
	err    error
}

// Trace hands write the messages that pass a filter, from the next batch on, as JSON lines and an iteration at a time.
// It is called by Run, and its error ends the tracing. Trace may be called from any goroutine.
func (s *Session) Trace(filter trace.Filter, write func(iteration int, lines []byte) error) (*Tracing, error) {
	resolved, err := filter.Resolve(s.network.Scenario)
	if err != nil {
		return nil, err
	}
	t := &Tracing{filter: resolved, write: write, done: make(chan struct{})}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.tracings = append(s.tracings, t)
	s.pruneTracings()
	return t, nil
}

// Done is closed when the tracing has failed, has been stopped, or is past its last iteration.
func (t *Tracing) Done() <-chan struct{} { return t.done }

// Stop ends the tracing, and returns the error that had ended it before, if any.
func (t *Tracing) Stop() error {
	t.end(nil)
	return t.err
}

func (t *Tracing) fail(err error) {
	if t.end(err); t.OnFailure != nil {
		t.OnFailure(err)
	}
}

func (t *Tracing) end(err error) {
	t.once.Do(func() {
		t.err = err
		close(t.done)
	})
}

// pruneTracings drops those that have ended, under the lock.
func (s *Session) pruneTracings() {
	s.tracings = slices.DeleteFunc(s.tracings, func(t *Tracing) bool {
		if t.filter.Last <= s.traced {
			t.end(nil)
		}
		select {
		case <-t.done:
			return true
		default:
			return false
		}
	})
}

// runTraced has the fabric run a batch, and passes on what was traced in it.
func (e *epoch) runTraced(batch *driver.Batch) (driver.Answers, error) {
	s := e.session
	s.mu.Lock()
	tracings := slices.Clone(s.tracings)
	s.mu.Unlock()
	for _, t := range tracings {
		batch.Traces = append(batch.Traces, t.filter)
	}
	answers, err := s.config.Fabric.Run(e.ctx, batch)
	if len(tracings) > 0 {
		traced := trace.Gather(e.state.Network, s.clock.now, answers)
		for _, t := range tracings {
			if err := traced.Write(t.filter, t.write); err != nil {
				t.fail(err)
			}
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if err == nil {
		s.traced = batch.Order.FirstIteration + int64(batch.Order.Iterations) - 1
	}
	s.pruneTracings()
	return answers, err
}

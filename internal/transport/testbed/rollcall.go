package testbed

import (
	"context"
	"maps"
	"time"

	"github.com/ranflow/ranflow/internal/output/record"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// pollInterval is how often something that is waited for is looked at again.
const pollInterval = 10 * time.Millisecond

func poll(ctx context.Context) error {
	select {
	case <-time.After(pollInterval):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Settled waits until the testbed has stopped solving, and every process has since been heard from.
// One that has just frozen would otherwise count as up for a whole failure timeout.
func (t *Testbed) Settled(ctx context.Context) (*Status, error) {
	for {
		if t.session.Status() != record.Running {
			if err := t.callRoll(ctx); err != nil {
				return nil, err
			}
			if now := t.Status(); now.Status != record.Running {
				return now, nil
			}
		}
		if err := poll(ctx); err != nil {
			return nil, err
		}
	}
}

// callRoll returns when every process has answered or been reported as lost.
func (t *Testbed) callRoll(ctx context.Context) error {
	t.mu.Lock()
	t.rollCalls++
	call, beats := t.rollCalls, map[*member]uint64{}
	for _, m := range t.members {
		beats[m] = m.beats
		t.tell(m, &pb.JoinResponse{Body: &pb.JoinResponse_RollCall{RollCall: call}})
	}
	t.mu.Unlock()

	for waiting := true; waiting; {
		if err := poll(ctx); err != nil {
			return err
		}
		t.locked(func() {
			maps.DeleteFunc(beats, func(m *member, before uint64) bool {
				// A process of an older release only sends heartbeats, of which the first may have been on its way.
				return m.present >= call || m.beats > before+1 || t.members[m.process] != m
			})
			waiting = len(beats)+len(t.amnesty.excused) > 0
		})
	}
	return nil
}

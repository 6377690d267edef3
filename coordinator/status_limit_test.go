package coordinator

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/transport/driver"
)

// capped makes the schedules of some epochs give up after their first batch.
type capped struct {
	*driver.Memory
	epochs uint32
}

func (c capped) Run(ctx context.Context, batch *driver.Batch) (driver.Answers, error) {
	answers, err := c.Memory.Run(ctx, batch)
	if err == nil && batch.Order.Epoch < c.epochs {
		err = fmt.Errorf("the cap of epoch %d: %w", batch.Order.Epoch, errLimit)
	}
	return answers, err
}

func TestASchedulesOwnLimitEndsOnlyItsEpoch(t *testing.T) {
	for _, c := range []struct {
		capped uint32
		status record.Status
		reason string
	}{{2, record.Converged, "bound"}, {3, record.IterationLimit, "the cap of epoch 2"}} {
		sc, err := scenario.Load("testdata/stops-short.yaml")
		if err != nil {
			t.Fatal(err)
		}
		sc.Events = []scenario.Event{{At: scenario.AtConvergence, Action: scenario.LinkDown, Link: "b-c"}}
		ctx, stop := context.WithCancel(t.Context())
		defer stop()
		var session *Session
		var checkpoint *record.Outcome
		session, err = New(sc, Config{Fabric: capped{driver.NewMemory(1), c.capped}, Keep: true, OnEpoch: func(e record.Epoch) {
			switch {
			case !session.EpochEnded():
			case e.Number == 1:
				if _, err := session.Inject(record.Injected, scenario.Event{Action: scenario.LinkUp, Link: "b-c"}); err != nil {
					t.Error(err)
				}
			case e.Number == 2:
				checkpoint = session.Checkpoint()
				stop()
			}
		}})
		if err != nil {
			t.Fatal(err)
		}
		outcome, err := session.Run(ctx)
		if err != nil || checkpoint == nil {
			t.Fatalf("the run ended after the epochs %+v (%v)", outcome.Result.Epochs, err)
		}
		for _, r := range []*record.Result{checkpoint.Result, outcome.Result} {
			if r.Status != c.status || !strings.Contains(r.StopReason, c.reason) || r.Epochs[0].Converged {
				t.Errorf("%s (%s) after %+v, want %s (%s)", r.Status, r.StopReason, r.Epochs, c.status, c.reason)
			}
		}
	}
}

package coordinator_test

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/ranflow/ranflow/coordinator"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/transport/driver"
)

// stopsShort has the optimum 1.2, at the cut into d. Its scale does not suit the paper's penalties.
func stopsShort(t *testing.T) *scenario.Scenario {
	t.Helper()
	sc, err := scenario.Load("testdata/stops-short.yaml")
	if err != nil {
		t.Fatal(err)
	}
	return sc
}

func wantEnding(t *testing.T, result *record.Result, status record.Status, reason string) {
	t.Helper()
	if result.Status != status || !strings.Contains(result.StopReason, reason) {
		t.Errorf("%s at %g (%q), want %s with %q", result.Status, result.MinRate, result.StopReason, status, reason)
	}
}

func TestEveryEndingHasItsStatusAndAReason(t *testing.T) {
	for name, c := range map[string]struct {
		settings record.Settings
		after    func(stop context.CancelCauseFunc) error
		status   record.Status
		reason   string
	}{
		"certified":             {tuned, nil, record.Converged, "proven bound"},
		"far below its bound":   {paper, nil, record.Inaccurate, "below the proven bound"},
		"a wide gap, as asked":  {record.Settings{Gap: 0.5}, nil, record.Converged, "proven bound"},
		"a gap that is too big": {record.Settings{Profile: record.Paper, Gap: 0.5}, nil, record.Inaccurate, "proven bound"},
		"out of iterations":     {limited(paper, 3), nil, record.IterationLimit, "limit"},
		"stopped":               {paper, func(stop context.CancelCauseFunc) error { stop(errors.New("a signal")); return nil }, record.Interrupted, "a signal"},
		"failed":                {paper, func(context.CancelCauseFunc) error { return errors.New("no fabric") }, record.Interrupted, "no fabric"},
	} {
		t.Run(name, func(t *testing.T) {
			ctx, stop := context.WithCancelCause(t.Context())
			defer stop(nil)
			config := coordinator.Config{Settings: c.settings}
			if c.after != nil {
				config = tapped(c.settings, func(*driver.Batch) error { return c.after(stop) })
			}
			outcome, err := prepare(t, stopsShort(t), config).Run(ctx)
			if (err != nil) != (name == "failed") {
				t.Errorf("the error is %v", err)
			}
			wantEnding(t, outcome.Result, c.status, c.reason)
		})
	}
}

func TestAKeptSessionAndItsCheckpointAreInaccurateToo(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	var kept *trial
	var checkpoint *record.Outcome
	kept = prepare(t, stopsShort(t), coordinator.Config{Settings: paper, Keep: true, OnEpoch: func(record.Epoch) {
		if kept.EpochEnded() {
			checkpoint = kept.Checkpoint()
			stop()
		}
	}})
	for _, result := range []*record.Result{kept.finish(ctx).Result, checkpoint.Result} {
		wantEnding(t, result, record.Inaccurate, "proven bound")
	}
}

func TestOnlyWhatNobodyTookDownDegradesARun(t *testing.T) {
	session := keptTriangle(t)
	down, up := scenario.Event{Action: scenario.NodeDown, Node: "b"}, scenario.Event{Action: scenario.NodeUp, Node: "b"}
	silent := scenario.Event{Action: scenario.Impair, Link: "a-c", Loss: 1}
	session.Explain("its fuse blew", down)
	for _, step := range []struct {
		origin record.Origin
		event  scenario.Event
		status record.Status
		reason string
	}{
		{record.Detected, down, record.Degraded, "lost node b (its fuse blew)"},
		{record.Injected, down, record.Converged, "bound"},
		{record.Detected, silent, record.Degraded, "lost link a-c"},
		{record.Injected, scenario.Event{Action: scenario.LinkDown, Link: "a-c"}, record.Converged, "bound"},
		{record.Injected, up, record.Degraded, "node b"},
		{record.Detected, up, record.Converged, "bound"},
	} {
		injectAndSettle(t, session, step.origin, step.event)
		wantEnding(t, session.Overview().Result, step.status, step.reason)
	}
}

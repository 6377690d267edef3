package coordinator_test

import (
	"context"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/ranflow/ranflow/coordinator"
	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/transport/driver"
)

// keptTriangle is a running session in which a reaches c with 1 directly and with 2 more through b.
func keptTriangle(t *testing.T) *coordinator.Session {
	t.Helper()
	sc, err := scenario.Parse("triangle", []byte(`
version: 1
nodes: [{id: a, kind: router}, {id: b, kind: router}, {id: c, kind: router}]
links: [{from: a, to: c, capacity: 1}, {from: a, to: b, capacity: 2}, {from: b, to: c, capacity: 2}]
commodities: [{id: x, from: a, to: c}]`))
	if err != nil {
		t.Fatal(err)
	}
	session, err := coordinator.New(sc, coordinator.Config{Fabric: driver.NewMemory(1), Keep: true})
	if err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithCancel(t.Context())
	ended := make(chan error)
	go func() {
		_, err := session.Run(ctx)
		ended <- err
	}()
	t.Cleanup(func() {
		stop()
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})
	return session
}

func injectAndSettle(t *testing.T, session *coordinator.Session, origin record.Origin, events ...scenario.Event) {
	t.Helper()
	if _, err := session.Inject(origin, events...); err != nil {
		t.Fatal(err)
	}
	for session.Status() == record.Running {
		time.Sleep(100 * time.Microsecond)
	}
}

// replayedFaults is what the recorded events leave in force.
func replayedFaults(session *coordinator.Session) string {
	sc := session.Overview().Scenario
	return fmt.Sprint(network.New(sc).Intact().After(sc.Events...).Faults())
}

func TestRepairsOfOneOriginLeaveTheOthersFaults(t *testing.T) {
	session := keptTriangle(t)
	down, up := scenario.Event{Action: scenario.NodeDown, Node: "b"}, scenario.Event{Action: scenario.NodeUp, Node: "b"}
	silent, heard := scenario.Event{Action: scenario.Impair, Link: "a-b", Loss: 1}, scenario.Event{Action: scenario.Impair, Link: "a-b"}
	lossy := scenario.Event{Action: scenario.Impair, Link: "a-b", Loss: 0.25, From: "b"}
	for i, step := range []struct {
		origin record.Origin
		event  scenario.Event
		rate   float64
		faults string
	}{
		{record.Injected, down, 1, "[node-down b]"},
		{record.Detected, down, 1, "[node-down b]"},
		{record.Detected, up, 1, "[node-down b]"},
		{record.Detected, down, 1, "[node-down b]"},
		{record.Injected, up, 1, "[node-down b]"},
		{record.Detected, up, 3, "[]"},
		{record.Detected, silent, 1, "[impair a-b loss 1]"},
		{record.Injected, scenario.Event{Action: scenario.LinkUp, Link: "a-b"}, 1, "[impair a-b loss 1]"},
		{record.Injected, lossy, 1, "[impair a-b loss 1]"},
		{record.Detected, heard, 3, "[impair a-b loss 0.25 from b]"},
	} {
		injectAndSettle(t, session, step.origin, step.event)
		rate, faults := session.Overview().Result.MinRate, replayedFaults(session)
		if rate < 0.99*step.rate || rate > 1.001*step.rate || faults != step.faults {
			t.Fatalf("step %d, %s %v: rate %g with %s, want %g with %s", i, step.origin, step.event, rate, faults, step.rate, step.faults)
		}
	}
	if faults := session.Faults(); !slices.Equal(faults.Declared, []scenario.Event{lossy}) || len(faults.Detected) > 0 {
		t.Errorf("faults %+v, want only the declared %v", faults, lossy)
	}
}

func TestAKeptSessionsHistoryIsBounded(t *testing.T) {
	session := keptTriangle(t)
	injectAndSettle(t, session, record.Injected, scenario.Event{Action: scenario.LinkDown, Link: "a-c"})
	const changes = 1100
	for i := range changes {
		event := scenario.Event{Action: scenario.SetCapacity, Link: "a-b", Value: float64(1 + i%2)}
		injectAndSettle(t, session, record.Injected, slices.Repeat([]scenario.Event{event}, 20)...)
	}
	result := session.Overview().Result
	if last := result.Epochs[len(result.Epochs)-1].Number; len(result.Epochs) > 1001 || len(result.Events) > 10_100 || last < changes {
		t.Errorf("%d epochs up to number %d, and %d events", len(result.Epochs), last, len(result.Events))
	}
	if faults := replayedFaults(session); faults != "[link-down a-c]" {
		t.Errorf("the events that are left lead to %s", faults)
	}
}

package web

import (
	"context"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/ranflow/ranflow/coordinator"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/transport/driver"
)

// patience is how long a test waits for what should take a moment.
const patience = 30 * time.Second

// triangle carries 15 from a to b: 10 directly and 5 through c.
const triangle = `
version: 1
name: triangle
nodes: [{id: a, kind: router}, {id: b, kind: router}, {id: c, kind: router}]
links: [{from: a, to: b, capacity: 10}, {from: a, to: c, capacity: 5}, {from: b, to: c, capacity: 5}]
commodities: [{id: ab, from: a, to: b}]
`

// must is for steps that only prepare a test.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func parse(text string) *scenario.Scenario { return must(scenario.Parse("test.yaml", []byte(text))) }

func campus() *scenario.Scenario { return must(scenario.Load("../../../examples/campus.yaml")) }

// testbed is a session in memory, and its page on loopback.
type testbed struct {
	*coordinator.Session
	live   *Live
	server *httptest.Server
}

func newTestbed(tb testing.TB, sc *scenario.Scenario, config coordinator.Config) *testbed {
	tb.Helper()
	bed := &testbed{}
	config.Fabric = driver.NewMemory(config.Threads)
	config.OnEpoch = func(epoch record.Epoch) { bed.live.OnEpoch(epoch) }
	config.OnIterations = func(rows []record.Iteration) error {
		bed.live.OnIterations(rows)
		return nil
	}
	bed.Session = must(coordinator.New(sc, config))
	bed.live = NewLive(Config{Session: bed.Session, Hosts: []string{"coordinator"}})
	bed.server = httptest.NewServer(bed.live)
	tb.Cleanup(bed.close)
	return bed
}

func (b *testbed) close() {
	b.live.Close()
	b.server.Close()
}

// keptTestbed has converged, and waits for faults.
func keptTestbed(t *testing.T, sc *scenario.Scenario) *testbed {
	t.Helper()
	bed := newTestbed(t, sc, coordinator.Config{Keep: true, Threads: 1})
	ctx, cancel := context.WithCancel(t.Context())
	ended := make(chan error)
	go func() {
		_, err := bed.Run(ctx)
		ended <- err
	}()
	t.Cleanup(func() {
		cancel()
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})
	bed.settled(t, 0)
	return bed
}

// settled waits until so many events have fired and the run has converged.
func (b *testbed) settled(t *testing.T, events int) *record.Result {
	t.Helper()
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(2 * time.Millisecond) {
		if o := b.Overview(); o != nil && o.Result.Status == record.Converged && len(o.Result.Events) == events {
			return o.Result
		}
	}
	t.Fatalf("no convergence after %d events; these have fired: %v", events, b.Overview().Result.Events)
	return nil
}

// solved is a finished run, as record.Open would return it.
func solved(t *testing.T, sc *scenario.Scenario, settings record.Settings) *record.Run {
	t.Helper()
	run := &record.Run{}
	session := must(coordinator.New(sc, coordinator.Config{
		Settings: settings, Fabric: driver.NewMemory(1),
		OnIterations: func(rows []record.Iteration) error {
			run.Iterations = append(run.Iterations, rows...)
			return nil
		},
	}))
	run.Outcome = *must(session.Run(t.Context()))
	return run
}

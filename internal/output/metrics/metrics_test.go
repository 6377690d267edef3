package metrics

import (
	"context"
	"fmt"
	"math"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil/promlint"

	"github.com/ranflow/ranflow/coordinator"
	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/transport/driver"
)

// Once spare is down, 10 Mbit/s get from west to east.
const detour = `
version: 1
nodes: [{id: west, kind: router}, {id: east, kind: router}, {id: spare, kind: router}]
links: [{from: west, to: east, capacity: 10}, {from: west, to: spare, capacity: 5}, {from: spare, to: east, capacity: 5}]
commodities: [{id: through, from: west, to: east}, {id: stranded, from: west, to: spare}]
events: [{at: converged, action: node-down, node: spare}]
`

// scrape lints the exposition, and returns ranflow's own series.
func scrape(t *testing.T, m *Metrics) map[string]float64 {
	t.Helper()
	w := httptest.NewRecorder()
	m.ServeHTTP(w, httptest.NewRequestWithContext(t.Context(), "GET", "/metrics", nil))
	text := w.Body.String()
	if problems, err := promlint.New(w.Body).Lint(); err != nil || len(problems) > 0 {
		t.Errorf("lint: %v %v", problems, err)
	}
	series := map[string]float64{}
	for line := range strings.Lines(text) {
		if rest, ours := strings.CutPrefix(strings.TrimSpace(line), "ranflow_"); ours {
			space := strings.LastIndexByte(rest, ' ')
			series[rest[:space]], _ = strconv.ParseFloat(rest[space+1:], 64)
		}
	}
	return series
}

func TestMetricsAgreeWithTheRun(t *testing.T) {
	sc, err := scenario.Parse("detour.yaml", []byte(detour))
	if err != nil {
		t.Fatal(err)
	}
	var m *Metrics
	var sent record.Counts
	var last record.Iteration
	session, err := coordinator.New(sc, coordinator.Config{Fabric: driver.NewMemory(1), OnIterations: func(rows []record.Iteration) error {
		m.Observe(rows, time.Now())
		for _, last = range rows {
			sent.Add(&last.Sent)
		}
		return nil
	}})
	if err != nil {
		t.Fatal(err)
	}
	m = New(session)
	if _, has := scrape(t, m)["converged"]; has {
		t.Error("a run that has not begun has series")
	}
	if _, err := session.Run(t.Context()); err != nil {
		t.Fatal(err)
	}

	want := map[string]float64{
		`converged`:                  1,
		`status{status="converged"}`: 1, `status{status="degraded"}`: 0,
		`epochs_total`:                     2,
		`iterations_total`:                 float64(last.Number),
		`iteration_duration_seconds_count`: float64(last.Number),
		`residual{type="primal"}`:          last.PrimalResidual,
		`nodes{kind="router",state="up"}`:  2, `nodes{kind="router",state="down"}`: 1,
		`links{medium="wired",state="up"}`: 2, `links{medium="wired",state="down"}`: 4,
		`commodities{status="unreachable"}`:                        1,
		`fault_events_total{action="node-down",origin="scripted"}`: 1,
		`fault_events_total{action="node-down",origin="injected"}`: 0,
	}
	for kind := range message.Kinds {
		want[fmt.Sprintf("messages_total{kind=%q}", kind)] = float64(sent[kind].Messages)
		want[fmt.Sprintf("message_bytes_total{kind=%q}", kind)] = float64(sent[kind].Bytes)
	}
	series := scrape(t, m)
	for name, value := range want {
		if got, has := series[name]; !has || got != value {
			t.Errorf("%s is %g (present: %v), want %g", name, got, has, value)
		}
	}
	for _, source := range []string{"verified", "upper_bound"} {
		if got := series[fmt.Sprintf("min_rate_bytes_per_second{source=%q}", source)]; math.Abs(got/1.25e6-1) > 0.002 {
			t.Errorf("the %s rate is %g bytes/s, want 10 Mbit/s", source, got)
		}
	}
	for name, value := range series {
		if math.IsNaN(value) || strings.Contains(name, "spare") || strings.Contains(name, "stranded") {
			t.Errorf("%s is %g", name, value)
		}
	}
}

func TestWaitingForAFaultIsNoIterationTime(t *testing.T) {
	m, now := New(new(coordinator.Session)), time.Now()
	m.Resume(now)
	m.Observe(make([]record.Iteration, 10), now.Add(2*time.Second))
	m.Resume(now.Add(time.Hour))
	m.Observe(make([]record.Iteration, 4), now.Add(time.Hour+3*time.Second))
	series := scrape(t, m)
	if sum, quick := series["iteration_duration_seconds_sum"], series[`iteration_duration_seconds_bucket{le="0.25"}`]; math.Abs(sum-5) > 1e-9 || quick != 10 {
		t.Errorf("%g s in all and %g quick iterations, want 5 and 10", sum, quick)
	}
}

func TestCountersOutlastTheHistory(t *testing.T) {
	sc, err := scenario.Parse("detour.yaml", []byte(detour))
	if err != nil {
		t.Fatal(err)
	}
	const changes, eventsEach = 1100, 10
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	var session *coordinator.Session
	session, err = coordinator.New(sc, coordinator.Config{Fabric: driver.NewMemory(1), Keep: true, OnEpoch: func(e record.Epoch) {
		switch change := (scenario.Event{Action: scenario.SetCapacity, Link: "west-east", Value: float64(1 + e.Number%2)}); {
		case !e.Converged || e.Number == 0:
		case e.Number > changes:
			stop()
		default:
			if _, err := session.Inject(record.Injected, slices.Repeat([]scenario.Event{change}, eventsEach)...); err != nil {
				t.Error(err)
			}
		}
	}})
	if err == nil {
		_, err = session.Run(ctx)
	}
	if err != nil {
		t.Fatal(err)
	}
	series := scrape(t, New(session))
	for name, want := range map[string]float64{
		`epochs_total`: 2 + changes,
		`fault_events_total{action="capacity",origin="injected"}`:  changes * eventsEach,
		`fault_events_total{action="node-down",origin="scripted"}`: 1,
		`fault_events_total{action="node-down",origin="injected"}`: 0,
	} {
		if series[name] != want {
			t.Errorf("%s is %g, want %g", name, series[name], want)
		}
	}
}

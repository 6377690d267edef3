// Package metrics offers a run to Prometheus. No label holds a name from the scenario,
// so the number of series is the same for every network.
package metrics

import (
	"math"
	"net/http"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/ranflow/ranflow/internal/output/record"
)

// Run is what the metrics read of a session.
type Run interface {
	// Overview is nil until the run has begun.
	Overview() *record.Outcome
	// EventCounts includes the events that the outcome of a long run no longer lists.
	EventCounts() map[record.EventKind]int64
}

// Metrics is the handler of /metrics. It reads totals from the run when it is scraped,
// and is told only what the run does not keep.
type Metrics struct {
	http.Handler
	run              Run
	iterationSeconds prometheus.Histogram

	mu sync.Mutex
	// since is when the iterations that have not yet been observed began.
	since time.Time
	// latest is the last iteration that ended a batch.
	latest record.Iteration
}

// New describes a run.
func New(run Run) *Metrics {
	unknown := math.NaN()
	m := &Metrics{
		run: run, since: time.Now(),
		latest: record.Iteration{Estimate: unknown, PrimalResidual: unknown, DualResidual: unknown, PowerResidual: unknown},
		iterationSeconds: prometheus.NewHistogram(prometheus.HistogramOpts{
			Name:    "ranflow_iteration_duration_seconds",
			Help:    "Wall time of an inner iteration, averaged over its batch.",
			Buckets: []float64{1e-4, 2.5e-4, 5e-4, 1e-3, 2.5e-3, 5e-3, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10},
		}),
	}
	registry := prometheus.NewRegistry()
	registry.MustRegister(newRunCollector(m), m.iterationSeconds,
		collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	m.Handler = promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
	return m
}

// Resume says that iterations begin now, so that the wait for a fault is not taken for their duration.
func (m *Metrics) Resume(now time.Time) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.since = now
}

// Observe enters the iterations that ran between the last call of Observe or Resume and now.
func (m *Metrics) Observe(rows []record.Iteration, now time.Time) {
	m.mu.Lock()
	defer m.mu.Unlock()
	each := now.Sub(m.since).Seconds() / float64(len(rows))
	m.since = now
	for i := range rows {
		m.iterationSeconds.Observe(each)
		if !math.IsNaN(rows[i].PrimalResidual) {
			m.latest = rows[i]
		}
	}
}

func (m *Metrics) read() reading {
	outcome, fired := m.run.Overview(), m.run.EventCounts()
	m.mu.Lock()
	defer m.mu.Unlock()
	return reading{outcome, m.latest, fired}
}

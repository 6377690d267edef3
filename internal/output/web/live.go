// Package web draws runs in a browser: a live page that can inject faults, and a report in one file.
// Both get the same three views of a run (topology, state and plan) and draw them with the same scripts (assets/).
package web

import (
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/metrics"
	"github.com/ranflow/ranflow/internal/output/record"
)

// Session is what the page needs of a run. *coordinator.Session has it.
type Session interface {
	metrics.Run
	// Outcome is nil until the run has begun.
	Outcome() *record.Outcome
	Inject(record.Origin, ...scenario.Event) ([]scenario.Event, error)
}

// Config says what a live page shows, and to whom.
type Config struct {
	Session Session
	// Hosts lists names or addresses, without ports, by which the page may be asked for. It always answers
	// to localhost, to loopback addresses, and to the address at which the connection arrived.
	Hosts []string
}

// Live serves the page of a running session, its API and /metrics. It starts no goroutine, and does next to
// nothing while nobody looks. Its stream has no end, so the server must not set a WriteTimeout.
type Live struct {
	config  Config
	routes  *http.ServeMux
	metrics *metrics.Metrics
	closed  chan struct{}
	closing sync.Once

	// The session's goroutine writes these, and shares no lock with a handler that writes to a browser.
	history history
	solving atomic.Bool

	// running is set once the session is seen to have begun.
	running     atomic.Bool
	topology    atomic.Pointer[topology]
	state, plan paced
}

// NewLive prepares the page. Feed it from the session's OnIterations and OnEpoch.
func NewLive(config Config) *Live {
	l := &Live{
		config: config, routes: http.NewServeMux(), closed: make(chan struct{}),
		metrics: metrics.New(config.Session),
	}
	l.state.build, l.plan.build = l.buildState, l.buildPlan

	l.routes.HandleFunc("GET /{$}", servePage)
	l.routes.HandleFunc("GET /assets/{name}", serveAsset)
	l.routes.HandleFunc("GET /api/v1/stream", l.serveStream)
	l.routes.HandleFunc("GET /api/v1/plan", l.servePlan)
	l.routes.HandleFunc("POST /api/v1/events", l.serveEvents)
	l.routes.Handle("GET /metrics", l.metrics)
	return l
}

// ServeHTTP implements http.Handler.
func (l *Live) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if err := admit(r, l.config.Hosts); err != nil {
		http.Error(w, err.Error(), http.StatusForbidden)
		return
	}
	w.Header().Set("Content-Security-Policy", livePolicy)
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Cache-Control", "no-store")
	l.routes.ServeHTTP(w, r)
}

// OnIterations takes in the rows, and keeps no reference to them. It never waits for a browser.
func (l *Live) OnIterations(rows []record.Iteration) {
	l.history.add(rows)
	l.metrics.Observe(rows, time.Now())
}

// OnEpoch notes that an epoch has begun or converged. It never waits for a browser.
func (l *Live) OnEpoch(epoch record.Epoch) {
	l.solving.Store(!epoch.Converged)
	l.state.outdated.Store(true)
	l.plan.outdated.Store(true)
	l.metrics.Resume(time.Now())
}

// Close ends the pages' streams. Call it before http.Server.Shutdown, which would wait for them.
func (l *Live) Close() { l.closing.Do(func() { close(l.closed) }) }

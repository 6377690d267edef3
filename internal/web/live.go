// Package web draws runs in a browser: a live page that can inject faults, and a report in one file.
// Both get the same views of a run (view.go) and draw them with the same scripts (assets/).
package web

import (
	"net/http"
	"sync"
	"time"

	"github.com/ranflow/ranflow/internal/metrics"
	"github.com/ranflow/ranflow/internal/record"
	"github.com/ranflow/ranflow/internal/scenario"
)

// Session is what the page needs of a run. *coordinator.Session has it.
type Session interface {
	// Overview and Outcome return nil until the run has begun.
	Overview() *record.Outcome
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
}

// NewLive prepares the page. Feed it from the session's OnIterations and OnEpoch.
func NewLive(config Config) *Live {
	l := &Live{
		config: config, routes: http.NewServeMux(), closed: make(chan struct{}),
		metrics: metrics.New(config.Session.Overview),
	}
	l.routes.Handle("GET /metrics", l.metrics)
	return l
}

// ServeHTTP implements http.Handler.
func (l *Live) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if err := admit(r, l.config.Hosts); err != nil {
		http.Error(w, err.Error(), http.StatusForbidden)
		return
	}
	l.routes.ServeHTTP(w, r)
}

// OnIterations takes in the rows, and keeps no reference to them. It never waits for a browser.
func (l *Live) OnIterations(rows []record.Iteration) {
	l.metrics.Observe(rows, time.Now())
}

// OnEpoch notes that an epoch has begun or converged. It never waits for a browser.
func (l *Live) OnEpoch(record.Epoch) {
	l.metrics.Resume(time.Now())
}

// Close ends the pages' streams. Call it before http.Server.Shutdown, which would wait for them.
func (l *Live) Close() { l.closing.Do(func() { close(l.closed) }) }

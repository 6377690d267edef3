package web

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"time"

	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
)

const (
	// pollInterval is how soon a stream notices a new state.
	pollInterval = 100 * time.Millisecond
	// aliveInterval is the longest silence of a stream. connection.js takes a few of them for a lost coordinator.
	aliveInterval = 2 * time.Second
	// stallTimeout is how long a browser may leave a stream unread before it is dropped.
	stallTimeout = 30 * time.Second
	// maxEventBytes is room for some ten thousand events.
	maxEventBytes = 1 << 20
)

// topologyOf is the one in hand, unless events have added links since.
func (l *Live) topologyOf(outcome *record.Outcome) *topology {
	t := l.topology.Load()
	if t == nil || len(t.arcs) != len(outcome.Links) {
		t = newTopology(outcome.Scenario)
		l.topology.Store(t)
	}
	return t
}

func (l *Live) buildState() (answer, error) {
	outcome := l.config.Session.Overview()
	t := l.topologyOf(outcome)
	view, err := t.state(outcome, &l.history)
	if err != nil {
		return answer{}, err
	}
	data, err := json.Marshal(view)
	return answer{data, view.Plan, t}, err
}

func (l *Live) buildPlan() (answer, error) {
	outcome := l.config.Session.Outcome()
	t := l.topologyOf(outcome)
	view, err := t.plan(outcome.Result)
	if err != nil {
		return answer{}, err
	}
	data, err := json.Marshal(view)
	return answer{data, planTag(outcome), t}, err
}

func (l *Live) begun() bool {
	if !l.running.Load() && l.config.Session.Overview() != nil {
		l.running.Store(true)
	}
	return l.running.Load()
}

// stream writes server-sent events to one browser.
type stream struct {
	w http.ResponseWriter
	// topology and state are the last ones sent.
	topology *topology
	state    []byte
	wrote    time.Time
}

// serveStream sends the topology whenever it has grown, and the whole state whenever it has changed.
// A slow browser skips states: nothing is queued for it.
func (l *Live) serveStream(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "text/event-stream")
	// nginx would otherwise hold the events back until its buffer is full.
	w.Header().Set("X-Accel-Buffering", "no")
	s, ticks := stream{w: w}, time.Tick(pollInterval)
	for r.Method == http.MethodGet && l.catchUp(&s) == nil {
		select {
		case <-ticks:
		case <-r.Context().Done():
			return
		case <-l.closed:
			// The page is left showing how the run ended.
			l.state.outdated.Store(true)
			_ = l.catchUp(&s)
			return
		}
	}
}

func (l *Live) catchUp(s *stream) error {
	if l.begun() {
		state, err := l.state.get(l.solving.Load())
		if err != nil {
			return err
		}
		if s.topology != state.topology {
			s.topology = state.topology
			data, err := json.Marshal(s.topology)
			if err := errors.Join(err, s.send("topology", data)); err != nil {
				return err
			}
		}
		if !bytes.Equal(state.json, s.state) {
			s.state = state.json
			return s.send("state", state.json)
		}
	}
	if time.Since(s.wrote) < aliveInterval {
		return nil
	}
	return s.send("alive", []byte("{}"))
}

func (s *stream) send(event string, data []byte) error {
	control := http.NewResponseController(s.w)
	s.wrote = time.Now()
	// Without deadlines, a stalled browser holds only this goroutine until its connection ends.
	_ = control.SetWriteDeadline(s.wrote.Add(stallTimeout))
	if _, err := fmt.Fprintf(s.w, "event: %s\ndata: %s\n\n", event, data); err != nil {
		return err
	}
	return control.Flush()
}

func (l *Live) servePlan(w http.ResponseWriter, r *http.Request) {
	if !l.begun() {
		http.Error(w, "the run has not begun", http.StatusServiceUnavailable)
		return
	}
	plan, err := l.plan.get(l.solving.Load())
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("ETag", `"`+plan.plan+`"`)
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(plan.json))
}

// serveEvents injects a list of events, all or none, and answers with the list as it was understood.
func (l *Live) serveEvents(w http.ResponseWriter, r *http.Request) {
	// No form can send this type, and no other site's script may.
	if kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); kind != "application/json" {
		http.Error(w, "send the events with Content-Type: application/json", http.StatusUnsupportedMediaType)
		return
	}
	events, err := readEvents(http.MaxBytesReader(w, r.Body, maxEventBytes))
	if err == nil {
		events, err = l.config.Session.Inject(record.Injected, events...)
	}
	if err != nil && !errors.Is(err, record.ErrNotStored) {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	l.state.outdated.Store(true)
	if err != nil {
		http.Error(w, err.Error(), http.StatusInsufficientStorage)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(http.StatusAccepted)
	_ = json.NewEncoder(w).Encode(events)
}

func readEvents(body io.Reader) (events []scenario.Event, err error) {
	data, err := io.ReadAll(body)
	if err != nil {
		return nil, err
	}
	err = json.Unmarshal(data, &events)
	if _, notList := errors.AsType[*json.UnmarshalTypeError](err); notList || err == nil && len(events) == 0 {
		return nil, errors.New(`send a list of events, such as [{"action": "link-down", "link": "r1-b1"}]`)
	}
	if err != nil {
		return nil, err
	}
	for _, event := range events {
		if event.At != 0 || event.Time != 0 {
			return nil, errors.New(`a live event fires at once, and takes no "at"`)
		}
	}
	return events, nil
}

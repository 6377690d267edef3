package web

import (
	"bufio"
	"context"
	"encoding/json"
	"io"
	"math"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"

	"github.com/ranflow/ranflow/coordinator"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
)

const cutAB = `[{"action": "link-down", "link": "b-a"}]`

// ask calls the handler directly, as a request that arrived at 192.0.2.7. Headers are "Name: value".
func (b *testbed) ask(method, path, body string, headers ...string) *httptest.ResponseRecorder {
	ctx := context.WithValue(context.Background(), http.LocalAddrContextKey, &net.TCPAddr{IP: net.ParseIP("192.0.2.7"), Port: 7401})
	r := httptest.NewRequestWithContext(ctx, method, "http://localhost:7401"+path, strings.NewReader(body))
	r.Header.Set("Content-Type", "application/json")
	for _, header := range headers {
		if name, value, _ := strings.Cut(header, ": "); name == "Host" {
			r.Host = value
		} else {
			r.Header.Set(name, value)
		}
	}
	w := httptest.NewRecorder()
	b.live.ServeHTTP(w, r)
	return w
}

// listen opens the stream. Its result returns the next event, or no name at the stream's end.
func (b *testbed) listen(tb testing.TB) func() (name string, data []byte) {
	tb.Helper()
	ctx, cancel := context.WithTimeout(tb.Context(), patience)
	response, err := b.server.Client().Do(must(http.NewRequestWithContext(ctx, http.MethodGet, b.server.URL+"/api/v1/stream", nil)))
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() {
		cancel()
		_ = response.Body.Close()
	})
	lines := bufio.NewReader(response.Body)
	field := func(prefix string) string {
		line, _ := lines.ReadString('\n')
		return strings.TrimSpace(strings.TrimPrefix(line, prefix))
	}
	return func() (string, []byte) {
		name, data, _ := field("event:"), field("data:"), field("")
		return name, []byte(data)
	}
}

func TestAnswersOnlyItsOwnHostsAndOrigin(t *testing.T) {
	bed := keptTestbed(t, parse(triangle))
	for header, admitted := range map[string]bool{
		"Host: localhost:9000":          true,
		"Host: LOCALHOST":               true,
		"Host: 127.0.0.1:7401":          true,
		"Host: [::1]:7401":              true,
		"Host: 192.0.2.7:7401":          true,
		"Host: coordinator:7401":        true,
		"Origin: http://localhost:7401": true,
		"Sec-Fetch-Site: same-origin":   true,
		"Sec-Fetch-Site: none":          true,
		"Host: ":                        false,
		"Host: 192.0.2.8:7401":          false,
		"Host: other.example:7401":      false,
		"Host: localhost.other.example": false,
		"Origin: http://other.example":  false,
		"Origin: http://localhost:8080": false,
		"Origin: null":                  false,
		"Sec-Fetch-Site: same-site":     false,
		"Sec-Fetch-Site: cross-site":    false,
	} {
		for _, path := range []string{"/", "/assets/live.js", "/api/v1/plan", "/metrics"} {
			want := map[bool]int{true: http.StatusOK, false: http.StatusForbidden}[admitted]
			if got := bed.ask("GET", path, "", header).Code; got != want {
				t.Errorf("GET %s with %q: %d, want %d", path, header, got, want)
			}
		}
		if !admitted && bed.ask("POST", "/api/v1/events", cutAB, header).Code != http.StatusForbidden {
			t.Errorf("a fault with %q was not refused", header)
		}
	}
	if got := bed.ask("GET", "/", "", "Sec-Fetch-Site: cross-site", "Sec-Fetch-Dest: document").Code; got != http.StatusOK {
		t.Errorf("following a link to the page: %d", got)
	}
	bed.settled(t, 0)
}

func TestBadRequestsChangeNothing(t *testing.T) {
	bed := keptTestbed(t, parse(triangle))
	for _, c := range []struct {
		method, body, kind string
		code               int
		says               string
	}{
		{"GET", cutAB, "application/json", 405, "Not Allowed"},
		{"POST", cutAB, "text/plain", 415, "application/json"},
		{"POST", `{"action": "link-down", "link": "a-b"}`, "application/json", 400, "a list of events"},
		{"POST", `[]`, "application/json", 400, "a list of events"},
		{"POST", `[{`, "application/json", 400, "unexpected end"},
		{"POST", `[null]`, "application/json", 400, "unknown action"},
		{"POST", `[{"action": "link-down", "lnk": "a-b"}]`, "application/json", 400, "lnk"},
		{"POST", `[{"action": "link-down", "link": "a-b", "at": 9}]`, "application/json", 400, "at once"},
		{"POST", `[{"action": "link-down", "link": "a-b"}, {"action": "node-down", "node": "z"}]`, "application/json", 400, `"z"`},
		{"POST", strings.Repeat(" ", maxEventBytes) + cutAB, "application/json", 400, "too large"},
	} {
		w := bed.ask(c.method, "/api/v1/events", c.body, "Content-Type: "+c.kind)
		if w.Code != c.code || !strings.Contains(w.Body.String(), c.says) {
			t.Errorf("%s %.60s: %d %q, want %d with %q", c.method, c.body, w.Code, w.Body, c.code, c.says)
		}
	}
	for _, path := range []string{"/assets/page.html", "/assets/none.js", "/none"} {
		if got := bed.ask("GET", path, "").Code; got != http.StatusNotFound {
			t.Errorf("GET %s: %d", path, got)
		}
	}
	bed.settled(t, 0)
}

func TestStreamAndPlanFollowAFault(t *testing.T) {
	bed := keptTestbed(t, parse(triangle))
	next := bed.listen(t)
	if name, data := next(); name != "topology" || !strings.Contains(string(data), `"triangle"`) {
		t.Fatalf("the stream begins with %s %s", name, data)
	}
	oldTag := bed.ask("GET", "/api/v1/plan", "").Header().Get("ETag")
	if got := bed.ask("GET", "/api/v1/plan", "", "If-None-Match: "+oldTag).Code; got != http.StatusNotModified {
		t.Errorf("an unchanged plan: %d", got)
	}

	if w := bed.ask("POST", "/api/v1/events", cutAB); w.Code != http.StatusAccepted || !strings.Contains(w.Body.String(), `"a-b"`) {
		t.Fatalf("the fault: %d %s", w.Code, w.Body)
	}
	var state stateView
	for len(state.Epochs) < 2 || state.Status != record.Converged {
		if name, data := next(); name != "alive" {
			if err := json.Unmarshal(data, &state); err != nil {
				t.Fatal(err)
			}
		}
	}
	if math.Abs(state.MinRate-5) > 0.01 || len(state.Faults) != 1 || state.Events[0].Origin != record.Injected {
		t.Errorf("after the cut: rate %g, faults %v, events %v", state.MinRate, state.Faults, state.Events)
	}

	w := bed.ask("GET", "/api/v1/plan", "", "If-None-Match: "+oldTag)
	// Arc 2 is a → c, and arc 5 the way back of b-c.
	if w.Header().Get("ETag") != `"`+state.Plan+`"` || !strings.Contains(w.Body.String(), `"arcs":[2,5]`) {
		t.Errorf("the state names plan %s, and the plan is %s %s", state.Plan, w.Header().Get("ETag"), w.Body)
	}

	bed.live.Close()
	for name, _ := next(); name != ""; name, _ = next() {
		if name == "topology" {
			t.Error("the topology came twice")
		}
	}
}

func TestAnswersBeforeTheRunBegins(t *testing.T) {
	bed := newTestbed(t, parse(triangle), coordinator.Config{})
	if name, _ := bed.listen(t)(); name != "alive" {
		t.Errorf("the stream begins with %q", name)
	}
	for path, want := range map[string]int{"/": 200, "/metrics": 200, "/api/v1/plan": 503} {
		if got := bed.ask("GET", path, "").Code; got != want {
			t.Errorf("GET %s: %d, want %d", path, got, want)
		}
	}
}

// stalledBrowser takes the topology, and then reads nothing until its context ends.
type stalledBrowser struct {
	*httptest.ResponseRecorder
	stalled func()
	gone    <-chan struct{}
}

func (s stalledBrowser) Write(data []byte) (int, error) {
	if strings.HasPrefix(string(data), "event: topology") {
		return len(data), nil
	}
	s.stalled()
	<-s.gone
	return 0, io.ErrClosedPipe
}

func TestStalledBrowserHoldsUpNeitherTheRunNorOtherBrowsers(t *testing.T) {
	bed := keptTestbed(t, parse(triangle))
	stalled := make(chan struct{})
	browser := stalledBrowser{httptest.NewRecorder(), sync.OnceFunc(func() { close(stalled) }), t.Context().Done()}
	go bed.live.ServeHTTP(browser, httptest.NewRequestWithContext(t.Context(), "GET", "http://localhost/api/v1/stream", nil))
	<-stalled

	must(bed.Inject(record.Injected, scenario.Event{Action: scenario.NodeDown, Node: "c"}))
	if rate := bed.settled(t, 1).MinRate; math.Abs(rate-10) > 0.02 {
		t.Errorf("rate %g without c, want 10", rate)
	}
	next := bed.listen(t)
	next()
	if _, state := next(); !strings.Contains(string(state), "node-down c") {
		t.Errorf("another browser got %.200s", state)
	}
}

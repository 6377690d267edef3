package web

import (
	"net/http"
	"testing"
)

func TestMetricsAreScrapedByAnyServiceName(t *testing.T) {
	bed := keptTestbed(t, parse(triangle))
	const prometheus, browser = "User-Agent: Prometheus/2.42.0", "User-Agent: Mozilla/5.0"
	for _, c := range []struct {
		path    string
		headers []string
		want    int
	}{
		{"/metrics", []string{"Host: campus-coordinator-1:7401"}, http.StatusOK},
		{"/metrics", []string{"Host: campus-coordinator.lab.svc.cluster.local:7401"}, http.StatusOK},
		{"/metrics", []string{"Host: campus-coordinator.lab:7401", prometheus}, http.StatusOK},
		{"/metrics", []string{"Host: 192.0.2.99:7401", prometheus}, http.StatusOK},
		{"/metrics", []string{"Host: other.example:7401", browser}, http.StatusForbidden},
		{"/metrics", []string{"Host: other.example:7401", prometheus, "Accept-Language: en"}, http.StatusForbidden},
		{"/api/v1/plan", []string{"Host: campus-coordinator-1:7401", prometheus}, http.StatusForbidden},
	} {
		if got := bed.ask("GET", c.path, "", c.headers...).Code; got != c.want {
			t.Errorf("GET %s with %q: %d, want %d", c.path, c.headers, got, c.want)
		}
	}
}

func TestThePageWorksBehindAProxyThatBuffersAndReplacesTheHost(t *testing.T) {
	bed := keptTestbed(t, parse(triangle))
	if got := bed.ask("HEAD", "/api/v1/stream", "").Header().Get("X-Accel-Buffering"); got != "no" {
		t.Errorf("the stream's X-Accel-Buffering is %q", got)
	}
	for _, c := range []struct {
		headers []string
		want    int
	}{
		{[]string{"Host: 127.0.0.1:7401", "Origin: https://lab.example", "Sec-Fetch-Site: same-origin"}, http.StatusAccepted},
		{[]string{"Host: 127.0.0.1:7401", "Origin: http://coordinator:8080"}, http.StatusAccepted},
		{[]string{"Host: coordinator", "Origin: http://coordinator:8080"}, http.StatusAccepted},
		{[]string{"Host: coordinator:7401", "Origin: http://coordinator:8080"}, http.StatusForbidden},
		{[]string{"Host: 127.0.0.1:7401", "Origin: http://lab.example"}, http.StatusForbidden},
		{[]string{"Host: 127.0.0.1:7401", "Origin: http://coordinator:8080", "Sec-Fetch-Site: same-site"}, http.StatusForbidden},
	} {
		if got := bed.ask("POST", "/api/v1/events", cutAB, c.headers...).Code; got != c.want {
			t.Errorf("a fault with %q: %d, want %d", c.headers, got, c.want)
		}
	}
}

package scenario

import (
	"encoding/json"
	"slices"
	"testing"
)

func TestResolveEvent(t *testing.T) {
	s := full()
	s.Nodes = append(s.Nodes, Node{ID: "a-b@0", Kind: Router}, Node{ID: "c#2", Kind: Router})
	s.Links = append(s.Links,
		Link{From: "a-b@0", To: "c#2"}, Link{From: "a-b@0", To: "c#2"},
		Link{From: "r1", To: "7", Directed: true}, Link{From: "7", To: "r1", Directed: true},
		Link{ID: "east", From: "b1", To: "b2"}, Link{ID: "west", From: "b2", To: "b1"})
	for name, want := range map[string]string{
		"r1-b1": "r1-b1", "b1-r1": "r1-b1", "b1-r1#2": "r1-b1#2", "fibre": "fibre", "7-b2": "fibre", "b2-7": "fibre",
		"u1-b1": "b1-u1", "u1-b1@0": "b1-u1@0", "b2-u2@1": "b2-u2@1", "7-r1": "7-r1", "r1-7": "r1-7",
		"c#2-a-b@0": "a-b@0-c#2", "c#2-a-b@0#2": "a-b@0-c#2#2",
	} {
		if e, err := s.ResolveEvent(Event{Action: LinkDown, Link: name}); err != nil || e.Link != want {
			t.Errorf("%s resolves to %q, %v; want %s", name, e.Link, err, want)
		}
	}
	for name, want := range map[string]string{
		"r1-b9": `unknown link "r1-b9"; did you mean "r1-b1"?`, "b1-u1@2": "tones run from 0 to 1", "r1-b1@0": "unknown link",
		"b1-u2": "only interferes", "b1-b2": `ambiguous; use one of the ids ["east" "west"]`, "": "link is missing",
	} {
		_, err := s.ResolveEvent(Event{Action: LinkUp, Link: name})
		wantError(t, err, want)
	}
	if e, err := s.ResolveEvent(Event{Action: Impair, Link: "u2-b1", Loss: 1}); err != nil || e.Link != "b1-u2" {
		t.Errorf("impairing a channel that only interferes gives %q, %v", e.Link, err)
	}
	_, err := s.ResolveEvent(Event{Action: NodeDown, Node: "b22"})
	wantError(t, err, `unknown node "b22"; did you mean "b2"?`)
}

func TestEventAsJSONAndText(t *testing.T) {
	events := full().Events
	data, err := json.Marshal(events)
	if err != nil {
		t.Fatal(err)
	}
	var back []Event
	if err := json.Unmarshal(data, &back); err != nil || !slices.Equal(back, events) {
		t.Errorf("%s reads back as %v, %v", data, back, err)
	}
	wantError(t, json.Unmarshal([]byte(`{"action": "impair", "dealy": "1s"}`), new(Event)), `did you mean "delay"?`)
	for i, want := range []string{"link-down r1-b1#2", "capacity fibre 0", "impair b1-u1@1 delay 20ms jitter 1.5ms loss 0.1 from u1", "node-down b2"} {
		if got := events[i].String(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

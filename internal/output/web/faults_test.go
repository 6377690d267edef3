package web

import (
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
)

func fired(events []scenario.Event) (all []record.Fired) {
	for _, event := range events {
		all = append(all, record.Fired{Origin: record.Injected, Event: event})
	}
	return all
}

func TestFaultsInForce(t *testing.T) {
	var texts []string
	// That channel only interferes.
	silent := scenario.Event{Action: scenario.Impair, Link: "b2-u1", Loss: 1}
	for _, fault := range newTopology(campus()).faults(append(fired([]scenario.Event{
		{Action: scenario.LinkDown, Link: "r1-r2"},
		{Action: scenario.LinkUp, Link: "r1-r2"},
		{Action: scenario.NodeDown, Node: "b8"},
		{Action: scenario.SetCapacity, Link: "r1-b1", Value: 7},
		{Action: scenario.Impair, Link: "b1-b2", Loss: 0.5, From: "b2"},
		{Action: scenario.LinkDown, Link: "b1-u1"},
		{Action: scenario.LinkUp, Link: "b1-u1@0"},
		{Action: scenario.Impair, Link: "b1-u2", Delay: time.Second},
	}), record.Fired{Origin: record.Detected, Event: silent})) {
		texts = append(texts, fault.Text)
		if onMap := fault.Link != nil || fault.Node != nil; onMap != (fault.Repair != nil) || onMap == strings.Contains(fault.Text, silent.Link) {
			t.Errorf("%s: link %v, node %v, repair %v", fault.Text, fault.Link, fault.Node, fault.Repair)
		}
	}
	want := []string{
		"node-down b8", "capacity r1-b1 7", "impair b1-b2 loss 0.5 from b2",
		"link-down b1-u1@1", "impair b2-u1 loss 1 (detected)", "impair b1-u2 delay 1s",
	}
	if !slices.Equal(texts, want) {
		t.Errorf("got %q, want %q", texts, want)
	}
}

func TestRepairsUndoAnyEvents(t *testing.T) {
	view := newTopology(campus())
	event := rapid.Custom(func(r *rapid.T) scenario.Event {
		link := rapid.SampledFrom([]string{"r1-b1", "b1-u1", "b1-u1@0", "b1-u1@1"}).Draw(r, "link")
		return rapid.SampledFrom([]scenario.Event{
			{Action: scenario.LinkDown, Link: link},
			{Action: scenario.LinkUp, Link: link},
			{Action: scenario.Impair, Link: link},
			{Action: scenario.Impair, Link: link, Loss: 1},
			{Action: scenario.Impair, Link: link, Delay: time.Second, From: "b1"},
			{Action: scenario.SetCapacity, Link: "r1-b1"},
			{Action: scenario.NodeDown, Node: "b1"},
			{Action: scenario.NodeUp, Node: "b1"},
		}).Draw(r, "event")
	})
	rapid.Check(t, func(r *rapid.T) {
		events := rapid.SliceOf(event).Draw(r, "events")
		for _, fault := range view.faults(fired(events)) {
			events = append(events, must(view.intact.Scenario.ResolveEvent(*fault.Repair)))
		}
		if now := view.intact.After(events...); !now.SameProblem(view.intact) || len(now.Impairments) > 0 || len(view.faults(fired(events))) > 0 {
			r.Fatalf("not intact after %v", events)
		}
	})
}

package ranflow_test

import (
	"context"
	"reflect"
	"strings"
	"testing"

	"github.com/ranflow/ranflow"
)

func campus(t *testing.T) *ranflow.Scenario {
	t.Helper()
	sc, err := ranflow.Load("examples/campus.yaml")
	if err != nil {
		t.Fatal(err)
	}
	return sc
}

func TestCancellingGivesTheBestPlanSoFar(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	sc := campus(t)
	var seen ranflow.Progress
	result, err := ranflow.Solve(ctx, sc, ranflow.Options{Progress: func(p ranflow.Progress) {
		seen = p
		cancel()
	}})
	if err != nil {
		t.Fatal(err)
	}
	if result.Status != ranflow.Interrupted || result.Iterations.Inner != seen.Iteration || result.MinRate != seen.MinRate || seen.MinRate == 0 {
		t.Errorf("%s after %d iterations at %v; the last progress was %+v", result.Status, result.Iterations.Inner, result.MinRate, seen)
	}
	if err := ranflow.Verify(sc, result); err != nil {
		t.Error(err)
	}
	result.MinRate *= 2
	if ranflow.Verify(sc, result) == nil {
		t.Error("a false min rate verifies")
	}
}

func TestSolveLeavesTheScenarioAlone(t *testing.T) {
	sc, before := campus(t), campus(t)
	fault := ranflow.Event{At: ranflow.AtConvergence, Action: ranflow.LinkDown, Link: sc.Links[0].To + "-" + sc.Links[0].From}
	sc.Events, before.Events = []ranflow.Event{fault}, []ranflow.Event{fault}
	result, err := ranflow.Solve(t.Context(), sc, ranflow.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if len(result.Epochs) != 2 || !reflect.DeepEqual(sc, before) {
		t.Errorf("%d epochs, and the scenario's events are now %v", len(result.Epochs), sc.Events)
	}
}

func TestBadInputIsAnError(t *testing.T) {
	dangling := campus(t)
	dangling.Commodities[0].To = "nowhere"
	for want, c := range map[string]struct {
		sc      *ranflow.Scenario
		options ranflow.Options
	}{
		"nil":             {},
		"nowhere":         {sc: dangling},
		"unknown profile": {campus(t), ranflow.Options{Profile: "quick"}},
		"threads":         {campus(t), ranflow.Options{Threads: -1}},
	} {
		if _, err := ranflow.Solve(t.Context(), c.sc, c.options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestLexicographicFairnessRaisesTheOthers(t *testing.T) {
	sc, err := ranflow.Parse([]byte(`version: 1
nodes: [{id: a, kind: router}, {id: b, kind: router}, {id: c, kind: router}]
links: [{from: a, to: b, capacity: 10}, {from: b, to: c, capacity: 4}]
commodities: [{id: wide, from: a, to: b}, {id: thin, from: b, to: c}]
`))
	if err != nil {
		t.Fatal(err)
	}
	result, err := ranflow.Solve(t.Context(), sc, ranflow.Options{Fairness: ranflow.Lexicographic})
	if err != nil {
		t.Fatal(err)
	}
	if err := ranflow.Verify(sc, result); err != nil || result.TotalRate < 13.98 || result.Commodities[0].Level != 2 {
		t.Errorf("%g in all, as %+v: %v", result.TotalRate, result.Commodities, err)
	}
	if result.TotalRate++; ranflow.Verify(sc, result) == nil {
		t.Error("a wrong total rate passes")
	}
}

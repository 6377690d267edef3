package coordinator_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"slices"
	"testing"

	"github.com/ranflow/ranflow/coordinator"
	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/output/trace"
)

type traceLine struct {
	Iteration                      int
	Time, Arrives                  float64
	Kind, Of, From, To, Link, Fate string
	Bytes                          int64
	Values                         []float64
}

func traced(t *testing.T, sc *scenario.Scenario, config coordinator.Config, filter trace.Filter) (*run, []traceLine) {
	t.Helper()
	var lines []traceLine
	trial := prepare(t, sc, config)
	tracing, err := trial.Trace(filter, func(_ int, text []byte) error {
		for text := range bytes.Lines(text) {
			lines = append(lines, traceLine{})
			if err := json.Unmarshal(text, &lines[len(lines)-1]); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	r := trial.finish(t.Context())
	if err := tracing.Stop(); err != nil {
		t.Fatal(err)
	}
	return r, lines
}

func troubled(t *testing.T) *scenario.Scenario {
	t.Helper()
	sc := campus(t)
	sc.Events = []scenario.Event{event(150, scenario.NodeDown, "b2")}
	lossy(sc, 0.2).Events[0].Delay = 9 * ms
	return sc
}

func TestATraceAddsUpToTheCounts(t *testing.T) {
	for _, settings := range []record.Settings{tuned, sparse, frugal} {
		var batches []*coordinator.Itemised
		settings = limited(settings, 200)
		r, lines := traced(t, troubled(t), coordinator.Config{Settings: settings, OnBatch: func(b *coordinator.Itemised) { batches = append(batches, b) }}, trace.Filter{})
		type place struct {
			iteration int
			name      string
		}
		byKind, byNode, byLink, fates := map[place]record.Count{}, map[place]int64{}, map[place]int64{}, map[string]int64{}
		for _, l := range lines {
			count := byKind[place{l.Iteration, l.Kind}]
			count.Add(record.Count{Messages: 1, Values: int64(len(l.Values)), Bytes: l.Bytes})
			byKind[place{l.Iteration, l.Kind}] = count
			byLink[place{l.Iteration, l.Link}] += l.Bytes
			if fates[l.Fate]++; l.Of == "" {
				byNode[place{l.Iteration, l.From}] += l.Bytes
			}
		}
		for _, row := range r.rows {
			for kind, sent := range row.Sent {
				if name := message.Kind(kind).String(); name != "control" && byKind[place{row.Number, name}] != sent {
					t.Fatalf("iteration %d sent %+v of %s, and its lines add up to %+v", row.Number, sent, name, byKind[place{row.Number, name}])
				}
			}
		}
		if fates["lost"] != r.Messages.Dropped || fates["delivered"]+fates["late"] != r.Messages.Delivered || fates["late"] > 0 != (settings.Delivery != "") {
			t.Errorf("the fates are %v, and the counts %+v", fates, r.Messages)
		}
		for _, b := range batches {
			for iteration := b.First; iteration < b.First+b.Iterations; iteration++ {
				for node, count := range b.Nodes(iteration) {
					byNode[place{iteration, r.outcome.Nodes[node].ID}] -= count.Bytes
				}
				for arc, count := range b.Links(iteration, len(r.outcome.Links)) {
					byLink[place{iteration, r.outcome.Links[arc].ID}] -= count.Bytes
				}
			}
		}
		for _, left := range []map[place]int64{byNode, byLink} {
			for at, size := range left {
				if size != 0 && at.name != "" && at.name != trace.MasterName {
					t.Fatalf("%v has %d bytes more in the trace than in the itemised counts", at, size)
				}
			}
		}
		if untraced := solve(t, troubled(t), settings); untraced.Messages != r.Messages || untraced.SimulatedSeconds != r.SimulatedSeconds {
			t.Errorf("the counts are %+v, and without a trace %+v", r.Messages, untraced.Messages)
		}
	}
}

// The lines alone say when a node may send its updates: once it has sent its reports and the last of its neighbours' has come.
func TestANodeStepsWhenItsInputsHaveArrived(t *testing.T) {
	_, lines := traced(t, troubled(t), coordinator.Config{Settings: limited(tuned, 30)}, trace.Filter{})
	type step struct {
		iteration int
		node      string
	}
	ready, stepped := map[step]float64{}, map[step]float64{}
	for _, l := range lines {
		switch from, to := (step{l.Iteration, l.From}), (step{l.Iteration, l.To}); {
		case slices.Contains([]string{"rate_report", "flow_report", "precoder_update"}, l.Kind):
			ready[from] = max(ready[from], l.Time)
			fallthrough
		case l.Of == "flow_report" || l.Of == "precoder_update":
			ready[to] = max(ready[to], l.Arrives)
		case l.Of == "" && l.From != trace.MasterName:
			stepped[from] = l.Time
		}
	}
	for at, when := range stepped {
		if when != ready[at] {
			t.Errorf("%v is at %v s, but its inputs were there at %v s", at, when, ready[at])
		}
	}
	if len(stepped) != 30*19 {
		t.Errorf("%d steps were traced", len(stepped))
	}
}

func TestAFilterTakesJustItsLines(t *testing.T) {
	config := coordinator.Config{Settings: limited(tuned, 20)}
	_, all := traced(t, troubled(t), config, trace.Filter{})
	filter := trace.Filter{Nodes: []string{"b1", "master"}, Kinds: []string{"rate_update", "retransmit"}, First: 7, Last: 12}
	_, some := traced(t, troubled(t), config, filter)
	all = slices.DeleteFunc(all, func(l traceLine) bool {
		return l.Iteration < 7 || l.Iteration > 12 || !slices.Contains(filter.Kinds, l.Kind) || !slices.Contains(filter.Nodes, l.From) && l.To != "b1"
	})
	if len(some) == 0 || !slices.EqualFunc(some, all, func(a, b traceLine) bool { return a.Time == b.Time && a.To == b.To && slices.Equal(a.Values, b.Values) }) {
		t.Errorf("the filter takes %d lines, of which there are %d", len(some), len(all))
	}
}

func TestATraceThatFailsLeavesTheRunAlone(t *testing.T) {
	full, calls := errors.New("the disk is full"), 0
	trial := prepare(t, campus(t), coordinator.Config{Settings: quick})
	tracing, err := trial.Trace(trace.Filter{}, func(int, []byte) error {
		calls++
		return full
	})
	if err != nil {
		t.Fatal(err)
	}
	var told error
	tracing.OnFailure = func(err error) { told = err }
	if samePlan(t, trial.finish(t.Context()), solve(t, campus(t), quick)); calls != 1 || !errors.Is(tracing.Stop(), full) || !errors.Is(told, full) {
		t.Errorf("the trace was written %d times, and ended with %v", calls, tracing.Stop())
	}
}

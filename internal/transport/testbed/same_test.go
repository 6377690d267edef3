package testbed

import (
	"reflect"
	"testing"
	"time"

	"github.com/ranflow/ranflow/coordinator"
	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/input/generate"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/transport/driver"
	"github.com/ranflow/ranflow/internal/transport/trust"
)

// logical is all of a run that may not depend on where it ran.
type logical struct {
	Outcome record.Outcome
	Sent    []record.Counts
}

func logicalOf(outcome *record.Outcome, rows []record.Iteration) logical {
	result := *outcome.Result
	result.Seconds, result.Messages.Frames, result.Messages.WireBytes, result.Messages.Sent[message.Control] = 0, 0, 0, record.Count{}
	for i := range result.Epochs {
		result.Epochs[i].Seconds = 0
	}
	l := logical{Outcome: record.Outcome{Result: &result, Links: outcome.Links, Nodes: outcome.Nodes, Timeline: outcome.Timeline}}
	for _, row := range rows {
		row.Sent[message.Control] = record.Count{}
		l.Sent = append(l.Sent, row.Sent)
	}
	return l
}

func inMemory(t *testing.T, sc *scenario.Scenario, settings record.Settings, threads int) logical {
	t.Helper()
	var all []record.Iteration
	session := must(coordinator.New(sc, coordinator.Config{
		Settings: settings, Fabric: driver.NewMemory(threads), Threads: threads,
		OnIterations: func(rows []record.Iteration) error {
			all = append(all, rows...)
			return nil
		},
	}))
	outcome := must(session.Run(t.Context()))
	return logicalOf(outcome, all)
}

func TestProcessesGiveThePlanAndCountsOfMemoryBitForBit(t *testing.T) {
	eventful := campus()
	eventful.Events = []scenario.Event{
		{At: 3, Action: scenario.Impair, Link: "r1-b1", Loss: 0.3, Jitter: time.Millisecond},
		{At: 3, Action: scenario.Impair, Link: "b1-u1", Loss: 0.2, Delay: time.Millisecond, From: "u1"},
		{At: 12, Action: scenario.LinkDown, Link: "r1-r2"},
		{At: 20, Action: scenario.Impair, Link: "r1-b1", Loss: 1},
		{At: 20, Action: scenario.Impair, Link: "b1-u1"},
		{At: 30, Action: scenario.NodeDown, Node: "b2"},
		{At: 45, Action: scenario.NodeUp, Node: "b2"},
		{At: 50, Action: scenario.SetCapacity, Link: "r1-r3", Value: 3},
	}
	lossy := campus()
	for _, node := range lossy.Nodes {
		lossy.Events = append(lossy.Events, scenario.Event{Action: scenario.Impair, Node: node.ID, Loss: 0.2, Jitter: 3 * time.Millisecond})
	}
	lossy.Events = append(lossy.Events, scenario.Event{Time: time.Second / 2, Action: scenario.Impair, Node: "u1", Delay: 30 * time.Millisecond},
		scenario.Event{Time: time.Second, Action: scenario.NodeDown, Node: "b2"})
	city := generate.DefaultCity()
	city.Model, city.Users, city.Tones, city.Sectors, city.FaintDB = "umi", 4, 2, 1, 20
	city.Speed, city.Interval, city.Duration = 250, 100*time.Millisecond, 500*time.Millisecond
	moving, _, err := generate.City(city)
	if err != nil || len(moving.Final().Channels) == len(moving.Channels) {
		t.Fatalf("no user meets a new station: %v", err)
	}
	cut := campus()
	cut.Events = []scenario.Event{{Action: scenario.LinkDown, Link: "r1-b1"}}
	options := generate.DefaultRAN()
	options.Users, options.Stations, options.StationAntennas, options.UserAntennas = 3, 6, 2, 2
	antennas := must(generate.RAN(options))
	// It takes this much work for the fabric in memory to use a second thread.
	large := must(generate.Core(generate.DefaultCore()))

	for name, c := range map[string]struct {
		sc        *scenario.Scenario
		settings  record.Settings
		processes []int
		tls       bool
	}{
		"tuned":              {campus(), record.Settings{}, []int{3, 1}, false},
		"events":             {eventful, record.Settings{MaxIterations: 80, Seed: 7}, []int{0, 4, 1}, false},
		"paper":              {eventful, record.Settings{Profile: record.Paper, MaxIterations: 60}, []int{0, 2}, true},
		"antennas":           {antennas, record.Settings{MaxIterations: 60}, []int{0}, false},
		"sparse":             {campus(), record.Settings{Exchange: record.Sparse, Effort: record.Quick}, []int{0, 3}, false},
		"sparse antennas":    {antennas, record.Settings{Exchange: record.Sparse, MaxIterations: 150}, []int{0}, false},
		"best-effort":        {lossy, record.Settings{Delivery: record.BestEffort, MaxIterations: 300}, []int{0, 2}, false},
		"sparse best-effort": {lossy, record.Settings{Delivery: record.BestEffort, Exchange: record.Sparse, MaxIterations: 400}, []int{0, 3}, false},
		"orthogonal":         {campus(), record.Settings{Method: record.Orthogonal, MaxIterations: 60}, []int{0}, false},
		"levels":             {cut, record.Settings{Fairness: record.Lexicographic, Effort: record.Quick}, []int{2}, false},
		"large":              {large, record.Settings{Profile: record.Paper, MaxIterations: 12}, []int{9, 2}, false},
		"moving":             {moving, record.Settings{MaxIterations: 260}, []int{0, 3}, true},
	} {
		t.Run(name, func(t *testing.T) {
			want := inMemory(t, c.sc, c.settings, 1)
			if !reflect.DeepEqual(inMemory(t, c.sc, c.settings, 2), want) {
				t.Error("two threads differ from one")
			}
			if traffic := want.Outcome.Result.Messages; (c.sc == eventful || c.sc == lossy) && traffic.Dropped == 0 {
				t.Error("no message was lost")
			}
			var frames int64
			for i, processes := range c.processes {
				l := &lab{sc: c.sc, settings: c.settings}
				if c.tls {
					l.authority = must(trust.NewAuthority(time.Hour))
				}
				outcome := l.open(t).solve(processes)
				if got := logicalOf(outcome, l.rows); !reflect.DeepEqual(got, want) {
					t.Errorf("%d processes give\n%+v\nand memory\n%+v", processes, got.Outcome.Result, want.Outcome.Result)
				}
				before := frames
				if frames = outcome.Result.Messages.Frames; frames == 0 || i > 0 && frames >= before {
					t.Errorf("%d processes send %d frames, and more processes %d", processes, frames, before)
				}
			}
		})
	}
}

func TestDelaysAreWaitedOutAndAreNoFailure(t *testing.T) {
	const delay = 600 * time.Millisecond
	for _, processes := range []int{0, 1} {
		sc := triangle()
		sc.Events = []scenario.Event{{Action: scenario.Impair, Link: "a-b", Delay: delay}}
		l := (&lab{sc: sc, settings: record.Settings{MaxIterations: 1}, timeout: time.Second}).open(t)
		// A report and its update take longer together than the failure timeout.
		if result := l.solve(processes).Result; result.Seconds < 2*delay.Seconds() || len(result.Events) != 1 {
			t.Errorf("an iteration on %d processes took %g s, with the events %v", processes, result.Seconds, result.Events)
		}
	}
}

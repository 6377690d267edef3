package testbed

import (
	"slices"

	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/display"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/transport/peerstream"
)

// Starting is the status of a testbed that still waits for nodes.
const Starting record.Status = "starting"

// Status is a testbed at a glance.
type Status struct {
	Scenario string        `json:"scenario"`
	Status   record.Status `json:"status"`
	// StopReason explains any status but starting and running.
	StopReason string        `json:"stop_reason,omitempty"`
	RateUnit   scenario.Unit `json:"rate_unit"`
	MinRate    float64       `json:"min_rate"`
	// Weighted says that MinRate is a factor on the commodities' weights.
	Weighted    bool              `json:"weighted,omitempty"`
	Iterations  record.Iterations `json:"iterations"`
	Epoch       record.Epoch      `json:"epoch"`
	Processes   int               `json:"processes"`
	Nodes       []NodeStatus      `json:"nodes"`
	Faults      []Fault           `json:"faults"`
	Unreachable []string          `json:"unreachable"`
	// Refused counts by reason what the processes have refused of their peers.
	Refused map[string]int64 `json:"refused"`
	// Unsaved says why the run folder is behind the run, if it is.
	Unsaved string `json:"unsaved,omitempty"`
}

// NodeStatus says where a node runs. A node that a fault has taken down is still joined.
type NodeStatus struct {
	ID      string        `json:"id"`
	Kind    scenario.Kind `json:"kind"`
	Up      bool          `json:"up"`
	Joined  bool          `json:"joined"`
	Address string        `json:"address,omitempty"`
	PID     int64         `json:"pid,omitempty"`
}

// Fault is a fault in force, as the event that would cause it.
type Fault struct {
	// Detected marks a real failure, which only its end can clear.
	Detected bool           `json:"detected"`
	Event    scenario.Event `json:"event"`
}

// Status may be called from any goroutine, once Serve has been.
func (t *Testbed) Status() *Status {
	sc := t.session.Network().Scenario
	s := &Status{
		Scenario: sc.Name, Status: Starting, RateUnit: sc.Unit(), Weighted: display.RateSuffix(sc) == "",
		Faults: []Fault{}, Unreachable: []string{}, Refused: map[string]int64{},
	}
	if outcome := t.session.Overview(); outcome != nil {
		result := outcome.Result
		s.Status, s.MinRate, s.Iterations, s.Epoch = result.Status, result.MinRate, result.Iterations, result.Epochs[len(result.Epochs)-1]
		s.Unreachable = append(s.Unreachable, s.Epoch.Unreachable...)
		s.StopReason = result.StopReason
	}
	if t.config.Unsaved != nil {
		if err := t.config.Unsaved(); err != nil {
			s.Unsaved = err.Error()
		}
	}
	faults, down := t.session.Faults(), map[string]bool{}
	for i, event := range slices.Concat(faults.Declared, faults.Detected) {
		s.Faults = append(s.Faults, Fault{Detected: i >= len(faults.Declared), Event: event.Untimed()})
		down[event.Node] = down[event.Node] || event.Action == scenario.NodeDown
	}

	t.mu.Lock()
	defer t.mu.Unlock()
	s.Processes = len(t.members)
	for node, m := range t.hosts {
		status := NodeStatus{ID: sc.Nodes[node].ID, Kind: sc.Nodes[node].Kind}
		if m != nil {
			status.Up, status.Joined, status.Address, status.PID = !down[status.ID], true, m.hello.Address, m.hello.Pid
		}
		s.Nodes = append(s.Nodes, status)
	}
	for reason, count := range t.refused {
		s.Refused[peerstream.Refusal(reason).String()] = count
	}
	return s
}

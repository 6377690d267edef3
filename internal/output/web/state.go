package web

import (
	"encoding/binary"
	"fmt"
	"hash/fnv"
	"math"
	"strconv"

	"github.com/ranflow/ranflow/internal/output/record"
)

// markedEpochs is how many epochs before the last keep their attempts. The charts have no room to mark more.
const markedEpochs = 30

// stateView is the view of a run at one moment. Its size does not grow with the iterations or the commodities.
type stateView struct {
	Status      record.Status     `json:"status"`
	StopReason  string            `json:"stop_reason"`
	MinRate     float64           `json:"min_rate"`
	TotalRate   float64           `json:"total_rate"`
	UpperBound  *float64          `json:"upper_bound"`
	TimeSharing bool              `json:"time_sharing"`
	Iterations  record.Iterations `json:"iterations"`
	// SolvingSeconds leaves out the time that a kept run waited for faults.
	SolvingSeconds  float64           `json:"solving_seconds"`
	Settings        record.Settings   `json:"settings"`
	Messages        record.Traffic    `json:"messages"`
	Epochs          []epochView       `json:"epochs"`
	Events          []eventView       `json:"events"`
	Faults          []faultView       `json:"faults"`
	Tracks          []trackView       `json:"tracks"`
	Nodes           map[string]column `json:"nodes"`
	Arcs            map[string]column `json:"arcs"`
	History         map[string]column `json:"history"`
	Spread          map[string]column `json:"spread,omitempty"`
	Levels          []record.Level    `json:"levels,omitempty"`
	Time            *timeView         `json:"time"`
	Bottlenecks     []bottleneckView  `json:"bottlenecks"`
	MoreBottlenecks int               `json:"more_bottlenecks"`
	// Plan changes whenever the plan does.
	Plan string `json:"plan"`
}

// epochView has words for the epoch's events, and a count for its list of unreachable commodities.
type epochView struct {
	record.Epoch
	Causes      []string `json:"causes"`
	Unreachable int      `json:"unreachable"`
}

type eventView struct {
	Iteration int           `json:"iteration"`
	Origin    record.Origin `json:"origin"`
	Text      string        `json:"text"`
	Seconds   float64       `json:"seconds"`
}

// state fails only for an outcome that is not of this topology.
func (t *topology) state(o *record.Outcome, h *history) (*stateView, error) {
	r := o.Result
	v := &stateView{
		Status: r.Status, StopReason: r.StopReason, SolvingSeconds: r.Seconds, MinRate: r.MinRate, UpperBound: r.UpperBound, TimeSharing: r.TimeSharing,
		Iterations: r.Iterations, Settings: r.Settings, Messages: r.Messages,
		Epochs: []epochView{}, Events: []eventView{}, Nodes: nodeColumns(o.Nodes), History: h.columns(), Plan: planTag(o),
		TotalRate: r.TotalRate, Spread: spreadOf(r), Levels: r.Levels,
	}
	for i, node := range o.Nodes {
		if node.ID != t.Nodes[i].ID {
			return nil, fmt.Errorf("%s has node %q where the scenario has %q", record.NodesFile, node.ID, t.Nodes[i].ID)
		}
	}
	links, err := t.inArcOrder(o.Links)
	if err != nil {
		return nil, err
	}
	v.Arcs, v.Tracks = arcColumns(links), t.tracks(r.Events)
	v.Arcs["sinr_db"] = columnOf(links, r.SINRs())

	for _, epoch := range r.Epochs {
		view := epochView{Epoch: epoch, Causes: []string{}, Unreachable: len(epoch.Unreachable)}
		for _, event := range epoch.Events {
			view.Causes = append(view.Causes, event.String())
		}
		if view.Events = nil; epoch.Number < r.Epochs[len(r.Epochs)-1].Number-markedEpochs {
			view.Attempts = nil
		}
		v.Epochs = append(v.Epochs, view)
	}
	for _, fired := range r.Events {
		v.Events = append(v.Events, eventView{fired.Iteration, fired.Origin, fired.Event.String(), fired.SimulatedSeconds})
	}
	v.Bottlenecks, v.MoreBottlenecks = t.bottlenecks(o)
	v.Faults, v.Time = t.faults(r.Events), newTimeView(o, h)
	return v, nil
}

func (t *topology) inArcOrder(rows []record.Link) ([]record.Link, error) {
	if len(rows) != len(t.arcs) {
		return nil, fmt.Errorf("%s has %d rows, and the scenario needs %d", record.LinksFile, len(rows), len(t.arcs))
	}
	ordered := make([]record.Link, len(rows))
	for _, row := range rows {
		i, known := t.arcs[arcKey{row.ID, row.From}]
		if !known {
			return nil, fmt.Errorf("%s has link %q from %q, and the scenario does not", record.LinksFile, row.ID, row.From)
		}
		if ordered[i].ID != "" {
			return nil, fmt.Errorf("%s has link %q from %q twice", record.LinksFile, row.ID, row.From)
		}
		ordered[i] = row
	}
	return ordered, nil
}

func nodeColumns(nodes []record.Node) map[string]column {
	return map[string]column{
		"up":          columnOf(nodes, func(n *record.Node) float64 { return flag(n.Up) }),
		"power":       columnOf(nodes, func(n *record.Node) float64 { return n.Power }),
		"budget":      columnOf(nodes, func(n *record.Node) float64 { return n.Budget }),
		"power_price": columnOf(nodes, func(n *record.Node) float64 { return n.PowerPrice }),
		"messages":    columnOf(nodes, func(n *record.Node) float64 { return float64(n.Messages) }),
		"bytes":       columnOf(nodes, func(n *record.Node) float64 { return float64(n.Bytes) }),
	}
}

func arcColumns(links []record.Link) map[string]column {
	return map[string]column{
		"up":       columnOf(links, func(l *record.Link) float64 { return flag(l.Up) }),
		"capacity": columnOf(links, func(l *record.Link) float64 { return l.Capacity }),
		"load":     columnOf(links, func(l *record.Link) float64 { return l.Load }),
		"price":    columnOf(links, func(l *record.Link) float64 { return l.Price }),
		"power":    columnOf(links, func(l *record.Link) float64 { return l.Power }),
		"messages": columnOf(links, func(l *record.Link) float64 { return float64(l.Messages) }),
		"bytes":    columnOf(links, func(l *record.Link) float64 { return float64(l.Bytes) }),
	}
}

// planTag tells plans apart without their paths: by their epoch, their levels and their loads.
func planTag(o *record.Outcome) string {
	data := binary.AppendUvarint(nil, uint64(len(o.Result.Epochs)))
	for _, level := range o.Result.Levels {
		data = binary.AppendUvarint(data, uint64(level.Commodities))
	}
	for i := range o.Links {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(o.Links[i].Load))
	}
	hash := fnv.New64a()
	_, _ = hash.Write(data)
	return strconv.FormatUint(hash.Sum64(), 36)
}

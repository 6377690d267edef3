package web

import (
	"fmt"

	"github.com/ranflow/ranflow/internal/output/record"
)

// commodityView is an entry of the third view, the plan. It is apart from the state because it can be large.
type commodityView struct {
	ID     string         `json:"id"`
	From   int32          `json:"from"`
	To     int32          `json:"to"`
	Weight float64        `json:"weight,omitempty"`
	Floor  *float64       `json:"floor,omitempty"`
	Status record.Service `json:"status"`
	Rate   float32        `json:"rate"`
	Level  int            `json:"level,omitempty"`
	HeldBy record.Limits  `json:"held_by,omitzero"`
	Paths  []pathView     `json:"paths"`
}

type pathView struct {
	Rate float32 `json:"rate"`
	Arcs []int   `json:"arcs"`
}

// plan fails only for a result that is not of this topology.
func (t *topology) plan(result *record.Result) ([]commodityView, error) {
	net, sc := t.net, t.intact.Scenario.After(eventsOf(result.Events)...)
	views := make([]commodityView, len(result.Commodities))
	for m, given := range result.Commodities {
		asked, ends := &sc.Commodities[m], net.Commodities[m]
		if given.ID != asked.ID {
			return nil, fmt.Errorf("%s has commodity %q where the scenario has %q", record.ResultFile, given.ID, asked.ID)
		}
		paths := make([]pathView, len(given.Paths))
		for i, path := range given.Paths {
			paths[i] = pathView{float32(path.Rate), make([]int, len(path.Links))}
			at := asked.From
			for hop, link := range path.Links {
				arc, known := t.arcs[arcKey{link, at}]
				if !known {
					return nil, fmt.Errorf("%s sends %q over %q, but the scenario has no such link from %q", record.ResultFile, given.ID, link, at)
				}
				paths[i].Arcs[hop], at = arc, t.Nodes[net.Arcs[arc].Head].ID
			}
		}
		views[m] = commodityView{given.ID, ends.From, ends.To, asked.Weight, asked.Floor, given.Status, float32(given.Rate), given.Level, given.HeldBy, paths}
	}
	return views, nil
}

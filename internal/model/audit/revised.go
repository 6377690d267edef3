package audit

import (
	"slices"

	"github.com/ranflow/ranflow/internal/model/scenario"
)

// revised is the scenario with the last channels, powers, weights and floors that the events set.
func revised(sc *scenario.Scenario, events []scenario.Event) *scenario.Scenario {
	powers, demands, heard := map[string]float64{}, map[string]scenario.Event{}, map[pair]bool{}
	now := *sc
	now.Nodes, now.Commodities, now.Channels = slices.Clone(sc.Nodes), slices.Clone(sc.Commodities), nil
	hear := func(c scenario.Channel) {
		if !heard[pair{c.Station, c.User}] {
			heard[pair{c.Station, c.User}], now.Channels = true, append(now.Channels, c)
		}
	}
	for _, e := range slices.Backward(events) {
		for _, c := range e.Heard() {
			c.User = e.Node
			hear(c)
		}
	}
	for _, c := range sc.Channels {
		hear(c)
	}
	for _, e := range events {
		if e.Action == scenario.SetPower {
			powers[e.Node] = e.Value
		} else if e.Commodity != "" {
			demands[e.Commodity] = e
		}
	}
	for i := range now.Nodes {
		if power, set := powers[now.Nodes[i].ID]; set {
			now.Nodes[i].Power = power
		}
	}
	for m := range now.Commodities {
		c := &now.Commodities[m]
		if e, set := demands[c.ID]; set && e.Action == scenario.SetFloor {
			c.Weight, c.Floor = 0, &e.Value
		} else if set {
			c.Weight, c.Floor = e.Value, nil
		}
	}
	return &now
}

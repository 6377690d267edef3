package network_test

import (
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

func TestMeasureAgreesWithTheBuiltNetwork(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pick := func(most int) int { return rapid.IntRange(0, most).Draw(t, "") }
		sc := &scenario.Scenario{Tones: 1 + pick(2)}
		const each = 3
		for i := range each {
			sc.Nodes = append(sc.Nodes, scenario.Node{ID: fmt.Sprint("b", i), Kind: scenario.Station, Power: float64(pick(3)), Antennas: pick(2)},
				scenario.Node{ID: fmt.Sprint("u", i), Kind: scenario.User, Antennas: pick(2)})
		}
		for i := range pick(6) {
			from, to := sc.Nodes[pick(2*each-1)].ID, sc.Nodes[pick(2*each-1)].ID
			sc.Links = append(sc.Links, scenario.Link{ID: fmt.Sprint(i), From: from, To: to, Capacity: float64(pick(2)), Directed: pick(1) == 1})
		}
		for i := range pick(5) {
			from := pick(2*each - 1)
			sc.Commodities = append(sc.Commodities, scenario.Commodity{ID: fmt.Sprint(i), From: sc.Nodes[from].ID, To: sc.Nodes[(from+1+pick(2*each-2))%(2*each)].ID})
		}
		for pair := range pick(each * each) {
			station, user := &sc.Nodes[2*(pair/each)], &sc.Nodes[2*(pair%each)+1]
			c := scenario.Channel{Station: station.ID, User: user.ID, InterferesOnly: pick(2) == 2}
			for range sc.Tones {
				row := slices.Repeat([]complex128{complex(float64(pick(2)), 0)}, station.AntennaCount())
				c.Taps = append(c.Taps, slices.Repeat([][]complex128{row}, user.AntennaCount()))
			}
			sc.Channels = append(sc.Channels, c)
		}
		if err := sc.Validate(); err != nil {
			t.Fatal(err)
		}
		state := network.New(sc).Intact()
		if size, reachable := network.Measure(sc); size != state.Size() || !slices.Equal(reachable, state.Reachable) {
			t.Errorf("got %+v, %v\nwant %+v, %v", size, reachable, state.Size(), state.Reachable)
		}
	})
}

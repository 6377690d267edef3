package testbed

import (
	"math"
	"testing"
	"time"

	"github.com/ranflow/ranflow/internal/model/scenario"
)

func TestANewChannelSharesTheFailureOfItsStream(t *testing.T) {
	t.Parallel()
	l := (&lab{keep: true, timeout: 2 * time.Second, sc: must(scenario.Parse("cells", []byte(`
version: 1
rate_unit: Mnat/s
nodes: [{id: r, kind: router}, {id: a, kind: bs, power: 10}, {id: b, kind: bs, power: 10}, {id: u, kind: user}]
links: [{from: r, to: a, capacity: 9}, {from: r, to: b, capacity: 9}]
channels: [{bs: a, user: u, gain: [1]}]
commodities: [{id: x, from: r, to: u}]`)))}).open(t)
	r := l.hostBehind("u")
	l.host("r", "a", "b")
	l.start()
	l.settles(math.Log(11))
	r.swallow(true, true)
	l.settles(0, "detected impair a-u loss 1")
	l.inject(scenario.Event{Action: scenario.SetChannels, Node: "u", Channels: &[]scenario.Channel{{Station: "b", Gain: []float64{10}}}})
	l.settles(0, "channels u from b", "detected impair a-u loss 1", "detected impair b-u loss 1")
	r.swallow(false, false)
	l.settles(math.Log(101), "channels u from b")
}

package coordinator_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ranflow/ranflow/internal/input/generate"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// sketch builds a scenario whose rates are nats. A node exists once it is named, and its first letter gives its kind.
type sketch struct{ *scenario.Scenario }

func draw() sketch {
	return sketch{&scenario.Scenario{Version: scenario.Version, RateUnit: scenario.MeganatPerSecond}}
}

func (s sketch) node(id string) *scenario.Node {
	i := slices.IndexFunc(s.Nodes, func(n scenario.Node) bool { return n.ID == id })
	if i < 0 {
		kinds := map[byte]scenario.Kind{'r': scenario.Router, 'b': scenario.Station, 'u': scenario.User}
		i, s.Nodes = len(s.Nodes), append(s.Nodes, scenario.Node{ID: id, Kind: kinds[id[0]]})
	}
	return &s.Nodes[i]
}

func (s sketch) wire(from, to string, capacity float64) sketch {
	s.Links = append(s.Links, scenario.Link{From: s.node(from).ID, To: s.node(to).ID, Capacity: capacity})
	return s
}

// station adds a station with ample backhaul from r1.
func (s sketch) station(id string, power float64) sketch {
	s.node(id).Power = power
	return s.wire("r1", id, 1000)
}

func (s sketch) channel(station, user string, gains ...float64) sketch {
	s.Tones = len(gains)
	s.Channels = append(s.Channels, scenario.Channel{Station: s.node(station).ID, User: s.node(user).ID, Gain: gains})
	return s
}

// taps adds a channel with a matrix for each tone, and gives both ends the antennas for it.
func (s sketch) taps(station, user string, tones ...[][]complex128) sketch {
	s.Tones = len(tones)
	s.node(station).Antennas = len(tones[0][0])
	s.node(user).Antennas = len(tones[0])
	s.Channels = append(s.Channels, scenario.Channel{Station: station, User: user, Taps: tones})
	return s
}

// interfering makes the last channel serve nobody.
func (s sketch) interfering() sketch {
	s.Channels[len(s.Channels)-1].InterferesOnly = true
	return s
}

func (s sketch) flow(from, to string) sketch { return s.weighted(from, to, 0) }

func (s sketch) weighted(from, to string, weight float64) sketch {
	id := fmt.Sprint("c", len(s.Commodities)+1)
	s.Commodities = append(s.Commodities, scenario.Commodity{ID: id, From: s.node(from).ID, To: s.node(to).ID, Weight: weight})
	return s
}

func (s sketch) floored(from, to string, floor float64) sketch {
	s.flow(from, to).Commodities[len(s.Commodities)-1].Floor = &floor
	return s
}

// then adds an event that waits for convergence. Its target is a link or a node, as the action needs.
func (s sketch) then(action scenario.Action, target string) sketch {
	s.Events = append(s.Events, event(scenario.AtConvergence, action, target))
	return s
}

func event(at int, action scenario.Action, target string) scenario.Event {
	if action == scenario.NodeDown || action == scenario.NodeUp {
		return scenario.Event{At: at, Action: action, Node: target}
	}
	return scenario.Event{At: at, Action: action, Link: target}
}

func load(tb testing.TB, path string) *scenario.Scenario {
	tb.Helper()
	sc, err := scenario.Load(path)
	if err != nil {
		tb.Fatal(err)
	}
	return sc
}

func campus(tb testing.TB) *scenario.Scenario {
	tb.Helper()
	return load(tb, "../examples/campus.yaml")
}

// generated is the paper's network with some options changed.
func generated(tb testing.TB, change func(*generate.RANOptions)) *scenario.Scenario {
	tb.Helper()
	options := generate.DefaultRAN()
	change(&options)
	sc, err := generate.RAN(options)
	if err != nil {
		tb.Fatal(err)
	}
	return sc
}

type dice struct{ *rand.Rand }

func newDice(seed int) dice { return dice{rand.New(rand.NewPCG(uint64(seed), 2))} }

func (d dice) between(least, most int) int { return least + d.IntN(most-least+1) }

// decades is spread evenly in logarithms from 10^low to 10^high.
func (d dice) decades(low, high float64) float64 { return math.Pow(10, low+(high-low)*d.Float64()) }

func (d dice) router(count int) string { return fmt.Sprint("r", d.between(1, count)) }

// wired is a small connected network, with loops and parallel and directed links, whose capacities
// and weights each span the given number of decades.
func (d dice) wired(capacities, weights float64) sketch {
	s, routers := draw(), d.between(3, 6)
	for i := 2; i <= routers; i++ {
		s.wire(d.router(i-1), fmt.Sprint("r", i), d.decades(0, capacities))
	}
	for range d.between(1, 4) {
		s.wire(d.router(routers), d.router(routers), d.decades(0, capacities))
		s.Links[len(s.Links)-1].Directed = d.IntN(3) == 0
	}
	for range d.between(2, 6) {
		ends := d.Perm(routers)
		s.weighted(s.Nodes[ends[0]].ID, s.Nodes[ends[1]].ID, d.decades(-weights/2, weights/2))
	}
	return s
}

// oftenFloored adds a floor that fits to half of the wired networks. Without one, a cut mostly ends
// the routing after its first batch, whether or not the nodes would have converged.
func (d dice) oftenFloored(s sketch) sketch {
	if d.IntN(2) == 0 {
		return s.floored("r1", "r2", 0.1)
	}
	return s
}

// radio is a small network in which every user has a commodity and a station to serve it. Other channels
// may be absent, only interfere, or be silent on a tone.
func (d dice) radio() sketch {
	s, stations, tones := draw().wire("r1", "r2", d.decades(0, 1.5)), d.between(2, 3), d.between(1, 3)
	for b := 1; b <= stations; b++ {
		id := fmt.Sprint("b", b)
		s.wire(d.router(2), id, d.decades(0, 1.5)).node(id).Power = d.decades(0.5, 2)
	}
	s.wire("b1", "b2", d.decades(-0.5, 0.5))
	for u := range d.between(2, 4) {
		user, home := fmt.Sprint("u", u+1), d.IntN(stations)
		s.flow(d.router(2), user).node(user).Noise = d.decades(-0.3, 0.3)
		for b := range stations {
			gains := make([]float64, tones)
			for k := range gains {
				if b == home {
					gains[k] = d.decades(-0.5, 0.5)
				} else if d.IntN(4) > 0 {
					gains[k] = d.decades(-2, 0)
				}
			}
			if b == home || d.IntN(5) > 0 {
				s.channel(fmt.Sprint("b", b+1), user, gains...).Channels[len(s.Channels)-1].InterferesOnly = b != home && d.IntN(3) == 0
			}
		}
	}
	return s
}

// withAntennas gives each station and user up to that many antennas, and fades every gain into taps.
func (d dice) withAntennas(s sketch, most int) sketch {
	for i := range s.Nodes {
		if s.Nodes[i].Kind != scenario.Router {
			s.Nodes[i].Antennas = d.between(1, most)
		}
	}
	return d.fadeIntoTaps(s)
}

func (d dice) fadeIntoTaps(s sketch) sketch {
	for i := range s.Channels {
		c := &s.Channels[i]
		for _, gain := range c.Gain {
			rows := make([][]complex128, s.node(c.User).AntennaCount())
			for r := range rows {
				for range s.node(c.Station).AntennaCount() {
					rows[r] = append(rows[r], complex(math.Sqrt(gain/2), 0)*complex(d.NormFloat64(), d.NormFloat64()))
				}
			}
			c.Taps = append(c.Taps, rows)
		}
		c.Gain = nil
	}
	return s
}

// fault is a random failure of a scenario, or a random impairment, and its repair.
func (d dice) fault(sc *scenario.Scenario) (fault, repair scenario.Event) {
	wired := d.IntN(len(sc.Links))
	link, channel := sc.LinkIDs()[wired], sc.Channels[d.IntN(len(sc.Channels))]
	action := d.IntN(6)
	if action > 1 && !channel.InterferesOnly && d.IntN(2) == 0 {
		link = [...]string{channel.PairID(), channel.LinkID(d.IntN(sc.ToneCount()))}[d.IntN(2)]
	}
	switch action {
	case 0:
		node := sc.Nodes[d.IntN(len(sc.Nodes))].ID
		return event(0, scenario.NodeDown, node), event(0, scenario.NodeUp, node)
	case 1:
		fault, repair = event(0, scenario.SetCapacity, link), event(0, scenario.SetCapacity, link)
		fault.Value, repair.Value = sc.Links[wired].Capacity*float64(d.IntN(4))*d.decades(-2, 0), sc.Links[wired].Capacity
	case 2:
		fault, repair = event(0, scenario.Impair, link), event(0, scenario.Impair, link)
		fault.Loss = min(1, 1.5*d.Float64())
	default:
		fault, repair = event(0, scenario.LinkDown, link), event(0, scenario.LinkUp, link)
	}
	return fault, repair
}

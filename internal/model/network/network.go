// Package network is the central view of a scenario: its graph, the faults in force and the true radio
// capacities. The coordinator process uses it to cut slices and to verify plans; no actor does.
//
// Rates here are in nats per use of a tone; Scenario.RatePerNat converts them.
package network

import "github.com/ranflow/ranflow/internal/model/scenario"

// Wired is the Tone of an arc that is no radio link.
const Wired = -1

// Arc is one direction of a wired link, or a radio link.
type Arc struct {
	// Name is the link's id, which both directions of a wired link share.
	Name       string
	Tail, Head int32
	// Entry is the position in the scenario of the wired link or the channel.
	Entry int32
	Tone  int32
}

// Radio reports whether the arc is a radio link.
func (a *Arc) Radio() bool { return a.Tone != Wired }

// Pair is the two nodes of a channel (station, user) or of a commodity (source, destination).
type Pair struct{ From, To int32 }

// Network numbers a scenario's parts, and never changes. Events that revise the scenario lead to another
// Network, in which every part has its old number, and which may have more channels and radio links.
type Network struct {
	// Scenario has the present channels, powers, weights and floors.
	Scenario *scenario.Scenario
	// Arcs lists the wired arcs and then the radio links. An arc's id is its position.
	Arcs        []Arc
	In, Out     [][]int32
	Channels    []Pair
	Commodities []Pair
	// Heard lists the channels of each user.
	Heard [][]int32
	// Antennas reports whether some channel joins more than two antennas, so that precoders are matrices.
	Antennas bool

	nodeIndex map[string]int32
	// named gives the arcs of a link id or of a channel's BS-USER.
	named map[string][]int32
	// channelIndex gives the channel of a BS-USER.
	channelIndex map[string]int32

	// origin is the network before any event, and growth lists the events that have added to it.
	origin *Network
	growth []scenario.Event
	// listed marks the channels that an event has set.
	listed map[int32]bool
}

// New indexes a valid scenario.
func New(sc *scenario.Scenario) *Network {
	nodes := len(sc.Nodes)
	n := &Network{
		Scenario: sc,
		In:       make([][]int32, nodes), Out: make([][]int32, nodes), Heard: make([][]int32, nodes),
		Commodities:  make([]Pair, len(sc.Commodities)),
		nodeIndex:    make(map[string]int32, nodes),
		named:        make(map[string][]int32),
		channelIndex: make(map[string]int32, len(sc.Channels)),
		listed:       map[int32]bool{},
	}
	n.origin = n
	for i := range sc.Nodes {
		n.nodeIndex[sc.Nodes[i].ID] = int32(i)
	}
	for i, name := range sc.LinkIDs() {
		link := &sc.Links[i]
		from, to := n.Node(link.From), n.Node(link.To)
		if from == to {
			continue
		}
		n.add(Arc{name, from, to, int32(i), Wired})
		if !link.Directed {
			n.add(Arc{name, to, from, int32(i), Wired})
		}
	}
	for i := range sc.Channels {
		c := &sc.Channels[i]
		if n.addChannel(c); !c.InterferesOnly && n.Budget(n.Channels[i].From) > 0 {
			n.addRadioLinks(int32(i), func(tone int) bool { return c.PowerGain(tone) > 0 })
		}
	}
	for i := range sc.Commodities {
		n.Commodities[i] = Pair{n.Node(sc.Commodities[i].From), n.Node(sc.Commodities[i].To)}
	}
	return n
}

func (n *Network) add(arc Arc) int32 {
	id := int32(len(n.Arcs))
	n.Arcs = append(n.Arcs, arc)
	n.Out[arc.Tail] = append(n.Out[arc.Tail], id)
	n.In[arc.Head] = append(n.In[arc.Head], id)
	n.named[arc.Name] = append(n.named[arc.Name], id)
	return id
}

func (n *Network) addChannel(channel *scenario.Channel) {
	sc, index := n.Scenario, int32(len(n.Channels))
	station, user := n.Node(channel.Station), n.Node(channel.User)
	n.Channels = append(n.Channels, Pair{station, user})
	n.Heard[user] = append(n.Heard[user], index)
	n.channelIndex[channel.PairID()] = index
	n.Antennas = n.Antennas || sc.Nodes[station].AntennaCount()*sc.Nodes[user].AntennaCount() > 1
}

func (n *Network) addRadioLinks(index int32, wanted func(tone int) bool) {
	channel, ends := &n.Scenario.Channels[index], n.Channels[index]
	pair := channel.PairID()
	for tone := range n.Scenario.ToneCount() {
		if wanted(tone) {
			id := n.add(Arc{channel.LinkID(tone), ends.From, ends.To, index, int32(tone)})
			n.named[pair] = append(n.named[pair], id)
		}
	}
}

// Node is the position of the node with that id, which must exist.
func (n *Network) Node(id string) int32 { return n.nodeIndex[id] }

// Gain is |h|² of a channel on a tone.
func (n *Network) Gain(channel, tone int32) float64 {
	return n.Scenario.Channels[channel].PowerGain(int(tone))
}

// Budget is a station's power budget.
func (n *Network) Budget(station int32) float64 { return n.Scenario.Nodes[station].Power }

// Noise is a user's noise per tone.
func (n *Network) Noise(user int32) float64 { return n.Scenario.Nodes[user].NoisePower() }

// AntennaCount is a node's number of antennas.
func (n *Network) AntennaCount(node int32) int { return n.Scenario.Nodes[node].AntennaCount() }

// Streams is the number of streams on a radio link.
func (n *Network) Streams(arc int32) int {
	return min(n.AntennaCount(n.Arcs[arc].Tail), n.AntennaCount(n.Arcs[arc].Head))
}

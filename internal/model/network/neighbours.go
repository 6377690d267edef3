package network

// Tie is a reason for which a node may have messages for another: a wired link or a channel.
type Tie struct {
	Peer int32
	// Link is the wired link's id, or the channel's BS-USER.
	Link string
}

// Ties lists for each node its ties to others, whatever faults may come. No message goes anywhere else
// but to the master. A later network has all these ties too.
func (n *Network) Ties() [][]Tie {
	ties := make([][]Tie, len(n.In))
	tie := func(a, b int32, link string) {
		ties[a], ties[b] = append(ties[a], Tie{b, link}), append(ties[b], Tie{a, link})
	}
	radio := make([]bool, len(n.In))
	for id, arc := range n.Arcs {
		if arc.Radio() {
			radio[arc.Tail], radio[arc.Head] = true, true
		} else if n.named[arc.Name][0] == int32(id) {
			tie(arc.Tail, arc.Head, arc.Name)
		}
	}
	for channel, pair := range n.Channels {
		// What an event has set may have been heard before.
		heard := n.listed[int32(channel)]
		for tone := range n.Scenario.ToneCount() {
			heard = heard || n.Gain(int32(channel), int32(tone)) > 0
		}
		if heard && radio[pair.From] && radio[pair.To] {
			tie(pair.From, pair.To, n.Scenario.Channels[channel].PairID())
		}
	}
	return ties
}

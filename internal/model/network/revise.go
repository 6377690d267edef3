package network

import (
	"maps"
	"slices"

	"github.com/ranflow/ranflow/internal/model/scenario"
)

// Final is a valid scenario's network after all its events.
func Final(sc *scenario.Scenario) *State { return New(sc).Intact().After(sc.Events...) }

// revised is a copy of the network for a later scenario. It can grow without touching the original.
func (n *Network) revised(sc *scenario.Scenario) *Network {
	clipped := func(lists [][]int32) [][]int32 {
		lists = slices.Clone(lists)
		for i := range lists {
			lists[i] = slices.Clip(lists[i])
		}
		return lists
	}
	next := *n
	next.Scenario, next.In, next.Out, next.Heard = sc, clipped(n.In), clipped(n.Out), clipped(n.Heard)
	next.Arcs, next.Channels, next.growth = slices.Clip(n.Arcs), slices.Clip(n.Channels), slices.Clip(n.growth)
	next.named, next.channelIndex, next.listed = make(map[string][]int32, len(n.named)), maps.Clone(n.channelIndex), maps.Clone(n.listed)
	for name, arcs := range n.named {
		next.named[name] = slices.Clip(arcs)
	}
	return &next
}

// channelOf is −1 for a pair that has no channel.
func (n *Network) channelOf(station, user string) int32 {
	for _, channel := range n.Heard[n.Node(user)] {
		if n.Channels[channel].From == n.Node(station) {
			return channel
		}
	}
	return -1
}

// grow adds the channels and radio links that an event calls for to the state's own copy of the network.
// What is added depends on the scenario's start and on the events that added before, and on no others.
func (s *State) grow(event scenario.Event) {
	channels, arcs := len(s.Channels), len(s.Arcs)
	complete := func(channel int32, wanted func(tone int) bool) {
		s.addRadioLinks(channel, func(tone int) bool { return s.named[s.Scenario.Channels[channel].LinkID(tone)] == nil && wanted(tone) })
	}
	for _, c := range event.Heard() {
		if c.User = event.Node; s.channelOf(c.Station, c.User) < 0 {
			s.addChannel(&c)
		}
		channel := s.channelOf(c.Station, c.User)
		if s.listed[channel] = true; !c.InterferesOnly {
			complete(channel, func(int) bool { return true })
		}
	}
	if event.Action == scenario.SetPower && event.Value > 0 {
		for channel := range s.origin.Channels {
			if c := &s.origin.Scenario.Channels[channel]; c.Station == event.Node && !c.InterferesOnly {
				complete(int32(channel), func(tone int) bool { return c.PowerGain(tone) > 0 })
			}
		}
	}
	if len(s.Channels) > channels || len(s.Arcs) > arcs {
		s.growth, s.arcDown = append(s.growth, event.Untimed()), append(s.arcDown, make([]bool, len(s.Arcs)-arcs)...)
		for _, early := range s.early {
			s.apply(early, int32(arcs))
		}
	}
}

// noteEarly remembers an event that may have missed a radio link.
func (s *State) noteEarly(event scenario.Event) {
	_, isPair := s.channelIndex[event.Link]
	if arcs := len(s.named[event.Link]); event.Link != "" && (arcs == 0 || isPair && arcs < s.Scenario.ToneCount()) {
		event = event.Untimed()
		s.early = append(slices.DeleteFunc(s.early, func(e scenario.Event) bool { return e == event }), event)
	}
}

// Groundwork lists events that give the scenario's network all the parts of this one, and leave nothing else changed.
func (n *Network) Groundwork() []scenario.Event {
	events := slices.Clone(n.growth)
	for _, event := range n.growth {
		events = append(events, n.Repair(event))
	}
	return events
}

// serves reports whether the station of a radio link has power, may serve, and is heard on the link's tone.
func (n *Network) serves(arc *Arc) bool {
	return n == n.origin || !n.Scenario.Channels[arc.Entry].InterferesOnly && n.Budget(arc.Tail) > 0 && n.Gain(arc.Entry, arc.Tone) > 0
}

// SameRadio reports whether two networks of one origin have the same channels and powers.
func (n *Network) SameRadio(other *Network) bool {
	if n.Scenario == other.Scenario {
		return true
	}
	for channel := range int32(max(len(n.Channels), len(other.Channels))) {
		if !n.sameChannel(other, channel) {
			return false
		}
	}
	return slices.EqualFunc(n.Scenario.Nodes, other.Scenario.Nodes, func(a, b scenario.Node) bool { return a.Power == b.Power })
}

// sameChannel takes a channel that one of the networks lacks for one that is not heard.
func (n *Network) sameChannel(other *Network, channel int32) bool {
	if !n.listed[channel] && !other.listed[channel] {
		return true
	}
	if mine, theirs := n.unheard(channel), other.unheard(channel); mine || theirs {
		return mine == theirs
	}
	for tone := range int32(n.Scenario.ToneCount()) {
		if n.Gain(channel, tone) != other.Gain(channel, tone) || !slices.Equal(n.Taps(channel, tone), other.Taps(channel, tone)) {
			return false
		}
	}
	return n.Scenario.Channels[channel].InterferesOnly == other.Scenario.Channels[channel].InterferesOnly
}

func (n *Network) unheard(channel int32) bool {
	for tone := 0; int(channel) < len(n.Channels) && tone < n.Scenario.ToneCount(); tone++ {
		if n.Gain(channel, int32(tone)) > 0 {
			return false
		}
	}
	return true
}

// SameDemands reports whether two networks of one origin have the same weights and floors.
func (n *Network) SameDemands(other *Network) bool {
	return n.Scenario == other.Scenario || slices.EqualFunc(n.Scenario.Commodities, other.Scenario.Commodities, func(a, b scenario.Commodity) bool {
		return demanding(&a) == demanding(&b)
	})
}

// demanding is the event that gives a commodity its weight or its floor.
func demanding(c *scenario.Commodity) scenario.Event {
	if c.Floor != nil {
		return scenario.Event{Action: scenario.SetFloor, Commodity: c.ID, Value: *c.Floor}
	}
	return scenario.Event{Action: scenario.SetWeight, Commodity: c.ID, Value: c.Share()}
}

// revisions lists an event for each node and commodity that is no longer as the scenario had it.
// A position that a user did not have at first is not among them, since no event could take it away.
func (n *Network) revisions() (events []scenario.Event) {
	if n == n.origin {
		return nil
	}
	first := n.origin.Scenario
	for i, node := range n.Scenario.Nodes {
		if node.Power != first.Nodes[i].Power {
			events = append(events, scenario.Event{Action: scenario.SetPower, Node: node.ID, Value: node.Power})
		}
		event, changed := scenario.Event{Action: scenario.SetChannels, Node: node.ID}, []scenario.Channel{}
		for _, channel := range n.Heard[i] {
			if !n.sameChannel(n.origin, channel) {
				changed, event.Channels = append(changed, n.Scenario.Channels[channel]), &changed
			}
		}
		if was := first.Nodes[i].Position; was != nil && *was != *node.Position {
			event.Position = node.Position
		}
		if event.Channels != nil || event.Position != nil {
			events = append(events, event)
		}
	}
	for m := range first.Commodities {
		if event := demanding(&n.Scenario.Commodities[m]); event != demanding(&first.Commodities[m]) {
			events = append(events, event)
		}
	}
	return events
}

// restoring is the event that sets all that a revision sets as this network has it.
func (n *Network) restoring(revision scenario.Event) scenario.Event {
	sc := n.Scenario
	if revision.Commodity != "" {
		return demanding(&sc.Commodities[slices.IndexFunc(sc.Commodities, func(c scenario.Commodity) bool { return c.ID == revision.Commodity })])
	}
	node := &sc.Nodes[n.Node(revision.Node)]
	event := scenario.Event{Action: revision.Action, Node: node.ID, Value: node.Power}
	if revision.Position != nil {
		event.Position = node.Position
	}
	var channels []scenario.Channel
	for _, c := range revision.Heard() {
		if channel := n.channelOf(c.Station, node.ID); channel >= 0 {
			c = sc.Channels[channel]
		} else {
			c = n.silence(c.Station, node.ID)
		}
		channels, event.Channels = append(channels, c), &channels
	}
	return event
}

// silence is a channel on which a user hears nothing.
func (n *Network) silence(station, user string) scenario.Channel {
	c := scenario.Channel{Station: station, User: user, InterferesOnly: true}
	rows, columns := n.AntennaCount(n.Node(user)), n.AntennaCount(n.Node(station))
	if tones := n.Scenario.ToneCount(); rows*columns == 1 {
		c.Gain = make([]float64, tones)
	} else {
		c.Taps = slices.Repeat([][][]complex128{slices.Repeat([][]complex128{make([]complex128, columns)}, rows)}, tones)
	}
	return c
}

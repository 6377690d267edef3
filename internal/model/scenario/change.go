package scenario

import (
	"cmp"
	"slices"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/input/units"
)

// Heard is the event's Channels.
func (e Event) Heard() []Channel {
	if e.Channels == nil {
		return nil
	}
	return *e.Channels
}

// ParseHeard reads a JSON list of channels as an event has them. It does not know the network.
func ParseHeard(file *textfile.File) ([]Channel, error) {
	in, s := textfile.NewJSON(file), &Scenario{}
	d := &decoder{report: report{file: file.Name, scenario: s}, in: in}
	open := in.Next()
	if in.Err() == nil && open.Kind != list {
		return nil, file.Errorf(int(open.Line), `expected a list such as [{"bs": "b1", "gain": [0.2]}], not %s`, open)
	}
	decodeSection(d, open, channels, &s.Channels, func(t token, c *Channel) { d.channelFields(t, &heardShape, c) })
	if err := cmp.Or(d.fatal, in.Err(), d.problems.Err()); err != nil {
		return nil, err
	}
	return s.Channels, nil
}

// Revises reports whether the event sets a user's channels, a power, a weight or a floor.
func (e Event) Revises() bool {
	return e.Action == SetChannels || e.Action == SetPower || e.Action == SetWeight || e.Action == SetFloor
}

// After is the scenario with the channels, positions, powers, weights and floors that valid events have set. New pairs
// follow the old ones, in the order of their listing. It shares with s what has not changed, and is s if nothing has.
func (s *Scenario) After(events ...Event) *Scenario {
	if !slices.ContainsFunc(events, Event.Revises) {
		return s
	}
	next, n := *s, names{s: s}
	next.Nodes, next.Channels, next.Commodities = slices.Clone(s.Nodes), slices.Clone(s.Channels), slices.Clone(s.Commodities)
	pairs := make(map[[2]string]int, len(s.Channels))
	for i := range s.Channels {
		pairs[[2]string{s.Channels[i].Station, s.Channels[i].User}] = i
	}
	for _, e := range events {
		switch e.Action {
		case SetPower:
			next.Nodes[n.nodeIndex()[e.Node]].Power = e.Value
		case SetWeight:
			c := &next.Commodities[n.commodityIndex()[e.Commodity]]
			c.Weight, c.Floor = e.Value, nil
		case SetFloor:
			c := &next.Commodities[n.commodityIndex()[e.Commodity]]
			c.Weight, c.Floor = 0, new(e.Value)
		default:
		}
		if e.Position != nil {
			next.Nodes[n.nodeIndex()[e.Node]].Position = e.Position
		}
		for _, c := range e.Heard() {
			c.User = e.Node
			if i, known := pairs[[2]string{c.Station, c.User}]; known {
				next.Channels[i] = c
			} else {
				pairs[[2]string{c.Station, c.User}], next.Channels = len(next.Channels), append(next.Channels, c)
			}
		}
	}
	return &next
}

// Final is the scenario after its own events.
func (s *Scenario) Final() *Scenario { return s.After(s.Events...) }

func (v validator) checkDemand(at place, e Event) {
	if _, known := v.commodityIndex()[e.Commodity]; e.Commodity == "" {
		v.addf(at.with("commodity"), "commodity is missing")
	} else if !known {
		ids := func(yield func(string) bool) {
			_ = slices.ContainsFunc(v.s.Commodities, func(c Commodity) bool { return !yield(c.ID) })
		}
		v.addf(at.with("commodity"), "unknown commodity %s%v", textfile.Quote(e.Commodity), textfile.Suggestion{Word: e.Commodity, Names: ids, Always: true})
	}
	if e.Action == SetWeight {
		v.checkRange(at.with("value"), e.Value, 1/MaxNumber, MaxNumber)
	}
}

func (v validator) checkPower(at place, e Event) {
	v.findEnd(at.with("node"), e.Node, Station)
	// The decoder knows which of a file's powers had a unit. A scenario in memory has only its numbers to go by.
	if e.ValueUnit == Watt && v.file == "" && !slices.ContainsFunc(v.s.Nodes, func(n Node) bool { return n.NoisePower() != 1 }) {
		v.addf(at.with("value"), "the power has a unit, but every noise is a plain 1; give a bare number")
	}
}

func (v validator) checkHeard(at place, e Event) {
	user := v.findEnd(at.with("node"), e.Node, User)
	if v.checkPosition(at, e.Position); len(e.Heard()) == 0 && e.Position == nil {
		v.addf(at.with("channels"), "give channels, or x and y, or both")
	}
	if user == nil {
		return
	}
	seen := map[*Node]bool{}
	for _, c := range e.Heard() {
		station := v.findEnd(at.with("bs"), c.Station, Station)
		if station == nil {
			continue
		}
		if c.User != "" && c.User != e.Node {
			v.addf(at.with("user"), "a channel has the user %s, but the event is for %s", textfile.Quote(c.User), textfile.Quote(e.Node))
		}
		c.User = e.Node
		v.within = "channel " + textfile.Quote(c.PairID()) + ": "
		if seen[station] {
			v.addf(at.with("bs"), "it is listed twice")
		}
		v.checkChannel(at, &c, station, user)
		v.checkNewPair(at.with("bs"), &c, station, user)
		if at.section != events {
			v.checkLiveGain(at.with("gain"), c, user)
		}
		seen[station], v.within = true, ""
	}
	v.learn(e)
}

// checkLiveGain catches a path loss that was given as a gain. A live event arrives with plain ratios,
// so it is judged by the user's noise and by the gains that the scenario itself has.
func (v validator) checkLiveGain(at place, c Channel, user *Node) {
	amplifies := func(c Channel) bool { return slices.ContainsFunc(c.Gain, func(gain float64) bool { return gain > 1 }) }
	if !amplifies(c) || !units.IsRealNoise(units.Power{Value: user.NoisePower(), InWatts: true}) {
		return
	}
	scripted := func(e Event) bool { return slices.ContainsFunc(e.Heard(), amplifies) }
	if !slices.ContainsFunc(v.s.Channels, amplifies) && !slices.ContainsFunc(v.s.Events, scripted) {
		v.addf(at, "the gain is above 0 dB, so more would be received than sent; a path loss of 100 dB is a gain_db of -100")
	}
}

// checkNewPair makes sure that a pair's id means one thing, and that precoders stay numbers or stay matrices.
func (v validator) checkNewPair(at place, c *Channel, station, user *Node) {
	id := c.PairID()
	known, isPair := v.pairIndex()[id]
	if isPair && v.channel(known).Station != c.Station {
		v.addf(at, "its id is also that of a channel from %s; rename a node", textfile.Quote(v.channel(known).Station))
	}
	if isPair && (c.InterferesOnly || !v.channel(known).InterferesOnly) {
		return
	}
	_, taken := v.linkIndex()[id]
	if _, onTone := v.toneOwner(id); onTone {
		taken = true
	}
	for tone := range v.s.ToneCount() {
		if _, onTone := v.owners[c.LinkID(tone)]; onTone {
			taken = true
		}
	}
	if taken {
		v.addf(at, "another link has its id; give that link an id of its own")
	}
	hasAntennas := func(c Channel) bool {
		return v.s.Nodes[v.nodeIndex()[c.Station]].Antennas > 1 || v.s.Nodes[v.nodeIndex()[c.User]].Antennas > 1
	}
	if max(station.Antennas, user.Antennas) > 1 && !slices.ContainsFunc(v.s.Channels, hasAntennas) {
		v.addf(at, "it would be the first with several antennas; list it in the scenario's channels too, with taps of 0")
	}
}

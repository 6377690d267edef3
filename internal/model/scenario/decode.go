package scenario

import (
	"slices"

	"github.com/ranflow/ranflow/internal/input/units"
)

var (
	scenarioShape = shape{[]string{
		"version", "nodes", "commodities", "name", "rate_unit", "tones", "tone_bandwidth_hz", "links", "channels", "events", "timing", "$schema",
	}, 3}
	nodeShape      = shape{[]string{"id", "kind", "x", "y", "power", "noise", "antennas"}, 2}
	linkShape      = shape{[]string{"from", "to", "capacity", "id", "directed", "delay"}, 3}
	channelShape   = shape{[]string{"bs", "user", "gain", "gain_db", "taps", "serves"}, 2}
	commodityShape = shape{[]string{"id", "from", "to", "weight", "floor"}, 3}
	eventShape     = shape{[]string{"action", "at", "link", "node", "value", "delay", "jitter", "loss", "from", "links", "commodity", "channels", "x", "y"}, 2}
	// heardShape is a channel within an event, which names the user.
	heardShape = shape{[]string{"bs", "gain", "gain_db", "taps", "serves"}, 1}
)

// decode builds and validates a scenario. The decoder checks what only a file can get wrong; the validator checks the rest.
func decode(name string, in tokens) (*Scenario, error) {
	s := &Scenario{}
	d := &decoder{report: report{file: name, scenario: s}, in: in}
	open := in.Next()
	d.fields(open, &scenarioShape, d.setting)
	if d.fatal != nil {
		return nil, d.fatal
	}
	d.flush()
	if open.Kind == mapping {
		d.settleUnits()
		validate(&d.report)
	}
	if err := d.problems.Err(); err != nil {
		return nil, err
	}
	return s, nil
}

func (d *decoder) setting(key string, t token) {
	switch s := d.scenario; key {
	case "version":
		if s.Version = d.count(t); s.Version > Version {
			d.abort(t.Line, laterVersion, s.Version, Version)
		}
	case "name":
		if t.Kind != null && (t.Kind != scalar || t.Text != "") {
			s.Name = d.text(t)
		}
	case "rate_unit":
		s.RateUnit = Unit(d.text(t))
	case "tones":
		s.Tones = d.count(t)
	case "tone_bandwidth_hz":
		s.ToneBandwidthHz = d.positive(t, d.quantity(t, units.ParseHertz))
	case "nodes":
		decodeSection(d, t, nodes, &s.Nodes, d.node)
	case "links":
		decodeSection(d, t, links, &s.Links, d.link)
	case "channels":
		decodeSection(d, t, channels, &s.Channels, d.channel)
	case "commodities":
		decodeSection(d, t, commodities, &s.Commodities, d.commodity)
	case "events":
		decodeSection(d, t, events, &s.Events, func(t token, e *Event) { d.event(t, &eventShape, e) })
	case "timing":
		d.timing(t)
	case "$schema":
		d.text(t)
	}
}

func decodeSection[T any](d *decoder, open token, in section, items *[]T, read func(token, *T)) {
	if open.Kind == null {
		return
	}
	d.each(open, "a list", func(t token) {
		n := len(*items)
		if n == sections[in].limit {
			d.abort(t.Line, tooMany, sections[in].limit, sections[in].key)
			return
		}
		if n == cap(*items) {
			// Doubling copies a third as much as append's own growth.
			*items = slices.Grow(*items, max(n, 16))
		}
		*items = (*items)[:n+1]
		d.at = place{section: in, index: n}
		read(t, &(*items)[n])
		d.flush()
	})
	*items = slices.Clip(*items)
}

func (d *decoder) node(open token, n *Node) {
	var position Position
	seen := d.fields(open, &nodeShape, func(key string, t token) {
		switch key {
		case "id":
			n.ID = d.text(t)
		case "kind":
			n.Kind = Kind(d.text(t))
		case "x":
			position.X = d.quantity(t, units.ParseMetres)
		case "y":
			position.Y = d.quantity(t, units.ParseMetres)
		case "power":
			n.Power = d.power(t)
		case "noise":
			n.Noise = d.positive(t, d.power(t))
		case "antennas":
			n.Antennas = d.count(t)
		}
	})
	n.Position = d.position(position, &nodeShape, seen)
}

// position is nil if the item has none.
func (d *decoder) position(read Position, s *shape, seen keySet) *Position {
	switch x, y := s.has(seen, "x"), s.has(seen, "y"); {
	case x && y:
		return new(read)
	case x || y:
		d.at.key = "position"
		d.failf("a position needs both x and y")
	}
	return nil
}

func (d *decoder) link(open token, l *Link) {
	d.fields(open, &linkShape, func(key string, t token) {
		switch key {
		case "id":
			l.ID = d.text(t)
		case "from":
			l.From = d.text(t)
		case "to":
			l.To = d.text(t)
		case "capacity":
			l.Capacity = d.rate(t)
		case "directed":
			l.Directed = d.boolean(t)
		case "delay":
			l.Delay = new(d.duration(t))
		}
	})
}

func (d *decoder) channel(open token, c *Channel) {
	d.channelFields(open, &channelShape, c)
	if d.copies.hopeless(d.scenario) {
		d.abort(open.Line, "the channels up to here need at least %d precoder copies, over the limit of %d", d.copies.least, MaxVariables)
	}
}

func (d *decoder) channelFields(open token, s *shape, c *Channel) {
	d.fields(open, s, func(key string, t token) {
		switch key {
		case "bs":
			c.Station = d.text(t)
		case "user":
			c.User = d.text(t)
		case "gain", "gain_db":
			if c.Gain != nil {
				d.failf("give gain or gain_db, not both")
			}
			if key == "gain" {
				c.Gain = d.perTone(t, d.linearGain)
			} else {
				c.Gain = d.perTone(t, d.gainInDB)
			}
		case "taps":
			c.Taps = d.taps(t)
		case "serves":
			c.InterferesOnly = !d.boolean(t)
		}
	})
}

func (d *decoder) perTone(open token, read func(token) float64) []float64 {
	d.numbers = d.numbers[:0]
	d.eachUpTo(open, "a list with a number for each tone", MaxTones, func(t token) { d.numbers = append(d.numbers, read(t)) })
	return append([]float64{}, d.numbers...)
}

func (d *decoder) taps(open token) [][][]complex128 {
	const want = "lists four deep (tone, user antenna, station antenna, [re, im])"
	taps := [][][]complex128{}
	d.eachUpTo(open, want, MaxTones, func(t token) {
		var matrix [][]complex128
		d.eachUpTo(t, want, MaxAntennas, func(t token) {
			var row []complex128
			d.eachUpTo(t, want, MaxAntennas, func(t token) {
				parts := make([]float64, 0, 2)
				d.eachUpTo(t, want, MaxAntennas, func(t token) { parts = append(parts, d.number(t)) })
				if len(parts) != 2 {
					d.failf("each tap must be [re, im], but one has %d numbers", len(parts))
					return
				}
				row = append(row, complex(parts[0], parts[1]))
			})
			matrix = append(matrix, row)
		})
		taps = append(taps, matrix)
	})
	return taps
}

func (d *decoder) commodity(open token, c *Commodity) {
	d.fields(open, &commodityShape, func(key string, t token) {
		switch key {
		case "id":
			c.ID = d.text(t)
		case "from":
			c.From = d.text(t)
		case "to":
			c.To = d.text(t)
		case "weight":
			c.Weight = d.positive(t, d.number(t))
		case "floor":
			c.Floor = new(d.rate(t))
		}
	})
}

func (d *decoder) event(open token, s *shape, e *Event) {
	var position Position
	// The value waits for the action, which says what it is.
	var value token
	seen := d.fields(open, s, func(key string, t token) {
		switch key {
		case "at":
			d.when(t, e)
		case "action":
			e.Action = Action(d.text(t))
		case "link":
			e.Link = d.text(t)
		case "node":
			e.Node = d.text(t)
		case "value":
			if value = t; t.Opens() {
				d.wrong(t, "a number")
			}
		case "links":
			e.Links = d.linkList(t)
		case "commodity":
			e.Commodity = d.text(t)
		case "channels":
			e.Channels = d.heardList(t)
		case "x":
			position.X = d.quantity(t, units.ParseMetres)
		case "y":
			position.Y = d.quantity(t, units.ParseMetres)
		case "delay":
			e.Delay = d.duration(t)
		case "jitter":
			e.Jitter = d.duration(t)
		case "loss":
			e.Loss = d.number(t)
		case "from":
			e.From = d.text(t)
		}
	})
	e.Position = d.position(position, s, seen)
	switch d.at.key = "value"; {
	case !s.has(seen, "value"):
		if e.Action.setsValue() {
			d.failf("value, the new %s, is missing", e.Action)
		}
	case value.Opens():
	case e.Action == SetPower:
		if e.Value = d.power(value); d.stated.inWatts[d.at] {
			e.ValueUnit = Watt
		}
	case e.Action == SetWeight:
		e.Value = d.positive(value, d.number(value))
	default:
		e.Value, e.ValueUnit = d.rateAndUnit(value)
	}
}

func (d *decoder) linkList(open token) *[]string {
	list := []string{}
	d.eachUpTo(open, "a list of links", MaxEvents, func(t token) { list = append(list, d.text(t)) })
	return &list
}

// heardList reads an event's channels. They are no items of their own: a mistake in one is the event's.
func (d *decoder) heardList(open token) *[]Channel {
	list, at := []Channel{}, d.at
	lines := d.itemLines[at.section]
	d.eachUpTo(open, "a list of channels", MaxNodes, func(t token) {
		var c Channel
		d.channelFields(t, &heardShape, &c)
		if d.at, d.itemLines[at.section] = at, lines; len(d.pending) > mostPerItem {
			d.pending = d.pending[:mostPerItem]
		}
		list = append(list, c)
	})
	return &list
}

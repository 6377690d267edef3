package scenario

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/ranflow/ranflow/internal/input/textfile"
)

const (
	laterVersion = "the scenario has version %d, but this ranflow reads up to version %d; install a newer one"
	tooMany      = "more than the limit of %d %s"
)

// Validate reports every mistake in the scenario. Version 0 stands for the current one.
// An event that names its link by another spelling is given the link's own id, and one with a unit of its own
// is given the scenario's. One with Links becomes an event for each. Nothing else changes.
func (s *Scenario) Validate() error {
	r := &report{scenario: s}
	validate(r)
	return r.problems.Err()
}

type validator struct {
	*report
	*names
}

func validate(r *report) {
	v := validator{r, &names{s: r.scenario}}
	if !v.checkSettings() {
		return
	}
	for _, check := range [...]func(){v.checkNodes, v.checkLinks, v.checkChannels, v.checkLinkIDs, v.checkCommodities, v.checkEvents, v.checkTiming} {
		if !v.problems.Hopeless() {
			check()
		}
	}
	if s := r.scenario; r.problems.Err() == nil && slices.ContainsFunc(s.Events, func(e Event) bool { return e.Links != nil }) {
		s.Events = expand(s.Events)
	}
}

func (v validator) checkEvents() {
	count := 0
	for i, event := range v.s.Events {
		resolved := v.checkEvent(place{section: events, index: i}, event)
		if count += len(resolved.Each()); count > MaxEvents {
			v.addf(place{}, tooMany, MaxEvents, "events, counting one for each of their links")
			return
		}
		if resolved.Link != event.Link || resolved.ValueUnit != event.ValueUnit || resolved.Links != nil {
			v.s.Events[i] = resolved
		}
	}
}

// checkSettings returns false if the rest is not worth checking.
func (v validator) checkSettings() bool {
	s, at := v.s, place{}
	if s.Version < 0 || s.Version > Version {
		v.addf(at, laterVersion, s.Version, Version)
		return false
	}
	for in, n := range [...]int{nodes: len(s.Nodes), links: len(s.Links), channels: len(s.Channels), commodities: len(s.Commodities), events: len(s.Events)} {
		if n > sections[in].limit {
			v.addf(at, tooMany, sections[in].limit, sections[in].key)
			return false
		}
	}
	if s.Name != "" {
		v.checkName(at.with("name"), s.Name)
	}
	if s.Unit().Bits() == 0 {
		units := []string{"bit/s", "kbit/s", "Mbit/s", "Gbit/s", "Mnat/s"}
		v.addf(at.with("rate_unit"), "unknown rate_unit %s%s", textfile.Quote(string(s.RateUnit)), choices(string(s.RateUnit), units))
	}
	v.checkCount(at.with("tones"), s.Tones, MaxTones)
	v.checkScale(at.with("tone_bandwidth_hz"), s.ToneBandwidthHz)
	if len(s.Nodes) == 0 {
		v.addf(at.with("nodes"), "a scenario needs at least one node")
	}
	return len(s.Nodes) > 0
}

func (v validator) checkName(at place, name string) {
	switch {
	case name == "":
		v.addf(at, "%s is missing", at.key)
	case len(name) > MaxNameBytes:
		v.addf(at, "%s is longer than the limit of %d bytes", at.key, MaxNameBytes)
	case !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl):
		v.addf(at, "%s must be text without control characters", at.key)
	}
}

func (v validator) checkCount(at place, n, limit int) {
	if n < 0 || n > limit {
		v.addf(at, "%s must be from 1 to the limit of %d, not %d", at.key, limit, n)
	}
}

func (v validator) checkRange(at place, x, least, most float64) {
	switch {
	case least <= x && x <= most:
	case math.IsNaN(x) || math.IsInf(x, 0):
		v.addf(at, "%s must be a finite number, not %g", at.key, x)
	case x < 0 && least >= 0:
		v.addf(at, "%s must not be negative, but is %g", at.key, x)
	default:
		v.addf(at, "%s must be from %g to %g, not %g", at.key, least, most, x)
	}
}

// checkAmount checks a quantity that may be zero.
func (v validator) checkAmount(at place, x float64) { v.checkRange(at, x, 0, MaxNumber) }

// checkScale checks a divisor, for which zero means the default.
func (v validator) checkScale(at place, x float64) {
	if x != 0 {
		v.checkRange(at, x, 1/MaxNumber, MaxNumber)
	}
}

// checkID checks that an item is the first to use its id.
func (v validator) checkID(at place, id string, first int) {
	v.checkName(at, id)
	if first != at.index {
		v.addf(at, "the id is already used by %s", v.cite(at.section, first))
	}
}

// findNode returns nil, after reporting it, if there is no such node.
func (v validator) findNode(at place, id string) *Node {
	if i, ok := v.nodeIndex()[id]; ok && id != "" {
		return &v.s.Nodes[i]
	}
	if id == "" {
		v.addf(at, "%s is missing", at.key)
	} else {
		v.addf(at, "unknown node %s%v", textfile.Quote(id), textfile.Suggestion{Word: id, Names: v.nodeIDs, Always: at.key == "node"})
	}
	return nil
}

func (v validator) checkNodes() {
	for i, n := range v.s.Nodes {
		at := place{section: nodes, index: i}
		v.checkID(at.with("id"), n.ID, v.nodeIndex()[n.ID])
		v.checkPosition(at, n.Position)
		v.checkAmount(at.with("power"), n.Power)
		v.checkScale(at.with("noise"), n.Noise)
		v.checkCount(at.with("antennas"), n.Antennas, MaxAntennas)
		if !n.Kind.known() {
			v.addf(at.with("kind"), "unknown kind %s%s", textfile.Quote(string(n.Kind)), choices(string(n.Kind), []string{"router", "bs", "user"}))
			continue
		}
		if n.Power != 0 && n.Kind != Station {
			v.addf(at.with("power"), "only a bs has power, and this is a %s", n.Kind)
		}
		if n.Noise != 0 && n.Kind != User {
			v.addf(at.with("noise"), "only a user has noise, and this is a %s", n.Kind)
		}
		if n.Antennas != 0 && n.Kind == Router {
			v.addf(at.with("antennas"), "a router has no antennas")
		}
	}
}

func (v validator) checkPosition(at place, p *Position) {
	if p != nil {
		v.checkRange(at.with("x"), p.X, -MaxNumber, MaxNumber)
		v.checkRange(at.with("y"), p.Y, -MaxNumber, MaxNumber)
	}
}

func (k Kind) known() bool { return k == Router || k == Station || k == User }

func (v validator) checkLinks() {
	for i, l := range v.s.Links {
		if v.problems.Hopeless() {
			return
		}
		at := place{section: links, index: i}
		if l.ID != "" {
			v.checkName(at.with("id"), l.ID)
		}
		v.findNode(at.with("from"), l.From)
		v.findNode(at.with("to"), l.To)
		v.checkAmount(at.with("capacity"), l.Capacity)
		if l.Delay != nil {
			v.checkDelay(at.with("delay"), *l.Delay)
		}
	}
}

func (v validator) checkChannels() {
	listed := make(map[[2]*Node]int, len(v.s.Channels))
	for i := range v.s.Channels {
		if v.problems.Hopeless() {
			return
		}
		c, at := &v.s.Channels[i], place{section: channels, index: i}
		station, user := v.findEnd(at.with("bs"), c.Station, Station), v.findEnd(at.with("user"), c.User, User)
		if first, ok := listed[[2]*Node{station, user}]; ok {
			v.addf(at.with("user"), "the pair is already given by %s", v.cite(channels, first))
		} else if station != nil && user != nil {
			listed[[2]*Node{station, user}] = i
		}
		v.checkChannel(at, c, station, user)
	}
}

// checkChannel checks the numbers of a channel, either of whose ends may be nil.
func (v validator) checkChannel(at place, c *Channel, station, user *Node) {
	switch {
	case c.Gain != nil && c.Taps != nil:
		v.addf(at.with("taps"), "give gain or taps, not both")
	case c.Taps != nil:
		v.checkTaps(at.with("taps"), c.Taps, station, user)
	case c.Gain == nil:
		v.addf(at.with("gain"), "gain is missing")
	default:
		v.checkGain(at.with("gain"), c.Gain, station, user)
	}
}

func (v validator) findEnd(at place, id string, kind Kind) *Node {
	n := v.findNode(at, id)
	if n != nil && n.Kind != kind && n.Kind.known() {
		v.addf(at, "%s is a %s, not a %s", textfile.Quote(id), n.Kind, kind)
		return nil
	}
	return n
}

func (v validator) checkToneCount(at place, n int) {
	if n != v.s.ToneCount() && !v.faulty[place{key: "tones"}] {
		v.addf(at, "%s needs one entry for each tone: it has %d, and tones is %d", at.key, n, v.s.ToneCount())
	}
}

func (v validator) checkGain(at place, gain []float64, station, user *Node) {
	for _, n := range [...]*Node{station, user} {
		if n != nil && n.Antennas > 1 {
			v.addf(at, "%s has %d antennas, so the channel needs taps in place of gain", textfile.Quote(n.ID), n.Antennas)
		}
	}
	if v.faulty[at.with("gain_db")] {
		return
	}
	v.checkToneCount(at, len(gain))
	for _, g := range gain {
		if g < 0 {
			v.addf(at, "gain must not be negative, but is %g; if that is in dB, call it gain_db", g)
		}
		v.checkAmount(at, g)
	}
}

func (v validator) checkTaps(at place, taps [][][]complex128, station, user *Node) {
	v.checkToneCount(at, len(taps))
	if station == nil || user == nil {
		return
	}
	rows, columns := user.AntennaCount(), station.AntennaCount()
	for tone, matrix := range taps {
		found := ""
		for r, row := range matrix {
			if len(row) != columns && found == "" {
				found = fmt.Sprintf("row %d has length %d", r+1, len(row))
			}
			for _, h := range row {
				v.checkRange(at, real(h), -MaxNumber, MaxNumber)
				v.checkRange(at, imag(h), -MaxNumber, MaxNumber)
			}
		}
		if len(matrix) != rows {
			found = fmt.Sprintf("its row count is %d", len(matrix))
		}
		if found != "" {
			v.addf(at, "taps on tone %d must be a %d×%d matrix (user antennas × station antennas), but %s", tone, rows, columns, found)
		}
	}
}

// checkLinkIDs makes sure that an id in a plan or a fault means one thing.
func (v validator) checkLinkIDs() {
	owners := v.linkIndex()
	for ref, id := range v.eachLink {
		if v.problems.Hopeless() {
			return
		}
		owner := owners[id]
		if owner == ref {
			var taken bool
			if owner, taken = v.toneOwner(id); !taken {
				continue
			}
		}
		at := place{ref.section, ref.index, "id"}
		switch {
		case v.faulty[at.with("from")] || v.faulty[at.with("to")] || v.faulty[at.with("bs")] || v.faulty[at.with("user")]:
		case ref.section == links:
			v.addf(at, "the id %s is already used by %s; give this link another id", textfile.Quote(id), v.cite(owner.section, owner.index))
		default:
			v.addf(at, "the id %s is already used by %s; rename a node", textfile.Quote(id), v.cite(owner.section, owner.index))
		}
	}
}

func (v validator) checkCommodities() {
	firstUse := make(map[string]int, len(v.s.Commodities))
	for i, c := range v.s.Commodities {
		if v.problems.Hopeless() {
			return
		}
		at := place{section: commodities, index: i}
		first, ok := firstUse[c.ID]
		if !ok {
			first, firstUse[c.ID] = i, i
		}
		v.checkID(at.with("id"), c.ID, first)
		if from, to := v.findNode(at.with("from"), c.From), v.findNode(at.with("to"), c.To); from == to && to != nil {
			v.addf(at.with("to"), "from and to are both %s", textfile.Quote(c.To))
		}
		v.checkScale(at.with("weight"), c.Weight)
		if c.Floor != nil {
			v.checkAmount(at.with("floor"), *c.Floor)
			if c.Weight != 0 {
				v.addf(at.with("floor"), "give weight or floor, not both")
			}
		}
	}
}

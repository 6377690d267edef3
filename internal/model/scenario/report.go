package scenario

import (
	"fmt"
	"slices"

	"github.com/ranflow/ranflow/internal/input/textfile"
)

// section is one of a scenario's lists, or top for the settings beside them.
type section uint8

const (
	top section = iota
	nodes
	links
	channels
	commodities
	events
)

var sections = [...]struct {
	key, item string
	limit     int
}{
	top:         {},
	nodes:       {"nodes", "node", MaxNodes},
	links:       {"links", "link", MaxLinks},
	channels:    {"channels", "channel", MaxChannels},
	commodities: {"commodities", "commodity", MaxCommodities},
	events:      {"events", "event", MaxEvents},
}

// place is one key of one item, or with no key the whole item.
type place struct {
	section section
	index   int
	key     string
}

func (p place) with(key string) place { return place{p.section, p.index, key} }

// report gathers the mistakes of the decoder and the validator, and gives each its line and its item's name.
type report struct {
	file     string
	scenario *Scenario
	problems textfile.Problems
	// itemLines and keyLines are empty for a scenario that was built in Go.
	itemLines [len(sections)][]int32
	// keyLines holds only the keys that are not on their item's first line.
	keyLines [len(sections)][]keyLine
	// faulty keeps a value that could not be read from being reported again as out of range.
	faulty map[place]bool
	// within names the part of an item that is being checked, if any.
	within string
}

type keyLine struct {
	key         string
	index, line int32
}

// addf records a mistake, unless its place already has one.
func (r *report) addf(at place, format string, args ...any) {
	if r.problems.Hopeless() || r.faulty[at] || r.faulty[at.with("")] {
		return
	}
	if r.faulty == nil {
		r.faulty = map[place]bool{}
	}
	r.faulty[at] = true
	if r.problems.Full() {
		r.problems.Addf("", 0, "")
		return
	}
	r.problems.Addf(r.file, r.line(at), "%s%s%s", r.subject(at), r.within, fmt.Sprintf(format, args...))
}

func (r *report) line(at place) int {
	keys := r.keyLines[at.section]
	first, _ := slices.BinarySearchFunc(keys, at.index, func(k keyLine, index int) int { return int(k.index) - index })
	for i := first; i < len(keys) && int(keys[i].index) == at.index; i++ {
		if keys[i].key == at.key {
			return int(keys[i].line)
		}
	}
	if lines := r.itemLines[at.section]; at.index < len(lines) {
		return int(lines[at.index])
	}
	return 0
}

// subject opens a message with the item's name, or its number if it has none.
func (r *report) subject(at place) string {
	if at.section == top {
		return ""
	}
	if name := r.itemName(at); name != "" {
		return fmt.Sprintf("%s %s: ", sections[at.section].item, textfile.Quote(name))
	}
	return fmt.Sprintf("%s %d: ", sections[at.section].item, at.index+1)
}

func (r *report) itemName(at place) string {
	switch s := r.scenario; at.section {
	case nodes:
		return s.Nodes[at.index].ID
	case commodities:
		return s.Commodities[at.index].ID
	case links:
		link := s.Links[at.index]
		if link.ID == "" && link.From != "" && link.To != "" {
			return link.From + "-" + link.To
		}
		return link.ID
	case channels:
		if c := s.Channels[at.index]; c.Station != "" && c.User != "" {
			return c.PairID()
		}
	default:
	}
	return ""
}

// cite points a message at an earlier item.
func (r *report) cite(in section, index int) string {
	if lines := r.itemLines[in]; index < len(lines) {
		return fmt.Sprintf("the %s on line %d", sections[in].item, lines[index])
	}
	return fmt.Sprintf("%s %d", sections[in].item, index+1)
}

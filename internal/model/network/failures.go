package network

import (
	"fmt"

	"github.com/ranflow/ranflow/internal/model/scenario"
)

// Target is a kind of part that can fail.
type Target string

// The targets. A radio link fails on all of its tones together.
const (
	AllLinks   Target = "links"
	WiredLinks Target = "wired"
	RadioPairs Target = "radio"
	AllNodes   Target = "nodes"
)

// Failures lists an event for each part of a kind that works. Its error says that there is none.
func (s *State) Failures(target Target) (events []scenario.Event, err error) {
	switch target {
	case AllNodes:
		for i, node := range s.Scenario.Nodes {
			if !s.NodeDown[i] {
				events = append(events, scenario.Event{Action: scenario.NodeDown, Node: node.ID})
			}
		}
	case AllLinks, WiredLinks, RadioPairs:
		seen := map[string]bool{}
		for id, arc := range s.Arcs {
			link, kind := arc.Name, WiredLinks
			if arc.Radio() {
				link, kind = s.Scenario.Channels[arc.Entry].PairID(), RadioPairs
			}
			if s.Live[id] && !seen[link] && (target == AllLinks || target == kind) {
				events, seen[link] = append(events, scenario.Event{Action: scenario.LinkDown, Link: link}), true
			}
		}
	default:
		return nil, fmt.Errorf("cannot fail %q: use links, wired, radio or nodes", target)
	}
	if len(events) == 0 {
		return nil, fmt.Errorf("--fail %s finds nothing that works in this scenario", target)
	}
	return events, nil
}

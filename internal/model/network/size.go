package network

import (
	"fmt"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// MaxVariables limits the flow variables and precoder copies of one run together.
const MaxVariables = scenario.MaxVariables

// Size is how large a problem is. It predicts a run; the run's own counts are taken where messages are sent.
type Size struct {
	// Commodities counts the reachable ones, and Sources their distinct sources.
	Commodities, Sources  int
	WiredArcs, RadioLinks int
	// Pairs counts the stations and users that exchange precoder messages. Copies counts the real numbers
	// in the users' copies of precoders, and Announced those in the stations' updates.
	Pairs, Copies, Announced int
}

// Size measures the network.
func (s *State) Size() Size {
	var size Size
	isSource := make([]bool, len(s.In))
	for m, ends := range s.Commodities {
		if s.Reachable[m] {
			size.Commodities++
			if !isSource[ends.From] {
				isSource[ends.From] = true
				size.Sources++
			}
		}
	}
	for id, arc := range s.Arcs {
		switch {
		case !s.Live[id]:
		case arc.Radio():
			size.RadioLinks++
		default:
			size.WiredArcs++
		}
	}
	sends, takes := s.RadioLinks()
	for channel, pair := range s.Channels {
		if takes[pair.To] == nil || !s.Talks(int32(channel)) {
			continue
		}
		before := size.Announced
		for tone, arcs := range sends[pair.From] {
			if copies := len(takes[pair.To][tone]); copies > 0 && s.Gain(int32(channel), int32(tone)) > 0 {
				for _, arc := range arcs {
					size.Announced += s.PrecoderSize(arc)
					size.Copies += copies * s.PrecoderSize(arc)
				}
			}
		}
		if size.Announced > before {
			size.Pairs++
		}
	}
	return size
}

// PrecoderSize is the number of real numbers in a radio link's precoder.
func (n *Network) PrecoderSize(arc int32) int {
	return precoderSize(n.Antennas, n.AntennaCount(n.Arcs[arc].Tail), n.AntennaCount(n.Arcs[arc].Head))
}

func precoderSize(matrices bool, stationAntennas, userAntennas int) int {
	if !matrices {
		return 1
	}
	return 2 * stationAntennas * min(stationAntennas, userAntennas)
}

// PerIteration is the number of messages of a kind in one joint iteration, and their values in the paper profile.
func (s Size) PerIteration(kind message.Kind) (messages, values int) {
	links := s.WiredArcs + s.RadioLinks
	switch kind {
	case message.RateReport, message.RateUpdate:
		return 2 * s.Commodities, 2 * s.Commodities
	case message.FlowReport, message.FlowUpdate:
		return links, links * s.Commodities
	case message.PrecoderReport:
		return s.Pairs, s.Copies
	case message.PrecoderUpdate:
		return s.Pairs, s.Announced
	default:
		return 0, 0
	}
}

// FlowVariables is the number of rates on links, with or without merging the commodities of a source.
// Merged, it is an upper estimate.
func (s Size) FlowVariables(merged bool) int {
	if merged {
		return (s.WiredArcs + s.RadioLinks) * s.Sources
	}
	return (s.WiredArcs + s.RadioLinks) * s.Commodities
}

// Check refuses a problem that is too large to hold.
func (s Size) Check(merged bool) error {
	if flows := s.FlowVariables(merged); flows+s.Copies > MaxVariables {
		return fmt.Errorf("the problem has %d flow variables and %d precoder copies, over the limit of %d together", flows, s.Copies, MaxVariables)
	}
	return nil
}

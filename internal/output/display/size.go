package display

import (
	"fmt"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// Size is how large a scenario is before its events.
type Size struct {
	Routers  int `json:"routers"`
	Stations int `json:"stations"`
	Users    int `json:"users"`
	// WiredArcs counts each direction that has capacity.
	WiredArcs   int      `json:"wired_arcs"`
	RadioLinks  int      `json:"radio_links"`
	Commodities int      `json:"commodities"`
	Unreachable []string `json:"unreachable"`
	Events      int      `json:"events"`
	// MergedFlowVariables is an upper estimate for the tuned profile.
	FlowVariables       int `json:"flow_variables"`
	MergedFlowVariables int `json:"merged_flow_variables"`
	PrecoderCopies      int `json:"precoder_copies"`
	// PerIteration is keyed by the six kinds.
	PerIteration map[string]Load `json:"per_iteration"`
	// TooLarge names the profiles that would refuse the scenario.
	TooLarge []string `json:"too_large_for,omitempty"`
}

// Load is the messages of a kind in one joint iteration, and their values in the paper profile.
type Load struct {
	Messages int `json:"messages"`
	Values   int `json:"values"`
}

// Measure sizes up a valid scenario.
func Measure(sc *scenario.Scenario) *Size {
	size, hasPath := network.Measure(sc)
	kinds := map[scenario.Kind]int{}
	for i := range sc.Nodes {
		kinds[sc.Nodes[i].Kind]++
	}
	s := &Size{
		Routers: kinds[scenario.Router], Stations: kinds[scenario.Station], Users: kinds[scenario.User],
		WiredArcs: size.WiredArcs, RadioLinks: size.RadioLinks,
		Commodities: len(sc.Commodities), Unreachable: []string{}, Events: len(sc.Events),
		FlowVariables: size.FlowVariables(false), MergedFlowVariables: size.FlowVariables(true), PrecoderCopies: size.Copies,
		PerIteration: map[string]Load{},
	}
	for m, reachable := range hasPath {
		if !reachable {
			s.Unreachable = append(s.Unreachable, sc.Commodities[m].ID)
		}
	}
	for kind := range message.Control {
		messages, values := size.PerIteration(kind)
		s.PerIteration[kind.String()] = Load{messages, values}
	}
	for _, profile := range []string{"tuned", "paper"} {
		if size.Check(profile == "tuned") != nil {
			s.TooLarge = append(s.TooLarge, profile)
		}
	}
	return s
}

// String words the size as two short tables.
func (s *Size) String() string {
	facts := [][2]string{
		{"Nodes", fmt.Sprintf("%s: %s, %s, %s", Count(s.Routers+s.Stations+s.Users),
			Plural(s.Routers, "router"), Plural(s.Stations, "base station"), Plural(s.Users, "user"))},
		{"Links", fmt.Sprintf("%s wired, counting each direction; %s radio", Count(s.WiredArcs), Count(s.RadioLinks))},
		{"Commodities", Count(s.Commodities)},
	}
	if len(s.Unreachable) > 0 {
		facts = append(facts, [2]string{"Unreachable", Some(s.Unreachable)})
	}
	if s.Events > 0 {
		facts = append(facts, [2]string{"Events", Count(s.Events)})
	}
	facts = append(facts, [2]string{"Variables", fmt.Sprintf("%s flows (at most %s merged by source), %s in precoder copies",
		Count(s.FlowVariables), Count(s.MergedFlowVariables), Count(s.PrecoderCopies))})
	for _, profile := range s.TooLarge {
		facts = append(facts, [2]string{"Too large", fmt.Sprintf("for --profile %s, which holds %s variables", profile, Count(network.MaxVariables))})
	}

	rows := [][]string{{"Per iteration", "messages", "values (paper)"}}
	var total Load
	for kind := range message.Control {
		load := s.PerIteration[kind.String()]
		rows = append(rows, []string{"  " + kind.String(), Count(load.Messages), Count(load.Values)})
		total = Load{total.Messages + load.Messages, total.Values + load.Values}
	}
	return Facts(facts) + "\n" + Table(1, append(rows, []string{"algorithm", Count(total.Messages), Count(total.Values)}))
}

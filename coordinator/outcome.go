package coordinator

import (
	"math"
	"slices"
	"time"

	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/plan"
	"github.com/ranflow/ranflow/internal/output/build"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/parallel"
)

// Outcome is the run as it stands, with its best plan. It is nil until Run has begun.
func (s *Session) Outcome() *record.Outcome { return s.outcome(true) }

// Overview is Outcome without the commodities' paths, which are the costly part.
func (s *Session) Overview() *record.Outcome { return s.outcome(false) }

func (s *Session) outcome(withPaths bool) *record.Outcome {
	s.mu.Lock()
	if len(s.epochs) == 0 {
		s.mu.Unlock()
		return nil
	}
	sc, best, bound, levels := s.network.Scenario, s.best, s.bound, s.levels
	// Between an event and the epoch that it begins, the plan in hand is still that of the old network.
	fired := s.fired[:len(s.fired)-s.events.unplanned]
	result := &record.Result{
		Version: record.Version, Status: s.status, StopReason: s.reason, RateUnit: sc.Unit(), MinRate: best.minRate,
		TimeSharing: len(best.Pools) > 0,
		Iterations:  record.Iterations{Outer: s.ledger.outer, Inner: s.ledger.iteration},
		Seconds:     s.seconds, Settings: s.config.Settings, Build: build.Version(), Messages: s.ledger.traffic,
		Epochs: slices.Clone(s.epochs), Events: slices.Clone(fired), PendingEvents: s.script,
		SimulatedSeconds: s.clock.now.Seconds(),
	}
	// The present epoch's attempts are still being counted.
	result.Epochs[len(s.epochs)-1].Attempts = slices.Clone(s.account().Attempts)
	byArc, byNode := slices.Clone(s.ledger.byArc), slices.Clone(s.ledger.byNode)
	timeline, span := slices.Clip(s.service.moments), s.clock.now-s.service.began
	var outages []time.Duration
	if s.service.plan != nil {
		outages = s.service.outagesAt(s.clock.now)
	}
	s.mu.Unlock()

	if !math.IsInf(bound, 1) {
		bound = max(bound, best.minRate)
		result.UpperBound = &bound
	}
	result.Commodities, result.Powers = best.commodities(withPaths, s.config.Threads), best.powers()
	for m := range result.Commodities {
		result.TotalRate += result.Commodities[m].Rate
	}
	availability(result, outages, span)
	s.addLevels(result, best, levels, withPaths)
	return &record.Outcome{
		Scenario: replayable(sc, result.Events), Result: result, Timeline: timeline,
		Links: best.links(byArc, s.weightUnit), Nodes: best.nodes(byNode, s.minRate(1)),
	}
}

func (c *candidate) commodities(withPaths bool, threads int) []record.Commodity {
	var paths [][]plan.Path
	if withPaths {
		paths = c.Paths()
	}
	commodities := make([]record.Commodity, len(c.State.Commodities))
	parallel.Ranges(threads, c.Pieces(), len(commodities), func(_, first, end int) {
		for m := first; m < end; m++ {
			commodities[m] = c.commodity(m)
		}
		if withPaths {
			c.namePaths(commodities[first:end], paths[first:end])
		}
	})
	return commodities
}

func (c *candidate) commodity(m int) record.Commodity {
	asked := &c.State.Scenario.Commodities[m]
	given := record.Commodity{ID: asked.ID, Status: record.Served, Rate: c.Rate(m) * c.State.Scenario.RatePerNat(), Paths: []record.Path{}}
	switch {
	case !c.State.Reachable[m]:
		given.Status = record.Unreachable
	case asked.Floor != nil && given.Rate < *asked.Floor*(1-floorSlack):
		given.Status, given.Shortfall = record.BelowFloor, *asked.Floor-given.Rate
	}
	return given
}

// namePaths gives commodities their paths in the scenario's terms, out of two allocations.
func (c *candidate) namePaths(commodities []record.Commodity, paths [][]plan.Path) {
	count, hops, ratePerNat := 0, 0, c.State.Scenario.RatePerNat()
	for _, own := range paths {
		for _, path := range own {
			count, hops = count+1, hops+len(path.Arcs)
		}
	}
	named, links := make([]record.Path, count), make([]string, hops)
	for m, own := range paths {
		for i, path := range own {
			for j, arc := range path.Arcs {
				links[j] = c.State.Arcs[arc].Name
			}
			named[i], links = record.Path{Rate: path.Rate * ratePerNat, Links: slices.Clip(links[:len(path.Arcs)])}, links[len(path.Arcs):]
		}
		commodities[m].Paths, named = slices.Clip(named[:len(own)]), named[len(own):]
	}
}

func (c *candidate) powers() []record.Power {
	nodes := c.State.Scenario.Nodes
	powers := []record.Power{}
	for id, arc := range c.State.Arcs {
		if power := c.Precoders.Power(int32(id)); power > 0 {
			powers = append(powers, record.Power{
				Station: nodes[arc.Tail].ID, User: nodes[arc.Head].ID, Tone: int(arc.Tone), Power: power,
				Precoder: c.State.ComplexPrecoder(c.Precoders, int32(id)), SINR: record.Decibels(c.State.SINR(int32(id), c.Capacities[id])),
			})
		}
	}
	return powers
}

func (c *candidate) links(sent []record.Count, weightUnit float64) []record.Link {
	sc := c.State.Scenario
	ratePerNat := sc.RatePerNat()
	links := make([]record.Link, len(c.State.Arcs))
	for id, arc := range c.State.Arcs {
		links[id] = record.Link{
			ID: arc.Name, From: sc.Nodes[arc.Tail].ID, To: sc.Nodes[arc.Head].ID, Tone: int(arc.Tone), Up: c.State.Up(int32(id)),
			Capacity: c.Capacities[id] * ratePerNat, Load: c.Loads[id] * ratePerNat, Price: c.Prices[id] / weightUnit,
			Power: c.Precoders.Power(int32(id)), Messages: sent[id].Messages, Bytes: sent[id].Bytes,
		}
		if arc.Tone == network.Wired {
			links[id].Capacity = c.State.Installed(int32(id))
		}
	}
	return links
}

func (c *candidate) nodes(sent []record.Count, minRatePerScale float64) []record.Node {
	nodes := make([]record.Node, len(sent))
	for i, node := range c.State.Scenario.Nodes {
		nodes[i] = record.Node{
			ID: node.ID, Kind: node.Kind, Up: !c.State.NodeDown[i], Budget: node.Power,
			Power: c.State.Spent(c.Precoders, int32(i)), Messages: sent[i].Messages, Bytes: sent[i].Bytes,
		}
		if c.powerPrices != nil {
			nodes[i].PowerPrice = c.powerPrices[i] * minRatePerScale
		}
	}
	return nodes
}

package master

import (
	"cmp"
	"slices"

	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// The levels while powers move. docs/method.md gives the reasons.
const (
	// levelSlack is the part of a later level that its commodities give up, so that the next powers need not match it exactly.
	levelSlack = 3e-3
	// firstSlack is that part of the first level. The plan gives it back.
	firstSlack = 1e-4
	// A commodity is held at heldInAir of the typical price. A level that gains less than stallGain has stalled, and each
	// stall in a row lowers that threshold by stallFactor.
	heldInAir, stallGain, stallFactor = 0.4, 0.01, 0.3
	// climbMemory is the part of its old value that a commodity's price keeps over a round.
	climbMemory = 0.9
	// roomyLead is how far above r a round's capacities are believed, since r lags them.
	roomyLead = 1.05
	// frozenShare is the part of the gap to which a routing under a climb's powers aims, and frozenLimit its iterations.
	frozenShare, frozenLimit = 0.1, 400
)

var (
	// The frozen commodities keep their rates only if their prices outgrow those of the rising ones. So a climb
	// rewards r less than the first level did, and one that stalls is tried again at still less.
	climbRewards = []float64{0.5, 0.05}
	levelCalm    = calm{rounds: 8, gain: 3e-3}
)

// noteRoom keeps the round whose powers might carry the most. The observer may have verified more there than at the
// leader, whose r had merely settled. capacity is the part of the wires that the round saw.
func (s *schedule) noteRoom(p *point, capacity float64) {
	if p.scale = min(p.scale, roomyLead*s.rates.r/capacity); !s.goal.Soft && (s.roomiest == nil || p.beats(s.roomiest.reach)) {
		s.roomiest = p
	}
}

// climbLevels is the ascent while the powers move. Each level is a warm climb and a routing under its best powers.
func (a *ascent) climbLevels() error {
	if err := a.secureLowest(); err != nil {
		return err
	}
	rewards, held := []float64{1}, heldInAir
	for first := true; len(a.rising) > 0; first, rewards = false, climbRewards {
		before := a.level
		a.s.nodes.Attempt(Raise)
		a.pursueInAir()
		prices, err := a.climb(rewards)
		if err != nil {
			return err
		}
		if err := a.adopt(); err != nil {
			return err
		}
		if held *= stallFactor; first || a.level > before*(1+stallGain) {
			held = heldInAir
		}
		if first {
			a.limitAims(before)
			before *= 1 - firstSlack
		}
		a.level = max(before, a.level*(1-levelSlack))
		a.freezeDear(a.vetted(prices), held)
	}
	return nil
}

// limitAims keeps the rounds from aiming above the first level for those who stay at it. A user at the limit of its
// station would chase the usual margin for ever, at a price that silences all its neighbours.
func (a *ascent) limitAims(level float64) {
	a.utmost = make([]float64, len(a.owed))
	for _, m := range a.rising {
		a.utmost[m] = level * a.s.task.Demands[m].Weight
	}
}

// vetted clears the climb's price of each commodity that could rise under the standing powers: its destination has supply
// to spare, and the routing gives it no price. Such a price is noise. If that leaves none, the routing's prices stand.
func (a *ascent) vetted(prices []float64) []float64 {
	demands, routed := a.s.task.Demands, a.prices()
	taken := make([]float64, a.s.task.Nodes)
	for m, d := range demands {
		taken[d.To] += a.s.rates.Asked(m)
	}
	least := heldInAir * a.typical(routed)
	for _, m := range a.rising {
		if to := demands[m].To; routed[m] < least && a.surveys[to].GetSupply() > taken[to]*(1+stallGain) {
			prices[m] = 0
		}
	}
	if slices.Max(prices) <= 0 {
		return routed
	}
	return prices
}

// secureLowest finds exactly what the leader's powers and the roomiest ones carry, and stands on the better.
func (a *ascent) secureLowest() error {
	s := a.s
	s.nodes.Attempt(Routing)
	s.standing = s.leader
	a.pursueInAir()
	estimate := min(a.level, s.standing.scale)
	a.level = 0
	for i, p := range []*point{s.standing, s.roomiest} {
		if i > 0 && (p == nil || p.floors < 1 || p.scale <= a.level*s.goal.Unit) {
			continue
		}
		p, solved, err := a.routeUnder(p, fineShare)
		if err != nil {
			return err
		}
		if level := a.reached(); solved && level > a.level {
			a.level, s.standing = level, p
		}
	}
	s.roomiest, a.level = nil, cmp.Or(a.level, estimate)
	return nil
}

// pursueInAir sets the goal, with floors that give way at a high price, since the powers may not carry them.
func (a *ascent) pursueInAir() {
	goal := a.goal()
	goal.utmost = a.utmost
	for m := range goal.Claims {
		goal.Claims[m].Price = heldPrice * a.price
	}
	a.s.pursue(goal)
}

// climb tries one part of the reward after another until the level gains. It leaves the best point in s.leader,
// and returns the commodities' mean prices over the last rounds.
func (a *ascent) climb(rewards []float64) (prices []float64, err error) {
	s, full := a.s, a.s.goal.Reward
	defer func() { s.goal.Reward = full }()
	for _, part := range rewards {
		s.goal.Reward = part * full
		from := *s.standing
		from.scale, from.rates = s.goal.Size, s.goal.restingAt(s.goal.Size)
		// A move with no movers only lets the faded links grow again.
		r, err := s.beginRounds(start{from: &from, seeding: &pb.Seeding{Start: pb.Start_START_MOVE}, hardening: from.hardening})
		if err != nil {
			return nil, err
		}
		prices = make([]float64, len(a.owed))
		for end := s.iterations + climbLimit; r.done == 0 || !r.settled(levelCalm) && s.iterations+r.length() <= end; r.guard() {
			if _, err := r.next(); err != nil {
				return nil, err
			}
			for _, m := range a.rising {
				prices[m] += (1 - climbMemory) * (s.rates.price(m) - prices[m])
			}
		}
		if s.leader.beats(reach{1, a.level * s.goal.Unit * (1 + stallGain)}) {
			break
		}
	}
	return prices, nil
}

// adopt routes under the climb's best powers, and if those do not carry the level so far, under the standing ones.
func (a *ascent) adopt() error {
	s := a.s
	for _, p := range []*point{s.leader, s.standing} {
		if p != s.standing && !p.beats(reach{1, a.level * s.goal.Unit}) {
			continue
		}
		p, solved, err := a.routeUnder(p, frozenShare)
		if err != nil {
			return err
		}
		if level := a.reached(); solved && (p == s.standing || level >= a.level) {
			a.level, s.standing = level, p
			break
		}
	}
	return nil
}

// routeUnder is route within a point's powers. It returns the point as the users have then measured it.
func (a *ascent) routeUnder(p *point, share float64) (measured *point, solved bool, err error) {
	s := a.s
	if s.leader = p; p != s.standing {
		if err := s.remeasure(); err != nil {
			return nil, false, err
		}
	}
	measured = s.leader
	solved, err = a.route(a.beginRouting(), share, frozenLimit)
	return measured, solved, err
}

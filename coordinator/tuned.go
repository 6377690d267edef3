package coordinator

import (
	"slices"

	"github.com/ranflow/ranflow/internal/model/plan"
	"github.com/ranflow/ranflow/internal/output/record"
)

const (
	// startLimit bounds the iterations of one start, of which the rounds leave routingReserve to the routing.
	startLimit, routingReserve = 1500, 160
	// A second try needs secondTryRoom iterations. Above secondTryLinks radio links it costs too much time.
	secondTryRoom, secondTryLinks = 550, 400
)

// solveTuned chooses the floors to meet, and then maximises the share of the other commodities.
func (e *epoch) solveTuned() error {
	chosen, err := e.chooseFloors()
	chosen = e.orThoseMet(chosen)
	for err == nil {
		e.pursue(e.sharingGoal(chosen))
		if e.goal.reward == 0 && e.leader.FixedScale == 1 {
			e.offer(e.leader, 0)
			return nil
		}
		if err = e.optimise(); err != nil || e.leader.FixedScale == 1 || !slices.Contains(chosen, true) {
			break
		}
		// The master's rates met the chosen floors, but by less than they were in error.
		chosen[e.costliestFloor(chosen)] = false
	}
	return err
}

// movesPowers reports whether the stations have precoders to optimise.
func (e *epoch) movesPowers() bool {
	return e.state.HasRadio && e.config.Settings.Method == record.NMaxMin
}

// optimise settles the powers, if there are any to settle, and then certifies the routing under the best of them.
func (e *epoch) optimise() error {
	if !e.movesPowers() {
		decided, err := e.route(routingLimit)
		if err == nil && !decided && e.leader.FixedScale == 1 {
			return errLimit
		}
		return err
	}
	start := 0
	e.routed = false
	if e.previous != nil || e.goal.meanFloor > 0 {
		if err := e.climb(e.beginRounds(e.resumingPrecoders(), true), startLimit); err != nil {
			return err
		}
		// A network that heals before it was ever solved whole must not lose that optimum for good.
		if healed := e.previous != nil && e.memory.intact == nil && e.isIntact(); !healed {
			start++
		}
	}
	for ; start < e.config.Settings.Starts; start++ {
		if err := e.coldStart(start); err != nil {
			return err
		}
	}
	return nil
}

// coldStart climbs from seeded powers with the backhaul tightened at first. The air is shared out in the first
// rounds, while rates are still low; unless the backhaul is priced by then, the links that lead around it fade.
// That can also mislead, so on a small network a first start that it has shaped is repeated without.
func (e *epoch) coldStart(start int) error {
	first := e.ledger.iteration
	r := e.beginRounds(e.seededPrecoders(start), false)
	if e.goal.meanFloor == 0 {
		r.capacityShare = firstCapacityShare
	}
	if err := e.climb(r, startLimit); err != nil || start > 0 || !r.steered || e.state.Size().RadioLinks > secondTryLinks {
		return err
	}
	if left := startLimit - (e.ledger.iteration - first); left >= secondTryRoom {
		return e.climb(e.beginRounds(e.seededPrecoders(start), false), left)
	}
	return nil
}

// climb runs the rounds, and then the routing unless an earlier climb is still ahead.
func (e *epoch) climb(r *rounds, limit int) error {
	before, end := e.leader, e.ledger.iteration+limit
	if err := r.run(limit - routingReserve); err != nil || e.routed && e.leader == before {
		return err
	}
	e.air, e.routed = e.leader.Air, true
	_, err := e.route(min(finishingLimit, end-e.ledger.iteration-routingBatch))
	return err
}

// pursue makes a goal the present one, and finds the best of the plans in hand for it.
func (e *epoch) pursue(g *goal) {
	if !e.goal.soft && g.demand.Fixed == nil && e.goal.demand.Fixed == nil {
		e.goal = g
		return
	}
	e.goal, e.leader = g, nil
	for _, c := range []*candidate{e.build(e.best.Iterate(), e.best.Air), e.build(&plan.Iterate{}, e.air)} {
		e.offer(c, unbounded)
	}
}

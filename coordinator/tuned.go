package coordinator

import (
	"slices"

	"github.com/ranflow/ranflow/internal/network"
	"github.com/ranflow/ranflow/internal/plan"
	"github.com/ranflow/ranflow/internal/record"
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
	err := e.climb(e.resumingPrecoders(), true)
	start := 1
	if e.previous != nil && e.memory.intact == nil && e.isIntact() {
		// The network has healed before it was ever solved whole. Its faults must not cost it that optimum for good.
		start = 0
	}
	for ; err == nil && start < e.config.Settings.Starts; start++ {
		err = e.climb(e.seededPrecoders(start), false)
	}
	return err
}

// climb is one start: the rounds, and then the routing unless an earlier start is still ahead.
func (e *epoch) climb(precoders network.Precoders, warm bool) error {
	before := e.leader
	if err := e.joint(precoders, warm); err != nil || !warm && e.leader == before {
		return err
	}
	e.air = e.leader.Air
	_, err := e.route(finishingLimit)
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

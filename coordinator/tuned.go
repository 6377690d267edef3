package coordinator

import (
	"slices"

	"github.com/ranflow/ranflow/internal/plan"
	"github.com/ranflow/ranflow/internal/record"
)

// solveTuned chooses the floors to meet, and then maximises the share of the other commodities.
func (e *epoch) solveTuned() error {
	chosen, err := e.chooseFloors()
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
	for start := range e.config.Settings.Starts {
		before, precoders := e.leader, e.resumingPrecoders()
		if start > 0 {
			precoders = e.seededPrecoders(start)
		}
		if err := e.joint(precoders, start == 0); err != nil {
			return err
		}
		if start > 0 && e.leader == before {
			continue
		}
		e.air = e.leader.Air
		if _, err := e.route(finishingLimit); err != nil {
			return err
		}
	}
	return nil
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

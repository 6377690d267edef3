package coordinator

import (
	"cmp"
	"math"
	"slices"
)

const (
	// reweightings is the number of passes that only reweight before floors are given up.
	reweightings = 2
	// reweightOffset keeps the price of a floor that is met finite.
	reweightOffset = 0.1
	// readmissions is the number of floors given up that get a second chance, where passes are cheap.
	readmissions = 8
	// passLimit bounds the iterations of one pass, and jointPassLimit those of one that moves powers.
	passLimit      = 2000
	jointPassLimit = 300
	// steadyShare is the change in a batch, relative to its floor, below which a rate is steady.
	steadyShare = 2e-4
)

// chooseFloors picks as many floors as it can meet together. It minimises the weighted sum of the shortfalls
// of (27), prices the floors that stay short ever lower, and then gives up the worst until the rest are met.
func (e *epoch) chooseFloors() (chosen []bool, err error) {
	floors := e.goal.floors
	if slices.Max(floors) == 0 {
		return nil, nil
	}
	weights := make([]float64, len(floors))
	chosen = make([]bool, len(floors))
	for m, floor := range floors {
		if floor > 0 {
			chosen[m], weights[m] = true, 1
		}
	}
	if e.pursue(e.sharingGoal(chosen)); e.leader.FixedScale == 1 {
		return chosen, nil
	}

	var dropped []int
	var advance func() error
	for pass := 0; slices.Contains(chosen, true); pass++ {
		short, shortfalls, err := e.floorPass(weights, &advance)
		if err != nil {
			return nil, err
		}
		if len(short) == 0 {
			break
		}
		for m := range weights {
			if chosen[m] {
				weights[m] = 1 / (shortfalls[m] + reweightOffset)
			}
		}
		if pass >= reweightings {
			for i, m := range short {
				if i == 0 || i < len(short)/8 || shortfalls[m] > 0.9 {
					chosen[m], weights[m], dropped = false, 0, append(dropped, m)
				}
			}
		}
	}
	if e.movesPowers() || len(dropped) < 2 {
		return chosen, nil
	}

	// A floor given up early may fit now that later ones have gone too.
	slices.SortStableFunc(dropped, func(a, b int) int { return cmp.Compare(floors[a], floors[b]) })
	for _, m := range dropped[:min(len(dropped), readmissions)] {
		weights[m] = 1 / reweightOffset
		short, _, err := e.floorPass(weights, &advance)
		if err != nil {
			return nil, err
		}
		if chosen[m] = len(short) == 0; !chosen[m] {
			weights[m] = 0
		}
	}
	return chosen, nil
}

// orThoseMet is the floors that the best plan meets, if those are more than the chosen ones.
// A plan made along the way can be, though it leaves nothing to share.
func (e *epoch) orThoseMet(chosen []bool) []bool {
	met, lead := make([]bool, len(chosen)), 0
	for m := range chosen {
		floor := e.goal.floors[m]
		if met[m] = floor > 0 && e.best.Rate(m) >= floor*(1-floorSlack); met[m] {
			lead++
		}
		if chosen[m] {
			lead--
		}
	}
	if lead > 0 {
		return met
	}
	return chosen
}

// floorPass iterates under the given weights until the master's rates are steady. It returns the weighted
// floors that stay short, worst first, and every shortfall as a fraction of its floor. advance runs a batch;
// the first pass sets it.
func (e *epoch) floorPass(weights []float64, advance *func() error) (short []int, shortfalls []float64, err error) {
	limit := passLimit
	if e.movesPowers() {
		limit = jointPassLimit
	}
	if *advance == nil {
		e.goal = e.shortfallGoal()
		e.goal.charge(weights)
		if e.movesPowers() {
			*advance = e.beginRounds(e.resumingPrecoders(), true).next
		} else {
			r := e.beginRouting()
			*advance = func() error { return r.next(r.order.Restart) }
		}
	}
	e.goal.charge(weights)

	floors := e.goal.floors
	shortfalls = make([]float64, len(floors))
	for first, steady := e.ledger.iteration, 0; e.ledger.iteration-first < limit && steady < 3; {
		if err := (*advance)(); err != nil {
			return nil, nil, err
		}
		change := e.residual / e.goal.meanFloor
		for m, rate := range e.batches.master.rates {
			if weights[m] > 0 {
				shortfall := max(0, 1-rate/floors[m])
				change, shortfalls[m] = max(change, math.Abs(shortfall-shortfalls[m])), shortfall
			}
		}
		if steady++; change > steadyShare {
			steady = 0
		}
	}
	for m, shortfall := range shortfalls {
		if shortfall > floorTolerance {
			short = append(short, m)
		}
	}
	slices.SortStableFunc(short, func(a, b int) int { return cmp.Compare(shortfalls[b], shortfalls[a]) })
	return short, shortfalls, nil
}

// costliestFloor is the chosen floor that takes the most of the arcs that the leading plan fills.
func (e *epoch) costliestFloor(chosen []bool) int {
	worst, worstCost := slices.Index(chosen, true), 0.0
	for m, paths := range e.leader.Paths() {
		cost := 0.0
		for _, path := range paths {
			for _, arc := range path.Arcs {
				if e.leader.Fills(arc) {
					cost += path.Rate / e.leader.Capacities[arc]
				}
			}
		}
		if chosen[m] && cost > worstCost {
			worst, worstCost = m, cost
		}
	}
	return worst
}

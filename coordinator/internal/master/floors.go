package master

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
	// nearlyFeasible is the residual, relative to the mean floor, below which the rates are taken to fit.
	nearlyFeasible = 1e-2
)

// chooseFloors picks as many floors as it can meet together. It minimises the weighted sum of the shortfalls
// of (27), prices the floors that stay short ever lower, and then gives up the worst until the rest are met.
func (s *schedule) chooseFloors() (chosen []bool, err error) {
	floors := s.goal.Floors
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
	passes, err := s.beginFloorPasses()
	if err != nil {
		return nil, err
	}

	var dropped []int
	for pass := 0; slices.Contains(chosen, true); pass++ {
		short, shortfalls, err := passes.run(weights)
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
	switch {
	case s.task.MovesPowers:
		return passes.orWidest(chosen), nil
	case len(dropped) < 2:
		return passes.widen(chosen)
	}

	// A floor given up early may fit now that later ones have gone too.
	slices.SortStableFunc(dropped, func(a, b int) int { return cmp.Compare(floors[a], floors[b]) })
	for _, m := range dropped[:min(len(dropped), readmissions)] {
		weights[m] = 1 / reweightOffset
		short, _, err := passes.run(weights)
		if err != nil {
			return nil, err
		}
		if chosen[m] = len(short) == 0; !chosen[m] {
			weights[m] = 0
		}
	}
	return passes.widen(chosen)
}

// floorPasses minimises the shortfalls of the floors alone, under weights that change from pass to pass.
type floorPasses struct {
	s *schedule
	// next runs a batch, and limit bounds the iterations of a pass.
	next  func() (Feedback, error)
	limit int
	// eased is the iteration from which the problem is the true one.
	eased int
	// widest is the most floors that the rates have met together, even in passing.
	widest []bool
	// nearest holds, by their number, the floors that the rates have met together at the least residual, however large.
	nearest map[int]sighting
}

type sighting struct {
	met      []bool
	residual float64
}

func (s *schedule) beginFloorPasses() (*floorPasses, error) {
	s.nodes.Attempt(Floors)
	s.pursue(shortfallGoal(s.task.Demands))
	if !s.task.MovesPowers {
		r, err := s.beginRouting()
		next := func() (Feedback, error) {
			if r.order.Restart {
				return r.next(Watched)
			}
			return r.next(Unwatched)
		}
		return &floorPasses{s: s, next: next, limit: passLimit}, err
	}
	_, first := s.resumption()
	first.easing.capacity = 1
	r, err := s.beginRounds(first)
	return &floorPasses{s: s, next: r.next, limit: jointPassLimit, eased: s.iterations + first.easing.rounds*roundLength}, err
}

// run iterates under the given weights until the master's rates are steady. It returns the weighted
// floors that stay short, worst first, and every shortfall as a fraction of its floor.
func (p *floorPasses) run(weights []float64) (short []int, shortfalls []float64, err error) {
	s, floors := p.s, p.s.goal.Floors
	s.goal.charge(weights)
	shortfalls = make([]float64, len(floors))
	for first, steady := max(s.iterations, p.eased), 0; s.iterations-first < p.limit && steady < 3; {
		heard, err := p.next()
		if err != nil {
			return nil, nil, err
		}
		change := heard.PrimalResidual / s.goal.MeanFloor
		if s.iterations >= first {
			p.noteMet(change)
		}
		for m, rate := range s.rates.rates {
			if weights[m] > 0 {
				shortfall := max(0, 1-rate/floors[m])
				change, shortfalls[m] = max(change, math.Abs(shortfall-shortfalls[m])), shortfall
			}
		}
		if steady++; change > steadyShare || s.iterations < first {
			steady = 0
		}
	}
	for m, shortfall := range shortfalls {
		if shortfall > FloorTolerance {
			short = append(short, m)
		}
	}
	slices.SortStableFunc(short, func(a, b int) int { return cmp.Compare(shortfalls[b], shortfalls[a]) })
	return short, shortfalls, nil
}

func (p *floorPasses) noteMet(residual float64) {
	met := make([]bool, len(p.s.goal.Floors))
	for m, floor := range p.s.goal.Floors {
		met[m] = floor > 0 && p.s.rates.rates[m] >= floor*(1-FloorTolerance)
	}
	if residual < nearlyFeasible {
		p.widest = p.orWidest(met)
	}
	if p.nearest == nil {
		p.nearest = map[int]sighting{}
	}
	if old, seen := p.nearest[count(met)]; !seen || residual < old.residual {
		p.nearest[count(met)] = sighting{met, residual}
	}
}

// widen gives a pass of its own to any set of one more floor that the rates seemed to meet. The observer may have
// made a plan of those rates, which would outrank all later ones and leave the other commodities nothing.
func (p *floorPasses) widen(chosen []bool) ([]bool, error) {
	for chosen = p.orWidest(chosen); ; {
		wider := p.nearest[count(chosen)+1].met
		if wider == nil {
			return chosen, nil
		}
		weights := make([]float64, len(wider))
		for m, met := range wider {
			if met {
				weights[m] = 1
			}
		}
		if short, _, err := p.run(weights); err != nil || len(short) > 0 {
			return chosen, err
		}
		chosen = wider
	}
}

// orWidest is the chosen floors, unless more than those were once met together.
func (p *floorPasses) orWidest(chosen []bool) []bool {
	if count(p.widest) > count(chosen) {
		return p.widest
	}
	return chosen
}

func count(set []bool) (n int) {
	for _, in := range set {
		if in {
			n++
		}
	}
	return n
}

// costliestFloor is the chosen floor that costs the most at the present prices.
func (s *schedule) costliestFloor(chosen []bool) int {
	worst, worstCost := slices.Index(chosen, true), 0.0
	for m, floor := range s.goal.Floors {
		if cost := floor * s.rates.price(m); chosen[m] && cost > worstCost {
			worst, worstCost = m, cost
		}
	}
	return worst
}

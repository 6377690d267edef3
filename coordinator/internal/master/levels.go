package master

import (
	"cmp"
	"math"
	"slices"

	"github.com/ranflow/ranflow/internal/algorithm/step"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// Lexicographic fairness. docs/method.md gives the reasons.
const (
	// A level's routing aims at fineShare of the gap, since later levels magnify its error. After finePatience
	// iterations the aim widens with their cube, and after levelLimit the routing is given up.
	fineShare, finePatience = 1e-4, 400
	levelLimit              = 6000
	// From gapPatience iterations on, the certificate's gap widens too, up to widestGap.
	// From proofLimit on, the plan alone will do: the prices of earlier levels can keep the bound loose for ever.
	gapPatience, widestGap, proofLimit = 1000, 1e-2, 4000
	// residualWeight compares the fixed-point residual with the change in r.
	residualWeight = 0.1
	// maxStiffening bounds the penalty's growth in a level. Rounding in the frozen rates makes the duals drift for ever.
	maxStiffening = 1000
	// heldShare is the part of the typical price from which a commodity counts as held. Leaving one out
	// only costs another level, while freezing one by the noise in its price cannot be undone.
	heldShare = 0.8
)

// exactWork is the iterations times the size of the task for which levels are solved one by one. The rest are merged.
var exactWork = map[Effort]float64{Quick: 0, Normal: 5e8, Thorough: 2e10}

// Level names commodities that cannot rise, and gives each one's final rate.
type Level struct {
	Frozen []int
	Rates  []float64
	// Share is the level's rate per unit of weight. Merged says that it is the least of several, which differ by about a Stride.
	Share  float64
	Merged bool
}

// ascent raises the commodities level by level, once the lowest rate is settled.
type ascent struct {
	s *schedule
	// owed is each commodity's least rate: its floor if that was chosen, and its final rate once it is frozen.
	owed []float64
	// rising lists the commodities that are not yet frozen, and level is the rate per unit of weight that all of them can have.
	rising []int
	level  float64
	// waiting lists those that the first level holds to their floors.
	waiting []int
	// price is what a typical rate is worth, and dearth the logarithm of how much dearer those of the last levels were.
	price, dearth float64
	// utmost is as in Goal.
	utmost []float64
	// surveys are those of the last routing, by node.
	surveys []*pb.Survey
}

// ascend goes on from the lowest rate until every commodity is frozen.
func (s *schedule) ascend() error {
	a := &ascent{s: s, owed: make([]float64, len(s.task.Demands)), price: s.goal.price}
	if s.goal.Reward > 0 {
		a.level = s.rates.r
	}
	sources := map[int32]bool{}
	for m, d := range s.task.Demands {
		switch claim := &s.goal.Claims[m]; {
		case !d.Reachable:
			continue
		case claim.Weight > 0:
			a.rising = append(a.rising, m)
		default:
			a.waiting, a.owed[m] = append(a.waiting, m), d.Floor
		}
		sources[d.From] = true
	}
	if len(a.rising) == 0 {
		a.admitWaiting()
	}
	if len(a.rising) == 0 {
		return nil
	}
	if s.task.MovesPowers {
		return a.climbLevels()
	}
	if err := s.markLowest(); err != nil {
		return err
	}
	size := s.task.Nodes*len(sources) + len(a.owed)
	end := s.iterations + int(exactWork[s.settings.Effort]/float64(size))
	for limit := levelLimit; len(a.rising) > 0; limit = min(levelLimit, end-s.iterations) {
		if limit < finePatience {
			return a.mergeLevels()
		}
		solved, err := a.raise(limit)
		if err != nil {
			return err
		}
		if !solved {
			// The first level is the r of a routing that may have been certified while r was still too high.
			a.level = min(a.level, cmp.Or(a.reached(), a.level))
			a.admitWaiting()
			return a.mergeLevels()
		}
	}
	return nil
}

// waiveFloors lets commodities share from the start if all of them have a floor of 0, and so ask for nothing.
func (s *schedule) waiveFloors() {
	s.task.Demands = slices.Clone(s.task.Demands)
	for m := range s.task.Demands {
		s.task.Demands[m].HasFloor = false
	}
	s.pursue(SharingGoal(s.task.Demands, nil))
}

// admitWaiting lets the commodities that were held to their floors rise too. They may be below the first level,
// which the others are therefore owed.
func (a *ascent) admitWaiting() {
	if len(a.waiting) == 0 {
		return
	}
	demands := a.s.task.Demands
	for _, m := range a.rising {
		a.owed[m] = a.level * demands[m].Weight
	}
	a.rising, a.waiting, a.level = slices.Sorted(slices.Values(append(a.rising, a.waiting...))), nil, math.Inf(1)
	for _, m := range a.rising {
		a.level = min(a.level, a.owed[m]/demands[m].Weight)
	}
}

// markLowest has the nodes remember the routing of the lowest rate, so that the next task sets out as it would without levels.
func (s *schedule) markLowest() error {
	order := &pb.Order{FlowPenalty: s.rates.order.FlowPenalty}
	s.snapshot(order)
	if _, err := s.run(order, Unwatched); err != nil {
		return err
	}
	s.lowest = &point{snapshot: order.Snapshot, reach: reach{1, s.scale}, rates: s.rates.rateState}
	return nil
}

// goal holds every commodity to what it is owed, and has the rising ones share by weights whose mean is 1.
// A rate keeps its price from level to level, so that the duals stay of use.
func (a *ascent) goal() *Goal {
	demands, count := a.s.task.Demands, float64(len(a.rising))
	g := &Goal{
		Claims: make([]step.Claim, len(demands)), Floors: slices.Clone(a.owed),
		Reward: rateReward * a.price * count, price: a.price, Gap: a.s.settings.Gap,
	}
	for _, m := range a.rising {
		g.Unit += demands[m].Weight / count
	}
	g.Unit = cmp.Or(g.Unit, 1)
	// Where the level so far is next to nothing, the rates that are owed give a size.
	if g.Size = a.level * g.Unit; g.Size <= 0 {
		g.Size = cmp.Or(slices.Max(a.owed), a.s.scale, 1)
	}
	for m, owed := range a.owed {
		g.Claims[m] = step.Claim{Floor: owed, Price: math.Inf(1), Penalty: 1}
	}
	for _, m := range a.rising {
		g.Claims[m].Weight = demands[m].Weight / g.Unit
	}
	return g
}

// raise finds the next level within fixed capacities, and freezes the commodities that have a price there.
func (a *ascent) raise(limit int) (solved bool, err error) {
	s := a.s
	s.nodes.Attempt(Raise)
	s.pursue(a.goal())
	if solved, err = a.route(a.beginRouting(), fineShare, limit); err != nil || !solved {
		return false, err
	}
	a.level = a.reached()
	prices := a.prices()
	a.dearth += (math.Log(a.typical(prices)/a.price) - a.dearth) / 2
	a.freezeDear(prices, heldShare)
	return true, nil
}

// reached is the level that r stands for. One that is within the certificate's gap of 0 is 0.
func (a *ascent) reached() float64 {
	if goal := a.s.goal; a.s.rates.r > goal.Gap*goal.Size/100 {
		return a.s.rates.r / goal.Unit
	}
	return 0
}

// beginRouting poses the goal warm, with the penalty that suited the last levels.
func (a *ascent) beginRouting() *routing {
	s := a.s
	s.scale = s.goal.Size
	r := &routing{s: s}
	r.reset(true)
	s.rates.rateState = s.goal.restingAt(s.scale)
	r.order.FlowPenalty *= math.Exp(a.dearth)
	return r
}

// route iterates until r is steady to that share of the gap, and the certificate agrees.
func (a *ascent) route(r *routing, share float64, limit int) (solved bool, err error) {
	s, stiffest, gap := a.s, maxStiffening*r.order.FlowPenalty, a.s.settings.Gap
	var trend trend
	for nextCheck := 0; r.done < limit; {
		before := s.rates.r
		heard, err := r.next(Unwatched)
		if err != nil {
			return false, err
		}
		r.order.FlowPenalty, a.surveys = min(r.order.FlowPenalty, stiffest), heard.Surveys
		done, size := float64(r.done), max(s.rates.r, s.goal.Size/100)
		trend.add(math.Abs(s.rates.r-before)/size, residualWeight*math.Sqrt(s.rates.order.FlowPenalty*heard.Step/(2*s.goal.Reward*size)))
		aim := gap * min(1, share*max(1, cube(done/finePatience)))
		if r.done < limit && (r.done < nextCheck || !trend.steady(aim, gap)) {
			continue
		}
		s.goal.Gap, s.goal.Unproven = max(gap, min(widestGap, gap*cube(done/gapPatience))), r.done >= proofLimit
		if verdict, err := s.certify(); err != nil || verdict == Solved {
			return err == nil, err
		}
		nextCheck = r.done + int(checkSpacing*done)
	}
	return false, nil
}

func cube(x float64) float64 { return x * x * x }

// trend holds, for each batch of a routing, how far r moved and the fixed-point residual. Both are relative.
type trend struct{ moves, residuals []float64 }

func (t *trend) add(move, residual float64) {
	t.moves, t.residuals = append(t.moves, move), append(t.residuals, residual)
}

// steady reports whether both are within the aim. A residual within the gap will do if it has stopped falling
// and r has rested meanwhile, since it then measures the rounding in the frozen rates.
func (t *trend) steady(aim, gap float64) bool {
	const window, stalled = 3, 0.9
	n := len(t.moves) - 1
	return max(t.moves[n], t.residuals[n]) <= aim ||
		n >= window && slices.Max(t.moves[n+1-window:]) <= aim && t.residuals[n] <= gap && t.residuals[n] > stalled*t.residuals[n-window]
}

// certify asks for a verdict on the iterate as it stands.
func (s *schedule) certify() (Verdict, error) {
	heard, err := s.run(&pb.Order{FlowPenalty: s.rates.order.FlowPenalty}, Certified)
	return heard.Verdict, err
}

// prices is what a unit more costs for each commodity: its distance in link prices.
func (a *ascent) prices() []float64 {
	prices := make([]float64, len(a.owed))
	for _, m := range a.rising {
		prices[m] = a.s.rates.price(m)
	}
	return prices
}

// typical is the mean price of the rising commodities, each counted by the part of the level that hangs on it.
func (a *ascent) typical(prices []float64) float64 {
	sum, squares, top := 0.0, 0.0, 0.0
	for _, m := range a.rising {
		share := prices[m] * a.s.goal.Claims[m].Weight
		sum, squares, top = sum+share, squares+share*prices[m], max(top, prices[m])
	}
	if !(sum > 0) {
		return a.price
	}
	return min(top, squares/sum)
}

// freezeDear freezes the commodities whose price is at least that share of the typical one, and all if none has a price.
// One that is held and yet has no price is caught by the next level, which then is no higher.
func (a *ascent) freezeDear(prices []float64, share float64) {
	least := share * a.typical(prices)
	all := !slices.ContainsFunc(a.rising, func(m int) bool { return prices[m] >= least })
	a.freeze(Level{Share: a.level}, func(m int) (float64, bool) { return a.level * a.s.task.Demands[m].Weight, all || prices[m] >= least })
}

// freeze ends the rise of the commodities that are held, at the given rates or at what they are owed.
func (a *ascent) freeze(level Level, held func(m int) (rate float64, is bool)) {
	a.rising = slices.DeleteFunc(a.rising, func(m int) bool {
		rate, is := held(m)
		if is {
			a.owed[m] = max(a.owed[m], rate)
			level.Frozen, level.Rates = append(level.Frozen, m), append(level.Rates, a.owed[m])
		}
		return is
	})
	a.s.nodes.Freeze(level)
	a.admitWaiting()
}

package master

import (
	"math"
	"math/rand/v2"

	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// Effort says how hard the tuned profile looks for a better local optimum.
type Effort int

// The efforts. Quick is one climb and nothing else.
const (
	Normal Effort = iota
	Quick
	Thorough
)

// Kind says how an attempt sets out. docs/method.md describes each.
type Kind string

// The kinds.
const (
	Cold    Kind = "cold"
	Warm    Kind = "warm"
	Floors  Kind = "floors"
	Greedy  Kind = "greedy"
	Move    Kind = "move"
	Polish  Kind = "polish"
	Routing Kind = "routing"
	Raise   Kind = "level"
)

// tactics is what an effort does.
type tactics struct {
	// budget bounds the iterations of the search and its routing.
	budget int
	// A move takes from fewest to most users. evenShare is as in movers.draw.
	fewest, most int
	evenShare    float64
	// The next move sets out from the last one's top if that reached this part of the best.
	wander float64
	// After a loss the moves end once this part of the old rate is back, or when patience of them in a row have failed.
	content  float64
	patience int
}

var tacticsOf = map[Effort]tactics{
	Quick:    {budget: 600},
	Normal:   {budget: 1500, fewest: 2, most: 2, evenShare: 0.1, wander: 1, content: 0.97, patience: 2},
	Thorough: {budget: 11_900, fewest: 1, most: 4, evenShare: 0.5, wander: 0.9, content: math.Inf(1), patience: math.MaxInt},
}

const (
	// climbLimit bounds the iterations of a climb that others follow, and shortestMove is the least worth beginning.
	climbLimit, shortestMove = 400, 150
	// The search leaves these iterations to the polish and to the routing.
	polishReserve, routingReserve = 90, 40
	// hopeWindow is the rounds over which a climb's pace is judged.
	hopeWindow = 7
	// A cold start cuts each amplitude by a random part up to these. A slight cut leaves the choice to the
	// channels and is best on average; a deep one reaches other local optima.
	firstCut, laterCut = 0.003, 0.9
	// warmHardening suits prices that have little way to go.
	warmHardening = 2
)

var (
	coldEasing = easing{rounds: 22, capacity: 0.15, jamming: 0.03}
	warmEasing = easing{rounds: 8, capacity: 0.6, jamming: 0.02}
	moveEasing = easing{rounds: 12, capacity: 1, jamming: 0.01}
	// With new channels, users must have time to choose their stations again.
	followingEasing = easing{rounds: 18, capacity: 0.6, jamming: 0.02}

	// A climb that may yet be beaten ends when roughly calm.
	roughCalm, fineCalm = calm{rounds: 6, gain: 1e-2}, calm{rounds: 12, gain: 1e-3}
)

// search looks for the best powers for one goal, by one climb after another.
type search struct {
	s *schedule
	tactics
	// end is the iteration at which the budget is spent.
	end int
	// before is the best point of a network that was at least as good as this one, or nil.
	before *point
	random *rand.Rand
}

// search leaves its best point in s.leader, and returns the iterations that are left for the routing.
func (s *schedule) search() (left int, err error) {
	h := &search{s: s, tactics: tacticsOf[s.settings.Effort], before: s.bound, random: rand.New(rand.NewPCG(s.settings.Seed, 0))}
	h.end = s.iterations + h.budget
	kind, first := s.resumption()
	if s.settings.Effort == Quick {
		err = h.climb(kind, first, h.budget-routingReserve, fineCalm)
	} else {
		err = h.explore(kind, first)
	}
	left = h.end - s.iterations
	for i := 1; i < s.settings.Starts && err == nil; i++ {
		h.before, left = nil, finishingLimit
		err = h.climb(Cold, coldStart(h.random.Uint64(), laterCut), tacticsOf[Quick].budget, fineCalm)
	}
	if s.settings.Starts > 1 && err == nil {
		s.nodes.Attempt(Routing)
	}
	return left, err
}

func coldStart(seed uint64, cut float64) start {
	return start{seeding: &pb.Seeding{Start: pb.Start_START_COLD, Seed: seed, Cut: cut}, easing: coldEasing, hardening: 1}
}

// resume goes on from a point as it is.
func resume(from *point) start {
	return start{from: from, seeding: &pb.Seeding{}, hardening: from.hardening}
}

// resumption is how the first climb sets out: from the fault-free powers if the network is whole again,
// else from the last ones, if there are any. A whole network that has never converged is solved as if
// there had been no fault, since the last powers may be anywhere.
func (s *schedule) resumption() (Kind, start) {
	switch {
	case s.task.Whole && s.intact != nil:
		return Warm, resume(s.intact)
	case !s.task.Whole && s.best != nil && s.best.progress() > 0:
		st := start{from: s.best, seeding: &pb.Seeding{Start: pb.Start_START_WARM}, easing: warmEasing, hardening: warmHardening}
		if s.task.Remeasured {
			st.easing, st.hardening = followingEasing, 1
		}
		return Warm, st
	default:
		return Cold, coldStart(s.settings.Seed, firstCut)
	}
}

// explore follows the first climb with a look at the greedy powers, with moves, and with a polish of the best.
func (h *search) explore(kind Kind, first start) error {
	s := h.s
	if err := h.climb(kind, first, climbLimit, roughCalm); err != nil || h.done() {
		return err
	}
	if err := h.tryGreedy(); err != nil {
		return err
	}
	if err := h.move(); err != nil || h.done() {
		return err
	}
	return h.climb(Polish, resume(s.leader), h.end-routingReserve-s.iterations, fineCalm)
}

// tryGreedy climbs from the greedy heuristic's powers, unless the users' capacities show at once that those are no better.
func (h *search) tryGreedy() error {
	s := h.s
	s.nodes.Attempt(Greedy)
	r, err := s.beginRounds(start{seeding: &pb.Seeding{Start: pb.Start_START_GREEDY}, hardening: 1})
	if err != nil || !r.last.supplied.beats(s.leader.reach) {
		return err
	}
	return h.run(r, climbLimit, roughCalm, s.leader)
}

// move has a few dear users leave their links for others, again and again, and climbs from there.
func (h *search) move() error {
	s := h.s
	for from, failures := s.leader, 0; h.mayMove(from, failures); failures++ {
		room := h.end - routingReserve - polishReserve - s.iterations
		if room < shortestMove {
			break
		}
		movers := from.movers.draw(h.fewest+h.random.IntN(h.most-h.fewest+1), h.evenShare, h.random)
		seeding, best := &pb.Seeding{Start: pb.Start_START_MOVE, Seed: h.random.Uint64(), Movers: movers}, s.leader
		s.nodes.Attempt(Move)
		r, err := s.beginRounds(start{from: from, seeding: seeding, easing: moveEasing, hardening: 1})
		if err != nil {
			return err
		}
		if err := h.run(r, min(climbLimit, room), roughCalm, from); err != nil {
			return err
		}
		if r.top == s.leader || r.top.progress() > h.wander*s.leader.progress() && r.top.floors == s.leader.floors {
			from = r.top
		}
		if s.leader.progress() > (1+roughCalm.gain)*best.progress() {
			failures = -1
		}
	}
	return nil
}

// mayMove reports whether another move is worth trying after that many in a row have gained next to nothing.
func (h *search) mayMove(from *point, failures int) bool {
	if h.before != nil && (failures >= h.patience || h.regained(h.content)) {
		return false
	}
	return failures < from.movers.choices() && !h.done()
}

// climb is one attempt of at most that many iterations.
func (h *search) climb(kind Kind, st start, limit int, c calm) error {
	h.s.nodes.Attempt(kind)
	end := h.s.iterations + limit
	r, err := h.s.beginRounds(st)
	if err != nil {
		return err
	}
	return h.run(r, end-h.s.iterations, c, nil)
}

// run leads at least one round, and more until they are calm, or have no hope against a rival that may be nil.
func (h *search) run(r *rounds, limit int, c calm, rival *point) error {
	for end := h.s.iterations + limit; ; {
		if _, err := r.next(); err != nil {
			return err
		}
		ended := r.settled(c) || h.done() || rival != nil && r.hopeless(rival, hopeWindow)
		if r.top == h.s.leader || r.from == h.s.leader && rival == nil {
			h.s.spent = !ended
		}
		if ended {
			return nil
		}
		if r.guard(); h.s.iterations+r.length() > end {
			return nil
		}
	}
}

// done reports whether nothing is left to gain: the floors are all that is asked for and are met, or a network
// that has gained nothing is back at its old rate.
func (h *search) done() bool {
	return h.s.goal.Reward == 0 && h.s.leader.floors == 1 || h.regained(1-h.s.settings.Gap)
}

func (h *search) regained(share float64) bool {
	now := h.s.leader
	return h.before != nil && now.held >= h.before.held && now.floors == 1 && now.scale >= share*h.before.scale
}

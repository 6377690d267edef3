package master

import (
	"cmp"
	"math"
	"slices"

	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// The constants of the paper's section 5.
const (
	paperRho1      = 0.1
	paperRho1Wired = 0.01
	paperRho2      = 0.001

	paperRateTolerance     = 1e-3
	paperResidualTolerance = 5e-4

	paperEarlyRounds     = 5
	paperEarlyIterations = 500
	paperIterations      = 10_000
	paperRounds          = 30
	paperLeastGain       = 1e-4
)

// paperWatchInterval is how often a plan may be built during a round, so that an interrupted run has a recent one.
const paperWatchInterval = 100

// solvePaper is the published method: rounds of WMMSE around ADMM, each run to the stopping rule (28).
func (s *schedule) solvePaper() error {
	s.pursue(publishedGoal(s.task.Demands))
	s.nodes.Attempt(s.firstKind())
	order := &pb.Order{Iterations: 1, Relaxation: 1, PrecoderPenalty: cmp.Or(s.settings.Rho2, paperRho2)}
	var roundsErr error
	if s.task.MovesPowers {
		order.FlowPenalty = cmp.Or(s.settings.Rho1, paperRho1)
		s.posePaper(pb.Air_AIR_SEPARATE_COPIES, 0)
		settled, err := s.paperRounds(order)
		if err != nil {
			return err
		}
		if s.posePaper(pb.Air_AIR_FROZEN, s.leader.snapshot); !settled {
			roundsErr = limitError("the rate was still moving after the paper's 30 rounds")
		}
	} else {
		order.FlowPenalty = cmp.Or(s.settings.Rho1, paperRho1Wired)
		s.posePaper(pb.Air_AIR_UNSPECIFIED, 0)
	}

	stopped, err := s.paperADMM(order, paperIterations)
	if err != nil {
		return err
	}
	if _, err := s.run(&pb.Order{FlowPenalty: order.FlowPenalty}, Certified); err != nil || stopped {
		return cmp.Or(err, roundsErr)
	}
	return limitError("the routing did not meet the paper's stopping rule in 10,000 iterations")
}

func (s *schedule) posePaper(air pb.Air, powersFrom int64) {
	s.pose(&Problem{
		Air: air, PowersFrom: powersFrom,
		ArcPenalty: func(Arc) float64 { return 1 }, RatePenalties: slices.Repeat([]float64{1}, len(s.task.Demands)),
	}, s.present())
}

// paperRounds leaves the best round's powers in s.leader, and reports whether the rate settled before the last round.
func (s *schedule) paperRounds(order *pb.Order) (settled bool, err error) {
	before := math.Inf(-1)
	for round := range paperRounds {
		limit := paperIterations
		if round < paperEarlyRounds {
			limit = paperEarlyIterations
		}
		order.Relinearise = true
		if _, err := s.paperADMM(order, limit); err != nil {
			return false, err
		}
		closing := &pb.Order{FlowPenalty: order.FlowPenalty}
		s.snapshot(closing)
		heard, err := s.run(closing, Watched)
		if err != nil {
			return false, err
		}
		// Soft floors have no common scale, so there the latest round stands.
		if now := s.read(heard).carried; s.leader == nil || s.goal.Soft || now.beats(s.leader.reach) {
			s.leader = &point{snapshot: closing.Snapshot, reach: now, rates: s.rates.rateState}
			s.best = s.leader
		}
		// An early round's estimate is far from converged, so its gain says nothing.
		now := s.rates.r
		if round >= paperEarlyRounds && math.Abs(now-before) <= paperLeastGain*math.Abs(now) {
			return true, nil
		}
		before = now
	}
	return false, nil
}

// paperADMM is the paper's algorithm 1, and reports whether its stopping rule held within the limit.
// That rule needs every node's residual after every iteration.
func (s *schedule) paperADMM(order *pb.Order, limit int) (stopped bool, err error) {
	rates := s.rates
	for iteration := 1; iteration <= limit; iteration++ {
		before, check := rates.r+rates.rHat, Unwatched
		if iteration%paperWatchInterval == 0 {
			check = Watched
		}
		heard, err := s.run(order, check)
		if err != nil {
			return false, err
		}
		order.Relinearise = false
		if math.Abs(rates.r+rates.rHat-before) <= paperRateTolerance*math.Abs(before) &&
			max(heard.PrimalResidual, heard.PowerResidual) < paperResidualTolerance {
			return true, nil
		}
	}
	return false, nil
}

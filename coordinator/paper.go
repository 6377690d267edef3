package coordinator

import (
	"cmp"
	"math"
	"slices"

	"github.com/ranflow/ranflow/internal/model/slicing"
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

// paperWatchInterval is how often a plan is built during a round, so that an interrupted run has a recent one.
const paperWatchInterval = 100

// solvePaper is the published method: rounds of WMMSE around ADMM, each run to the stopping rule (28).
func (e *epoch) solvePaper() error {
	settings := e.config.Settings
	e.goal = e.publishedGoal()
	order := &pb.Order{
		Iterations: 1, Relaxation: 1,
		FlowPenalty: cmp.Or(settings.Rho1, paperRho1), PrecoderPenalty: cmp.Or(settings.Rho2, paperRho2),
	}
	if !e.state.HasRadio {
		order.FlowPenalty = cmp.Or(settings.Rho1, paperRho1Wired)
	}
	if e.state.HasRadio {
		e.posePaper(pb.Air_AIR_SEPARATE_COPIES)
		if err := e.paperRounds(order); err != nil {
			return err
		}
		e.air = e.best.Air
	}
	e.posePaper(pb.Air_AIR_UNSPECIFIED)
	return e.paperADMM(order, paperIterations)
}

func (e *epoch) posePaper(air pb.Air) {
	e.pose(&slicing.Problem{
		State: e.state, Air: air, Precoders: e.air.Precoders, Capacities: e.air.Capacities,
		ArcPenalties:  slices.Repeat([]float64{1}, len(e.state.Arcs)),
		RatePenalties: slices.Repeat([]float64{1}, len(e.state.Commodities)),
	}, true)
}

func (e *epoch) paperRounds(order *pb.Order) error {
	before := math.Inf(-1)
	for round := range paperRounds {
		limit := paperIterations
		if round < paperEarlyRounds {
			limit = paperEarlyIterations
		}
		order.Relinearise = true
		if err := e.paperADMM(order, limit); err != nil {
			return err
		}
		// An early round's estimate is far from converged, so its gain says nothing.
		now := e.batches.master.r
		if round >= paperEarlyRounds && math.Abs(now-before) <= paperLeastGain*math.Abs(now) {
			break
		}
		before = now
	}
	return nil
}

// paperADMM is the paper's algorithm 1. Its stopping rule needs every node's residual after every iteration.
func (e *epoch) paperADMM(order *pb.Order, limit int) error {
	master := e.batches.master
	for iteration := 1; iteration <= limit; iteration++ {
		before := master.r + master.rHat
		order.Collect = iteration%paperWatchInterval == 0
		heard, err := e.iterate(order)
		if err != nil {
			return err
		}
		order.Relinearise = false
		if math.Abs(master.r+master.rHat-before) <= paperRateTolerance*math.Abs(before) &&
			max(heard.primalResidual, heard.powerResidual) < paperResidualTolerance {
			break
		}
	}
	if order.Collect {
		return nil
	}
	_, err := e.iterate(&pb.Order{FlowPenalty: order.FlowPenalty, Collect: true})
	return err
}

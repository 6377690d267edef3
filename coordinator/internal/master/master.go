// Package master is the paper's master node and the schedules by which it leads both profiles.
//
// It knows the commodities and their rates. Of the network it learns only what Nodes tells it: residuals
// and a survey of a few numbers from each node. It sees no gain, flow, precoder or plan.
//
// Rates are in nats per use of a tone.
package master

import (
	"errors"
	"slices"

	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// Settings choose the schedule.
type Settings struct {
	// Paper is the published method, with Rho1 and Rho2 in place of its penalties unless they are 0.
	Paper      bool
	Rho1, Rho2 float64
	Effort     Effort
	// Starts is the number of cold starts asked for, whatever the effort adds.
	Starts int
	Seed   uint64
	Gap    float64
	// BestEffort says that messages may be lost or late, and Sparse that some pairs rest.
	BestEffort, Sparse bool
	// Lexicographic goes on from the lowest rate to raise the others in turn.
	Lexicographic bool
}

// Task is one state of the network, as far as the master knows it.
type Task struct {
	Nodes   int
	Demands []Demand
	// MovesPowers says that stations have precoders to optimise, and SharesTime that radio links take turns.
	// With neither, all capacities are fixed.
	MovesPowers, SharesTime bool
	// Whole says that no fault is in force, and Shrunk that since the last task capacity was only lost, and no commodity.
	Whole, Shrunk bool
	// Remeasured says that some user has had new channels since the last task.
	Remeasured bool
}

// Plain reports whether the task is a routing within fixed capacities, by weights alone. Its certificate may close
// before the iterate has settled, which the choice of floors could not bear.
func (t *Task) Plain() bool {
	return !t.MovesPowers && !t.SharesTime && !slices.ContainsFunc(t.Demands, func(d Demand) bool { return d.HasFloor })
}

// Demand is a commodity. It asks for its Floor if it has one, and else shares by Weight.
type Demand struct {
	From, To            int32
	Weight, Floor       float64
	HasFloor, Reachable bool
}

// Nodes is the master's only way to the network. An error from it ends the schedule.
type Nodes interface {
	// Pursue says what the following batches aim at.
	Pursue(*Goal)
	// Attempt says that a new climb begins.
	Attempt(Kind)
	// Pose hands the nodes a new problem with the next batch.
	Pose(*Problem)
	// Freeze says that a level is reached.
	Freeze(Level)
	// Run carries out a batch.
	Run(*pb.Order, Check) (Feedback, error)
}

// Problem is what the nodes are to solve next.
type Problem struct {
	// Rates takes part as the master. Only the commodities that it serves get flows.
	Rates  *Rates
	Air    pb.Air
	Merged bool
	// PowersFrom and FlowsFrom are as in pb.Slice.
	PowersFrom, FlowsFrom int64
	// ArcPenalty and RatePenalties, which is indexed by commodity, multiply ρ₁.
	ArcPenalty    func(Arc) float64
	RatePenalties []float64
}

// The values of Problem.FlowsFrom that name no snapshot.
const presentFlows, noFlows = 0, -1

// Arc is what an arc's penalty may depend on. Capacity is 0 if it follows from the powers.
type Arc struct {
	Head     int32
	Capacity float64
}

// Check says what the observer may do at the end of a batch.
type Check int

const (
	// Unwatched batches end on an iterate that is not worth a plan.
	Unwatched Check = iota
	// Watched batches may be verified. The master does not learn whether they were.
	Watched
	// Certified batches are part of a routing, and get a Verdict.
	Certified
)

// Verdict is the state of a routing's certificate, which is all that the observer ever tells the master.
type Verdict int

const (
	// Open says that the routing must go on.
	Open Verdict = iota
	// Solved says that a plan meets the goal's floors and is within the gap of the bound.
	Solved
	// Refuted says that the prices prove that the floors do not fit.
	Refuted
)

// Feedback is what the master learns from a batch. pb.Status explains the figures.
type Feedback struct {
	PrimalResidual, DualResidual, PowerResidual float64
	Step, PrimalDistance, DualDistance          float64
	// Surveys is indexed by node. It is valid until the next batch.
	Surveys []*pb.Survey
	Verdict Verdict
	// Staleness is the greatest of any node.
	Staleness int
}

// ErrLimit is matched by the error of a schedule that ran out of iterations.
var ErrLimit = errors.New("the iteration limit is reached")

// limitError is an ErrLimit that names the limit.
type limitError string

func (e limitError) Error() string { return string(e) }
func (limitError) Unwrap() error   { return ErrLimit }

// Master leads one task after another. A copy goes on from the same state, independently.
type Master struct {
	settings Settings
	goal     *Goal
	// rates is nil before the first problem.
	rates *Rates
	// scale is the last rate that the nodes were seen to reach, or 0.
	scale float64
	// snapshots counts those ordered so far.
	snapshots int64
	// leader is the best point for the present goal. best is the last leader that there was,
	// and intact that of the network without faults.
	leader, best, intact *point
	// lowest is the routing of the lowest rate within fixed capacities, if the nodes have since gone on to higher levels.
	lowest *point
	// finished says whether the last task was led to its end.
	finished bool
	// spent says that the last climb of the leader ended for want of iterations.
	spent bool
}

// New is a master that has led nothing yet.
func New(settings Settings) Master { return Master{settings: settings} }

// Lead takes the nodes through a task, until it is solved or Nodes returns an error.
func (m *Master) Lead(task Task, nodes Nodes) (err error) {
	s := &schedule{Master: m, task: task, nodes: nodes}
	if m.lowest != nil {
		m.scale = m.lowest.scale
	}
	switch {
	case task.Whole && m.intact != nil:
		s.bound = m.intact
	case task.Shrunk && m.finished:
		s.bound = m.best
	}
	if s.pursue(SharingGoal(task.Demands, nil)); s.goal.Reward == 0 && m.settings.Lexicographic {
		s.waiveFloors()
	}
	switch {
	case s.goal.Reward == 0:
		// No commodity that has a path asks for anything.
	case m.settings.Paper:
		err = s.solvePaper()
	default:
		err = s.solveTuned()
	}
	if m.finished = err == nil; m.finished && task.Whole && m.intact == nil {
		m.intact = s.leader
	}
	if m.finished && m.settings.Lexicographic && s.iterations > 0 {
		return s.ascend()
	}
	return err
}

// Spent reports whether the last task's search ran out of iterations before its best powers had settled.
func (m *Master) Spent() bool { return m.spent }

// Recall shows the observer the best point of a task that was cut short, if it has one.
func (m *Master) Recall(task Task, nodes Nodes) error {
	if m.leader == nil || m.finished {
		return nil
	}
	s := &schedule{Master: m, task: task, nodes: nodes}
	s.pose(s.frozen(m.leader.scale), m.leader.rates)
	_, err := s.run(&pb.Order{FlowPenalty: 1}, Certified)
	return err
}

// schedule is the master at work on one task.
type schedule struct {
	*Master
	task  Task
	nodes Nodes
	// bound is the best point of an earlier network that had all that this one has, or nil.
	bound *point
	// standing is the point whose powers carry the levels so far, and roomiest that which might carry the highest
	// first level. Both are nil but under lexicographic fairness.
	standing, roomiest *point
	// iterations counts those of the task.
	iterations int
	// unheard says that the nodes have a new problem, and may have nothing to go on with if a message is lost.
	unheard bool
}

func (s *schedule) pursue(goal *Goal) {
	if s.goal, s.leader = goal, nil; goal.Unit == 0 {
		s.spent, s.roomiest = false, nil
	}
	s.nodes.Pursue(goal)
}

// pose hands out a problem. The master's own part starts from the given values.
func (s *schedule) pose(problem *Problem, from rateState) {
	if s.goal.aimAt(1); problem.Air == pb.Air_AIR_SEPARATE_COPIES {
		s.goal.aimAt(1 + floorMargin)
	}
	// In a first routing all is 0, which is also what a node takes a message to be that it has not had.
	s.unheard = s.settings.BestEffort && (s.rates != nil || problem.Air != pb.Air_AIR_UNSPECIFIED)
	s.rates = newRates(s.task, s.goal, from)
	s.rates.waves = s.settings.BestEffort
	problem.Rates = s.rates
	s.nodes.Pose(problem)
}

// present is the master's part of the iterate.
func (m *Master) present() rateState {
	if m.rates == nil {
		return rateState{}
	}
	return m.rates.rateState
}

func (s *schedule) run(order *pb.Order, check Check) (Feedback, error) {
	if err := s.catchUp(order); err != nil {
		return Feedback{}, err
	}
	s.iterations += int(order.Iterations)
	return s.nodes.Run(order, check)
}

// offer makes a point the leader if it beats the one in hand. The floors' own passes have no leader.
func (s *schedule) offer(p *point) {
	if !s.goal.Soft && (s.leader == nil || p.beats(s.leader.reach)) {
		if s.leader = p; s.goal.Unit == 0 {
			s.best = p
		}
	}
}

// snapshot adds to an order that the nodes survey their state and remember it.
func (s *schedule) snapshot(order *pb.Order, retained ...*point) {
	s.snapshots++
	order.Survey, order.Snapshot, order.Retained = true, s.snapshots, nil
	if retained = append(retained, s.best, s.intact, s.roomiest); s.standing != nil {
		retained = append(retained, s.standing, s.leader)
	}
	for _, p := range retained {
		if p != nil {
			order.Retained = append(order.Retained, p.snapshot)
		}
	}
}

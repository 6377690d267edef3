package master

import (
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"google.golang.org/protobuf/proto"
)

// Under best-effort delivery a node goes on with the last that it has heard, so it must first hear something.
// Listening ends after listenLimit iterations, lest one hopeless link hold up the rest.
const listenBatch, listenLimit = 3, 60

// Old news makes a long step overshoot, so best-effort delivery has relaxations of its own: for the rounds,
// and for the routing, whose full reflection would damp nothing.
const lossyRelaxation, lossyReflection = 1.25, 1.9

// listen repeats an idle order until every node has had a message from each neighbour since the first.
func (s *schedule) listen(order *pb.Order) (heard Feedback, err error) {
	s.unheard = false
	order.Idle, order.Iterations = true, 1
	for done := 0; done < listenLimit; order.Iterations = int32(min(listenBatch, listenLimit-done)) {
		heard, err = s.run(order, Unwatched)
		if done += int(order.Iterations); err != nil || heard.Staleness < done {
			break
		}
	}
	return heard, err
}

// seed has the nodes agree on their starting powers, and remember them. With reliable delivery that takes two idle
// iterations: one to ask, and one to hear the result.
func (s *schedule) seed(order *pb.Order, warm bool) (Feedback, error) {
	if order.Iterations, order.Idle = 2, true; !s.settings.BestEffort {
		return s.run(order, Unwatched)
	}
	// What a user asks for depends on what it hears only if there are powers to go on from.
	s.unheard = warm
	if err := s.catchUp(order); err != nil {
		return Feedback{}, err
	}
	if _, err := s.listen(&pb.Order{FlowPenalty: order.FlowPenalty, Seeding: order.Seeding, Rehearsal: true}); err != nil {
		return Feedback{}, err
	}
	if _, err := s.run(&pb.Order{FlowPenalty: order.FlowPenalty, Seeding: order.Seeding, Idle: true, Iterations: 1}, Unwatched); err != nil {
		return Feedback{}, err
	}
	order = proto.CloneOf(order)
	order.Seeding = nil
	return s.listen(order)
}

// catchUp comes before an order, and has the nodes listen if they are yet to hear each other in the present problem.
func (s *schedule) catchUp(next *pb.Order) (err error) {
	if s.unheard && next.Iterations > 0 {
		_, err = s.listen(&pb.Order{FlowPenalty: next.FlowPenalty, Survey: !next.Idle})
	}
	return err
}

// remeasure has the users hear all of the leader's powers, of which they may hold old news, before those are frozen.
func (s *schedule) remeasure() error {
	if !s.settings.BestEffort && !s.settings.Sparse {
		return nil
	}
	r := &rounds{s: s, start: resume(s.leader), scale: s.goal.scaleNear(s.leader.scale)}
	r.pose(s.leader, true)
	order, leader := &pb.Order{FlowPenalty: r.flowPenalty()}, *s.leader
	s.snapshot(order)
	if _, err := s.listen(order); err != nil {
		return err
	}
	leader.snapshot = order.Snapshot
	if s.leader = &leader; s.goal.Unit == 0 {
		s.best = s.leader
	}
	return nil
}

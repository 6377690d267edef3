package master

import "slices"

// solveTuned chooses the floors to meet, and then maximises the share of the other commodities.
func (s *schedule) solveTuned() error {
	chosen, err := s.chooseFloors()
	for err == nil {
		if chosen != nil {
			s.pursue(SharingGoal(s.task.Demands, chosen))
		}
		var verdict Verdict
		if verdict, err = s.optimise(); err != nil || verdict != Refuted || !slices.Contains(chosen, true) {
			break
		}
		// The master's rates met the chosen floors, but by less than they were in error.
		chosen[s.costliestFloor(chosen)] = false
	}
	return err
}

// optimise settles the powers, if there are any to settle, and then certifies the routing under the best of them.
func (s *schedule) optimise() (Verdict, error) {
	if s.task.MovesPowers {
		left, err := s.search()
		if err == nil {
			err = s.remeasure()
		}
		if err != nil {
			return Open, err
		}
		if s.goal.MeanFloor > 0 {
			// Only the certificate can tell whether the floors are really met.
			return s.route(passLimit)
		}
		return s.route(min(left, finishingLimit))
	}
	s.nodes.Attempt(s.firstKind())
	verdict, err := s.route(routingLimit)
	if err == nil && verdict == Open {
		err = limitError("the routing was not certified in 200,000 iterations")
	}
	return verdict, err
}

// firstKind is that of an attempt which goes on from whatever the nodes hold.
func (s *schedule) firstKind() Kind {
	if s.rates == nil {
		return Cold
	}
	return Warm
}

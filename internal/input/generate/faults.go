package generate

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// FaultOptions describes parts that fail and are repaired, each by itself.
type FaultOptions struct {
	Fail network.Target
	// MTBF is the mean time for which a part works, and MTTR the mean time for which it is down. Both are exponential.
	MTBF, MTTR, Duration time.Duration
	Seed                 uint64
	// Loss is the part of its messages to other nodes that every node loses from the start.
	Loss float64
	// LossOnly lets nothing fail, and needs no times.
	LossOnly bool
}

// Faults is a valid scenario with random failures among its own events. All parts work at the start, and again
// at the Duration, at which the last event stands. A longer Duration extends the same history.
func Faults(sc *scenario.Scenario, o FaultOptions) (s *scenario.Scenario, notes []string, err error) {
	if !(o.Loss >= 0 && o.Loss < 1) {
		return nil, nil, fmt.Errorf("loss must be at least 0 and below 1, not %g", o.Loss)
	}
	if sc = lossy(sc, o.Loss); o.LossOnly {
		return sc, nil, sc.Validate()
	}
	var c optionCheck
	c.duration("mtbf", o.MTBF)
	c.duration("mttr", o.MTTR)
	c.duration("duration", o.Duration)
	if err := c.Err(); err != nil {
		return nil, nil, err
	}
	net := network.New(sc)
	failures, err := net.Intact().Failures(o.Fail)
	if err != nil {
		return nil, nil, err
	}
	all := len(failures)
	if failures = unscripted(failures, sc.Events); len(failures) == 0 {
		return nil, nil, errors.New("the scenario's own events already fail or repair all of these parts")
	} else if len(failures) < all {
		notes = append(notes, fmt.Sprintf("left out the %d that the scenario's own events fail or repair", all-len(failures)))
	}

	var drawn []scenario.Event
	var downtime float64
	for i, failure := range failures {
		rng, repair := stream(o.Seed, failureStream, i), net.Repair(failure)
		later := func(now, mean time.Duration) time.Duration {
			wait := time.Duration(min(rng.ExpFloat64()*float64(mean), float64(o.Duration))).Round(time.Millisecond)
			return min(now+max(wait, time.Millisecond), o.Duration)
		}
		for failure.Time = later(0, o.MTBF); failure.Time < o.Duration; failure.Time = later(repair.Time, o.MTBF) {
			repair.Time = later(failure.Time, o.MTTR)
			if drawn = append(drawn, failure, repair); len(drawn)+len(sc.Events) >= scenario.MaxEvents {
				return nil, nil, fmt.Errorf("that makes more than the limit of %d events; use a shorter duration or a longer mtbf", scenario.MaxEvents)
			}
			downtime += (repair.Time - failure.Time).Seconds()
		}
	}
	notes = append(notes, fmt.Sprintf("drew %d failures of %d parts in %v; a part is down for %.3g%% of that time",
		len(drawn)/2, len(failures), o.Duration, 100*downtime/o.Duration.Seconds()/float64(len(failures))))
	slices.SortStableFunc(drawn, func(a, b scenario.Event) int { return cmp.Compare(a.Time, b.Time) })
	if len(drawn) == 0 || drawn[len(drawn)-1].Time < o.Duration {
		// A run ends with its last event, and its availability should count the quiet time at the end too.
		end := net.Repair(failures[0])
		end.Time = o.Duration
		drawn = append(drawn, end)
	}
	failing := *sc
	failing.Events = interleave(sc.Events, drawn)
	return &failing, notes, failing.Validate()
}

func lossy(sc *scenario.Scenario, loss float64) *scenario.Scenario {
	impaired := *sc
	impaired.Events = nil
	for i := 0; i < len(sc.Nodes) && loss > 0; i++ {
		impaired.Events = append(impaired.Events, scenario.Event{Action: scenario.Impair, Node: sc.Nodes[i].ID, Loss: loss})
	}
	impaired.Events = append(impaired.Events, sc.Events...)
	return &impaired
}

// unscripted leaves out the parts for which a random repair would undo a scripted failure, or the reverse.
func unscripted(failures, script []scenario.Event) []scenario.Event {
	type part struct{ node, link string }
	scripted := map[part]bool{}
	for _, e := range script {
		if slices.Contains([]scenario.Action{scenario.LinkDown, scenario.LinkUp, scenario.NodeDown, scenario.NodeUp}, e.Action) || e.Loss == 1 {
			scripted[part{e.Node, e.Link}], scripted[part{e.Node, scenario.PairOf(e.Link)}] = true, true
		}
	}
	return slices.DeleteFunc(failures, func(e scenario.Event) bool { return scripted[part{e.Node, e.Link}] })
}

// interleave puts timed events among a script's. An event of the script that has no time stays behind the one above it.
func interleave(script, timed []scenario.Event) (events []scenario.Event) {
	for _, e := range script {
		for len(timed) > 0 && timed[0].Time < e.Time {
			events, timed = append(events, timed[0]), timed[1:]
		}
		events = append(events, e)
	}
	return append(events, timed...)
}

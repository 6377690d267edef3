package coordinator_test

import (
	"math"
	"testing"
	"time"

	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
)

const ms = time.Millisecond

func timed(at time.Duration, action scenario.Action, target string) scenario.Event {
	e := event(0, action, target)
	e.Time = at
	return e
}

func wantTime(tb testing.TB, what string, seconds float64, want time.Duration) {
	tb.Helper()
	if math.Abs(seconds-want.Seconds()) > 1e-9 {
		tb.Errorf("%s is %v s, want %v", what, seconds, want)
	}
}

// Three iterations follow a survey. That takes an order and a status, and so does their own batch.
func TestTheClockFollowsTheCriticalPath(t *testing.T) {
	for name, c := range map[string]struct {
		master, first, second, straggler time.Duration
		want                             time.Duration
	}{
		// An iteration is the round trip over the slower link.
		"links": {1 * ms, 5 * ms, 2 * ms, 0, 2*ms + (1+3*10+1)*ms},
		// An iteration is the round trip to the master, and the links hide behind it.
		"master": {7 * ms, 5 * ms, 2 * ms, 0, 14*ms + (7+3*14+7)*ms},
		// r3 answers r2 after 1 + 21 ms and its status takes 21 ms, the survey's too. Its rate report takes 21 ms,
		// and the answer 1 ms: it settles 22 ms after each report.
		"straggler": {1 * ms, 1 * ms, 1 * ms, 20 * ms, 22*ms + (1+3*22+21)*ms},
		"no delay":  {0, 0, 0, 0, 0},
	} {
		t.Run(name, func(t *testing.T) {
			s := draw().wire("r1", "r2", 1).wire("r2", "r3", 2).flow("r1", "r3")
			s.Timing = &scenario.Timing{Wired: c.second, Master: c.master}
			s.Links[0].Delay, s.Links[0].Directed, s.Links[1].Directed = &c.first, true, true
			s.Events = []scenario.Event{{Action: scenario.Impair, Node: "r3", Delay: c.straggler}}
			wantTime(t, "the run", solve(t, s.Scenario, limited(tuned, 3)).SimulatedSeconds, c.want)
		})
	}
}

func TestAResendCostsItsTimeoutAndRoundTrip(t *testing.T) {
	s := draw().wire("r1", "r2", 1).flow("r1", "r2")
	s.Timing, s.Links[0].Directed = &scenario.Timing{Wired: 3 * ms}, true
	s.Events = []scenario.Event{{Action: scenario.Impair, Link: "r1-r2", Loss: 0.5}}
	r := solve(t, s.Scenario, limited(tuned, 10))
	if r.Messages.Dropped == 0 {
		t.Fatal("nothing was lost")
	}
	wantTime(t, "the run", r.SimulatedSeconds, 10*6*ms+time.Duration(r.Messages.Dropped)*(10+6)*ms)
}

func TestTimeScalesWithTheDelaysAndChangesNoPlan(t *testing.T) {
	for _, settings := range []record.Settings{quick, {Effort: record.Quick, Delivery: record.BestEffort}} {
		at := func(unit time.Duration) *run {
			sc := campus(t)
			sc.Timing, sc.Links[2].Delay = &scenario.Timing{Wired: 2 * unit, Radio: 3 * unit, Master: unit}, new(9*unit)
			sc.Events = []scenario.Event{{Action: scenario.Impair, Node: "b1", Delay: 30 * unit}}
			return solve(t, sc, settings)
		}
		fast, slow := at(ms), at(time.Minute)
		if samePlan(t, fast, slow); math.Abs(slow.SimulatedSeconds/fast.SimulatedSeconds-60_000) > 1e-6 {
			t.Errorf("%+v takes %g s, and %g s with delays 60,000 times as long", settings, fast.SimulatedSeconds, slow.SimulatedSeconds)
		}
	}
}

// c1 has one path. c2 has two, which the plan needs both.
func twoCommodities() sketch {
	return draw().wire("r1", "r2", 10).wire("r1", "r3", 5).wire("r1", "r4", 5).wire("r4", "r3", 5).flow("r1", "r2").flow("r1", "r3")
}

func TestTheTimelineFollowsThePlanInForce(t *testing.T) {
	s := twoCommodities()
	s.Events = []scenario.Event{
		timed(time.Hour, scenario.LinkDown, "r1-r2"), timed(time.Hour, scenario.LinkDown, "r1-r3"),
		timed(2*time.Hour, scenario.LinkUp, "r1-r2"), timed(2*time.Hour, scenario.LinkUp, "r1-r3"),
	}
	r := solve(t, s.Scenario, tuned)
	moments := r.outcome.Timeline
	if len(r.Epochs) != 3 || moments[0] != (record.Moment{Unserved: 2}) {
		t.Fatalf("the epochs are %+v, and the timeline %+v", r.Epochs, moments)
	}
	firstOf := map[int]record.Moment{}
	for i, m := range moments {
		if _, seen := firstOf[m.Epoch]; !seen {
			firstOf[m.Epoch] = m
		} else if before := moments[i-1]; m.SimulatedSeconds <= before.SimulatedSeconds || m.MinRate < before.MinRate*(1-1e-9) {
			t.Errorf("%+v follows %+v", m, before)
		}
	}
	if cut := firstOf[1]; cut.SimulatedSeconds != 3600 || cut.Unserved != 1 || math.Abs(cut.TotalRate-5) > 0.01 || r.Epochs[1].CommoditiesHit != 2 {
		t.Errorf("the fault leaves %+v, and hits %d", cut, r.Epochs[1].CommoditiesHit)
	}
	if last := moments[len(moments)-1]; last.MinRate != r.MinRate || last.TotalRate != r.TotalRate || last.Unserved != 0 {
		t.Errorf("the timeline ends with %+v, and the run with %g", last, r.MinRate)
	}
	wantTime(t, "the run", r.SimulatedSeconds-r.Epochs[2].SimulatedSeconds, 2*time.Hour)
	// c1 is back with the first batch after the repair: an order, 20 iterations and a status.
	wantTime(t, "c1's outage", r.Commodities[0].OutageSeconds, time.Hour+42*ms)
	if span := r.SimulatedSeconds - moments[1].SimulatedSeconds; r.Availability == nil || math.Abs(*r.Availability-(1-3600.042/span/2)) > 1e-9 {
		t.Errorf("the availability is %v", r.Availability)
	}
}

func TestAFaultShorterThanABatchIsStillAnOutage(t *testing.T) {
	s := twoCommodities()
	s.Events = []scenario.Event{timed(time.Second, scenario.LinkDown, "r1-r2"), timed(time.Second+5*ms, scenario.LinkUp, "r1-r2")}
	r := solve(t, s.Scenario, tuned)
	// The plan of the batch that the repair overtook never comes into force, so the old paths carry again.
	wantTime(t, "c1's outage", r.Commodities[0].OutageSeconds, 5*ms)
	wantTime(t, "the faulty epoch", r.Epochs[1].SimulatedSeconds, 5*ms)
}

func TestAnOutageLastsUntilANewPathIsVerified(t *testing.T) {
	s := draw().wire("r1", "r2", 10).wire("r1", "r3", 10).wire("r3", "r2", 10).wire("r2", "r4", 1).flow("r1", "r4")
	s.Events = []scenario.Event{event(0, scenario.LinkDown, "r1-r3"), timed(time.Second, scenario.LinkUp, "r1-r3"), timed(time.Second, scenario.LinkDown, "r1-r2")}
	e := solve(t, s.Scenario, tuned).Epochs[1]
	if wantTime(t, "the outage", e.OutageSeconds, 42*ms); e.CommoditiesHit != 1 || e.RateAtFault != 0 || e.SecondsTo99 == nil || *e.SecondsTo99 < 0.0419 {
		t.Errorf("the epoch is %+v", e)
	}
}

func TestTimedEventsCutASolveShortAndReplay(t *testing.T) {
	sc := campus(t)
	sc.Events = []scenario.Event{
		timed(100*ms, scenario.NodeDown, "b1"), timed(101*ms, scenario.LinkDown, "r1-r2"), timed(102*ms, scenario.NodeUp, "b1"),
		event(300, scenario.LinkUp, "r1-r2"), {Time: time.Minute, Action: scenario.Impair, Node: "r1", Delay: ms},
	}
	r := solve(t, sc, quick)
	if len(r.Epochs) != 5 || r.Epochs[0].Converged || r.Epochs[1].Iterations != 0 || r.Epochs[4].Start != 300 || r.SimulatedSeconds != 60 {
		t.Errorf("the run ends at %g s after the epochs %+v", r.SimulatedSeconds, r.Epochs)
	}
	stored, err := scenario.Parse("scenario.json", r.outcome.Scenario.JSON())
	if err != nil {
		t.Fatal(err)
	}
	samePlan(t, r, solve(t, stored, quick))
}

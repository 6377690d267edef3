package audit

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
)

// Both users have an SINR of 3, so each link carries exactly 2 Mbit/s.
const twoCells = `
version: 1
tones: 2
nodes:
  - {id: r, kind: router}
  - {id: b1, kind: bs, power: 6}
  - {id: b2, kind: bs, power: 4}
  - {id: u1, kind: user}
  - {id: u2, kind: user, noise: 2}
  - {id: island, kind: router}
links:
  - {from: r, to: b1, capacity: 2}
  - {from: r, to: b2, capacity: 9, directed: true}
  - {from: b1, to: b2, capacity: 9}
channels:
  - {bs: b1, user: u1, gain: [1, 1]}
  - {bs: b2, user: u1, gain: [0.25, 0], serves: false}
  - {bs: b2, user: u2, gain: [1.5, 0]}
commodities:
  - {id: c1, from: r, to: u1, weight: 2}
  - {id: c2, from: r, to: u2, floor: 3}
  - {id: c3, from: r, to: island}
`

func parse(t *testing.T, text string) *scenario.Scenario {
	t.Helper()
	sc, err := scenario.Parse("test", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return sc
}

func tightPlan() *record.Result {
	return &record.Result{
		MinRate: 1,
		Commodities: []record.Commodity{
			{ID: "c1", Status: record.Served, Rate: 2, Paths: []record.Path{{Rate: 2, Links: []string{"r-b1", "b1-u1@0"}}}},
			{ID: "c2", Status: record.BelowFloor, Rate: 2, Paths: []record.Path{{Rate: 2, Links: []string{"r-b2", "b2-u2@0"}}}},
			{ID: "c3", Status: record.Unreachable},
		},
		Powers: []record.Power{{Station: "b1", User: "u1", Power: 6}, {Station: "b2", User: "u2", Power: 4}},
	}
}

func TestEachBrokenRuleIsNamed(t *testing.T) {
	sc := parse(t, twoCells)
	if broken := Check(sc, tightPlan()); broken != nil {
		t.Fatalf("a feasible plan breaks %q", broken)
	}
	route := func(links ...string) func(*record.Result) {
		return func(r *record.Result) { r.Commodities[0].Paths[0].Links = links }
	}
	fire := func(e scenario.Event) func(*record.Result) {
		return func(r *record.Result) { r.Events = []record.Fired{{Event: e}} }
	}
	for want, damage := range map[string]func(*record.Result){
		"b1-u1@0 out of b1 carries 2, over":   func(r *record.Result) { r.Powers[0].Power = 5.999 },
		"b2 spends 4.001, over its budget":    func(r *record.Result) { r.Powers[1].Power = 4.001 },
		"but no working link there":           func(r *record.Result) { r.Powers[1].User = "u1" },
		"has two powers":                      func(r *record.Result) { r.Powers = append(r.Powers, r.Powers[0]) },
		"has power -1":                        func(r *record.Result) { r.Powers[0].Power = -1 },
		"its precoder spends 25":              func(r *record.Result) { r.Powers[0].Precoder = [][][2]float64{{{3, 4}}} },
		"a row for each of 1 antennas":        func(r *record.Result) { r.Powers[0].Precoder = make([][][2]float64, 2) },
		"the same number of streams":          func(r *record.Result) { r.Powers[0].Precoder = make([][][2]float64, 1) },
		"its paths add up to 2":               func(r *record.Result) { r.Commodities[0].Rate = 2.1 },
		"its rate is NaN":                     func(r *record.Result) { r.Commodities[0].Paths[0].Rate = math.NaN() },
		`is marked "served", but is "below_f`: func(r *record.Result) { r.Commodities[1].Status = record.Served },
		`but is "unreachable"`:                func(r *record.Result) { r.Commodities[2].Status = record.Served },
		"c3 is missing":                       func(r *record.Result) { r.Commodities = r.Commodities[:2] },
		"c9 is not in the scenario":           func(r *record.Result) { r.Commodities[2].ID = "c9" },
		"c1 is listed twice":                  func(r *record.Result) { r.Commodities[2].ID = "c1" },
		"min_rate is 2, but the plan gives 1": func(r *record.Result) { r.MinRate = 2 },
		"upper_bound is 0.9":                  func(r *record.Result) { r.UpperBound = new(0.9) },
		"the result is in Gbit/s":             func(r *record.Result) { r.RateUnit = scenario.GigabitPerSecond },
		"not a plan":                          func(r *record.Result) { r.TimeSharing = true },
		"it ends at b1":                       route("r-b1"),
		"it loops through b1":                 route("r-b1", "b1-b2", "b1-b2", "b1-u1@0"),
		"r-b2 carries nothing out of b2":      route("r-b1", "b1-b2", "r-b2"),
		"over its capacity of 0":              route("r-b1", "b1-u1@1"),
		"over its capacity of 1.5":            fire(scenario.Event{Action: scenario.SetCapacity, Link: "b1-r", Value: 1.5}),
		"r-b1 carries nothing out of r":       fire(scenario.Event{Action: scenario.Impair, Link: "r-b1", Loss: 1, From: "b1"}),
		"events do not fit":                   fire(scenario.Event{Action: scenario.NodeDown, Node: "nobody"}),
	} {
		result := tightPlan()
		damage(result)
		if got := strings.Join(Check(sc, result), "\n"); !strings.Contains(got, want) {
			t.Errorf("want %q among:\n%s", want, got)
		}
	}
}

func TestOnlyEventsThatFiredApply(t *testing.T) {
	sc, result := parse(t, twoCells+"events: [{at: 50, action: link-down, link: r-b1}]"), tightPlan()
	if Check(sc, result) == nil {
		t.Error("the plan uses a link that the scenario takes down")
	}
	result.PendingEvents = sc.Events
	if broken := Check(sc, result); broken != nil {
		t.Errorf("the run stopped before the event, yet %q", broken)
	}
}

func TestFaultsAgreeWithTheSolversNetwork(t *testing.T) {
	sc, random := parse(t, twoCells), rand.New(rand.NewPCG(1, 2))
	links := []string{"r-b1", "r-b2", "b1-u1", "b1-u1@0", "b1-u1@1", "b2-u2"}
	intact := network.New(sc).Intact()
	for range 500 {
		var events []scenario.Event
		for range random.IntN(8) {
			link := links[random.IntN(len(links))]
			choices := []scenario.Event{
				{Action: scenario.LinkDown, Link: link}, {Action: scenario.LinkUp, Link: link},
				{Action: scenario.Impair, Link: link, Loss: 1}, {Action: scenario.Impair, Link: link, Loss: 0.5},
				{Action: scenario.Impair, Link: "b1-u1", Loss: float64(random.IntN(2)), From: "u1"},
				{Action: scenario.SetCapacity, Link: "r-b1", Value: float64(random.IntN(2))},
				{Action: scenario.NodeDown, Node: "b2"}, {Action: scenario.NodeUp, Node: "b2"},
			}
			events = append(events, choices[random.IntN(len(choices))])
		}
		ours, theirs := newTopology(sc, events), intact.After(events...)
		for id, arc := range theirs.Arcs {
			if live := ours.leaving[end{arc.Name, sc.Nodes[arc.Tail].ID}] != nil; live != theirs.Live[id] {
				t.Fatalf("after %v, %s is live: %v here, %v there", events, arc.Name, live, theirs.Live[id])
			}
		}
	}
}

func TestInformationIsTheRatioOfDeterminants(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	draw := func(columns int) matrix {
		m := zeros(2, columns)
		for i := range 2 * columns {
			m[i%2][i/2] = complex(random.NormFloat64(), random.NormFloat64())
		}
		return m
	}
	determinant := func(m matrix) float64 { return cmplx.Abs(m[0][0]*m[1][1] - m[0][1]*m[1][0]) }
	for trial := range 60 {
		signal, disturbance := draw(1+trial%3), matrix{{0.5, 0}, {0, 0.5}}
		disturbance.addOuter(draw(2))
		got, without := information(signal, disturbance), determinant(disturbance)
		disturbance.addOuter(signal)
		if want := math.Log(determinant(disturbance) / without); math.Abs(got-want) > 1e-12 {
			t.Fatalf("got %v, want %v", got, want)
		}
	}
	if got := information(matrix{{1e-10}}, matrix{{1}}); !agree(got, 1e-20) {
		t.Errorf("a weak link carries %v, want 1e-20", got)
	}
}

// Zero forcing gives each user an SINR of 3 only if the taps are read unconjugated and the right way round.
func TestBeamsThatNullEachOther(t *testing.T) {
	sc := parse(t, `
version: 1
nodes: [{id: b, kind: bs, power: 3, antennas: 2}, {id: u1, kind: user}, {id: u2, kind: user}]
channels:
  - {bs: b, user: u1, taps: [[[[1, 0], [0, 1]]]]}
  - {bs: b, user: u2, taps: [[[[1, 0], [0, -1]]]]}
commodities: [{id: u1, from: b, to: u1}, {id: u2, from: b, to: u2}]`)
	check := func(rate, phase float64) []string {
		result := &record.Result{MinRate: rate}
		for _, user := range []string{"u1", "u2"} {
			a := math.Sqrt(0.75)
			result.Powers = append(result.Powers, record.Power{Station: "b", User: user, Power: 1.5, Precoder: [][][2]float64{{{a, 0}}, {{0, phase * a}}}})
			result.Commodities = append(result.Commodities, record.Commodity{
				ID: user, Status: record.Served, Rate: rate, Paths: []record.Path{{Rate: rate, Links: []string{"b-" + user + "@0"}}},
			})
			phase = -phase
		}
		return Check(sc, result)
	}
	if got := []int{len(check(2, -1)), len(check(2.001, -1)), len(check(0.01, 1))}; !slices.Equal(got, []int{0, 2, 2}) {
		t.Errorf("broken rules at capacity, above it and with the beams swapped: %v", got)
	}
}

package display

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
)

func TestFormats(t *testing.T) {
	for want, got := range map[string]string{
		"1,234,567": Count(1234567), "-100": Count(-100), "-1,000": Count(-1000), "2.4812": Number(2.48123), "123,457": Number(123456.7),
		"1e-09": Number(1e-9), "0.05%": Percent(5e-4), "<0.0001%": Percent(1e-12), "97%": Percent(0.97), "2 commodities": Plural(2, "commodity"),
		"1 link": Plural(1, "link"), "20 ms": Seconds(0.02), "2m5s": Seconds(125), "a, b, c, d, e and 2 more": Some(strings.Split("abcdefg", "")),
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

// shown is what a progress line writes when asked every 50 ms for so long.
func shown(columns func() int, lasting time.Duration) (*Progress, *strings.Builder) {
	var out strings.Builder
	var now time.Time
	p := newProgress(&out, func() time.Time { return now }, columns)
	for end := now.Add(lasting); now.Before(end); now = now.Add(50 * time.Millisecond) {
		p.Show(func() string { return "still working" })
	}
	return p, &out
}

func TestProgressElsewhereIsRareAndPlain(t *testing.T) {
	for lasting, want := range map[time.Duration]string{time.Second: "", 8 * time.Second: "2.0 s  still working\n7.0 s  still working\n"} {
		p, out := shown(nil, lasting)
		if p.Clear(); out.String() != want {
			t.Errorf("in %v: got %q, want %q", lasting, out, want)
		}
	}
}

func TestProgressOnATerminalFitsAndGivesWay(t *testing.T) {
	p, out := shown(func() int { return 14 }, 450*time.Millisecond)
	_, _ = fmt.Fprintln(p, "a log line")
	p.Clear()
	if want := eraseLine + "300 ms  still" + eraseLine + "400 ms  still" + eraseLine + "a log line\n"; out.String() != want {
		t.Errorf("got %q, want %q", out, want)
	}
}

func TestSummary(t *testing.T) {
	down := scenario.Event{Action: scenario.LinkDown, Link: "a-b"}
	o := &record.Outcome{
		Scenario: &scenario.Scenario{Commodities: []scenario.Commodity{{Weight: 2}}},
		Result: &record.Result{
			Status: record.Converged, RateUnit: scenario.MegabitPerSecond, MinRate: 1.998, UpperBound: new(2.0), Seconds: 1.5,
			Settings: record.Settings{Method: record.NMaxMin, Profile: record.Tuned}, Iterations: record.Iterations{Outer: 2, Inner: 100},
			Commodities: []record.Commodity{
				{ID: "c1", Status: record.Served}, {ID: "c2", Status: record.Unreachable}, {ID: "c3", Status: record.BelowFloor, Rate: 1, Shortfall: 4},
			},
			Epochs: []record.Epoch{
				{RateAfter: 3, Iterations: 60, Messages: 1200},
				{Number: 1, Start: 60, Events: []scenario.Event{down}, RateBefore: 3, RateAtFault: 1, RateAfter: 1.998, Iterations: 40, Messages: 800, Attempts: []record.Attempt{
					{Kind: "warm", Iterations: 18, Messages: 360, Rate: new(1.5)}, {Kind: "greedy", Iterations: 2, Messages: 40},
					{Kind: "move", Iterations: 10, Messages: 200, Rate: new(1.998)}, {Kind: "move", Iterations: 10, Messages: 200, Rate: new(1.0)},
				}},
			},
			Messages: record.Traffic{Frames: 500, WireBytes: 9000, Sent: record.Counts{
				message.FlowReport: {Messages: 2000, Values: 4000, Bytes: 400_000},
				message.Control:    {Messages: 30, Bytes: 700}, message.Retransmit: {Messages: 100, Values: 200, Bytes: 300},
			}},
		},
		Links: []record.Link{
			{ID: "a-c", From: "c", Tone: -1, Up: true, Load: 4, Capacity: 4, Price: 0.1},
			{ID: "noise", Tone: -1, Up: true, Load: 4, Capacity: 4, Price: 1e-7},
			{ID: "slack", Tone: -1, Up: true, Load: 1, Capacity: 4, Price: 1},
			{ID: "b-u@0", Up: true, Load: 1, Capacity: 1, Price: 1},
		},
		Nodes: []record.Node{{ID: "b", Up: true, Power: 100, Budget: 100, PowerPrice: 0.01}},
	}
	want := `Status       converged
Min rate     1.998, verified: the factor by which all demand can be scaled
Upper bound  2, gap 0.1%
Total rate   1 Mbit/s: everyone gets the lowest rate, by weight; --fairness lexicographic raises those that can rise
Iterations   100 in 2 rounds, 1.5 s (nmaxmin, tuned)
Commodities  1 served, 1 below the floor, 1 unreachable
Unreachable  c2

Unmet floor (Mbit/s)  floor  rate  shortfall
c3                        5     1          4

Bottleneck        used  limit  min rate per added unit
power of b         100    100                     0.01
link a-c, from c     4      4                      0.1

Epoch  events         at  rate before  at fault  after  attempts  iterations  messages
0      start           0            -         -      3         1          60     1,200
1      link-down a-b  60            3         1  1.998         4          40       800

Attempts in epoch 1  count  iterations  messages  best rate
  warm                   1          18       360        1.5
  greedy                 1           2        40          -
  move                   2          20       400      1.998

Mean per iteration  messages  values  bytes  messages in all
  flow_report             20      40  4,000            2,000
algorithm                 20      40  4,000            2,000
control                  0.3       0      7               30
retransmit                 1       2      3              100
gRPC frames                5       -     90              500
`
	if got := Summary(o); got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
	o.Result.TimeSharing = true
	if got := Summary(&record.Outcome{Result: o.Result}); !strings.Contains(got, "1.998 Mbit/s, the most that links could give by taking turns; not a plan, and no bound on other methods") {
		t.Errorf("orthogonal's value is not labelled:\n%s", got)
	}
}

package ranflow_test

import (
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/ranflow/ranflow"
	"github.com/ranflow/ranflow/internal/input/generate"
)

func solveTapped(t *testing.T, options ranflow.Options, tap func(*ranflow.Message)) *ranflow.Result {
	t.Helper()
	sc, err := ranflow.Load("examples/campus.yaml")
	if err != nil {
		t.Fatal(err)
	}
	options.Tap, options.Effort = tap, ranflow.Quick
	result, err := ranflow.Solve(t.Context(), sc, options)
	if err != nil {
		t.Fatal(err)
	}
	if err := ranflow.Verify(sc, result); err != nil {
		t.Error(err)
	}
	traffic, all := &result.Messages, -result.Messages.Sent[6].Messages
	for _, count := range traffic.Sent {
		all += count.Messages
	}
	if all != traffic.Delivered+traffic.Dropped {
		t.Errorf("%d messages were sent, %d delivered and %d dropped", all, traffic.Delivered, traffic.Dropped)
	}
	return result
}

var everyMode = []ranflow.Options{{}, {Exchange: ranflow.Sparse}, {Delivery: ranflow.BestEffort}, {Exchange: ranflow.Sparse, Delivery: ranflow.BestEffort}}

func TestATapThatOnlyReadsSeesEveryMessageAndChangesNothing(t *testing.T) {
	for _, options := range everyMode {
		var messages, size int64
		tapped := solveTapped(t, options, func(m *ranflow.Message) {
			if messages, size = messages+1, size+int64(m.Bytes); m.Kind == ranflow.RateUpdate != (m.From == "master") || m.Kind == ranflow.FlowReport && m.Link == "" {
				t.Fatalf("the tap sees %+v", m)
			}
		})
		plain := solveTapped(t, options, nil)
		if sent := plain.Messages.Sent.Algorithm(); tapped.Messages != plain.Messages || !reflect.DeepEqual(tapped.Commodities, plain.Commodities) || sent.Messages != messages || sent.Bytes != size {
			t.Errorf("with %+v the tap sees %d messages, and the run counts %+v against %+v", options, messages, tapped.Messages, plain.Messages)
		}
	}
}

func TestATapResizesAndDropsMessages(t *testing.T) {
	for _, options := range everyMode {
		var seen, dropped int64
		r := solveTapped(t, options, func(m *ranflow.Message) {
			if seen, m.Bytes = seen+1, 3; m.Kind == ranflow.FlowUpdate && m.Iteration%4 == 0 {
				m.Drop, dropped = true, dropped+1
			}
		})
		resent, want := r.Messages.Sent[7], dropped
		if options.Delivery == ranflow.BestEffort {
			want = 0
		}
		if r.Messages.Sent.Algorithm().Bytes != 3*seen || r.Messages.Dropped != dropped || resent.Messages != want || resent.Bytes != 3*want || r.MinRate < 25 {
			t.Errorf("with %+v, %d messages of which %d were dropped give %g and %+v", options, seen, dropped, r.MinRate, r.Messages)
		}
	}
}

func TestWhateverATapDoesThePlanIsFeasible(t *testing.T) {
	for _, options := range everyMode {
		plain := solveTapped(t, options, nil)
		for name, spoil := range map[string]func(float64) float64{
			"zero": func(float64) float64 { return 0 }, "tripled": func(x float64) float64 { return 3 * x }, "not a number": func(float64) float64 { return math.NaN() },
		} {
			r := solveTapped(t, options, func(m *ranflow.Message) {
				for i := 0; i < len(m.Values) && m.From == "b1"; i++ {
					m.Values[i] = spoil(m.Values[i])
				}
			})
			if !(r.MinRate > 0 && r.MinRate < plain.MinRate) {
				t.Errorf("with %+v and b1's values %s, the rate is %g", options, name, r.MinRate)
			}
		}
	}
}

// With antennas, a station builds its bases from what users report, and a user its filters from what stations announce.
func TestNonsenseBetweenAntennasLeavesAFeasiblePlan(t *testing.T) {
	network := generate.DefaultRAN()
	network.Stations, network.Users, network.Tones, network.StationAntennas, network.UserAntennas = 3, 3, 2, 5, 2
	sc, err := generate.RAN(network)
	if err != nil {
		t.Fatal(err)
	}
	random := rand.New(rand.NewPCG(1, 2))
	nonsense := []float64{0, -1, 1e-170, 1e170, -1e9, math.Inf(1), math.NaN()}
	for _, options := range append([]ranflow.Options{{Profile: ranflow.Paper}}, everyMode...) {
		for _, kind := range []ranflow.MessageKind{ranflow.PrecoderReport, ranflow.PrecoderUpdate} {
			for _, value := range nonsense {
				for _, part := range []float64{0.002, 0.1, 1} {
					spoilt := 0
					options.MaxIterations, options.Tap = 60, func(m *ranflow.Message) {
						for i := range m.Values {
							if m.Kind == kind && random.Float64() < part {
								m.Values[i], spoilt = value, spoilt+1
							}
						}
					}
					result, err := ranflow.Solve(t.Context(), sc, options)
					if err == nil {
						err = ranflow.Verify(sc, result)
					}
					if err != nil || spoilt == 0 || !(result.MinRate > 0) {
						t.Errorf("with %+v, %d values of %g in %v give the error %v or no rate", options, spoilt, value, kind, err)
					}
				}
			}
		}
	}
}

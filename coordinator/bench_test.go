package coordinator_test

import (
	"cmp"
	"fmt"
	"slices"
	"testing"

	"github.com/ranflow/ranflow/coordinator"
	"github.com/ranflow/ranflow/internal/input/generate"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/transport/driver"
)

// BenchmarkRecovery fails each of a network's most loaded wired links in turn, and solves again from the converged
// state and from nothing. It reports mean iterations, and the mean and the least of warm rate over cold rate.
func BenchmarkRecovery(b *testing.B) {
	const failures = 8
	core, err := generate.Core(generate.DefaultCore())
	if err != nil {
		b.Fatal(err)
	}
	users := func(count int) *scenario.Scenario {
		return generated(b, func(o *generate.RANOptions) { o.Users = count })
	}
	for i, sc := range []*scenario.Scenario{campus(b), users(10), users(30), core} {
		b.Run([]string{"campus", "ran-10", "ran-30", "core"}[i], func(b *testing.B) {
			memory := driver.NewMemory(1)
			parent := prepare(b, sc, coordinator.Config{Fabric: memory, Threads: 1})
			links := slices.DeleteFunc(parent.finish(b.Context()).outcome.Links, func(l record.Link) bool { return l.Tone >= 0 })
			slices.SortStableFunc(links, func(x, y record.Link) int { return cmp.Compare(y.Load, x.Load) })
			for b.Loop() {
				means, least := map[string]float64{}, []float64{}
				for _, link := range links[:failures] {
					broken := *sc
					broken.Events = []scenario.Event{event(0, scenario.LinkDown, link.ID)}
					outcome, err := parent.Fork(coordinator.Config{Fabric: memory.Fork(1), Threads: 1}, broken.Events...).Run(b.Context())
					if err != nil {
						b.Fatal(err)
					}
					warm, cold := outcome.Result, solve(b, &broken, tuned).Result
					for start, r := range map[string]*record.Result{"warm": warm, "cold": cold} {
						means[start+"-iterations"] += float64(r.Iterations.Inner)
						means[start+"-to-99%"] += float64(r.Epochs[0].IterationsTo99)
					}
					means["rate-ratio"] += warm.MinRate / cold.MinRate
					least = append(least, warm.MinRate/cold.MinRate)
				}
				for unit, sum := range means {
					b.ReportMetric(sum/failures, unit)
				}
				b.ReportMetric(slices.Min(least), "least-rate-ratio")
			}
			b.ReportMetric(0, "ns/op")
		})
	}
}

// BenchmarkAntennas solves and verifies generated networks on one thread, with one antenna and with several.
func BenchmarkAntennas(b *testing.B) {
	for _, c := range []struct{ stations, users, tones, sent, heard int }{{57, 30, 3, 1, 1}, {57, 30, 3, 4, 2}, {7, 20, 1, 64, 1}} {
		b.Run(fmt.Sprintf("%dx%d", c.sent, c.heard), func(b *testing.B) {
			sc := generated(b, func(o *generate.RANOptions) {
				o.Stations, o.Users, o.Tones, o.StationAntennas, o.UserAntennas = c.stations, c.users, c.tones, c.sent, c.heard
			})
			iterations := 0
			for b.Loop() {
				r := prepare(b, sc, coordinator.Config{Fabric: driver.NewMemory(1), Threads: 1}).finish(b.Context())
				iterations += r.Iterations.Inner
				b.ReportMetric(r.MinRate, "min-rate")
				b.ReportMetric(float64(r.Iterations.Inner), "iterations")
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(iterations), "ns/iteration")
		})
	}
}

package reproduce

import (
	"fmt"
	"runtime"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/ranflow/ranflow/internal/output/display"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/output/sheet"
)

const (
	// timingDraws is the most draws that are timed, since they cannot run side by side.
	timingDraws = 5
	// The paper's parallel run.
	publishedCores, publishedSpeedUp = 9, 5
)

var timingSizes = []int{50, 100, 200, 300}

// placements lists where a size is timed: on one thread first, and then in parallel.
func placements(o *Options, commodities int) []trial {
	t := trial{Commodities: commodities, Method: record.NMaxMin}
	sequential, threaded, spread := t, t, t
	sequential.Threads, threaded.Threads, spread.Processes = 1, o.Threads, o.Processes
	if o.Processes == 0 {
		return slices.Compact([]trial{sequential, threaded})
	}
	return slices.Compact([]trial{sequential, threaded, spread})
}

func (t trial) placement() string {
	if t.Processes > 0 {
		return display.Plural(t.Processes, "gRPC process")
	}
	return display.Plural(t.Threads, "thread")
}

func timingTrials(o *Options) []trial {
	var kinds []trial
	for _, size := range o.sizes(timingSizes...) {
		kinds = append(kinds, placements(o, size)...)
	}
	return drawn(min(o.Draws, timingDraws), kinds)
}

// analyseTiming is the third experiment: the time to solve the wired network, in sequence and in parallel.
func analyseTiming(o *Options, ms measurements) *findings {
	draws := min(o.Draws, timingDraws)
	f := &findings{title: "Time to solve the wired network: mean of " + display.Plural(draws, "draw")}
	figure, header := chart{title: "Wired network", x: "Commodities", y: "Time (ms)"}, []string{"Commodities", "Iterations"}
	for _, t := range placements(o, 0) {
		figure.curves, header = append(figure.curves, curve{name: t.placement()}), append(header, t.placement())
	}
	f.table = [][]string{header}
	csv := sheet.New("commodities", "threads", "processes", "draws", "iterations", "seconds", "low", "high")
	var speedUps []float64
	for _, size := range o.sizes(timingSizes...) {
		trials := placements(o, size)
		iterations := stat.Mean(ms.over(trials[0], draws, func(m *measurement) float64 { return float64(m.Iterations) }), nil)
		row, times := []string{strconv.Itoa(size), whole(iterations)}, []float64{}
		for i, t := range trials {
			e := estimateOf(ms.over(t, draws, func(m *measurement) float64 { return m.Seconds }))
			row, times = append(row, display.Seconds(e.mean)), append(times, e.mean)
			figure.curves[i].add(size, estimate{1000 * e.mean, 1000 * e.margin})
			csv.Int(size).Int(t.Threads).Int(t.Processes).Int(draws).Float(iterations).Float(e.mean).Float(e.low()).Float(e.high()).End()
		}
		if f.table = append(f.table, row); len(times) > 1 {
			speedUps = append(speedUps, times[0]/slices.Min(times[1:]))
		}
	}
	f.files = map[string][]byte{"timing.csv": csv.Bytes(), "timing.svg": figure.svg()}
	f.claims = []claim{
		speedUpClaim(speedUps, min(runtime.NumCPU(), max(o.Threads, o.Processes))),
		{"2.3 times as fast as Gurobi at 300 commodities", "`scripts/bench` measures against HiGHS", "not tested: Gurobi is commercial"},
	}
	return f
}

func speedUpClaim(speedUps []float64, cores int) claim {
	c := claim{"Over 5 times as fast on 9 cores as on one", "nothing ran in parallel", "not tested: it needs 9 cores"}
	if len(speedUps) == 0 {
		return c
	}
	c.measured = fmt.Sprintf("%.2f× to %.2f× on %s", slices.Min(speedUps), slices.Max(speedUps), display.Plural(cores, "core"))
	if cores >= publishedCores {
		c.verdict = verdict(slices.Min(speedUps) > publishedSpeedUp)
	}
	return c
}

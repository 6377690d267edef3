package reproduce

import (
	"fmt"
	"runtime"
	"slices"

	"github.com/ranflow/ranflow/internal/output/display"
	"github.com/ranflow/ranflow/internal/output/sheet"
	"github.com/ranflow/ranflow/internal/study/figure"
	"github.com/ranflow/ranflow/internal/study/grid"
)

const (
	// timingDraws is the most draws that are timed, since they cannot run side by side.
	timingDraws = 5
	// The paper's parallel run.
	publishedCores, publishedSpeedUp = 9, 5
)

var timingSizes = []int{50, 100, 200, 300}

// placement is where a network is timed: on threads, or over gRPC.
type placement struct{ threads, processes int }

// placements has one thread first, and then the parallel ones.
func placements(o *Options) []placement {
	if o.Processes == 0 {
		return slices.Compact([]placement{{threads: 1}, {threads: o.Threads}})
	}
	return slices.Compact([]placement{{threads: 1}, {threads: o.Threads}, {processes: o.Processes}})
}

func (p placement) String() string {
	if p.processes > 0 {
		return display.Plural(p.processes, "gRPC process")
	}
	return display.Plural(p.threads, "thread")
}

func timingSpec(o *Options) *grid.Spec {
	places, named := grid.Key{Name: "placement"}, map[string]placement{}
	for _, p := range placements(o) {
		places.Values, named[p.String()] = append(places.Values, p.String()), p
	}
	varied := []grid.Key{key("commodities", grid.Generate, o.sizes(timingSizes...)...), places}
	return o.spec("core", min(o.Draws, timingDraws), nil, varied, func(run *grid.Run) {
		run.Set(grid.Solve, "threads", fmt.Sprint(named[run.Cell[1]].threads))
		run.Set(grid.Solve, "processes", fmt.Sprint(named[run.Cell[1]].processes))
	})
}

// analyseTiming is the third experiment: the time to solve the wired network, in sequence and in parallel.
func analyseTiming(o *Options, ms measures) *findings {
	draws := min(o.Draws, timingDraws)
	f := &findings{title: "Time to solve the wired network: mean of " + display.Plural(draws, "draw")}
	chart, header := figure.Chart{Title: "Wired network", X: "Commodities", Y: "Time (ms)"}, []string{"Commodities", "Iterations"}
	for _, p := range placements(o) {
		chart.Curves, header = append(chart.Curves, figure.Curve{Name: p.String()}), append(header, p.String())
	}
	f.table = [][]string{header}
	csv := sheet.New("commodities", "threads", "processes", "draws", "iterations", "seconds", "low", "high")
	var speedUps []float64
	for _, size := range o.sizes(timingSizes...) {
		iterations := estimate(ms(size, placements(o)[0].String()), iterations).Mean
		row, times := []string{size, whole(iterations)}, []float64{}
		for i, p := range placements(o) {
			e := estimate(ms(size, p.String()), func(m *grid.Measure) float64 { return m.Seconds })
			row, times = append(row, display.Seconds(e.Mean)), append(times, e.Mean)
			chart.Curves[i].Add(number(size), figure.Estimate{Mean: 1000 * e.Mean, Margin: 1000 * e.Margin})
			csv.Word(size).Int(p.threads).Int(p.processes).Int(draws).Float(iterations).Float(e.Mean).Float(e.Low()).Float(e.High()).End()
		}
		if f.table = append(f.table, row); len(times) > 1 {
			speedUps = append(speedUps, times[0]/slices.Min(times[1:]))
		}
	}
	f.files = map[string][]byte{"timing.csv": csv.Bytes(), "timing.svg": chart.SVG()}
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

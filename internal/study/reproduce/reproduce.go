// Package reproduce reruns the three experiments in section 5 of "Min Flow Rate Maximization for Software
// Defined Radio Access Networks" (arXiv 1312.5345), and sets each published claim beside its measurement.
package reproduce

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"sync/atomic"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/output/build"
	"github.com/ranflow/ranflow/internal/output/display"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/study/grid"
)

// The limits of Options.
const (
	maxDraws       = 10_000
	maxCommodities = 1000
)

// Options say what to rerun.
type Options struct {
	// Experiments holds some of Names. None means all.
	Experiments []string
	// Dir takes the files. Trials that it already holds are not run again, unless Force discards them.
	Dir   string
	Force bool
	// Profile applies to N-MaxMin. The heuristics are linear programs, always solved to the certified gap.
	Profile record.Profile
	// Seed draws the one layout, and with each draw's number the users, the fading and the traffic.
	Seed  uint64
	Draws int
	// Commodities, if set, replaces each experiment's published sizes.
	Commodities []int
	// Threads is the number of trials run side by side, and the threads of a parallel timing; 0 means one for each core.
	Threads int
	// Processes, if above 0, adds a timing over gRPC with that many processes.
	Processes int
	// Progress, if set, is called from several goroutines, with the trials done of the experiment under way.
	Progress func(experiment string, done, total int)
}

// experiment is a study, and the findings that follow from it.
type experiment struct {
	name    string
	spec    func(*Options) *grid.Spec
	analyse func(*Options, measures) *findings
	// byRound needs the figures of each round, and timed runs go one at a time.
	byRound, timed bool
}

func experiments() []experiment {
	return []experiment{
		{"rates", ratesSpec, analyseRates, false, false},
		{"convergence", convergenceSpec, analyseConvergence, true, false},
		{"timing", timingSpec, analyseTiming, false, true},
	}
}

// Names lists the experiments in the paper's order.
func Names() (names []string) {
	for _, e := range experiments() {
		names = append(names, e.name)
	}
	return names
}

// findings are one experiment's output.
type findings struct {
	title string
	// table has its header first.
	table  [][]string
	claims []claim
	files  map[string][]byte
}

// claim is something that the paper says, and what we saw of it.
type claim struct{ published, measured, verdict string }

func verdict(holds bool) string {
	if holds {
		return "holds"
	}
	return "does not hold"
}

// Study is a reproduction with its folder open.
type Study struct {
	options  Options
	journal  *grid.Journal
	executor *grid.Executor
}

// Open checks the options and reads what the folder already holds. Its errors are the fault of one of them.
func Open(o Options) (*Study, error) {
	settings, err := record.Settings{Profile: o.Profile}.Resolved()
	for _, name := range o.Experiments {
		if !slices.Contains(Names(), name) {
			err = errors.Join(err, fmt.Errorf("unknown experiment %s: use %s", textfile.Quote(name), textfile.Alternatives(Names())))
		}
	}
	if o.Draws < 1 || o.Draws > maxDraws {
		err = errors.Join(err, fmt.Errorf("--draws is %d; it must be from 1 to %d", o.Draws, maxDraws))
	}
	if slices.ContainsFunc(o.Commodities, func(m int) bool { return m < 1 || m > maxCommodities }) {
		err = errors.Join(err, fmt.Errorf("each of --commodities must be from 1 to %d", maxCommodities))
	}
	if o.Threads < 0 || o.Processes < 0 {
		err = errors.Join(err, errors.New("--threads and --processes cannot be negative"))
	}
	if err != nil {
		return nil, err
	}
	o.Profile, o.Threads = settings.Profile, cmp.Or(o.Threads, runtime.GOMAXPROCS(0))
	o.Commodities = slices.Compact(slices.Sorted(slices.Values(o.Commodities)))
	executor, err := grid.NewExecutor(".")
	if err != nil {
		return nil, err
	}
	executor.Provenance.Note = fmt.Sprintf("with profile %s and seed %d", o.Profile, o.Seed)
	journal, err := grid.OpenJournal(o.Dir, ".", executor.Provenance, o.Force)
	if err != nil {
		executor.Close()
		return nil, err
	}
	return &Study{o, journal, executor}, nil
}

// Close releases the folder.
func (s *Study) Close() error {
	s.executor.Close()
	return s.journal.Close()
}

// Run carries out the experiments. As each ends, it writes its files and hands report its findings in Markdown.
// If the context ends first, the finished trials are kept for the next run.
func (s *Study) Run(ctx context.Context, report func(markdown string) error) error {
	o := &s.options
	for _, e := range experiments() {
		if len(o.Experiments) > 0 && !slices.Contains(o.Experiments, e.name) {
			continue
		}
		spec := e.spec(o)
		if err := s.measure(ctx, e, spec); err != nil {
			return err
		}
		found := e.analyse(o, s.journal.Results(spec).Of)
		text := found.markdown(o)
		found.files[e.name+".md"] = []byte(text)
		var err error
		for name, data := range found.files {
			err = cmp.Or(err, textfile.Write(filepath.Join(o.Dir, name), data))
		}
		if err = cmp.Or(err, report(text)); err != nil {
			return err
		}
	}
	return nil
}

// measure runs what is missing of an experiment's study. The paper's figures need every draw, so one that fails ends it.
func (s *Study) measure(ctx context.Context, e experiment, spec *grid.Spec) error {
	o, runs := &s.options, spec.Runs()
	missing, jobs := s.journal.Missing(runs, true), o.Threads
	if s.executor.Rounds = e.byRound; e.timed {
		jobs = 1
	}
	execute := func(ctx context.Context, run *grid.Run) (*grid.Measure, error) {
		m, err := s.executor.Execute(ctx, run)
		if err == nil && m.Status == grid.Failed {
			err = fmt.Errorf("%s with %s: %s", e.name, spec.Describe(run), m.Error)
		}
		return m, err
	}
	var done atomic.Int64
	return s.journal.Complete(ctx, missing, jobs, execute, func(*grid.Run, *grid.Measure) {
		if count := len(runs) - len(missing) + int(done.Add(1)); o.Progress != nil {
			o.Progress(e.name, count, len(runs))
		}
	})
}

func (f *findings) markdown(o *Options) string {
	claims := [][]string{{"Published", "Measured", "Verdict"}}
	for _, c := range f.claims {
		claims = append(claims, []string{c.published, c.measured, c.verdict})
	}
	return fmt.Sprintf("### %s\n\nProfile `%s`, seed %d, ranflow %s, %s/%s with %s.\n\n%s\n%s", f.title, o.Profile, o.Seed,
		build.Version(), runtime.GOOS, runtime.GOARCH, display.Plural(runtime.NumCPU(), "core"), markdownTable(f.table), markdownTable(claims))
}

// markdownTable pads its cells, so that it reads well on a terminal too.
func markdownTable(rows [][]string) string {
	rows = slices.Insert(slices.Clone(rows), 1, slices.Repeat([]string{"---"}, len(rows[0])))
	for i, row := range rows {
		rows[i] = nil
		for _, cell := range row {
			rows[i] = append(rows[i], "| "+cell)
		}
		rows[i] = append(rows[i], "|")
	}
	return display.Table(len(rows[0]), rows)
}

package grid

import (
	"bytes"
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/output/record"
)

var vocabulary = Vocabulary{
	Generators: map[string][]string{"ran": {"users", "seed"}, "city": {"users", "duration", "seed"}},
	Faults:     []string{"mtbf", "duration", "seed"},
	Solve:      []string{"method", "effort", "processes", "seed"},
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func write(t *testing.T, path, text string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func load(t *testing.T, text string) (*Spec, error) {
	t.Helper()
	return Load(write(t, filepath.Join(t.TempDir(), "s.yaml"), text), vocabulary)
}

func TestKeysGoToTheCommandsThatTakeThem(t *testing.T) {
	for text, want := range map[string]string{
		"network: {generate: city, duration: 1m}": "generate city --duration=1m --seed=1 -o network.json; solve network.json --seed=1 -o run",
		"network: {generate: city, duration: 1m}\nvary: {mtbf: [1h], processes: [3]}": "generate city --duration=1m --seed=1 -o network.json; " +
			"generate faults network.json --duration=1m --mtbf=1h --seed=1 -o faulty.json; run faulty.json --processes=3 --seed=1 -o run",
		"network: {generate: city}\nwith: {faults.duration: 1m, processes: 0}": "generate city --seed=1 -o network.json; " +
			"generate faults network.json --duration=1m --seed=1 -o faulty.json; solve faulty.json --seed=1 -o run",
		"network: {generate: ran, users: &n 3}\nwith:\nvary: {processes: [*n]}\n---": "generate ran --seed=1 --users=3 -o network.json; run network.json --processes=3 --seed=1 -o run",
		"vary: {file: [-a.yaml, b.yaml]}":                                            "solve ./-a.yaml --seed=1 -o run",
	} {
		var commands []string
		for _, args := range must(load(t, text)).Runs()[0].Commands(func(name string) string { return name }) {
			commands = append(commands, strings.Join(args, " "))
		}
		if got := strings.Join(commands, "; "); got != want {
			t.Errorf("%s\ngives %s", text, got)
		}
	}
}

func TestEachMistakeHasItsLine(t *testing.T) {
	const network = "network: {generate: ran}\n"
	for text, want := range map[string]string{
		"":                                 "the file is empty",
		"- 1":                              ":1: a study must be a mapping",
		network + "vary: {users: [4, 8}":   ":2: not YAML",
		network + "seed: 3":                `:2: unknown key "seed"`,
		network + "seeds: 0":               ":2: seeds must be",
		network + "vary:\n  user: [4]":     `:3: "user" is no flag of this network's generator, of generate faults or of solve; did you mean "users"`,
		network + "vary:\n  users: 4":      `:3: "users" needs a list`,
		network + "vary:\n  users: [4, 4]": `:3: "users" lists "4" twice`,
		network + "vary:\n  users: [4, ~]": `:3: "users" needs a plain value`,
		network + "vary: {seed: [1]}":      ":2: a study sets the seed itself",
		network + "with: {users: [4, 8]}":  ":2: \"users\" takes one value here",
		network + "with: {users: 4}\nvary: {users: [8]}":        `:3: "users" is given twice`,
		network + "with: {file: a.yaml}":                        ":2: a study needs one of",
		network + "vary: {users: [4]}\nexcept: [{users: 5}]":    `:3: except names "users" with "5"`,
		network + "vary: {users: [4]}\nexcept: [{users: 4}]":    "except leaves no cell",
		network + "seeds: 60000\nvary: {effort: [quick, slow]}": ":3: the grid has over 100000 runs",
		"network: {generate: rand}":                             `:1: no generator "rand"; use city or ran`,
		network + "with: {users: 4, generate.users: 8}":         `:2: "users" is given twice`,
		network + "vary:\n  mtbf:\n  - 1h\n  - 60m":             `:5: "mtbf" lists "60m" twice`,
		network + "---\nseeds: 3":                               ":2: a second YAML document",
		network + "vary:\n\tusers: [4]":                         "line 3 has a tab",
		network + "show: [messages, rate]":                      `:2: no figure "rate" to show; use min_rate,`,
		"version: 1\nnodes: []\ncommodities: []":                "this is a scenario",
		"network: {file: a.yaml, users: 3}":                     `:1: "users" is no flag`,
	} {
		if _, err := load(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngives %v, want %s", text, err, want)
		}
	}
}

// pretend measures a run by its commands alone, and fails for 8 users with seed 2.
func pretend(_ context.Context, run *Run) (*Measure, error) {
	if run.Cell[0] == "8" && run.Seed == 2 {
		return &Measure{Status: Failed, Error: "=<b>too large"}, nil
	}
	return &Measure{Status: record.Converged, Figures: map[string]float64{"min_rate": float64(run.Seed * len(run.Cell[1])), "messages": 0.1}}, nil
}

// carryOut runs what is missing, up to a number of runs, and returns how many those were and the study's files.
func carryOut(t *testing.T, dir string, spec *Spec, most int64) (int64, map[string][]byte) {
	t.Helper()
	journal := must(OpenJournal(dir, spec.Folder, Provenance{}, false))
	defer journal.Close()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var done atomic.Int64
	err := journal.Complete(ctx, journal.Missing(spec.Runs(), false), 2, pretend, func(*Run, *Measure) {
		if done.Add(1) == most {
			cancel()
		}
	})
	if err != nil && !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	return done.Load(), must(journal.Results(spec).Files())
}

func TestAStudyResumesAndGrowsToTheSameFiles(t *testing.T) {
	spec := must(load(t, "network: {generate: ran}\nvary: {users: [4, 8, 16], method: [a, bb]}\nexcept: [{users: 16, method: a}]\nseeds: 3"))
	ran, want := carryOut(t, t.TempDir(), spec, 0)
	if ran != 15 {
		t.Errorf("%d runs were made", ran)
	}

	dir, smaller := t.TempDir(), must(load(t, "vary: {users: [8, 4], method: [bb, a]}\nnetwork: {generate: ran}\nseeds: 2"))
	first, _ := carryOut(t, dir, smaller, 3)
	path := filepath.Join(dir, JournalFile)
	write(t, path, string(must(os.ReadFile(path)))+`{"run":"[[`)
	if rest, got := carryOut(t, dir, spec, 0); first >= 8 || first+rest != 15 || !reflect.DeepEqual(got, want) {
		t.Errorf("%d runs and then %d give\n%s\nand one go\n%s", first, rest, got[RunsFile], want[RunsFile])
	}

	for name, text := range map[string]string{
		RunsFile:    "\n8,a,2,failed,,,,,,,,,,,,,,'=<b>too large\n8,a,3,converged,3,,,0.1,",
		SummaryFile: "\n8,a,min_rate,2,2,-10.70",
		ReportFile:  "users 8, method a, seed 2: =&lt;b&gt;too large",
	} {
		if !bytes.Contains(want[name], []byte(text)) {
			t.Errorf("%s lacks %q:\n%.2000s", name, text, want[name])
		}
	}
	if _, err := OpenJournal(dir, spec.Folder, Provenance{Program: "a variant"}, false); err == nil || !strings.Contains(err.Error(), "another build") {
		t.Errorf("the runs of two builds were mixed: %v", err)
	}
}

func TestAChangedScenarioIsRunAgain(t *testing.T) {
	spec, dir := must(load(t, "network: {file: net.yaml}\nvary: {effort: [quick], method: [a]}")), t.TempDir()
	for _, step := range []struct {
		text string
		runs int64
	}{{"one", 1}, {"one", 0}, {"two", 1}} {
		write(t, filepath.Join(spec.Folder, "net.yaml"), step.text)
		if ran, _ := carryOut(t, dir, spec, 0); ran != step.runs {
			t.Errorf("%d runs were made of %q, want %d", ran, step.text, step.runs)
		}
	}
}

func TestAFileThatChangesUnderARunStopsTheStudy(t *testing.T) {
	spec := must(load(t, "network: {file: net.yaml}\nvary: {effort: [quick], method: [a]}\nseeds: 3"))
	path := write(t, filepath.Join(spec.Folder, "net.yaml"), "one")
	journal := must(OpenJournal(t.TempDir(), spec.Folder, Provenance{}, false))
	defer journal.Close()
	err := journal.Complete(t.Context(), journal.Missing(spec.Runs(), false), 1, func(ctx context.Context, run *Run) (*Measure, error) {
		// Saving the same text again is no change.
		if err := textfile.Write(path, []byte(map[int]string{1: "one", 2: "other"}[run.Seed])); err != nil {
			return nil, err
		}
		return pretend(ctx, run)
	}, func(*Run, *Measure) {})
	if left := journal.Missing(spec.Runs(), false); err == nil || !strings.Contains(err.Error(), "net.yaml has changed") || len(left) != 2 {
		t.Errorf("%d runs are left after %v", len(left), err)
	}
}

func TestARebuiltProgramStopsTheStudy(t *testing.T) {
	dir := t.TempDir()
	e := &Executor{program: must(readSource(write(t, filepath.Join(dir, "ranflow"), "original"))), folder: dir, scratch: dir}
	write(t, e.program.path, "a variant")
	if m, err := e.Execute(t.Context(), &Run{File: "net.yaml"}); err == nil || !strings.Contains(err.Error(), "ranflow has changed") {
		t.Errorf("got %+v, %v", m, err)
	}
}

func TestTwoStudiesCannotShareAFolder(t *testing.T) {
	dir := t.TempDir()
	first := must(OpenJournal(dir, dir, Provenance{}, false))
	if _, err := OpenJournal(dir, dir, Provenance{}, true); err == nil || !strings.Contains(err.Error(), "another ranflow is writing") {
		t.Errorf("the second gets %v", err)
	}
	if err := errors.Join(first.Close(), must(OpenJournal(dir, dir, Provenance{}, false)).Close()); err != nil {
		t.Error(err)
	}
}

func TestAComplaintIsLaidAtTheValueThatItNames(t *testing.T) {
	spec := must(load(t, "network: {generate: ran}\nwith: {effort: quick}\nvary:\n  method:\n  - a\n  - b"))
	for complaint, want := range map[string]string{`unknown method "b"`: "s:6: ", "an effort needs another method": "s:2: "} {
		var problems textfile.Problems
		if spec.Blame(&problems, "s", Cell{"b"}, Solve, complaint); !strings.HasPrefix(problems.Error(), want+complaint) {
			t.Errorf("got %v, want %s", &problems, want)
		}
	}
}

func TestTheMeanRateCountsFromTheFirstPlanAndIsZeroInAnOutage(t *testing.T) {
	o := &record.Outcome{Result: &record.Result{SimulatedSeconds: 11, Availability: new(0.9)}, Timeline: []record.Moment{
		{Unserved: 2}, {SimulatedSeconds: 1, MinRate: 4, TotalRate: 8},
		{SimulatedSeconds: 6, MinRate: 7, TotalRate: 7, Unserved: 1}, {SimulatedSeconds: 8, MinRate: 2, TotalRate: 4},
	}}
	if got, want := figuresOf(o)["mean_min_rate"], (5*4+3*2)/10.0; math.Abs(got-want) > 1e-12 {
		t.Errorf("got %g, want %g", got, want)
	}
}

func TestChartsLeadWithWhatIsShownAndWordTheirAxes(t *testing.T) {
	spec := must(load(t, "network: {generate: ran}\nvary: {mtbf: [2h, 15m, 30m], method: [a, bb]}\nshow: messages"))
	_, files := carryOut(t, t.TempDir(), spec, 0)
	if page := string(files[ReportFile]); strings.Index(page, "messages.svg") > strings.Index(page, "min_rate.svg") || !strings.Contains(page, "messages.svg") {
		t.Error("the messages do not come first")
	}
	for _, text := range []string{">15 min<", ">2 h<", ">Mean time between failures (log scale)<", ">Minimum rate<", ">method: bb<"} {
		if !bytes.Contains(files["min_rate.svg"], []byte(text)) {
			t.Errorf("the chart lacks %s", text)
		}
	}
}

func TestValuesGoOnAnAxisIfTheyAreOrdered(t *testing.T) {
	for values, want := range map[string][]float64{"8 -3": {8, -3}, "30m 1h": {1800, 3600}, "20dBm 43dBm": {20, 43}, "all sparse": nil, "1W 20dBm": nil} {
		if at, ordered := places(Key{Values: strings.Fields(values)}); ordered != (want != nil) || ordered && !reflect.DeepEqual(at, want) {
			t.Errorf("%s are at %v, ordered: %v", values, at, ordered)
		}
	}
}

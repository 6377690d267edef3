package grid

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/model/audit"
	"github.com/ranflow/ranflow/internal/output/build"
	"github.com/ranflow/ranflow/internal/output/record"
)

// Failed is the status of a run that left no plan.
const Failed record.Status = "failed"

// Measure is what a study keeps of a run.
type Measure struct {
	Status record.Status `json:"status"`
	// Error says why the run failed.
	Error string `json:"error,omitempty"`
	// Figures holds those of Figures that the run has.
	Figures map[string]float64 `json:"figures,omitempty"`
	Seconds float64            `json:"seconds,omitempty"`
	// RoundRates and RoundIterations hold the verified rate after each round, and its iterations, if they were asked for.
	RoundRates      []float64 `json:"round_rates,omitempty"`
	RoundIterations []int     `json:"round_iterations,omitempty"`
	// Unit is that of the rates.
	Unit string `json:"unit,omitempty"`
}

// Executor carries out runs, each command in a process of its own, so that a crash costs only its run.
type Executor struct {
	// program is run in folder, and scratch holds the runs under way.
	program         *source
	folder, scratch string
	Provenance      Provenance
	// Rounds asks for each round's figures.
	Rounds bool
	// Keep, if set, says where a run's folder is to stay. Trace holds the flags of a trace, whose file is then in that folder.
	Keep  func(*Run) string
	Trace func(folder string) []string
}

// NewExecutor runs this very program in that folder.
func NewExecutor(folder string) (e *Executor, err error) {
	path, err := os.Executable()
	if err != nil {
		return nil, err
	}
	program, err := readSource(path)
	if err != nil {
		return nil, err
	}
	e = &Executor{program: program, folder: folder, Provenance: Provenance{Build: build.Version(), Program: program.digest}}
	e.scratch, err = os.MkdirTemp("", "ranflow-")
	return e, err
}

// Close removes what the runs have left behind.
func (e *Executor) Close() { _ = os.RemoveAll(e.scratch) }

// Execute measures a run and audits its plan. A run that fails is a Measure too: an error means that it could not be tried to its end.
func (e *Executor) Execute(ctx context.Context, run *Run) (*Measure, error) {
	work, err := os.MkdirTemp(e.scratch, "")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(work) }()
	commands := run.Commands(func(name string) string { return filepath.Join(work, name) })
	solve := &commands[len(commands)-1]
	out := (*solve)[len(*solve)-1]
	if e.Keep != nil {
		out = e.Keep(run)
		*solve = slices.Concat((*solve)[:len(*solve)-1], []string{out, "--force"}, e.Trace(out))
	}
	if !slices.ContainsFunc(*solve, func(flag string) bool { return strings.HasPrefix(flag, "--threads=") }) {
		*solve = append(*solve, "--threads=1")
	}
	solver, err := e.solver(run)
	if err != nil {
		return nil, err
	}
	for _, args := range commands[:len(commands)-1] {
		if err = e.command(ctx, e.program.path, args); err != nil {
			break
		}
	}
	if err == nil {
		err = e.command(ctx, solver, *solve)
	}
	var m *Measure
	if err == nil {
		m, err = e.measure(out)
	}
	switch changed := e.program.checkUnchanged(); {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case changed != nil:
		return nil, changed
	case errors.Is(err, ErrInterrupted):
		return nil, err
	case err != nil:
		return &Measure{Status: Failed, Error: strings.ReplaceAll(err.Error(), work+string(filepath.Separator), "")}, nil
	}
	return m, nil
}

// solver is the program of a run's last command. Its path is absolute, so that $PATH is never searched.
func (e *Executor) solver(run *Run) (string, error) {
	if run.Program == "" {
		return e.program.path, nil
	}
	return filepath.Abs(locate(e.folder, run.Program))
}

// checkSolver looks for a run's program without starting it, so that listing a study shows what it would run and runs none of it.
func (e *Executor) checkSolver(run *Run) error {
	path, err := e.solver(run)
	if err == nil {
		_, err = os.Stat(path)
	}
	if err == nil {
		_, err = exec.LookPath(path)
	}
	if err != nil {
		return fmt.Errorf("program %s cannot be run: %w", textfile.Quote(run.Program), err)
	}
	return nil
}

// ErrInterrupted is a run that someone stopped. Ctrl-C reaches the commands at the same time as the study.
var ErrInterrupted = errors.New("a run was interrupted")

// command runs ranflow. An exit with a plan that has not converged is no error.
func (e *Executor) command(ctx context.Context, program string, args []string) error {
	const stoppedEarly = 3
	var complaint bytes.Buffer
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir, cmd.Stderr = e.folder, &complaint
	cmd.Cancel = func() error {
		if cmd.Process.Signal(os.Interrupt) == nil {
			return nil
		}
		return cmd.Process.Kill() // Windows has no such signal. The nodes end with their launcher.
	}
	err := cmd.Run()
	if err == nil || cmd.ProcessState.ExitCode() == stoppedEarly {
		return nil
	}
	if _, cause, said := strings.Cut(complaint.String(), "ranflow: "); said {
		cause, _, _ = strings.Cut(cause, "\nSee 'ranflow")
		return errors.New(oneLine(cause))
	}
	if strings.HasSuffix(err.Error(), "signal: interrupt") || strings.HasSuffix(err.Error(), "signal: terminated") {
		return ErrInterrupted
	}
	first, _, _ := strings.Cut(complaint.String(), "\n")
	return fmt.Errorf("%s: %w %s", args[0], err, first)
}

// oneLine joins the lines of a list of mistakes.
func oneLine(text string) string {
	return strings.NewReplacer(":\n", ": ", "\n", "; ").Replace(strings.TrimSpace(text))
}

func (e *Executor) measure(folder string) (*Measure, error) {
	outcome, err := record.OpenOutcome(folder)
	if err != nil {
		return nil, err
	}
	r := outcome.Result
	if r.Status == record.Interrupted {
		return nil, ErrInterrupted
	}
	if broken := audit.Check(outcome.Scenario, r); len(broken) > 0 && !r.TimeSharing {
		return nil, fmt.Errorf("the plan is not feasible: %s", strings.Join(broken, "; "))
	}
	m := &Measure{Status: r.Status, Figures: figuresOf(outcome), Seconds: r.Seconds, Unit: string(r.RateUnit)}
	if e.Rounds {
		whole, err := record.Open(folder)
		if err != nil {
			return nil, err
		}
		m.addRounds(whole.Iterations)
	}
	return m, nil
}

func (m *Measure) addRounds(rows []record.Iteration) {
	for i := range rows {
		row := &rows[i]
		if row.Phase != record.Joint {
			continue
		}
		for len(m.RoundRates) < row.Outer {
			m.RoundRates, m.RoundIterations = append(m.RoundRates, 0), append(m.RoundIterations, 0)
		}
		m.RoundIterations[row.Outer-1]++
		if row.Verified >= 0 {
			m.RoundRates[row.Outer-1] = row.Verified
		}
	}
}

// Check tries each cell before anything runs: its network with the first seed, its program, and the solver's flags by checkSolve.
// It reports each complaint once, with its line in the study's file.
func (e *Executor) Check(ctx context.Context, spec *Spec, path string, checkSolve func(flags []string) error) error {
	work, err := os.MkdirTemp(e.scratch, "")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(work) }()
	var problems textfile.Problems
	tried, said := map[string]bool{}, map[string]bool{}
	blame := func(cell Cell, stage Stage, err error) {
		if complaint := oneLine(err.Error()); !said[complaint] {
			said[complaint] = true
			spec.Blame(&problems, path, cell, stage, complaint)
		}
	}
	for _, cell := range spec.Cells() {
		run := spec.Run(cell, 1)
		if err := cmp.Or(e.checkSolver(&run), checkSolve(run.Flags[Solve])); err != nil {
			blame(cell, Solve, err)
		}
		commands := run.Commands(func(name string) string { return filepath.Join(work, name) })
		if commands = commands[:len(commands)-1]; !run.Has(Generate) {
			commands = slices.Insert(commands, 0, []string{"check", "--", run.File})
		}
		network := fmt.Sprintf("%q", commands)
		for stage := 0; stage < len(commands) && !tried[network] && ctx.Err() == nil; stage++ {
			if err := e.command(ctx, e.program.path, commands[stage]); err != nil {
				blame(cell, Stage(stage), err)
				break
			}
		}
		tried[network] = true
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return problems.Err()
}

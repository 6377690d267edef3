package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"go.uber.org/zap"

	"github.com/ranflow/ranflow/coordinator"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/display"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/platform"
	"github.com/ranflow/ranflow/internal/transport/driver"
)

// runsFolder holds the runs that were given no --out.
const runsFolder = "runs"

// job is one run for a solver.
type job struct {
	// path is the scenario's file, after which a default run folder is named.
	path     string
	scenario *scenario.Scenario
	fabric   driver.Fabric
	// keep goes on after convergence until the context ends, and saves and prints at each convergence.
	keep bool

	// The rest is optional. The observers are as in coordinator.Config.
	onIterations func([]record.Iteration) error
	onEpoch      func(record.Epoch)
	// makeRoom clears --out of an earlier run, once the settings have been accepted.
	makeRoom func() error
	// beforeRun gets the session once the settings and the run folder have been accepted. The fabric is not used until it returns.
	beforeRun func(*coordinator.Session) error
}

// activeRun is a job under way.
type activeRun struct {
	*solver
	job
	stdout  io.Writer
	session *coordinator.Session
	folder  *record.Folder
	// printed is the last summary, which a kept run does not repeat when it ends.
	printed string
}

// run solves, saves the run folder and prints the result. Its error carries the exit code.
func (s *solver) run(ctx context.Context, stdout io.Writer, j job) (err error) {
	r := &activeRun{solver: s, job: j, stdout: stdout}
	r.session, err = coordinator.New(j.scenario, coordinator.Config{
		Settings: s.settings, Threads: s.threads, Fabric: j.fabric, Keep: j.keep,
		OnIterations: r.observeIterations, OnEpoch: r.observeEpoch,
	})
	if err != nil {
		return badInput(err)
	}
	if err := r.openFolder(); err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, r.folder.Close()) }()
	if j.beforeRun != nil {
		if err := j.beforeRun(r.session); err != nil {
			return err
		}
	}

	outcome, runErr := r.session.Run(ctx)
	saveErr := r.folder.Save(outcome)
	if err := cmp.Or(runErr, saveErr, r.print(outcome, saveErr == nil)); err != nil {
		return err
	}
	if result := outcome.Result; result.Status != record.Converged {
		return exitError{exitStoppedEarly, fmt.Errorf("stopped after %s (%s); %s holds the best result so far",
			display.Plural(result.Iterations.Inner, "iteration"), result.Status, r.folder.Dir)}
	}
	return nil
}

func (r *activeRun) openFolder() (err error) {
	if r.out == "" {
		r.folder, err = record.CreateUnder(runsFolder, strings.TrimSuffix(filepath.Base(r.path), filepath.Ext(r.path)))
		return err
	}
	if r.makeRoom != nil {
		if err := r.makeRoom(); err != nil {
			return err
		}
	}
	if r.folder, err = record.Create(r.out, r.force); platform.DiskFull(err) {
		return err
	}
	return badInput(err)
}

func (r *activeRun) observeIterations(rows []record.Iteration) error {
	last := &rows[len(rows)-1]
	r.progress.Show(func() string { return display.Iteration(last, r.scenario) })
	if entry := r.log.Check(zap.DebugLevel, "batch ended"); entry != nil {
		entry.Write(zap.Int("iteration", last.Number), zap.Int("outer", last.Outer), zap.Int("epoch", last.Epoch),
			zap.String("phase", string(last.Phase)), zap.Float64("estimate", last.Estimate), zap.Float64("verified", last.Verified),
			zap.Float64("primal_residual", last.PrimalResidual), zap.Float64("dual_residual", last.DualResidual))
	}
	if err := r.folder.Append(rows); err != nil || r.onIterations == nil {
		return err
	}
	return r.onIterations(rows)
}

func (r *activeRun) observeEpoch(e record.Epoch) {
	log := r.log.WithLazy(zap.Int("iteration", e.Start+e.Iterations), zap.Int("epoch", e.Number))
	if e.Converged {
		log.Info("converged", zap.Float64("min_rate", e.RateAfter), zap.Int("iterations", e.Iterations), zap.Int64("messages", e.Messages))
	} else {
		log.Info("epoch began", zap.Stringers("events", e.Events), zap.Int("unreachable", len(e.Unreachable)))
	}
	if e.Converged && r.keep {
		if err := r.checkpoint(); err != nil {
			log.Error("the run goes on, but its result was not written", zap.Error(err))
		}
	}
	if r.onEpoch != nil {
		r.onEpoch(e)
	}
}

// checkpoint saves a kept run that has just converged. With --json, standard output waits for the end.
func (r *activeRun) checkpoint() error {
	outcome := r.session.Outcome()
	settled := len(outcome.Result.PendingEvents) == 0
	if settled {
		outcome.Result.Status = record.Converged
	}
	if err := r.folder.Save(outcome); err != nil || !settled || r.json {
		return err
	}
	return r.print(outcome, true)
}

func (r *activeRun) print(outcome *record.Outcome, saved bool) error {
	r.progress.Clear()
	if r.json {
		return outcome.Result.WriteJSON(r.stdout)
	}
	text := display.Summary(outcome)
	if saved {
		text += "\nSaved in " + r.folder.Dir + "\n"
	}
	if text == r.printed {
		return nil
	}
	separator := ""
	if r.printed != "" {
		separator = "\n"
	}
	r.printed = text
	_, err := io.WriteString(r.stdout, separator+text)
	return err
}

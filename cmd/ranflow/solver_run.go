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
	onBatch      func(*coordinator.Itemised)
	// archive writes a kept run's folder, and lasting chooses what that is to hold, given the present outcome.
	archive *archive
	lasting func(*record.Outcome) *record.Outcome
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
	r.archive = cmp.Or(j.archive, &archive{log: s.log})
	if j.lasting == nil {
		r.lasting = func(present *record.Outcome) *record.Outcome { return present }
	}
	settings := s.settings
	settings.Trace = s.tracing.path
	r.session, err = coordinator.New(j.scenario, coordinator.Config{
		Settings: settings, Threads: s.threads, Fabric: j.fabric, Keep: j.keep,
		OnIterations: r.observeIterations, OnEpoch: r.observeEpoch, OnBatch: j.onBatch,
	})
	if err != nil {
		return badInput(err)
	}
	if err := r.checkTrace(); err != nil {
		return err
	}
	if err := r.openFolder(); err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, r.folder.Close()) }()
	if r.force && spareInput(r.out, r.path) != nil {
		copied, err := copyInput(r.path, r.out)
		if err != nil {
			return err
		}
		defer copied.settle(r.progress)
	}
	if j.keep {
		defer r.archive.open(ctx, r.folder)()
	}
	if j.beforeRun != nil {
		if err := j.beforeRun(r.session); err != nil {
			return err
		}
	}

	finishTrace := r.startTrace()
	outcome, runErr := r.session.Run(ctx)
	outcome, saveErr := r.saveLast(outcome)
	if err := cmp.Or(runErr, saveErr, r.print(outcome, saveErr == nil), finishTrace()); err != nil {
		return err
	}
	if result := outcome.Result; result.Status != record.Converged {
		return exitError{exitStoppedEarly, fmt.Errorf("stopped after %s (%s): %s; %s holds the best result so far",
			display.Plural(result.Iterations.Inner, "iteration"), result.Status, result.StopReason, r.folder.Dir)}
	}
	return nil
}

// saveLast saves a run that has ended, and returns the outcome that was to be saved.
func (r *activeRun) saveLast(outcome *record.Outcome) (*record.Outcome, error) {
	if !r.keep {
		return outcome, r.folder.Save(outcome)
	}
	lasting := r.lasting(outcome)
	faultsErr := r.archive.saveFaults()
	err := r.archive.save(lasting)
	if lasting != outcome && err == nil {
		_, _ = fmt.Fprintln(r.progress, "The result is the one from before the nodes were stopped.")
		err = r.folder.EndAt(lasting.Result.Iterations.Inner)
	}
	return lasting, cmp.Or(err, faultsErr)
}

func (r *activeRun) openFolder() (err error) {
	if r.out == "" {
		r.folder, err = record.CreateUnder(runsFolder, strings.TrimSuffix(filepath.Base(r.path), filepath.Ext(r.path)))
		return err
	}
	switch {
	case r.makeRoom == nil:
		r.folder, err = record.Create(r.out, r.force)
	case r.keep:
		r.folder, err = record.CreateAfter(r.makeRoom, r.out, r.force)
	default:
		if err = r.makeRoom(); err == nil {
			r.folder, err = record.Create(r.out, r.force)
		}
	}
	if platform.DiskFull(err) {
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
	store := r.folder.Append
	if r.keep {
		store = r.archive.append
	}
	if err := store(rows); err != nil || r.onIterations == nil {
		return err
	}
	return r.onIterations(rows)
}

func (r *activeRun) observeEpoch(e record.Epoch) {
	log := r.log.WithLazy(zap.Int("iteration", e.Start+e.Iterations), zap.Int("epoch", e.Number))
	ended := r.session.EpochEnded()
	if ended {
		log.Info(map[bool]string{true: "converged", false: "reached a limit"}[e.Converged], zap.Float64("min_rate", e.RateAfter), zap.Int("iterations", e.Iterations), zap.Int64("messages", e.Messages))
	} else {
		log.Info("epoch began", zap.Stringers("events", e.Events), zap.Int("unreachable", len(e.Unreachable)))
	}
	if ended && r.keep {
		if err := r.checkpoint(); err != nil {
			log.Error("the run goes on, but its summary was not printed", zap.Error(err))
		}
	}
	if r.onEpoch != nil {
		r.onEpoch(e)
	}
}

// checkpoint saves a kept run whose epoch has just ended. With --json, standard output waits for the end.
func (r *activeRun) checkpoint() error {
	outcome := r.session.Checkpoint()
	lasting := r.lasting(outcome)
	saved := r.archive.save(lasting) == nil && lasting == outcome
	if outcome.Result.Status == record.Running || r.json {
		return nil
	}
	return r.print(outcome, saved)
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

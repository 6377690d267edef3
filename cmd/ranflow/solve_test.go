package main

import (
	"bufio"
	"context"
	"io"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/spf13/cobra"

	"github.com/ranflow/ranflow/coordinator"
	"github.com/ranflow/ranflow/internal/model/audit"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/transport/driver"
)

const campusFile = "../../examples/campus.yaml"

// feasibleRun opens a run folder whole and audits its plan.
func feasibleRun(t *testing.T, dir string) *record.Result {
	t.Helper()
	run, err := record.Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	if broken := audit.Check(run.Scenario, run.Result); broken != nil || run.Result.MinRate == 0 {
		t.Errorf("min rate %v, broken rules %q", run.Result.MinRate, broken)
	}
	return run.Result
}

func TestASignalLeavesAFeasiblePlan(t *testing.T) {
	for _, signal := range []os.Signal{os.Interrupt, syscall.SIGTERM} {
		dir := t.TempDir()
		// The paper profile logs every iteration, so the run blocks on the pipe and cannot end before the signal.
		solve := exec.CommandContext(t.Context(), "ranflow", "solve", campusFile, "--profile", "paper", "--log-level", "debug", "--out", dir)
		logs, err := solve.StderrPipe()
		if err != nil {
			t.Fatal(err)
		}
		if err := solve.Start(); err != nil {
			t.Fatal(err)
		}
		for lines := bufio.NewScanner(logs); lines.Scan(); {
			if strings.Contains(lines.Text(), `"iteration": 150,`) {
				_ = solve.Process.Signal(signal)
			}
		}
		if err := solve.Wait(); solve.ProcessState.ExitCode() != exitStoppedEarly {
			t.Fatalf("after %v: %v", signal, err)
		}
		if result := feasibleRun(t, dir); result.Status != record.Interrupted {
			t.Errorf("after %v the status is %s", signal, result.Status)
		}
	}
}

func TestAKeptRunSavesAtEachConvergence(t *testing.T) {
	sc, err := scenario.Load(campusFile)
	if err != nil {
		t.Fatal(err)
	}
	var s solver
	cmd := &cobra.Command{}
	s.addFlags(cmd)
	cmd.SetErr(io.Discard)
	if err := s.setUp(cmd); err != nil {
		t.Fatal(err)
	}
	s.out = t.TempDir()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var session *coordinator.Session
	var stdout strings.Builder
	err = s.run(ctx, &stdout, job{
		scenario: sc, fabric: driver.NewMemory(1), keep: true,
		beforeRun: func(s *coordinator.Session) error { session = s; return nil },
		onEpoch: func(e record.Epoch) {
			if !e.Converged {
				return
			}
			if saved := feasibleRun(t, s.out); saved.Status != record.Converged || len(saved.Epochs) != e.Number+1 {
				t.Errorf("after epoch %d the folder is %s with %d epochs", e.Number, saved.Status, len(saved.Epochs))
			}
			if e.Number > 0 {
				cancel()
			} else if _, err := session.Inject(record.Injected, scenario.Event{Action: scenario.LinkDown, Link: sc.LinkIDs()[0]}); err != nil {
				t.Error(err)
			}
		},
	})
	if summaries := strings.Count(stdout.String(), "Saved in"); err != nil || summaries != 2 {
		t.Errorf("%d summaries for two convergences, error %v", summaries, err)
	}
}

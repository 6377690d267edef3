//go:build unix

package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ranflow/ranflow/internal/output/record"
)

// script gives the triangle events.
func (b *bench) script(events string) {
	b.check(os.WriteFile(filepath.Join(b.dir, "triangle.yaml"), []byte(triangleScenario+"\nevents: "+events), 0o600))
}

// stalled keeps the triangle in its first iteration until release.
const stalled = "[{at: 0, action: impair, link: a-c, delay: 1h}]"

// release does not check the answer, which a coordinator that then ends may cut off.
func (b *bench) release() { _ = b.command(append([]string{"fault", "clear"}, b.live...)...).Run() }

// ends waits for a coordinator, and checks its exit code and what it has saved in lab.
func (b *bench) ends(cmd *exec.Cmd, code int, status record.Status, rate float64, reasons ...string) *record.Result {
	b.Helper()
	_ = cmd.Wait()
	result := b.result("lab")
	unsaid := slices.ContainsFunc(reasons, func(reason string) bool { return !strings.Contains(result.StopReason, reason) })
	if cmd.ProcessState.ExitCode() != code || result.Status != status || result.MinRate < 0.99*rate || result.MinRate > 1.001*rate || unsaid {
		b.Errorf("%v as %s at %g (%s), want code %d as %s at %g with %q",
			cmd.ProcessState, result.Status, result.MinRate, result.StopReason, code, status, rate, reasons)
	}
	return result
}

func (b *bench) reports(want string) {
	b.Helper()
	b.until(func() error {
		if out, _ := b.command(append([]string{"status"}, b.live...)...).Output(); !strings.Contains(string(out), want) {
			return fmt.Errorf("the status is\n%s\nwithout %q", out, want)
		}
		return nil
	})
}

func TestAPausedCoordinatorBlamesNobody(t *testing.T) {
	t.Parallel()
	// After the short pause the nodes have given up their streams to the master, and after the long one the coordinator.
	for _, pause := range []time.Duration{700 * time.Millisecond, 2 * time.Second} {
		t.Run(pause.String(), func(t *testing.T) {
			b := newBench(t)
			b.script(stalled)
			_, serve := b.startNodes()
			coordinator := b.start(append(serve, "--once", "--failure-timeout=500ms")...)
			b.reports("running")
			b.check(coordinator.Process.Signal(syscall.SIGSTOP))
			time.Sleep(pause)
			b.check(coordinator.Process.Signal(syscall.SIGCONT))
			b.release()
			for _, fired := range b.ends(coordinator, 0, record.Converged, 3).Events {
				if fired.Origin == record.Detected {
					t.Errorf("it detected %v", fired.Event)
				}
			}
		})
	}
}

func TestANodeThatDiesWhileTheCoordinatorIsPausedIsStillMissed(t *testing.T) {
	b := newBench(t)
	b.script(stalled)
	nodes, serve := b.startNodes()
	coordinator := b.start(append(serve, "--once", "--failure-timeout=500ms")...)
	b.reports("running")
	b.check(coordinator.Process.Signal(syscall.SIGSTOP))
	b.check(nodes[1].Process.Kill())
	time.Sleep(time.Second)
	b.check(coordinator.Process.Signal(syscall.SIGCONT))
	b.release()
	b.ends(coordinator, exitStoppedEarly, record.Degraded, 1, "lost node "+awkwardNode, "did not come back")
}

func TestAnUnreachableAddressDegradesTheRunAndIsNamed(t *testing.T) {
	b := newBench(t)
	closed, address := b.address(), b.address()
	coordinator := b.start("serve", "coordinator", "triangle.yaml", "--listen", address, "-o", "lab", "--once", "--failure-timeout=500ms")
	b.start("serve", "node", "--coordinator", address, "--id", awkwardNode, "--advertise", closed)
	b.reports("1 of 3 up")
	b.start("serve", "node", "--coordinator", address, "--id", "a", "--id", "c")
	b.ends(coordinator, exitStoppedEarly, record.Degraded, 1, "lost links ", "up", closed, "connection refused")
}

func TestASecondRunWithoutNodesWaitsAsLongAsItIsToldAndIsDegraded(t *testing.T) {
	b := newBench(t)
	nodes, serve := b.startNodes()
	b.ends(b.start(append(serve, "--once")...), 0, record.Converged, 3)
	for _, node := range nodes {
		b.stop(node)
	}
	second := b.start(append(serve, "--once", "--failure-timeout=100ms", "--start-timeout=3100ms")...)
	b.ends(second, exitStoppedEarly, record.Degraded, 0, "lost nodes a, "+awkwardNode+", c (did not join within 3.1s)")
	if first := b.result("lab/earlier/1"); first.MinRate < 2.97 {
		t.Errorf("the first run now has the rate %g", first.MinRate)
	}
}

func TestAnOrderlyStopInAnyOrderKeepsTheConvergedPlan(t *testing.T) {
	t.Parallel()
	const coordinator = 3
	for _, order := range [][]int{{1, 0, 2, coordinator}, {1, coordinator, 0, 2}, {coordinator, 0, 1, 2}} {
		t.Run(fmt.Sprint(order), func(t *testing.T) {
			b := newBench(t)
			processes, serve := b.startNodes()
			processes = append(processes, b.start(serve...))
			b.says("4 Mbit/s after", "fault", "capacity", "a-c", "2", "--wait")
			for i, next := range order {
				if b.stop(processes[next]); i < slices.Index(order, coordinator) {
					b.says("the process was stopped", "status", "--wait")
				}
			}
			result := b.ends(processes[coordinator], 0, record.Converged, 4)
			rows, err := os.ReadFile(filepath.Join(b.dir, "lab", record.IterationsFile))
			if count := strings.Count(string(rows), "\n") - 1; count != result.Iterations.Inner {
				t.Errorf("%d rows for %d iterations (%v)", count, result.Iterations.Inner, err)
			}
			_, err = record.Open(filepath.Join(b.dir, "lab"))
			b.check(err)
		})
	}
}

func TestARunThatGoesOnAfterANodeWasStoppedIsSaved(t *testing.T) {
	b := newBench(t)
	nodes, serve := b.startNodes()
	coordinator := b.start(serve...)
	b.settles(3, 0)
	b.stop(nodes[1])
	b.settles(1, 1)
	again := b.start(nodes[1].Args[1:]...)
	b.settles(3, 0)
	if epochs := b.result("lab").Epochs; len(epochs) != 3 {
		t.Errorf("after the node's return the folder holds %+v", epochs)
	}
	b.stop(again)
	b.says("The status is degraded: lost node "+awkwardNode, "fault", "capacity", "a-c", "2", "--wait")
	b.stop(nodes[0])
	b.stop(coordinator)
	b.ends(coordinator, exitStoppedEarly, record.Degraded, 2)
}

func TestAFaultThatWaitsComesAfterConvergence(t *testing.T) {
	b := newBench(t)
	b.script(stalled)
	_, serve := b.startNodes()
	b.start(serve...)
	b.reports("running")
	fault := b.start(append([]string{"fault", "link-down", "a-c", "--wait"}, b.live...)...)
	time.Sleep(500 * time.Millisecond) // Time for it to inject, if it does not wait.
	b.release()
	b.check(fault.Wait())
	if epochs := b.result("lab").Epochs; len(epochs) != 2 || !epochs[0].Converged || epochs[1].RateBefore < 2.97 {
		t.Errorf("the epochs are %+v", epochs)
	}

	// It does not wait for a convergence that only it can bring about.
	b.says("Injected", "fault", "impair", "up", "--delay=1h", "--wait")
	b.says("Injected", "fault", "link-up", "a-c")
	b.says("Injected: impair up", "fault", "clear", "--wait")
}

func TestAStatusThatWaitsHearsFromEveryNode(t *testing.T) {
	b := newBench(t)
	nodes, serve := b.startNodes()
	b.start(append(serve, "--failure-timeout=2s")...)
	b.says("3 of 3 up", "status", "--wait")
	b.check(nodes[1].Process.Signal(syscall.SIGSTOP))
	b.says("lost node "+awkwardNode+" (the process fell silent)", "status", "--wait")
}

func TestAPlanFarBelowItsBoundIsNoSuccess(t *testing.T) {
	b := newBench(t)
	path, err := filepath.Abs("../../coordinator/testdata/stops-short.yaml")
	b.check(err)
	kept := b.start("run", path, "--profile=paper", "--processes=1", "--keep", "--listen", b.address(), "--http=off", "-o", "lab")
	b.says("inaccurate", "status", "--wait")
	checkpoint := b.result("lab")
	if b.stop(kept); checkpoint.Status != record.Inaccurate {
		t.Errorf("the checkpoint is %s", checkpoint.Status)
	}
	b.ends(kept, exitStoppedEarly, record.Inaccurate, checkpoint.MinRate, "proven bound")
}

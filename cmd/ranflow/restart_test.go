//go:build unix

package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// startNodes starts a process for each of the triangle's nodes, and returns them with the command of their coordinator.
func (b *bench) startNodes() (nodes []*exec.Cmd, serve []string) {
	address := b.address()
	for _, id := range []string{"a", awkwardNode, "c"} {
		nodes = append(nodes, b.start("serve", "node", "--coordinator", address, "--id", id))
	}
	return nodes, []string{"serve", "coordinator", "triangle.yaml", "--listen", address, "--http", "off", "-o", "lab"}
}

// stop ends a process in good order, and returns its exit code.
func (b *bench) stop(cmd *exec.Cmd) int {
	b.check(cmd.Process.Signal(syscall.SIGTERM))
	_ = cmd.Wait()
	return cmd.ProcessState.ExitCode()
}

func TestAChangedScenarioOrSettingBeginsARunBesideTheOld(t *testing.T) {
	b := newBench(t)
	_, serve := b.startNodes()
	first := b.start(serve...)
	b.settles(3, 0)
	b.says("link-down a-c", "fault", "link-down", "a-c", "--wait")
	b.stop(first)

	b.check(os.WriteFile(filepath.Join(b.dir, "triangle.yaml"), []byte(strings.Replace(triangleScenario, "capacity: 1", "capacity: 5", 1)), 0o600))
	second := b.start(serve...)
	b.settles(7, 0)
	b.says("capacity a-c 4", "fault", "capacity", "a-c", "4", "--wait")
	b.stop(second)

	third := b.start(append(serve, "--seed=2")...)
	b.settles(7, 0)
	b.stop(third)

	for folder, rate := range map[string]float64{"lab/earlier/1": 2, "lab/earlier/2": 6, "lab": 7} {
		if got := b.result(folder).MinRate; got < 0.99*rate || got > 1.001*rate {
			t.Errorf("%s holds a rate of %g, want %g", folder, got, rate)
		}
	}
	faults, err := os.ReadFile(filepath.Join(b.dir, "lab/earlier/1/faults.json"))
	if said := fmt.Sprint(second.Stderr); !strings.Contains(string(faults), "link-down") || !strings.Contains(said, "lab/earlier/1") {
		t.Errorf("the first run's faults are %s (%v), and its successor said %s", faults, err, said)
	}
}

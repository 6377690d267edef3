//go:build unix

package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/ranflow/ranflow/internal/transport/testbed"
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
	b.says("capacity a-c 4\n", "fault", "capacity", "a-c", "0.004Gbit/s", "--wait")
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

func TestANewContainerBeginsARunOnlyOnceItsInputIsAccepted(t *testing.T) {
	b := newBench(t)
	_, serve := b.startNodes()
	b.prefix = []string{"env", resumeVariable + "=" + sameHost}
	first := b.start(serve...)
	b.says("Injected", "fault", "link-down", "a-c", "--wait")
	b.stop(first)
	restarted := b.start(serve...)
	b.settles(2, 1)
	b.stop(restarted)

	path := filepath.Join(b.dir, "lab", testbed.FaultsFile)
	faults, err := os.ReadFile(path)
	b.check(err)
	b.check(os.WriteFile(path, bytes.Replace(faults, []byte(`"host": "`), []byte(`"host": "not-`), 1), 0o600))
	if err := b.command(append(serve, "--gap=-1")...).Run(); err == nil || b.result("lab").MinRate < 1.98 {
		t.Errorf("a coordinator with a bad flag gives %v", err)
	}
	b.start(serve...)
	b.settles(3, 0)
	if rate := b.result("lab/earlier/2").MinRate; rate < 1.98 || rate > 2.002 {
		t.Errorf("the other host's run now has the rate %g", rate)
	}
}

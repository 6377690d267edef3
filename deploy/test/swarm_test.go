package test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
)

// TestSwarm makes a swarm of one node on loopback, and leaves it again.
func TestSwarm(t *testing.T) {
	s := newShell(t)
	if state := s.run("docker", "info", "--format", "{{.Swarm.LocalNodeState}}"); state != "inactive" {
		t.Skipf("this engine's swarm is %s, and is not the test's to use", state)
	}
	image, stack := s.buildImage(), uniqueName()
	s.run(ranflow, "deploy", awkward(), "-o", "lab", "--target", "swarm", "--image", image, "--name", stack)

	_, noBridge := s.try("docker", "network", "inspect", "docker_gwbridge")
	s.run("docker", "swarm", "init", "--advertise-addr", "127.0.0.1", "--listen-addr", "127.0.0.1")
	t.Cleanup(func() {
		if t.Failed() {
			tasks, _ := s.try("docker", "stack", "ps", "--no-trunc", stack)
			t.Log(tasks)
		}
		_, removal := s.try("docker", "stack", "rm", stack)
		s.run("docker", "swarm", "leave", "--force")
		eventually(t, func() error {
			if left := s.run("docker", "ps", "-aqf", "name="+stack); left != "" {
				return errors.New("the stack leaves the containers " + left)
			}
			return nil
		})
		report, errReport := s.try("docker", "run", "--rm", "--network=none", "-v", stack+"_runs:/runs", image, "report", "testbed", "-o", "-")
		if !strings.Contains(report, "</html>") {
			t.Errorf("the run does not outlast the stack: %v", errReport)
		}
		s.run("docker", "volume", "rm", "--force", stack+"_runs")
		if noBridge != nil {
			eventually(t, func() error {
				_, err := s.try("docker", "network", "rm", "--force", "docker_gwbridge")
				return err
			})
		}
		must(t, removal)
	})
	s.run("docker", "stack", "deploy", "--resolve-image", "never", "-c", "lab/stack.yml", stack)

	container := func(service string) string {
		return s.run("docker", "ps", "-qf", fmt.Sprintf("name=%s_%s[.]", stack, service))
	}
	b := testbed{s, awkward(), s.inContainer(func() string { return container("coordinator-2") })}
	b.matchSolve()
	if _, err := s.try("docker", "exec", "-e", "RANFLOW_TLS=", container("coordinator-2"), "ranflow", "status"); err == nil || !strings.Contains(err.Error(), "no testbed") {
		t.Errorf("without a credential, status gives %v", err)
	}

	s.run("docker", "service", "scale", "--detach", stack+"_no=0")
	b.settle(event{Action: "node-down", Node: "No"})
	s.run("docker", "service", "scale", "--detach", stack+"_no=1")
	b.settle()
}

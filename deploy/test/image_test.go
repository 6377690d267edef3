package test

import "testing"

// TestImageOfLinkedProgram lets echo stand for a ranflow that links the C library, which would take a build of its own.
func TestImageOfLinkedProgram(t *testing.T) {
	s := newShell(t)
	if out := s.run("docker", "run", "--rm", "--network=none", s.buildImage("--binary", "/bin/echo"), "hello"); out != "hello" {
		t.Errorf("the image says %q", out)
	}
}

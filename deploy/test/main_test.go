// Package test runs what 'ranflow deploy' writes on a Docker engine, from outside, as a user would.
// It is a module of its own so that Kubernetes' types stay out of ranflow's. Run it with scripts/test-containers.
package test

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

// patience ends a wait for what will never come. It is no measure of speed.
const patience = 3 * time.Minute

// checkout is the repository's root, and ranflow a static build of it.
var checkout, ranflow string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "ranflow-")
	if err == nil {
		defer os.RemoveAll(dir)
		checkout, err = filepath.Abs("../..")
	}
	if ranflow = filepath.Join(dir, "ranflow"); err == nil {
		_, err = shell{env: []string{"CGO_ENABLED=0"}}.try("go", "build", "-C", checkout, "-trimpath", "-ldflags=-s -w", "-o", ranflow, "./cmd/ranflow")
	}
	if err != nil {
		panic(err)
	}
	m.Run()
}

// shell runs programs in a folder, with some more environment.
type shell struct {
	t   testing.TB
	dir string
	env []string
}

func newShell(t testing.TB) shell { return shell{t: t, dir: t.TempDir()} }

// try gives a program's standard output.
func (s shell) try(words ...string) (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), 4*patience)
	defer cancel()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, words[0], words[1:]...)
	cmd.Dir, cmd.Env, cmd.Stderr = s.dir, append(os.Environ(), s.env...), &stderr
	out, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%s: %w\n%s%s", strings.Join(words, " "), err, out, &stderr)
	}
	return strings.TrimSpace(string(out)), err
}

func (s shell) run(words ...string) string {
	s.t.Helper()
	out, err := s.try(words...)
	must(s.t, err)
	return out
}

// later runs a program when the test ends.
func (s shell) later(words ...string) { s.t.Cleanup(func() { s.run(words...) }) }

// write makes a file that a container's user can read, and gives its path.
func (s shell) write(name string, data []byte) string {
	s.t.Helper()
	path := filepath.Join(s.dir, name)
	must(s.t, os.MkdirAll(filepath.Dir(path), 0o755))
	must(s.t, os.WriteFile(path, data, 0o644))
	return path
}

func read(t testing.TB, path ...string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	must(t, err)
	return data
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t testing.TB, attempt func() error) {
	t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(200 * time.Millisecond) {
		err := attempt()
		if err == nil {
			return
		}
		if time.Now().After(deadline) {
			t.Fatal(err)
		}
	}
}

// uniqueName keeps a test's containers, networks and images apart from everything else on the engine.
func uniqueName() string { return "ranflow-test-" + strings.ToLower(rand.Text()[:6]) }

// buildImage builds an image of the binary, and gives its id, for which no engine asks a registry.
func (s shell) buildImage(flags ...string) string {
	s.t.Helper()
	tag := uniqueName()
	s.run(append([]string{ranflow, "deploy", campus(), "-o", tag}, flags...)...)
	id := s.run("docker", "build", "--quiet", "--no-cache", "--force-rm", "-t", tag, filepath.Join(tag, "image"))
	s.later("docker", "rmi", "--force", tag)
	return id
}

func campus() string  { return filepath.Join(checkout, "examples", "campus.yaml") }
func awkward() string { return filepath.Join(checkout, "deploy", "testdata", "awkward.yaml") }

// testbed is a running deployment.
type testbed struct {
	shell
	scenario string
	// ask runs one of ranflow's live commands.
	ask func(args ...string) (string, error)
}

type status struct {
	Status  string
	MinRate float64 `json:"min_rate"`
	Epoch   struct{ Events []event }
	Nodes   []struct{ Joined bool }
	Faults  []struct {
		Event    event
		Detected bool
	}
}

type event struct{ Action, Link, Node string }

func (e event) String() string { return e.Action + " " + e.Link + e.Node }

// settle waits until the testbed has stopped solving with just these faults in force, and verifies its plan.
func (b testbed) settle(faults ...event) (s status) {
	b.t.Helper()
	eventually(b.t, func() error {
		out, err := b.ask("status", "--json")
		if err != nil {
			return err
		}
		s = status{}
		must(b.t, json.Unmarshal([]byte(out), &s))
		var inForce []event
		want := "converged"
		for _, fault := range s.Faults {
			inForce = append(inForce, fault.Event)
			if fault.Detected {
				want = "degraded"
			}
		}
		if s.Status != want || !slices.Equal(inForce, faults) {
			return fmt.Errorf("the testbed is %s with the faults %v, want %s with %v", s.Status, inForce, want, faults)
		}
		return nil
	})
	plan, err := b.ask("result", "--wait", "--json")
	must(b.t, err)
	b.run(ranflow, "check", b.scenario, b.write("result.json", []byte(plan)))
	if s.MinRate = minRate(b.t, plan); s.MinRate <= 0 {
		b.t.Fatalf("with the faults %v, the min rate is %v", faults, s.MinRate)
	}
	return s
}

func minRate(t testing.TB, result string) float64 {
	t.Helper()
	var s status
	must(t, json.Unmarshal([]byte(result), &s))
	return s.MinRate
}

// matchSolve requires that the testbed converges to the very rate of solve, with no failure seen on the way.
func (b testbed) matchSolve(flags ...string) float64 {
	b.t.Helper()
	got := b.settle()
	want := minRate(b.t, b.run(slices.Concat([]string{ranflow, "solve", b.scenario, "--json"}, flags)...))
	if math.Float64bits(got.MinRate) != math.Float64bits(want) || len(got.Epoch.Events) > 0 {
		b.t.Fatalf("the containers reach %v after the events %v, and solve %v", got.MinRate, got.Epoch.Events, want)
	}
	return want
}

func (b testbed) fault(args ...string) {
	b.t.Helper()
	_, err := b.ask(slices.Concat([]string{"fault"}, args, []string{"--wait"})...)
	must(b.t, err)
}

// inContainer asks through the ranflow in a container.
func (s shell) inContainer(id func() string) func(...string) (string, error) {
	return func(args ...string) (string, error) {
		return s.try(slices.Concat([]string{"docker", "exec", id(), "ranflow"}, args)...)
	}
}

package test

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// composers are the two programs that read a Compose file.
var composers = map[string][]string{"plugin": {"docker", "compose"}, "v1": {"docker-compose"}}

// project is a testbed under Compose.
type project struct {
	testbed
	name    string
	command []string
}

// newProject prepares the docker-compose.yml in a folder, on free ports.
func newProject(s shell, composer []string, dir, scenario string) *project {
	p := &project{name: uniqueName()}
	s.env = []string{"RANFLOW_CONTROL_PORT=0", "RANFLOW_PAGE_PORT=0", "RANFLOW_IMAGE=" + p.name, "COMPOSE_PROJECT_NAME=" + p.name}
	p.command = slices.Concat(composer, []string{"-f", filepath.Join(dir, "docker-compose.yml")})
	p.testbed = testbed{shell: s, scenario: scenario}
	s.t.Cleanup(func() {
		if s.t.Failed() {
			logs, _ := s.try(append(p.command, "logs", "--no-color", "--tail=20")...)
			s.t.Log(logs)
		}
		p.compose("down")
		_, _ = s.try("docker", "rmi", p.name) // The build may have failed.
		for _, list := range [][]string{{"container", "ls", "-a"}, {"network", "ls"}, {"volume", "ls"}} {
			if left := s.run(slices.Concat([]string{"docker"}, list, []string{"-qf", "label=com.docker.compose.project=" + p.name})...); left != "" {
				s.t.Errorf("down leaves the %s %s", list[0], left)
			}
		}
	})
	return p
}

func (p *project) compose(args ...string) string {
	p.t.Helper()
	return p.run(slices.Concat(p.command, args)...)
}

func (p *project) container(service string) string {
	p.t.Helper()
	return p.run("docker", "ps", "-aq", "-f", "label=com.docker.compose.project="+p.name, "-f", "label=com.docker.compose.service="+service)
}

func (p *project) up(coordinator string) {
	p.t.Helper()
	p.compose("up", "--build", "-d")
	id := p.container(coordinator)
	p.ask = p.inContainer(func() string { return id })
}

func eachComposer(t *testing.T, test func(*testing.T, []string)) {
	for name, composer := range composers {
		t.Run(name, func(t *testing.T) { test(t, composer) })
	}
}

// TestCampus uses the README, the checked-in docker-compose.yml and the real Dockerfile.
func TestCampus(t *testing.T) {
	eachComposer(t, func(t *testing.T, composer []string) {
		s := newShell(t)
		clone := s.clone()
		p := newProject(s, composer, clone, campus())
		p.followReadme(composer, clone)
		// From here on the engine does the work, whichever program asks.
		if !slices.Equal(composer, composers["plugin"]) {
			return
		}

		// A new testbed has none of the last one's faults, and leaves its run alone.
		run := filepath.Join(clone, "runs", "testbed")
		first := read(t, run, "result.json")
		// Each of the dozen epochs below would otherwise be a whole search.
		file := bytes.Replace(read(t, clone, "docker-compose.yml"), []byte(`"--out=`), []byte(`"--effort=quick", "--out=`), 1)
		must(t, os.WriteFile(filepath.Join(clone, "docker-compose.yml"), file, 0o600))
		p.up("coordinator")
		whole := p.matchSolve("--effort=quick")
		if !bytes.Equal(read(t, run, "earlier", "1", "result.json"), first) {
			t.Error("the earlier run has changed")
		}
		checkConfinement(p)
		healed := func(what string) {
			t.Helper()
			if rate := p.settle().MinRate; rate < 0.95*whole {
				t.Errorf("after %s the min rate is %v; it was %v", what, rate, whole)
			}
		}

		cut := event{Action: "link-down", Link: "r1-b1"}
		p.compose("exec", "-T", "coordinator", "ranflow", "fault", "link-down", "r1-b1", "--wait")
		if rate := p.settle(cut).MinRate; rate >= whole {
			t.Errorf("without r1-b1 the min rate is %v; it was %v", rate, whole)
		}
		p.fault("link-up", "r1-b1")
		healed("link-up")

		p.compose("kill", "b3")
		p.settle(event{Action: "node-down", Node: "b3"})
		p.compose("start", "b3")
		healed("a station's restart")

		p.compose("pause", "r3")
		p.settle(event{Action: "node-down", Node: "r3"})
		p.compose("unpause", "r3")
		healed("a router's pause")

		p.run("docker", "network", "disconnect", p.name+"_testbed", p.container("b6"))
		p.settle(event{Action: "node-down", Node: "b6"})
		p.run("docker", "network", "connect", p.name+"_testbed", p.container("b6"))
		healed("a station's disconnection")

		p.fault("link-down", "r1-b1")
		p.compose("restart", "coordinator")
		p.settle(cut)
		p.fault("clear")
		healed("the coordinator's restart")

		p.compose("stop", "coordinator")
		p.run(ranflow, "check", run)
	})
}

// checkConfinement looks at what the containers may do, and at both ways in from the host.
func checkConfinement(p *project) {
	for service, c := range map[string]struct {
		settings string
		user     int
	}{"coordinator": {"0:0 false true [ALL] [CHOWN SETGID SETUID]", cloner()}, "b1": {"65532:65532 false true [ALL] []", 65532}} {
		inspect := func(format string) string {
			return p.run("docker", "inspect", "--format", format, p.container(service))
		}
		got := inspect("{{.Config.User}} {{.HostConfig.Privileged}} {{.HostConfig.ReadonlyRootfs}} {{.HostConfig.CapDrop}} {{.HostConfig.CapAdd}}")
		if strings.ReplaceAll(got, "CAP_", "") != c.settings {
			p.t.Errorf("%s has the user, privilege, read-only root, dropped and added capabilities %s, want %s", service, got, c.settings)
		}
		process := string(read(p.t, "/proc", inspect("{{.State.Pid}}"), "status"))
		for _, want := range []string{fmt.Sprintf("Uid:\t%d\t%[1]d\t%[1]d\t", c.user), "CapPrm:\t0000000000000000\n", "NoNewPrivs:\t1\n"} {
			if !strings.Contains(process, want) {
				p.t.Errorf("the process of %s lacks %q:\n%s", service, want, process)
			}
		}
	}
	binds := p.run("docker", "inspect", "--format", "{{range .Mounts}}{{.Mode}} {{end}}", p.container("coordinator"))
	if strings.Count(binds, "z") != 2 {
		p.t.Errorf("the mounts have the modes %q, and need an SELinux label each", binds)
	}
	published := func(port string) string {
		address := p.run("docker", "port", p.container("coordinator"), port)
		if !strings.HasPrefix(address, "127.0.0.1:") || strings.Contains(address, "\n") {
			p.t.Fatalf("port %s is published at %s", port, address)
		}
		return address
	}
	p.run(ranflow, "status", "--addr", published("7400"))
	response, err := http.Get("http://" + published("7401") + "/")
	must(p.t, err)
	defer response.Body.Close()
	if page, err := io.ReadAll(response.Body); err != nil || response.StatusCode != http.StatusOK {
		p.t.Errorf("the page is %s, %v: %s", response.Status, err, page)
	}
}

// TestAwkwardNames builds the image from the binary, in a folder with an awkward name of its own.
func TestAwkwardNames(t *testing.T) {
	eachComposer(t, func(t *testing.T, composer []string) {
		s := newShell(t)
		s.run(ranflow, "deploy", awkward(), "-o", "my lab's", "--seed", "7")
		p := newProject(s, composer, "my lab's", awkward())
		p.up("coordinator-2")
		p.matchSolve("--seed", "7")
		p.compose("kill", "No")
		p.settle(event{Action: "node-down", Node: "No"})

		// A changed scenario begins a new run beside the old one.
		p.compose("start", "No")
		before := p.settle().MinRate
		scenario := filepath.Join("my lab's", "testbed.json")
		p.scenario = s.write(scenario, regexp.MustCompile(`"capacity": ?1\b`).ReplaceAll(read(t, s.dir, scenario), []byte(`"capacity": 0.5`)))
		p.compose("restart", "coordinator-2")
		after := p.matchSolve("--seed", "7")
		if kept := minRate(t, string(read(t, s.dir, "my lab's/runs/testbed/earlier/1/result.json"))); kept != before || after >= before {
			t.Errorf("the min rate went from %v to %v, and the earlier run has %v", before, after, kept)
		}
	})
}

// TestMovingCity runs the example in which users move, one container a node.
func TestMovingCity(t *testing.T) {
	// Its first seconds are enough: they add radio links, and so make new neighbours.
	opening, _, cut := bytes.Cut(read(t, checkout, "examples", "city.yaml"), []byte(`  - {at: "3s"`))
	if !cut {
		t.Fatal("the example has no event at 3s")
	}
	s := newShell(t)
	city := s.write("city.yaml", opening)
	s.run(ranflow, "deploy", city, "-o", "lab", "--effort", "quick", "--exchange", "sparse")
	p := newProject(s, composers["plugin"], "lab", city)
	p.up("coordinator")
	var plan string
	eventually(t, func() (err error) {
		plan, err = p.ask("result", "--wait", "--json")
		return err
	})
	s.run(ranflow, "check", city, s.write("result.json", []byte(plan)))
	if got, want := minRate(t, plan), minRate(t, s.run(ranflow, "solve", city, "--json", "--effort", "quick", "--exchange", "sparse")); got != want {
		t.Errorf("the containers reach %v, and solve %v", got, want)
	}
}
